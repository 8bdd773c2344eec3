//! Asking git's credential helpers, an askpass program or the user.

use std::io::{Read, Write};
use std::process::Stdio;

use bstr::{BString, ByteSlice};

use super::answer::Answer;
use crate::git::Program;
use crate::limits::MIB;
use crate::remote::url_config::{UrlConfig, after_last_reset};
use crate::remote::{Access, Secret};
use crate::sys;

/// The settings for asking the credential helpers. They are owned, so that another thread can ask.
#[derive(Clone)]
pub(super) struct Helpers {
    origin: String,
    /// The protocol, the host and whatever else is known before anyone is asked.
    known: Answer,
    commands: Vec<BString>,
    askpass: Option<BString>,
    may_prompt: bool,
    access: Access,
}

impl Helpers {
    pub(super) fn new(config: UrlConfig<'_>, access: &Access) -> Self {
        let settings = |name| config.all("credential", name).map(|(_, setting)| setting);
        let url = config.url;
        let env = &access.config.env;
        let mut known = Answer::default();
        known.set("protocol", Secret::new(url.scheme()));
        known.set("host", Secret::new(url.authority()));
        if settings("usehttppath").last().is_some_and(|it| it.boolean() == Some(true)) {
            let path = url.path.trim_start_matches('/');
            known.set(
                "path",
                Secret::new(Vec::from_iter(percent_encoding::percent_decode_str(path))),
            );
        }
        if let Some(user) = config.user.or_else(|| Some(settings("username").last()?.text())) {
            known.set("username", Secret::new(user));
        }

        let is_interactive = settings("interactive")
            .last()
            .is_none_or(|setting| setting.boolean() != Some(false) && setting.text() != b"never");
        let askpass = env
            .variable("GIT_ASKPASS")
            .or_else(|| access.config.string("core.askPass"))
            .or_else(|| env.variable("SSH_ASKPASS"));
        Self {
            origin: url.origin(),
            known,
            commands: after_last_reset(settings("helper")).into_iter().map(command_of).collect(),
            askpass: askpass.filter(|program| is_interactive && !program.is_empty()),
            may_prompt: access.may_prompt() && is_interactive,
            access: access.clone(),
        }
    }

    pub(super) fn first_question(&self) -> Answer {
        self.known.clone()
    }

    /// Completes `answer`, and says what did that.
    pub(super) fn ask(
        &self,
        mut answer: Answer,
        challenges: &[BString],
    ) -> Option<(Answer, &'static str)> {
        let state = std::mem::take(&mut answer.state);
        answer.forget_secrets();
        for command in &self.commands {
            // As in git, what a helper has said counts even if it then fails.
            if let Some((output, _)) =
                self.run(command, "get", &answer.question(challenges, &state)?)
            {
                answer.read(&output);
            }
            if answer.is_complete() {
                return Some((answer, "a credential helper"));
            }
            if answer.has_quit {
                return None;
            }
        }
        for (key, field, mode) in [
            ("username", "Username", gix_prompt::Mode::Visible),
            ("password", "Password", gix_prompt::Mode::Hidden),
        ] {
            if answer.get(key).is_none() {
                answer.set(key, self.prompt(field, mode)?);
            }
        }
        Some((answer, if self.askpass.is_some() { "the askpass program" } else { "the terminal" }))
    }

    /// Tells the helpers to `store` a login that worked, or to `erase` one that did not.
    pub(super) fn tell(&self, action: &str, answer: &Answer, challenges: &[BString]) {
        let is_worth_telling = action == "erase" || !answer.has_expired();
        if let Some(input) = answer.report(challenges).filter(|_| is_worth_telling) {
            self.commands.iter().for_each(|command| _ = self.run(command, action, &input));
        }
    }

    fn run(&self, command: &[u8], action: &str, input: &[u8]) -> Option<(Vec<u8>, bool)> {
        // Git appends the action to the text, so a `$@` in it stands for nothing. A bare path is
        // started directly, which works where there is no shell.
        let program = match Program::needs_shell(command) {
            true => Program::new(sys::os_string(&[command, b" ", action.as_bytes()].concat())),
            false => Program::new(sys::os_string(command)).arg(action),
        };
        self.output_of(&program, input)
    }

    /// The question leaves out the user's name, which may be a token.
    fn prompt(&self, field: &str, mode: gix_prompt::Mode) -> Option<Secret> {
        let question = format!("{field} for '{}': ", self.origin);
        let by_program = |program: &BString| {
            self.output_of(&Program::named(sys::os_string(program)).arg(&question), b"")
        };
        if let Some((answer, true)) = self.askpass.as_ref().and_then(by_program) {
            return Some(Secret::new(answer.lines().next().unwrap_or_default()));
        }
        let options = gix_prompt::Options { askpass: None, mode };
        self.may_prompt.then(|| gix_prompt::ask(&question, &options).ok())?.map(Secret::new)
    }

    /// Runs `program` with `input` on stdin, and returns its stdout and whether it succeeded.
    /// Returns `None` if it cannot be run.
    fn output_of(&self, program: &Program, input: &[u8]) -> Option<(Vec<u8>, bool)> {
        let spawned = program.start(&self.access.config.env, |command| {
            command.current_dir(&self.access.top);
            command.stdin(Stdio::piped()).stdout(Stdio::piped());
        });
        let mut child = spawned.ok()?;
        let mut output = Vec::new();
        // It is free not to read this.
        let _ = child.stdin.take()?.write_all(input);
        child.stdout.take()?.take(MIB as u64).read_to_end(&mut output).ok()?;
        Some((output, child.wait().ok()?.success()))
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
