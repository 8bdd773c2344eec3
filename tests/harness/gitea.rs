//! A real forge on loopback, with HTTPS, SSH and LFS. `cargo xtask` uses it too.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use tempfile::TempDir;

use super::daemon::{Daemon, MAKE_CERTIFICATES, free_port, scratch_space};

/// Gitea refuses to run as root, and another user may not be let into the build directory. So it
/// runs from a copy, as nobody.
const START: &str = r#"
    user=$(id -un); as=
    [ $user != root ] || { user=nobody; as="setpriv --reuid=nobody --regid=$(id -g nobody) --clear-groups"; }
    cat > app.ini <<END
RUN_USER = $user
WORK_PATH = $PWD
[server]
PROTOCOL = $scheme
ROOT_URL = $scheme://127.0.0.1:$PORT/
LOCAL_ROOT_URL = $scheme://127.0.0.1:$PORT/
DOMAIN = 127.0.0.1
HTTP_ADDR = 127.0.0.1
HTTP_PORT = $PORT
CERT_FILE = $PWD/issued.pem
KEY_FILE = $PWD/issued.key
START_SSH_SERVER = true
BUILTIN_SSH_SERVER_USER = git
SSH_LISTEN_HOST = 127.0.0.1
SSH_LISTEN_PORT = $ssh_port
SSH_SERVER_HOST_KEYS = $PWD/host
LFS_START_SERVER = true
OFFLINE_MODE = true
[database]
DB_TYPE = sqlite3
SQLITE_JOURNAL_MODE = WAL
SQLITE_TIMEOUT = 60000
[repository]
ENABLE_PUSH_CREATE_USER = true
[security]
INSTALL_LOCK = true
PASSWORD_HASH_ALGO = pbkdf2
[picture]
DISABLE_GRAVATAR = true
ENABLE_FEDERATED_AVATAR = false
[actions]
ENABLED = false
[cron.update_checker]
ENABLED = false
[log]
LEVEL = Warn
END
    [ -z "$as" ] || chown -R nobody .
    gitea="$as env HOME=$PWD USER=$user $PWD/gitea --config $PWD/app.ini"
    if [ ! -s token ]; then
        $gitea migrate
        $gitea admin user create --username owner --password the-password --email owner@example.com --must-change-password=false
        $gitea admin user generate-access-token -u owner -t read --scopes read:repository --raw | tail -n 1 > read-token
        $gitea admin user generate-access-token -u owner -t all --scopes all --raw | tail -n 1 > token
    fi
    exec $gitea web"#;

/// It has the user `owner`, with a token and the key `user`, and the empty public repository `site`.
pub(crate) struct Gitea {
    // It must end before its directory goes.
    daemon: Daemon,
    directory: TempDir,
    scheme: &'static str,
    pub(crate) ssh_port: u16,
}

impl Gitea {
    /// `scheme` is `http` or `https`.
    pub(crate) fn start(program: &Path, scheme: &'static str) -> Self {
        let (directory, ssh_port) = (tempfile::tempdir_in(scratch_space()).unwrap(), free_port());
        bash(
            directory.path(),
            &format!(
                "{MAKE_CERTIFICATES}; cp '{}' gitea; chmod 755 .
             for key in host user deploy; do ssh-keygen -q -t ed25519 -N '' -f $key; done
             echo \"[127.0.0.1]:{ssh_port} $(cat host.pub)\" > known_hosts",
                program.display()
            ),
        );
        let daemon =
            Daemon::start(directory.path(), &format!("scheme={scheme} ssh_port={ssh_port}{START}"));
        let gitea = Self { daemon, directory, scheme, ssh_port };
        gitea.api("POST", "user/repos", r#"{"name":"site"}"#);
        gitea.api(
            "POST",
            "user/keys",
            &format!(r#"{{"title":"user","key":"{}"}}"#, gitea.read("user.pub")),
        );
        gitea
    }

    /// One of `token`, `read-token`, `authority.pem`, `known_hosts`, and the keys `user` and `deploy`.
    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.directory.path().join(name)
    }

    pub(crate) fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap().trim().into()
    }

    pub(crate) fn process_group(&self) -> u32 {
        self.daemon.child.id()
    }

    pub(crate) fn origin(&self) -> String {
        format!("{}://127.0.0.1:{}", self.scheme, self.daemon.port)
    }

    pub(crate) fn url(&self, repository: &str) -> String {
        format!("{}/owner/{repository}.git", self.origin())
    }

    pub(crate) fn ssh_url(&self, repository: &str) -> String {
        format!("ssh://git@127.0.0.1:{}/owner/{repository}.git", self.ssh_port)
    }

    /// Runs git in one of its repositories.
    #[track_caller]
    pub(crate) fn git(&self, repository: &str, arguments: &str) -> String {
        let directory = self.path(&format!("data/gitea-repositories/owner/{repository}.git"));
        bash(&directory, &format!("git --git-dir=. {arguments}"))
    }

    /// Its API learns of a repository's first push a moment after that has ended.
    #[track_caller]
    pub(crate) fn wait_until_filled(&self, repository: &str) {
        for _ in 0..300 {
            let reply = self.api("GET", &format!("repos/owner/{repository}"), "");
            if reply.contains(r#""empty":false"#) {
                return;
            }
            std::thread::sleep(Duration::from_millis(100));
        }
        panic!("Gitea still calls {repository} empty");
    }

    #[track_caller]
    pub(crate) fn api(&self, method: &str, path: &str, json: &str) -> String {
        bash(
            self.directory.path(),
            &format!(
                "curl --fail-with-body -sS --noproxy '*' --cacert authority.pem -X {method} --json '{json}' \
                -H \"Authorization: token $(cat token)\" {}/api/v1/{path}",
                self.origin()
            ),
        )
    }
}

#[track_caller]
fn bash(directory: &Path, script: &str) -> String {
    let mut bash = Command::new("bash");
    bash.args(["-ec", script]).current_dir(directory).env_clear();
    let output = bash.env("PATH", std::env::var_os("PATH").unwrap()).output().unwrap();
    let [stdout, stderr] = [&output.stdout, &output.stderr].map(|it| String::from_utf8_lossy(it));
    assert!(output.status.success(), "$ {script}\n{stdout}{stderr}");
    stdout.trim().into()
}
