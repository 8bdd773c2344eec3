//! Asking git's credential helpers, an askpass program or the user.

use std::io::Write;
use std::path::PathBuf;
use std::process::Stdio;

use bstr::{BString, ByteSlice};

use crate::git::Program;
use crate::remote::Secret;
use crate::remote::address::{HttpUrl, Login, percent_decoded};
use crate::remote::url_config::{UrlConfig, after_last_reset};
use crate::sys;

/// All that it takes to ask, without the configuration, so that another thread can do it.
#[derive(Clone)]
pub(in crate::remote) struct Helpers {
    url: HttpUrl,
    commands: Vec<BString>,
    tells_path: bool,
    user: Option<Secret>,
    askpass: Option<BString>,
    may_prompt: bool,
    directory: PathBuf,
}

impl Helpers {
    pub(in crate::remote) fn new(
        config: UrlConfig<'_>,
        may_prompt: bool,
        directory: PathBuf,
    ) -> Self {
        let settings = |name| config.all("credential", name).map(|(_, setting)| setting);
        let commands = after_last_reset(settings("helper")).into_iter().map(command_of).collect();
        let is_interactive = settings("interactive")
            .last()
            .is_none_or(|setting| setting.boolean() != Some(false) && setting.text() != b"never");
        let askpass = config
            .all
            .env
            .variable("GIT_ASKPASS")
            .or_else(|| config.all.string("core.askPass"))
            .or_else(|| config.all.env.variable("SSH_ASKPASS"));
        Self {
            url: config.url.clone(),
            commands,
            tells_path: settings("usehttppath")
                .last()
                .is_some_and(|setting| setting.boolean() == Some(true)),
            user: config
                .user
                .or_else(|| Some(settings("username").last()?.text()))
                .map(Secret::new),
            askpass: askpass.filter(|program| is_interactive && !program.is_empty()),
            may_prompt: may_prompt && is_interactive,
            directory,
        }
    }

    /// A whole login, and what gave it.
    pub(in crate::remote) fn ask(&self) -> Option<(Login, &'static str)> {
        let mut login = Login { user: self.user.clone(), password: None };
        for command in &self.commands {
            for (key, value) in self
                .run(command, "get", &login)
                .unwrap_or_default()
                .lines()
                .filter_map(|line| line.split_once_str("="))
            {
                match key {
                    b"username" => login.user = Some(Secret::new(value)),
                    b"password" => login.password = Some(Secret::new(value)),
                    b"quit" if matches!(value, b"1" | b"true") => return None,
                    _ => {}
                }
            }
            if login.user.is_some() && login.password.is_some() {
                return Some((login, "a credential helper"));
            }
        }
        let source = if self.askpass.is_some() { "the askpass program" } else { "the terminal" };
        let user = login.user.or_else(|| self.prompt("Username", gix_prompt::Mode::Visible))?;
        let password =
            login.password.or_else(|| self.prompt("Password", gix_prompt::Mode::Hidden))?;
        Some((Login { user: Some(user), password: Some(password) }, source))
    }

    /// Tells the helpers to `store` a login that worked, or to `erase` one that did not.
    pub(in crate::remote) fn tell(&self, action: &str, login: &Login) {
        for command in &self.commands {
            self.run(command, action, login);
        }
    }

    /// A helper that is missing or fails has nothing to say.
    fn run(&self, command: &[u8], action: &str, login: &Login) -> Option<Vec<u8>> {
        let (host, path) =
            (self.url.authority(), percent_decoded(self.url.path.trim_start_matches('/')));
        let fields = [
            ("protocol", Some(self.url.scheme().as_bytes())),
            ("host", Some(host.as_bytes())),
            ("path", self.tells_path.then_some(&path[..])),
            ("username", login.user.as_ref().map(Secret::expose)),
            ("password", login.password.as_ref().map(Secret::expose)),
        ];
        let mut input = Vec::new();
        for (key, value) in fields.into_iter().filter_map(|(key, value)| Some((key, value?))) {
            // A line end would let a URL ask for another host's password.
            if value.find_byteset(b"\r\n\0").is_some() {
                return None;
            }
            input.extend([key.as_bytes(), b"=", value, b"\n"].concat());
        }
        self.output_of(&Program::new(sys::os_string(command)).arg(action), &input)
    }

    /// The question leaves out the user's name, which may be a token.
    fn prompt(&self, field: &str, mode: gix_prompt::Mode) -> Option<Secret> {
        let question = format!("{field} for '{}': ", self.url.origin());
        let by_program = |program: &BString| {
            self.output_of(&Program::named(sys::os_string(program)).arg(&question), b"")
        };
        if let Some(answer) = self.askpass.as_ref().and_then(by_program) {
            return Some(Secret::new(answer.lines().next().unwrap_or_default()));
        }
        let options = gix_prompt::Options { askpass: None, mode };
        self.may_prompt.then(|| gix_prompt::ask(&question, &options).ok())?.map(Secret::new)
    }

    fn output_of(&self, program: &Program, input: &[u8]) -> Option<Vec<u8>> {
        let spawned = program.spawn(|command| {
            _ = command.current_dir(&self.directory).stdin(Stdio::piped()).stdout(Stdio::piped())
        });
        let mut child = spawned.ok()?;
        // It is free not to read this.
        let _ = child.stdin.take()?.write_all(input);
        child
            .wait_with_output()
            .ok()
            .filter(|output| output.status.success())
            .map(|output| output.stdout)
    }
}

fn command_of(helper: &[u8]) -> BString {
    match helper {
        [b'!', script @ ..] => script.into(),
        _ if sys::to_path(helper).is_absolute() => helper.into(),
        // Git knows where its own helpers are. Without it, one may still be on the PATH.
        _ if sys::find_program("git").is_some() => [b"git credential-", helper].concat().into(),
        _ => [b"git-credential-", helper].concat().into(),
    }
}
