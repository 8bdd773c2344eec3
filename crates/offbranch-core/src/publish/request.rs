//! All that a draft was told, and the rules for combining it.

use std::sync::Arc;

use bstr::BString;
use gix::ObjectId;

use crate::environment::Environment;
use crate::error::{ErrorKind, Result, usage};
use crate::message::{self, Autosquash};
use crate::model::{History, Hooks, Id, Message, Remote, Signing};
use crate::progress::Monitor;
use crate::publish::{Base, Goal, IfTaken, Recipe, Shape, Tags, Update, Updater};
use crate::repo::Repo;
use crate::sources::Hashed;
use crate::spec::Input;
use crate::text::{dash_as_stdin, is_stdin, shown};
use crate::tree::{Carry, Prune, Stamps};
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
    pub(super) from: Option<BString>,
    pub(super) updates: Vec<TypedUpdate>,
    pub(super) tags: Vec<(BString, IfTaken)>,
    pub(super) tag_message: Option<BString>,
    /// The commit that must be the tip, where the inner none is for a missing branch.
    pub(super) expected: Option<Option<Id>>,
    pub(super) allow_empty: bool,
    pub(super) will_read_files: bool,
    pub(super) status: Option<bool>,
    pub(super) signing: Signing,
    pub(super) hooks: Hooks,
    pub(super) monitor: Monitor,
}

#[derive(Clone, Debug)]
pub(super) struct TypedUpdate {
    pub(super) name: BString,
    /// Whether the name ignores the directory that is replaced.
    pub(super) is_at_root: bool,
    pub(super) updater: Updater,
}

impl Settings {
    pub(super) fn shape(&self, has_entries: bool, env: &Environment) -> Result<Shape> {
        let prune = |(glob, count): &(BString, usize)| Prune::new(glob, *count);
        let update = |it: &TypedUpdate| {
            let directory = if it.is_at_root { BString::default() } else { self.carry.directory() };
            Update::new(&directory, &it.name, it.updater.clone())
        };
        Ok(Shape {
            stamps: Stamps::new(&self.stamps, env)?,
            carry: Carry::new(&self.carry, has_entries, env)?,
            prunes: self.carry.prune.iter().map(prune).collect::<Result<_>>()?,
            updates: self.updates.iter().map(update).collect::<Result<_>>()?,
            tags: self.tags()?,
        })
    }

    fn tags(&self) -> Result<Arc<Tags>> {
        Tags::new(&self.tags, self.tag_message.clone()).map(Arc::new)
    }

    /// Without a `shape`, the branch is only read.
    pub(super) fn goal(&self, shape: Option<&Shape>) -> Result<Goal> {
        Ok(Goal {
            remote: self.remote.clone(),
            tags: shape.map_or_else(|| self.tags(), |shape| Ok(Arc::clone(&shape.tags)))?,
            from: self.from.clone(),
            history: self.history,
            builds_on_tip: self.carry.build_on_tip(),
            replaces_tree: shape.is_some_and(|shape| shape.carry.replaces_tree()),
            replaced_directory: shape.and_then(|shape| shape.carry.replaced_directory()),
            reads_old_files: self.will_read_files
                || !self.stamps.expressions.is_empty()
                || !self.updates.is_empty(),
            expected: self.expected.flatten(),
            monitor: self.monitor.clone(),
        })
    }

    pub(super) fn recipe(&self, repo: &Arc<Repo>, hashed: Hashed, shape: Shape) -> Recipe {
        Recipe {
            repo: Arc::clone(repo),
            hashed,
            shape,
            monitor: self.monitor.clone(),
            history: self.history,
            forces_commit: self.forces_commit(),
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
        let edits_tip = !self.carry.remove.is_empty()
            || !self.carry.prune.is_empty()
            || !self.updates.is_empty();
        let needs_no_entries =
            self.forces_commit() || self.history == History::Discard || edits_tip;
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
        } else if self.rewords() && (has_entries || edits_tip) {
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
        // A branch that is yet to start is both missing and at its start.
        let is_missing = base.tip.is_none() && self.expected == Some(None);
        self.check_expected_id(
            branch,
            base.resting_commit().filter(|_| !is_missing).map(|it| it.id),
        )
    }

    pub(super) fn check_expected_id(&self, branch: &[u8], found: Option<ObjectId>) -> Result<()> {
        let found = found.map(Id);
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
