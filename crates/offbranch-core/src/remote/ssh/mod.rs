//! The user's ssh, chosen and started as git would.

use std::io::{self, Read, Write};
use std::process::{Child, Stdio};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::{Duration, Instant};

use bstr::{BString, ByteSlice};

use crate::error::{ErrorKind, Result};
use crate::git::remotes::key;
use crate::git::{Program, packet};
use crate::model::Warning;
use crate::remote::Access;
use crate::remote::address::SshUrl;
use crate::remote::failure::{Failure, Fallible, quoted};
use crate::remote::transport::{Conversation, Inbox, Request, Service, Transport, Watch};
use crate::sys;

const MAX_STDERR_BYTES: u64 = 64 << 10;
/// How long ssh gets to end by itself.
const PATIENCE: Duration = Duration::from_secs(1);

pub(in crate::remote) struct Ssh {
    url: SshUrl,
    remote: Option<BString>,
    access: Access,
    program: Program,
    variant: Variant,
}

/// Which options the program takes.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Variant {
    OpenSsh,
    Putty,
    Simple,
}

impl Ssh {
    pub(in crate::remote) fn new(
        url: SshUrl,
        remote: Option<BString>,
        access: Access,
    ) -> Result<Self> {
        let command = access
            .config
            .env
            .nonempty("GIT_SSH_COMMAND")
            .or_else(|| access.config.nonempty("core.sshCommand"));
        let (program, path) = match command {
            Some(command) => {
                let words = gix::command::parse::command_line(command.as_bstr());
                (
                    Program::new(sys::os_string(&command)),
                    words.map(|words| words.command).unwrap_or_default(),
                )
            }
            None => {
                let path = sys::os_string(
                    &access.config.env.nonempty("GIT_SSH").unwrap_or_else(|| "ssh".into()),
                );
                (Program::named(&path), path)
            }
        };
        let by_name = || {
            std::path::Path::new(&path).file_stem().unwrap_or_default().as_encoded_bytes().into()
        };
        let setting = access
            .config
            .env
            .nonempty("GIT_SSH_VARIANT")
            .or_else(|| access.config.nonempty("ssh.variant"));
        let variant = match &setting
            .filter(|name| name != "auto")
            .unwrap_or_else(by_name)
            .to_ascii_lowercase()[..]
        {
            b"ssh" => Variant::OpenSsh,
            b"plink" | b"putty" | b"tortoiseplink" => Variant::Putty,
            b"simple" => Variant::Simple,
            _ if takes_openssh_options(&program, &url, &access) => Variant::OpenSsh,
            _ => Variant::Simple,
        };
        if variant == Variant::Simple && url.port.is_some() {
            return Err(ErrorKind::Config
                .error("the ssh command cannot be given a port")
                .with_hint("set ssh.variant to ssh, if it takes OpenSSH's options"));
        }
        Ok(Self { url, remote, access, program, variant })
    }

    fn command_for(&self, service: Service, asks_for_version_2: bool) -> Program {
        let mut options: Vec<String> = Vec::new();
        let (batch, port): (&[&str], _) = match self.variant {
            Variant::OpenSsh => (&["-o", "BatchMode=yes"], "-p"),
            Variant::Putty => (&["-batch"], "-P"),
            Variant::Simple => (&[], ""),
        };
        // Then it fails where it would ask, and so never accepts an unknown host key either.
        if !self.access.may_prompt() {
            options.extend(batch.iter().map(|&word| word.into()));
        }
        if asks_for_version_2 {
            options.extend(["-o".into(), "SendEnv=GIT_PROTOCOL".into()]);
        }
        options
            .extend(self.url.port.into_iter().flat_map(|number| [port.into(), number.to_string()]));

        let setting = if service == Service::UploadPack { "uploadpack" } else { "receivepack" };
        let configured = self
            .remote
            .as_ref()
            .and_then(|remote| self.access.config.nonempty(key("remote", remote, setting)));
        let command = [
            &configured.unwrap_or_else(|| service.name().into()),
            &b" "[..],
            &gix::quote::single(self.url.path.as_bstr()),
        ]
        .concat();
        self.program.clone().args(options).arg(destination(&self.url)).arg(sys::os_string(&command))
    }
}

fn destination(url: &SshUrl) -> String {
    url.user.as_ref().map_or_else(|| url.host.clone(), |user| format!("{user}@{}", url.host))
}

/// OpenSSH answers `-G` by printing its settings, without connecting.
fn takes_openssh_options(program: &Program, url: &SshUrl, access: &Access) -> bool {
    let silent = program.clone().arg("-G").arg(destination(url)).spawn(|command| {
        command
            .current_dir(&access.top)
            .stdin(Stdio::null())
            .stdout(Stdio::null())
            .stderr(Stdio::null());
    });
    let start = Instant::now();
    let status =
        silent.and_then(|mut child| Program::wait(&mut child, || start.elapsed() > 10 * PATIENCE));
    status.is_ok_and(|status| status.is_some_and(|status| status.success()))
}

