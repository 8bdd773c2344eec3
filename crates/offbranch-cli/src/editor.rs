//! Choosing the editor, and running it as git does.

use std::ffi::OsString;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus};
use std::time::{Duration, Instant};

use offbranch_core::Repository;
use rustix::io::Errno;
use rustix::process::{Pid, Signal};

use crate::console::{self, escaped};
use crate::failure::Failure;
use crate::signals::Signals;

const SHELL_SYNTAX: &[u8] = b"|&;<>()$`\\\"' \t\n*?[#~=%";
/// How long an editor gets to restore the terminal after it is told to end.
const GRACE: Duration = Duration::from_secs(1);
const PAUSES: [Duration; 2] = [Duration::from_micros(200), Duration::from_millis(50)];

pub(crate) struct Editor {
    command: OsString,
    directory: PathBuf,
}

impl Editor {
    /// None if no editor is configured, and there is no terminal for `vi`.
    pub(crate) fn choose(repo: &Repository) -> Option<Self> {
        let has_terminal = || io::stdin().is_terminal() || console::is_interactive();
        let command = repo.editor().or_else(|| has_terminal().then(|| "vi".into()))?;
        Some(Self { command, directory: repo.work_tree().unwrap_or(Path::new(".")).into() })
    }

    pub(crate) fn is_noop(&self) -> bool {
        self.command == ":"
    }

    pub(crate) fn run(&self, file: &Path, signals: &Signals) -> Result<(), Failure> {
        let name = escaped(self.command.as_encoded_bytes());
        let message = match self.spawn(file).and_then(|mut child| wait(&mut child, signals)) {
            Ok(Some(status)) if status.success() => {
                signals.forget_keyboard();
                return Ok(());
            }
            Ok(Some(status)) => format!("the editor '{name}' failed with {status}"),
            Ok(None) => return Err(Failure::interrupted()),
            Err(cause) => format!("cannot run the editor '{name}': {cause}"),
        };
        Err(Failure::editor(message, "choose another with GIT_EDITOR, or use --no-edit"))
    }

    fn spawn(&self, file: &Path) -> io::Result<Child> {
        let start = |command: &mut Command| {
            if !io::stdin().is_terminal()
                && let Ok(terminal) = console::open_terminal()
            {
                command.stdin(terminal);
            }
            command.arg(file).current_dir(&self.directory).stdout(io::stderr()).spawn()
        };
        let in_shell = || {
            let mut script = self.command.clone();
            script.push(" \"$@\"");
            start(Command::new("/bin/sh").arg("-c").arg(script).arg(&self.command))
        };
        if self.command.as_encoded_bytes().iter().any(|byte| SHELL_SYNTAX.contains(byte)) {
            return in_shell();
        }
        match start(&mut Command::new(&self.command)) {
            Err(cause) if Errno::from_io_error(&cause) == Some(Errno::NOEXEC) => in_shell(),
            started => started,
        }
    }
}

/// Returns none if we were told to end, which is passed on to the editor.
fn wait(child: &mut Child, signals: &Signals) -> io::Result<Option<ExitStatus>> {
    let start = Instant::now();
    let mut told_to_end: Option<Instant> = None;
    loop {
        let status = child.try_wait()?;
        if signals.is_terminated() && status.is_none() && told_to_end.is_none() {
            rustix::process::kill_process(Pid::from_child(child), Signal::TERM)?;
            told_to_end = Some(Instant::now());
        }
        if status.is_some() || told_to_end.is_some_and(|since| since.elapsed() > GRACE) {
            return Ok(status.filter(|_| !signals.is_terminated()));
        }
        std::thread::sleep((start.elapsed() / 10).clamp(PAUSES[0], PAUSES[1]));
    }
}
