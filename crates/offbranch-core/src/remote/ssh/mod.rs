//! The user's ssh, chosen and started as git would.

mod session;

use std::process::Stdio;
use std::sync::Arc;
use std::time::{Duration, Instant};

use bstr::ByteSlice;

use self::session::Session;
use super::Access;
use super::failure::Fallible;
use super::ssh_url::SshUrl;
use super::transport::{Conversation, Inbox, Service, Transport};
use crate::error::{ErrorKind, Result};
use crate::git::Program;
use crate::git::remotes::key;
use crate::sys;

/// How long an unknown program gets to show that it takes OpenSSH's options.
const PROBE_TIME: Duration = Duration::from_secs(10);

pub(super) struct Ssh {
    url: SshUrl,
    access: Access,
    program: Program,
    variant: Variant,
}

/// Which options the ssh program takes, as in git's `ssh.variant`.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Variant {
    OpenSsh,
    Putty,
    Simple,
}

impl Ssh {
    pub(super) fn new(url: SshUrl, access: Access) -> Result<Self> {
        let config = &access.config;
        let env = &access.config.env;
        let command =
            env.nonempty("GIT_SSH_COMMAND").or_else(|| config.nonempty("core.sshCommand"));
        let (program, path) = match command {
            Some(command) => {
                let words = gix::command::parse::command_line(command.as_bstr());
                let path = words.map(|words| words.command).unwrap_or_default();
                (Program::new(sys::os_string(&command)), path)
            }
            None => {
                let path = sys::os_string(&env.nonempty("GIT_SSH").unwrap_or_else(|| "ssh".into()));
                (Program::named(&path), path)
            }
        };
        let by_name = || {
            std::path::Path::new(&path).file_stem().unwrap_or_default().as_encoded_bytes().into()
        };
        let setting = env.nonempty("GIT_SSH_VARIANT").or_else(|| config.nonempty("ssh.variant"));
        let name = setting.filter(|name| name != "auto").unwrap_or_else(by_name);
        let variant = match &name.to_ascii_lowercase()[..] {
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
        Ok(Self { url, access, program, variant })
    }

    /// Whether ssh has a way to ask the user, and may use it.
    fn may_ask(&self) -> bool {
        let env = &self.access.config.env;
        let has_askpass = self.variant == Variant::OpenSsh && env.nonempty("SSH_ASKPASS").is_some();
        let is_forced = env.variable("SSH_ASKPASS_REQUIRE").is_some_and(|when| when == "force");
        match sys::has_terminal() {
            true => self.access.allows_prompts || has_askpass && is_forced,
            false => has_askpass,
        }
    }

    /// Runs `git-lfs-authenticate` on the server, which answers with the LFS API's URL and
    /// credentials for it. `read` parses that answer.
    pub(super) fn authenticate_for_lfs<T>(
        &self,
        read: impl FnOnce(&mut Inbox) -> Fallible<T>,
    ) -> Fallible<T> {
        // Quote the path only if necessary: servers split this line at spaces themselves, and some
        // do not understand quotes.
        let path = self.url.path.as_bstr();
        let is_plain =
            path.iter().all(|byte| byte.is_ascii_alphanumeric() || b"/._-~+@".contains(byte));
        let path = if is_plain { path.into() } else { gix::quote::single(path) };
        log::debug!("logging in to {} for git-lfs-authenticate", self.url);
        let mut session =
            self.start(&[b"git-lfs-authenticate ", &path[..], b" upload"].concat(), false)?;
        read(session.reply()).map_err(|failure| session.explain(failure))
    }

    /// Runs `command` on the server.
    fn start(&self, command: &[u8], asks_for_version_2: bool) -> Fallible<Session> {
        let (batch, port): (&[&str], _) = match self.variant {
            Variant::OpenSsh => (&["-o", "BatchMode=yes"], "-p"),
            Variant::Putty => (&["-batch"], "-P"),
            Variant::Simple => (&[], ""),
        };
        let mut program = self.program.clone();
        let may_ask = self.may_ask();
        // In batch mode, ssh fails instead of prompting, and so never accepts an unknown host key
        // either.
        if !may_ask {
            program = program.args(batch);
        }
        if asks_for_version_2 {
            program = program.args(["-o", "SendEnv=GIT_PROTOCOL"]);
        }
        if let Some(number) = self.url.port {
            program = program.args([port, &number.to_string()]);
        }
        let program = program.arg(self.url.destination()).arg(sys::os_string(command));
        let spawned = program.start(&self.access.config.env, |command| {
            command.current_dir(&self.access.top);
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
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
        Ok(Session::new(child, &self.access, may_ask)?)
    }
}

/// Whether the program takes OpenSSH's options, tested with `-G`. OpenSSH answers that by printing
/// its settings, without connecting.
fn takes_openssh_options(program: &Program, url: &SshUrl, access: &Access) -> bool {
    let silent =
        program.clone().arg("-G").arg(url.destination()).start(&access.config.env, |command| {
            command.current_dir(&access.top);
            command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
        });
    let start = Instant::now();
    let status =
        silent.and_then(|mut child| Program::wait(&mut child, || start.elapsed() > PROBE_TIME));
    status.is_ok_and(|status| status.is_some_and(|status| status.success()))
}

impl Transport for Ssh {
    fn open(self: Arc<Self>, service: Service) -> Fallible<Box<dyn Conversation>> {
        let Access { config, remote_name, .. } = &self.access;
        let setting = if service == Service::UploadPack { "uploadpack" } else { "receivepack" };
        let configured =
            remote_name.as_ref().and_then(|name| config.nonempty(key("remote", name, setting)));
        let program = configured.unwrap_or_else(|| service.name().into());
        let command = bstr::join(" ", [program, gix::quote::single(self.url.path.as_bstr())]);
        let asks_for_version_2 = service == Service::UploadPack
            && self.variant == Variant::OpenSsh
            && self.access.wants_version_2();
        log::debug!("logging in to {} for {}", self.url, service.name());
        Ok(Box::new(self.start(&command, asks_for_version_2)?))
    }
}
