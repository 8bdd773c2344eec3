//! All that a draft was told, and the rules for combining it.

use bstr::BString;

use crate::error::{ErrorKind, Result, usage};
use crate::message::{self, Autosquash};
use crate::model::{History, Hooks, Id, Message, Remote, Signing};
use crate::progress::Monitor;
use crate::publish::{Base, Goal, Recipe};
use crate::sources::Hashed;
use crate::spec::Input;
use crate::text::{dash_as_stdin, is_stdin, shown};
use crate::{commit, sources, tree};

/// Each module gets only its own part.
#[derive(Clone, Debug, Default)]
pub(super) struct Settings {
    pub(super) sources: sources::Options,
    pub(super) carry: tree::Rules,
    pub(super) stamps: tree::StampRules,
    pub(super) message: message::Options,
    pub(super) authorship: commit::Options,
    #[cfg(feature = "push")]
    pub(super) push: crate::publish::push::Options,

    pub(super) history: History,
    pub(super) remote: Remote,
    pub(super) tags: Vec<BString>,
    /// The commit that must be the tip, where the inner none is for a missing branch.
    pub(super) expected: Option<Option<Id>>,
    pub(super) allow_empty: bool,
    pub(super) will_read_files: bool,
    pub(super) status: Option<bool>,
    pub(super) signing: Signing,
    pub(super) hooks: Hooks,
    pub(super) monitor: Monitor,
}

impl Settings {
    pub(super) fn goal(&self, replaces_tree: bool) -> Goal {
        Goal {
            remote: self.remote.clone(),
            tags: self.tags.clone(),
            history: self.history,
            builds_on_tip: self.carry.build_on_tip(),
            replaces_tree,
            reads_old_files: self.will_read_files || !self.stamps.expressions.is_empty(),
            expected: self.expected.flatten(),
            monitor: self.monitor.clone(),
        }
    }

    pub(super) fn recipe(
        &self,
        hashed: Hashed,
        carry: tree::Carry,
        stamps: Option<tree::Stamps>,
    ) -> Recipe {
        Recipe {
            hashed,
            carry,
            stamps,
            monitor: self.monitor.clone(),
            history: self.history,
            forces_commit: self.forces_commit(),
            has_tags: !self.tags.is_empty(),
            may_retry: self.history != History::Amend && self.expected.is_none(),
        }
    }

    /// Whether to commit even when the tree is unchanged.
    pub(super) fn forces_commit(&self) -> bool {
        self.allow_empty || self.history == History::Amend || self.rewords()
    }

    fn rewords(&self) -> bool {
        matches!(self.message.source, Message::Reword(_))
    }

    pub(super) fn check(&self, has_entries: bool) -> Result<()> {
        let needs_no_entries = self.forces_commit()
            || self.history == History::Discard
            || !self.carry.remove.is_empty();
        let inherits_author =
            self.history == History::Amend || matches!(self.message.source, Message::Reuse(_));
        let has_other_source = !matches!(
            (&self.message.autosquash, &self.message.source),
            (None, _)
                | (_, Message::Proposed | Message::Text(_))
                | (Some(Autosquash::Squash(_)), Message::File(_) | Message::Reuse(_))
        );

        if !has_entries && self.carry.into.is_some() {
            Err(usage(
                "there are no files for the directory to replace",
                "--into needs files, as in '--into v2 site:.'",
            ))
        } else if self.carry.into.as_ref().is_some_and(|into| into.is_empty()) {
            // Taken for the root, a variable that is not set would wipe every other directory.
            Err(usage(
                "the directory to replace has an empty name",
                "--into names no directory; check for a variable that is not set",
            ))
        } else if !has_entries && !needs_no_entries {
            let hint = "name what to commit, as in 'offbranch -b gh-pages site:.'";
            Err(ErrorKind::NoFiles.error("no files were given").with_hint(hint))
        } else if self.rewords() && (has_entries || !self.carry.remove.is_empty()) {
            Err(usage(
                "files were given for a commit that only rewords",
                "--fixup reword: changes no files; drop them, or use --fixup amend:",
            ))
        } else if has_other_source {
            Err(usage(
                "a fixup or a squash conflicts with this source of the message",
                "drop it, or drop --fixup and --squash",
            ))
        } else if self.authorship.reset_author && self.authorship.author.is_some() {
            Err(usage(
                "the author is both given and reset",
                "--reset-author conflicts with --author; give only one of them",
            ))
        } else if self.authorship.reset_author && !inherits_author {
            Err(usage("there is no author to reset", "use --reset-author with -C, -c or --amend"))
        } else {
            Ok(())
        }
    }

    /// What goes under the directory to replace comes before the first entry that goes to the root.
    pub(super) fn check_at_root(&self, inputs: &[Input]) -> Result<()> {
        match inputs.iter().position(|input| matches!(input, Input::AtRoot)) {
            Some(_) if self.carry.into.is_none() => Err(usage(
                "entries are set apart for the root, where all go anyway",
                "--at-root needs --into",
            )),
            Some(position) => self.check(inputs[..position].iter().any(Input::yields_files)),
            None => Ok(()),
        }
    }

    pub(super) fn check_expected(&self, branch: &[u8], base: &Base) -> Result<()> {
        let found = base.tip.as_ref().map(|tip| Id(tip.id));
        let Some(expected) = self.expected.filter(|expected| *expected != found) else {
            return Ok(());
        };
        let describe = |tip: Option<Id>| tip.map_or("missing".into(), |id| format!("at {id}"));
        Err(ErrorKind::BranchMoved
            .error(format!(
                "the branch {} is {}, and was expected to be {}",
                shown(branch),
                describe(found),
                describe(expected)
            ))
            .with_hint("read its tip again, and redo your change on that"))
    }

    /// A second reader of standard input would find it empty.
    pub(super) fn check_stdin(&self, inputs: &[Input]) -> Result<()> {
        let message_file = match &self.message.source {
            Message::File(path) => Some(path),
            _ => self.message.template.as_ref(),
        };
        let for_message = message_file.is_some_and(|path| is_stdin(dash_as_stdin(path)));
        match usize::from(for_message) + inputs.iter().map(Input::stdin_readers).sum::<usize>() {
            0 | 1 => Ok(()),
            _ => Err(usage("stdin can be read only once", "put all but one of its uses in files")),
        }
    }
}
