//! Sending long output through the user's pager, if it goes to a terminal.

use std::ffi::OsString;
use std::io::{self, IsTerminal, Write};
use std::process::{Child, Command, Stdio};

use offbranch_core::{Program, Repository};

use crate::console::{self, Stdout, escaped};
use crate::failure::Failure;
use crate::signals::Signals;
use crate::{colour, platform};

/// Default environment variables for the pager. As in git, they make `less` and `lv` show colours,
/// and `less` quit if one screen is enough.
const PAGER_DEFAULTS: [(&str, &str); 2] = [("LESS", "FRX"), ("LV", "-c")];

#[derive(Clone, Copy)]
pub(crate) struct Pager<'a> {
    pub(crate) repo: &'a Repository,
    pub(crate) signals: &'a Signals,
}

impl Pager<'_> {
    /// Runs `print`, and returns when the user has left the pager. Piped output gets neither a pager
    /// nor colours.
    pub(crate) fn page(
        self,
        print: impl FnOnce(&mut Stdout) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let mut pager = self.start();
        let input = pager.as_mut().and_then(|(_, child)| child.stdin.take());
        let has_colour = colour::is_wanted_for_diffs(self.repo, input.is_some());
        let mut out = input.map_or_else(Stdout::new, Stdout::through_pager).with_colour(has_colour);
        let printed = print(&mut out).and_then(|()| out.flush().map_err(Failure::stdout));
        // The pager sees the end of its input only once this is closed.
        drop(out);
        let Some((name, mut child)) = pager else { return printed };
        match Program::wait(&mut child, || self.signals.is_terminated()) {
            Ok(None) => Err(Failure::interrupted()),
            Ok(Some(status)) if platform::is_failure_to_start(status) => {
                let hint = "choose another with GIT_PAGER, or set that to 'cat' for none";
                Err(Failure::io(format!("cannot run the pager '{name}'"), hint))
            }
            _ => {
                self.signals.forget_keyboard();
                printed
            }
        }
    }

    /// Returns the pager's name for messages, and its process.
    fn start(self) -> Option<(String, Child)> {
        let command = self.command().filter(|_| io::stdout().is_terminal())?;
        let name = escaped(command.as_encoded_bytes());
        let configure = |process: &mut Command| {
            let is_unset = |(name, _): &(&str, &str)| console::variable(name).is_none();
            process.stdin(Stdio::piped()).envs(PAGER_DEFAULTS.into_iter().filter(is_unset));
        };
        // Ctrl-C belongs to the pager. If it ended us, the pager and the shell would share the terminal.
        self.signals.defer();
        match Program::new(command).spawn(configure) {
            Ok(child) => Some((name, child)),
            Err(cause) => {
                console::note(&format!("cannot run the pager '{name}': {cause}"));
                None
            }
        }
    }

    /// Chooses the pager in git's order. Unlike git, we have no default, since we start only the
    /// programs that the user has named.
    fn command(self) -> Option<OsString> {
        let own = self.repo.setting("pager.offbranch");
        let own = match own.as_deref().map(colour::boolean) {
            Some(Some(false)) => return None,
            Some(None) => own,
            Some(Some(true)) | None => None,
        };
        let configured = own.or_else(|| self.repo.setting("core.pager")).map(platform::os_string);
        let command =
            console::variable("GIT_PAGER").or(configured).or(console::variable("PAGER"))?;
        (!command.is_empty() && command != "cat").then_some(command)
    }
}
