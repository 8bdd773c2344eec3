//! The options as a draft has set them. [`Request`](super::Request) says what they mean.

use bstr::BString;

use super::versions::VersionOptions;
use super::{IfTaken, Update};
use crate::model::{History, Hooks, Id, Message, Remote, Signing, name};
use crate::progress::Monitor;
use crate::tree::{PruneLimit, StampRules};
use crate::warning::{Warning, WarningKind};
use crate::{commit, message, sources, sys};

/// Paths are as they were typed. Each module below `publish` gets only its own part.
#[derive(Clone, Debug, Default)]
pub(crate) struct Options {
    pub(crate) sources: sources::Options,
    pub(crate) message: message::Options,
    pub(crate) authorship: commit::Options,
    #[cfg(feature = "push")]
    pub(crate) push: super::push::Options,

    pub(crate) into: Option<BString>,
    pub(crate) keep: Vec<BString>,
    pub(crate) keep_all: bool,
    pub(crate) remove: Vec<BString>,
    pub(crate) protect: Vec<BString>,
    pub(crate) unprotect: Vec<BString>,
    pub(crate) prunes: Vec<(BString, PruneLimit)>,
    pub(crate) updates: Vec<Update>,
    pub(crate) versions: VersionOptions,
    pub(crate) revert: Option<BString>,
    pub(crate) undo: bool,
    pub(crate) overwriting: Overwriting,
    pub(crate) stamps: StampRules,

    pub(crate) history: History,
    pub(crate) remote: Remote,
    /// The revision at which a missing branch starts.
    pub(crate) from: Option<BString>,
    /// The revision to read in place of the tip.
    pub(crate) as_of: Option<BString>,
    pub(crate) tags: Vec<(BString, IfTaken)>,
    pub(crate) tag_message: Option<BString>,
    /// The commit that must be the tip. `Some(None)` means that the branch must be missing.
    pub(crate) expected: Option<Option<Id>>,
    pub(crate) allow_empty: bool,
    pub(crate) is_strict: bool,
    /// The kinds of warning that are neither reported nor a reason to stop.
    pub(crate) allowed: Vec<WarningKind>,
    #[cfg(feature = "push")]
    pub(crate) will_read_files: bool,
    pub(crate) status: Option<bool>,
    pub(crate) signing: Signing,
    pub(crate) hooks: Hooks,
    pub(crate) monitor: Monitor,

    pub(crate) query: Option<Query>,
    /// The words of the `offbranch` command, with each option spelled `--long` or `--long=VALUE`.
    pub(crate) command_line: Vec<BString>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Overwriting {
    #[default]
    Allow,
    Refuse,
}

/// The read-only operation that the `offbranch` command runs. It is needed to warn of options that
/// have no effect on that operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Query {
    /// `--show`.
    Show,
    /// `--log`.
    Log,
    /// `--export`.
    Export,
}

impl Options {
    /// The directory of `--into`, where the empty name is the root.
    pub(crate) fn directory(&self) -> BString {
        self.into.as_ref().map(|into| name::tidy(&sys::with_slashes(into))).unwrap_or_default()
    }

    pub(crate) fn without_allowed(&self, mut warnings: Vec<Warning>) -> Vec<Warning> {
        warnings.retain(|warning| !self.allowed.contains(&warning.kind()));
        warnings
    }

    /// Whether to commit even when the tree is unchanged.
    pub(super) fn forces_commit(&self) -> bool {
        self.allow_empty || self.history == History::Amend || self.rewords()
    }

    pub(super) fn rewords(&self) -> bool {
        matches!(self.message.source, Message::Reword(_))
    }

    /// Whether some option keeps the files that it does not name, although `--add` is not given.
    pub(super) fn implies_keeping_all(&self) -> bool {
        self.from.is_some()
            || !self.prunes.is_empty()
            || !self.updates.is_empty()
            || self.versions.is_on()
    }
}
