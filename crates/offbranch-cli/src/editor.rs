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
use crate::wrapping::{self, Family};

const CHOOSE_ANOTHER: &str = "choose another with GIT_EDITOR, or use --no-edit";
/// Failing on purpose, as with vim's `:cq`, is the usual way to call a commit off.
const RUN_AGAIN: &str = "if you did not mean to abort, run again; --no-edit skips the editor";

pub(crate) struct Editor {
    command: OsString,
    family: Option<Family>,
    directory: PathBuf,
}

impl Editor {
    /// Returns `None` if no editor is configured, and there is no terminal for the default one.
    pub(crate) fn choose(repo: &Repository) -> Option<Self> {
        let has_terminal = || io::stdin().is_terminal() || console::is_interactive();
        let command = repo
            .editor()
            .or_else(|| has_terminal().then(|| platform::LAST_RESORT_EDITOR.into()))?;
        let directory = repo.work_tree().unwrap_or(Path::new(".")).into();
        Some(Self { family: Family::of(&command), command, directory })
    }

    /// Whether the editor is `:`, which git does not start either.
    pub(crate) fn is_noop(&self) -> bool {
        self.command == ":"
    }

    pub(crate) fn run(&self, file: &Path, signals: &Signals) -> Result<(), Failure> {
        let name = escaped(self.command.as_encoded_bytes());
        if self.family.is_some() && !io::stdin().is_terminal() && console::open_terminal().is_err()
        {
            // Whoever reads the log of a job that hangs here should learn why.
            console::note(&format!(
                "waiting for the editor '{name}' without a terminal; a script needs --no-edit"
            ));
        }
        let wait = |mut child| Program::wait(&mut child, || signals.is_terminated());
        match self.spawn(file).and_then(wait) {
            Ok(Some(status)) if status.success() => {
                signals.forget_keyboard();
                Ok(())
            }
            Ok(Some(status)) => Err(Failure::editor(
                format!("the editor '{name}' failed with {status}, so nothing was committed"),
                if platform::is_failure_to_start(status) { CHOOSE_ANOTHER } else { RUN_AGAIN },
            )),
            Ok(None) => Err(Failure::interrupted()),
            Err(cause) => {
                let message = format!("cannot run the editor '{name}': {cause}");
                Err(Failure::editor(message, CHOOSE_ANOTHER))
            }
        }
    }

    fn spawn(&self, file: &Path) -> io::Result<Child> {
        let arguments = wrapping::arguments(self.family, file).into_iter();
        arguments.fold(Program::new(&self.command), |program, it| program.arg(it)).spawn(
            |command| {
                if !io::stdin().is_terminal()
                    && let Ok(terminal) = console::open_terminal()
                {
                    command.stdin(terminal);
                }
                command.current_dir(&self.directory).stdout(io::stderr());
            },
        )
    }
}