impl Transport for Ssh {
    fn open(self: Arc<Self>, service: Service) -> Fallible<Box<dyn Conversation>> {
        let asks_for_version_2 = service == Service::UploadPack
            && self.variant == Variant::OpenSsh
            && self.access.wants_version_2();
        let spawned = self.command_for(service, asks_for_version_2).spawn(|command| {
            command
                .current_dir(&self.access.top)
                .stdin(Stdio::piped())
                .stdout(Stdio::piped())
                .stderr(Stdio::piped());
            match asks_for_version_2 {
                true => command.env("GIT_PROTOCOL", "version=2"),
                false => command.env_remove("GIT_PROTOCOL"),
            };
        });
        let child = spawned.map_err(|cause| {
            ErrorKind::Network
                .caused_by("cannot run ssh", &cause)
                .with_hint("install OpenSSH, set GIT_SSH_COMMAND, or use an https URL")
        })?;
        Ok(Box::new(Session::new(child, &self.access)?))
    }

    fn take_warnings(&self) -> Vec<Warning> {
        Vec::new()
    }
}

struct Session {
    child: Child,
    /// Dropping it closes the child's input.
    requests: Option<Sender<Request>>,
    inbox: Inbox,
    stderr: Receiver<Vec<u8>>,
    stall_time: Duration,
    has_sent: bool,
}

impl Session {
    fn new(mut child: Child, access: &Access) -> io::Result<Self> {
        let (Some(mut stdin), Some(stdout), Some(mut stderr)) =
            (child.stdin.take(), child.stdout.take(), child.stderr.take())
        else {
            return Err(io::ErrorKind::BrokenPipe.into());
        };
        let (requests, queue) = mpsc::channel::<Request>();
        std::thread::Builder::new().spawn(move || {
            // If this fails, so does reading the reply. The flush tells a waiting server goodbye.
            queue
                .iter()
                .try_for_each(|mut request| io::copy(&mut request, &mut stdin).map(drop))?;
            stdin.write_all(packet::FLUSH)
        })?;
        let (report, said) = mpsc::channel();
        std::thread::Builder::new().spawn(move || {
            let mut text = Vec::new();
            let _ = stderr.by_ref().take(MAX_STDERR_BYTES).read_to_end(&mut text);
            let _ = report.send(text);
            io::copy(&mut stderr, &mut io::sink())
        })?;

        let stall_time = Access::stall_time(
            access
                .config
                .env
                .nonempty("GIT_HTTP_LOW_SPEED_TIME")
                .or_else(|| access.config.string("http.lowSpeedTime")),
        );
        // Until the server has greeted us, the user may be typing a passphrase.
        let watch = Watch::new(&access.monitor, (!access.may_prompt()).then_some(stall_time));
        Ok(Self {
            child,
            requests: Some(requests),
            inbox: Inbox::new(stdout, watch)?,
            stderr: said,
            stall_time,
            has_sent: false,
        })
    }

    fn end(&mut self, patience: Duration) -> Option<std::process::ExitStatus> {
        self.requests = None;
        let start = Instant::now();
        Program::wait(&mut self.child, || start.elapsed() > patience).ok().flatten()
    }
}

impl Conversation for Session {
    fn send(&mut self, request: Request) -> Fallible<()> {
        self.has_sent = true;
        self.inbox.watch.stall_time = Some(self.stall_time);
        self.inbox.watch.request = request.clone();
        let queued = self.requests.as_ref().and_then(|requests| requests.send(request).ok());
        Ok(queued.ok_or(io::Error::from(io::ErrorKind::BrokenPipe))?)
    }

    fn reply(&mut self) -> &mut Inbox {
        &mut self.inbox
    }

    fn is_stateless(&self) -> bool {
        false
    }

    fn explain(&mut self, failure: Failure) -> Failure {
        if failure.retry_after.is_none() {
            self.end(Duration::ZERO);
            return failure;
        }
        let status = self.end(PATIENCE);
        let said = self.stderr.recv_timeout(PATIENCE).unwrap_or_default();
        let says = |words: &[&str]| words.iter().any(|words| said.contains_str(words));
        let (kind, hint) = if says(&["Host key verification failed", "host key is not cached"]) {
            (
                ErrorKind::Authentication,
                "check the server's host key, and add it to ~/.ssh/known_hosts",
            )
        } else if says(&["Permission denied"]) {
            (
                ErrorKind::Authentication,
                "check that ssh has a key which the server accepts, and that it needs no passphrase here",
            )
        } else if self.has_sent
            || said.is_empty()
            || says(&["Connection reset", "Connection closed", "Broken pipe"])
        {
            return Failure {
                error: failure.error.map_message(|message| format!("{message}{}", quoted(&said))),
                ..failure
            };
        } else {
            (ErrorKind::Network, "check the URL, and that you may use that repository")
        };
        let ending = status.map_or("failed".into(), |status| format!("ended with {status}"));
        kind.error(format!("ssh {ending}{}", quoted(&said))).with_hint(hint).into()
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.end(PATIENCE);
    }
}
