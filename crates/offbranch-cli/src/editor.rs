//! Choosing the editor, and running it as git does.

use std::ffi::OsString;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::process::Child;

use offbranch_core::{Program, Repository};

use crate::console::{self, escaped};
use crate::failure::Failure;
use crate::platform;
use crate::signals::Signals;

pub(crate) struct Editor {
    command: OsString,
    directory: PathBuf,
}

impl Editor {
    /// None if no editor is configured, and there is no terminal for the usual one.
    pub(crate) fn choose(repo: &Repository) -> Option<Self> {
        let has_terminal = || io::stdin().is_terminal() || console::is_interactive();
        let command = repo
            .editor()
            .or_else(|| has_terminal().then(|| platform::LAST_RESORT_EDITOR.into()))?;
        Some(Self { command, directory: repo.work_tree().unwrap_or(Path::new(".")).into() })
    }

    pub(crate) fn is_noop(&self) -> bool {
        self.command == ":"
    }

    pub(crate) fn run(&self, file: &Path, signals: &Signals) -> Result<(), Failure> {
        let name = escaped(self.command.as_encoded_bytes());
        let wait = |mut child| Program::wait(&mut child, || signals.is_terminated());
        let message = match self.spawn(file).and_then(wait) {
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
        Program::new(&self.command).arg(file).spawn(|command| {
            if !io::stdin().is_terminal()
                && let Ok(terminal) = console::open_terminal()
            {
                command.stdin(terminal);
            }
            command.current_dir(&self.directory).stdout(io::stderr());
        })
    }
}
