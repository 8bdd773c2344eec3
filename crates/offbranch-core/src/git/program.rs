//! Starting a program that the user configured, and waiting for it.

use std::ffi::OsString;
use std::fs::File;
use std::io;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::Arc;
use std::time::{Duration, Instant};

use crate::environment::Environment;
use crate::sys;
use crate::text::shown;

/// How long a program gets to restore the terminal after it is told to end.
const GRACE: Duration = Duration::from_secs(1);
const SHORTEST_PAUSE: Duration = Duration::from_micros(200);
const LONGEST_PAUSE: Duration = Duration::from_millis(50);

/// A command from git's configuration, such as the editor,
/// to be started as git would: through the shell if it has shell syntax or lacks a `#!` line.
#[derive(Clone, Debug)]
#[must_use = "a program does nothing until it is spawned"]
pub struct Program {
    command: OsString,
    syntax: Syntax,
    arguments: Vec<OsString>,
    has_own_group: bool,
    input: Option<Arc<File>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Syntax {
    Shell,
    Path,
}

impl Program {
    /// Takes a command line, which may use the shell's syntax.
    pub fn new(command: impl Into<OsString>) -> Self {
        Self {
            command: command.into(),
            syntax: Syntax::Shell,
            arguments: Vec::new(),
            has_own_group: false,
            input: None,
        }
    }

    /// Takes the name or the path of a program, in which no character is special.
    pub(crate) fn named(path: impl Into<OsString>) -> Self {
        Self { syntax: Syntax::Path, ..Self::new(path) }
    }

    /// Whether a command line is more than the name of a program.
    pub(crate) fn needs_shell(command: &[u8]) -> bool {
        gix::command::prepare(sys::os_string(command)).command_may_be_shell_script().use_shell
    }

    /// Adds an argument. The shell never interprets it.
    pub fn arg(mut self, argument: impl Into<OsString>) -> Self {
        self.arguments.push(argument.into());
        self
    }

    pub(crate) fn args(self, arguments: impl IntoIterator<Item = impl Into<OsString>>) -> Self {
        arguments.into_iter().fold(self, Self::arg)
    }

    pub(crate) fn reading(self, input: File) -> Self {
        Self { input: Some(Arc::new(input)), ..self }
    }

    /// Gives the program a process group of its own, so that its children end too when
    /// [`wait`](Self::wait) terminates it.
    pub(crate) fn in_own_group(self) -> Self {
        Self { has_own_group: true, ..self }
    }

    /// Starts the program with our standard streams, directory and environment, unless `configure`
    /// sets others. `configure` is called a second time for a script without a `#!` line.
    ///
    /// # Errors
    ///
    /// Fails if the program, or the shell that it needs, cannot be started.
    pub fn spawn(&self, configure: impl Fn(&mut Command)) -> io::Result<Child> {
        self.start(&Environment::of_process(), configure)
    }

    /// Starts the program. Every child process is started here, and gets the variables of `env`
    /// except our token, plus any that `configure` adds. `configure` is called a second time for a
    /// script without a `#!` line.
    pub(crate) fn start(
        &self,
        env: &Environment,
        configure: impl Fn(&mut Command),
    ) -> io::Result<Child> {
        let start = |prepared: gix::command::Prepare| {
            let mut command =
                Command::try_from(prepared.args(&self.arguments)).map_err(io::Error::other)?;
            let own = command
                .get_envs()
                .filter_map(|(name, value)| Some((name.to_owned(), value?.to_owned())));
            let own = Vec::from_iter(own);
            command.env_clear().envs(env.for_children()).envs(own);
            command.stdin(Stdio::inherit()).stdout(Stdio::inherit()).stderr(Stdio::inherit());
            if let Some(input) = &self.input {
                command.stdin(input.try_clone()?);
            }
            // Only the foreground process group may read the terminal and gets Ctrl-C, so the child
            // stays in our group when there is a terminal.
            sys::set_group(&mut command, self.has_own_group && !sys::has_terminal());
            configure(&mut command);
            command.spawn()
        };
        if self.syntax == Syntax::Shell && Self::needs_shell(self.command.as_encoded_bytes()) {
            log::debug!("starting {} through the shell", self.name());
            return start(self.in_shell()?);
        }
        log::debug!("starting {}", self.name());
        match start(gix::command::prepare(&self.command).without_shell()) {
            Err(cause) if sys::is_not_a_program(&cause) => start(self.in_shell()?),
            started => started,
        }
    }

    /// Waits for `child` to exit. Once `should_stop` returns true, the child is terminated and the
    /// result is `None`.
    ///
    /// # Errors
    ///
    /// Fails if the system cannot report the child's status.
    pub fn wait(
        child: &mut Child,
        should_stop: impl Fn() -> bool,
    ) -> io::Result<Option<ExitStatus>> {
        let start = Instant::now();
        let mut told_to_end: Option<Instant> = None;
        loop {
            let status = child.try_wait()?;
            if told_to_end.is_none() && should_stop() {
                told_to_end = Some(Instant::now());
                sys::terminate(child);
            }
            if status.is_some() || told_to_end.is_some_and(|since| since.elapsed() > GRACE) {
                return Ok(status.filter(|_| told_to_end.is_none()));
            }
            std::thread::sleep((start.elapsed() / 10).clamp(SHORTEST_PAUSE, LONGEST_PAUSE));
        }
    }

    /// Returns the first word of the command, for the log. The rest may hold a secret.
    fn name(&self) -> String {
        let first = self.command.as_encoded_bytes().split(u8::is_ascii_whitespace).next();
        first.filter(|word| !Self::needs_shell(word)).map_or("a script".into(), shown)
    }

    fn in_shell(&self) -> io::Result<gix::command::Prepare> {
        let text = self.command.as_encoded_bytes();
        let Some(shell) = sys::shell() else {
            // Without a shell, the most that can be done is to split the words as it would.
            let words = gix::command::parse::command_line(text.into())
                .map_err(|cause| io::Error::other(cause.into_error()))?;
            let prepared = gix::command::prepare(words.command).args(words.args);
            return Ok(words
                .env
                .into_iter()
                .fold(prepared, |prepared, (name, value)| prepared.env(name, value)));
        };
        let mut script = match self.syntax {
            Syntax::Shell => self.command.clone(),
            Syntax::Path => sys::os_string(&gix::quote::single(text.into())),
        };
        // gix does not append `"$@"` to a command that already contains `$@`, but git does.
        if !self.arguments.is_empty() {
            script.push(" \"$@\"");
        }
        Ok(gix::command::prepare(script).with_shell().with_shell_program(shell))
    }
}
