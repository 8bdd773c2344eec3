//! Real servers on loopback, which end when they are dropped. `cargo xtask` uses them too.

use std::fs::{self, File};
use std::net::{TcpListener, TcpStream};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

pub(crate) struct Daemon {
    pub(super) child: Child,
    pub(crate) port: u16,
}

impl Daemon {
    /// Runs the bash `script` in `directory`, and waits until it listens on `$PORT`.
    pub(crate) fn start(directory: &Path, script: &str) -> Self {
        let log = directory.join("daemon.log");
        // Someone else may take the port between our choosing it and the server's binding it.
        for _ in 0..5 {
            let port = free_port();
            let mut bash = Command::new("setsid");
            bash.args(["bash", "-ec", script]).current_dir(directory).env_clear();
            bash.env("PATH", format!("{}:/usr/sbin", std::env::var("PATH").unwrap()))
                .env("PORT", port.to_string());
            let output = File::options().create(true).append(true).open(&log).unwrap();
            bash.stdin(Stdio::null()).stdout(output.try_clone().unwrap()).stderr(output);
            let mut daemon = Self { child: bash.spawn().unwrap(), port };
            for _ in 0..3000 {
                if daemon.child.try_wait().unwrap().is_some() {
                    break;
                }
                if TcpStream::connect(("127.0.0.1", port)).is_ok() {
                    return daemon;
                }
                std::thread::sleep(Duration::from_millis(10));
            }
        }
        panic!("{script}\ndid not start:\n{}", fs::read_to_string(log).unwrap());
    }

    /// nginx before `git http-backend`, for the repositories in `directory`. With a `certificate`, it
    /// serves HTTPS from that `.pem` and `.key`, and wants the password `token`. A file `nginx.extra`
    /// there takes the place of the setting that lifts the limit on a body's size.
    pub(crate) fn nginx(directory: &Path, certificate: Option<&str>) -> Self {
        let (ssl, guard) = certificate.map_or_else(Default::default, |name| {
            let files =
                format!("ssl_certificate $PWD/{name}.pem; ssl_certificate_key $PWD/{name}.key;");
            ("ssl", format!("{files} auth_basic git; auth_basic_user_file $work/users;"))
        });
        let script = format!(
            r#"work=$PWD/nginx-$PORT; socket=$(mktemp -u); mkdir $work; trap 'rm -f $socket' EXIT
            echo 'x-access-token:{{PLAIN}}token' > $work/users
            cat > $work/nginx.conf <<END
                daemon off; master_process off; pid $work/pid; error_log stderr; events {{}}
                http {{
                    access_log off; tcp_nodelay on; $(cat nginx.extra 2>&- || echo 'client_max_body_size 0;')
                    $(for kind in client_body fastcgi proxy uwsgi scgi; do echo "${{kind}}_temp_path $work/$kind;"; done)
                    server {{
                        listen 127.0.0.1:$PORT {ssl}; {guard}
                        location / {{
                            fastcgi_pass unix:$socket; fastcgi_buffering off; fastcgi_read_timeout 600;
                            fastcgi_param SCRIPT_FILENAME $(git --exec-path)/git-http-backend;
                            fastcgi_param GIT_PROJECT_ROOT $PWD; fastcgi_param GIT_HTTP_EXPORT_ALL 1;
                            fastcgi_param PATH_INFO \$uri; fastcgi_param QUERY_STRING \$query_string;
                            fastcgi_param REQUEST_METHOD \$request_method; fastcgi_param REMOTE_USER user;
                            fastcgi_param CONTENT_TYPE \$content_type; fastcgi_param CONTENT_LENGTH \$content_length;
                        }}
                    }}
                }}
END
            fcgiwrap -c 4 -s unix:$socket &
            for _ in $(seq 1000); do [ -S $socket ] && break; sleep 0.01; done
            nginx -e stderr -c $work/nginx.conf"#
        );
        Self::start(directory, &script)
    }
}

/// Where to make temporary directories. Syncing to a disk takes most of a small test's time, so this
/// is memory where there is plenty of it, and programs may run from there.
pub(crate) fn scratch_space() -> PathBuf {
    use rustix::fs::StatVfsMountFlags;
    let is_fit = rustix::fs::statvfs("/dev/shm").is_ok_and(|it| {
        it.f_bavail * it.f_frsize > 8 << 30 && !it.f_flag.contains(StatVfsMountFlags::NOEXEC)
    });
    if is_fit && std::env::var_os("TMPDIR").is_none() {
        "/dev/shm".into()
    } else {
        std::env::temp_dir()
    }
}

pub(crate) fn free_port() -> u16 {
    TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port()
}

/// Bash that makes `authority.pem`, and `issued.pem` and `.key` which that has signed for loopback.
pub(crate) const MAKE_CERTIFICATES: &str = "
    new='openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2'
    $new -subj /CN=Authority -keyout authority.key -out authority.pem 2>&1
    $new -subj /CN=Server -CA authority.pem -CAkey authority.key -keyout issued.key -out issued.pem \
        -addext basicConstraints=CA:FALSE -addext subjectAltName=IP:127.0.0.1 2>&1";

impl Drop for Daemon {
    fn drop(&mut self) {
        // `setsid` made it the leader of a group, which takes its helpers along.
        let _ = Command::new("bash")
            .args(["-c", &format!("kill -- -{} 2>&-", self.child.id())])
            .status();
        let _ = self.child.wait();
    }
}
