//! All that a draft was told, and the rules for combining it.

use std::path::PathBuf;

use bstr::BString;

use crate::error::usage;
use crate::progress::Monitor;
use crate::spec::Input;
use crate::text::{dash_as_stdin, is_stdin};
use crate::{Cleanup, ErrorKind, History, Hooks, Message, Remote, Result, Signing};

#[derive(Clone, Debug)]
pub(crate) enum Autosquash {
    Fixup(BString),
    Squash(BString),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Settings {
    pub(crate) into: Option<BString>,
    pub(crate) keep: Vec<BString>,
    pub(crate) keep_all: bool,
    pub(crate) remove: Vec<BString>,
    pub(crate) exclude: Vec<BString>,
    pub(crate) exclude_standard: bool,
    pub(crate) dereference: bool,
    pub(crate) filters: bool,

    pub(crate) history: History,
    pub(crate) remote: Remote,
    pub(crate) tag: Vec<BString>,
    pub(crate) allow_empty: bool,

    pub(crate) message: Message,
    pub(crate) autosquash: Option<Autosquash>,
    pub(crate) proposals: usize,
    pub(crate) all_repos: bool,
    pub(crate) since_last: bool,
    pub(crate) record_source: bool,
    pub(crate) template: Option<PathBuf>,
    pub(crate) cleanup: Option<Cleanup>,
    pub(crate) status: Option<bool>,
    pub(crate) signoff: bool,
    pub(crate) trailer: Vec<BString>,
    pub(crate) allow_empty_message: bool,

    pub(crate) author: Option<BString>,
    pub(crate) date: Option<String>,
    pub(crate) reset_author: bool,
    pub(crate) signing: Signing,
    pub(crate) hooks: Hooks,
    pub(crate) monitor: Monitor,
}

impl Settings {
    /// Whether to commit even when the tree is unchanged.
    pub(crate) fn forces_commit(&self) -> bool {
        self.allow_empty || self.history == History::Amend || self.rewords()
    }

    /// Whether the result depends on the files of the tip.
    pub(crate) fn builds_on_tip(&self) -> bool {
        self.into.is_some() || self.keep_all || !self.keep.is_empty() || !self.remove.is_empty()
    }

    fn rewords(&self) -> bool {
        matches!(self.message, Message::Reword(_))
    }

    pub(crate) fn check(&self, has_entries: bool) -> Result<()> {
        let needs_no_entries =
            self.forces_commit() || self.history == History::Discard || !self.remove.is_empty();
        let inherits_author =
            self.history == History::Amend || matches!(self.message, Message::Reuse(_));
        let has_other_source = !matches!(
            (&self.autosquash, &self.message),
            (None, _)
                | (_, Message::Proposed | Message::Text(_))
                | (Some(Autosquash::Squash(_)), Message::File(_) | Message::Reuse(_))
        );

        if !has_entries && self.into.is_some() {
            Err(usage("--into needs files", "name what goes there, as in '--into v2 site:.'"))
        } else if self.into.as_ref().is_some_and(|into| into.is_empty()) {
            // Taken for the root, a variable that is not set would wipe every other directory.
            Err(usage("--into names no directory", "check for a variable that is not set"))
        } else if !has_entries && !needs_no_entries {
            let hint = "name what to commit, as in 'offbranch -b gh-pages site:.'";
            Err(ErrorKind::NoFiles.error("no files were given").with_hint(hint))
        } else if self.rewords() && (has_entries || !self.remove.is_empty()) {
            Err(usage("--fixup reword: changes no files", "drop them, or use --fixup amend:"))
        } else if has_other_source {
            Err(usage("--fixup and --squash conflict with this message", "give only one of them"))
        } else if self.reset_author && self.author.is_some() {
            Err(usage("--reset-author conflicts with --author", "give only one of them"))
        } else if self.reset_author && !inherits_author {
            Err(usage("--reset-author has no author to reset", "use it with -C, -c or --amend"))
        } else {
            Ok(())
        }
    }

    /// A second reader of standard input would find it empty.
    pub(crate) fn check_stdin(&self, inputs: &[Input]) -> Result<()> {
        let message_file = match &self.message {
            Message::File(path) => Some(path),
            _ => self.template.as_ref(),
        };
        let for_message = message_file.is_some_and(|path| is_stdin(dash_as_stdin(path)));
        match usize::from(for_message) + inputs.iter().map(Input::stdin_readers).sum::<usize>() {
            0 | 1 => Ok(()),
            _ => Err(usage("stdin can be read only once", "put all but one of its uses in files")),
        }
    }
}
