//! The new tree and the message on one tip, and what follows from them.

use std::collections::BTreeSet;
use std::sync::Arc;

use bstr::BString;
use gix::ObjectId;
use gix::objs::Kind;

use super::Job;
use super::branch::Base;
use super::build::{Aims, Built};
use super::destination::RefValues;
use super::wording::Proposal;
use crate::content::File;
use crate::git::Objects;
use crate::message::{Source, Suggestion};
use crate::model::{ExistingCommit, History, name};
use crate::pack::Object;
use crate::tree::{Composition, NewTree, PlannedTree};
use crate::warning::{Remarks, Warning};

#[derive(Clone)]
pub(crate) struct Attempt {
    pub(crate) base: Base,
    pub(crate) action: Action,
    pub(crate) parents: Vec<ObjectId>,
    /// The files to commit, sorted by name. They include every blob that the old tip does not have.
    pub(super) files: Arc<Vec<File>>,
    /// The new tree, with its changes counted from the old tip.
    pub(crate) tree: Arc<Composition>,
    pub(crate) message: Proposal,
    pub(super) aims: Arc<Aims>,
    /// The stored trees that the new one has taken files from.
    pub(super) borrowed: Vec<ObjectId>,
    /// The message to propose in place of one from the sources' history.
    pub(super) suggestion: Option<Suggestion>,
    pub(super) source: Source,
    /// Messages for the user that are not warnings.
    pub(crate) notes: Vec<String>,
    /// Whether someone has seen its diff.
    pub(super) is_reviewed: bool,
    /// The warnings that arose while the tree was built.
    pub(crate) warnings: Vec<Warning>,
    /// The warnings from inspecting the tree. If a review changes the tree, it is inspected again.
    pub(super) findings: Vec<Warning>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Action {
    Commit,
    /// No commit is needed. The tags, and a branch that is missing or behind, go to the old tip.
    Stay,
    /// The sources have moved on, so no ref may move.
    Withdraw,
}

impl Job {
    /// The tree that changes are counted from. For a missing branch it is empty.
    pub(super) fn old_root(&self, base: &Base) -> ObjectId {
        base.old_tip().map_or(ObjectId::empty_tree(self.branch.hash), |commit| commit.tree)
    }

    fn parents(&self, base: &Base) -> Vec<ObjectId> {
        match (&base.start, &base.tip.commit, self.options().history) {
            (Some(parent), ..) | (None, Some(parent), History::Append) => vec![parent.id],
            (None, Some(tip), History::Amend) => tip.parents.clone(),
            (None, None, _) | (None, _, History::Discard) => Vec::new(),
        }
    }

    /// Decides whether a commit is needed to get the branch from `base` to the tree `root`.
    pub(super) fn action_for(&self, base: &Base, root: ObjectId) -> Action {
        let has_it_all = match (base.old_tip(), self.options().history) {
            (None, _) => root.is_empty_tree(),
            (Some(old), History::Discard) => old.tree == root && old.parents == self.parents(base),
            (Some(old), _) => old.tree == root,
        };
        if has_it_all && !self.options().forces_commit() { Action::Stay } else { Action::Commit }
    }
}

impl Attempt {
    /// An attempt that leaves the tree of the old tip as it is.
    fn new(job: &Job, base: Base) -> Self {
        Self {
            action: Action::Stay,
            parents: job.parents(&base),
            files: Arc::default(),
            tree: Arc::new(Composition::unchanged(job.old_root(&base))),
            message: Proposal::blank(job),
            aims: Arc::default(),
            borrowed: Vec::from_iter(base.start.as_ref().map(|start| start.tree)),
            suggestion: None,
            source: Source::Head,
            notes: Vec::new(),
            is_reviewed: false,
            warnings: base.tip.warnings.clone(),
            findings: Vec::new(),
            base,
        }
    }

    pub(super) fn of_build(job: &Job, base: Base, built: Built, remarks: Remarks) -> Self {
        let Built { tree, aims, borrowed, suggestion, source } = built;
        let mut attempt = Self {
            aims: Arc::new(aims),
            suggestion,
            source,
            notes: remarks.notes,
            ..Self::new(job, base)
        }
        .with_tree(job, tree);
        attempt.borrowed.extend(borrowed);
        attempt.warnings.extend(remarks.warnings);
        if attempt.action == Action::Commit {
            attempt.warnings.extend(remarks.about_commit);
        }
        attempt
    }

    /// The attempt that has the changes of the `reviewed` one, in a `tree` on another tip.
    pub(super) fn of_replay(job: &Job, base: Base, reviewed: &Self, tree: PlannedTree) -> Self {
        let Self { aims, borrowed, notes, warnings, source, .. } = reviewed.clone();
        Self { aims, borrowed, notes, warnings, source, is_reviewed: true, ..Self::new(job, base) }
            .with_tree(job, tree)
    }

    pub(super) fn with_tree(self, job: &Job, tree: PlannedTree) -> Self {
        let action = job.action_for(&self.base, tree.composition.root);
        Self { action, files: tree.files, tree: Arc::new(tree.composition), ..self }
    }

    pub(super) fn superseded(job: &Job, base: Base, warning: Warning) -> Self {
        let attempt = Self::new(job, Base { start: None, ..base });
        Self { action: Action::Withdraw, warnings: vec![warning], ..attempt }
    }

    /// Returns a copy of this attempt with `refs` as its ref values, or `None` if the branch has
    /// moved.
    pub(super) fn with_refs(&self, refs: &RefValues) -> Option<Self> {
        let mut attempt = (refs.branch == self.base.tip.refs.branch).then(|| self.clone())?;
        attempt.base.tip.refs = refs.clone();
        Some(attempt)
    }

    /// The commit that the new one takes the place of.
    pub(super) fn amended(&self, job: &Job) -> Option<&ExistingCommit> {
        self.base.tip.commit.as_ref().filter(|_| job.options().history == History::Amend)
    }

    /// Access to the destination's objects, and to the new trees.
    pub(crate) fn objects(&self) -> Objects {
        let mut objects = self.base.tip.store.objects();
        objects.add_in_memory_trees(self.tree.new_trees());
        objects
    }

    pub(crate) fn new_tree<'a>(&'a self, objects: &'a Objects) -> NewTree<'a> {
        let old_root = self.base.old_tip().map(|commit| commit.tree);
        NewTree {
            objects,
            old_root,
            files: &self.files,
            changes: &self.tree.changes,
            composition: &self.tree,
        }
    }

    /// The directories at the top that are deleted whole.
    pub(crate) fn deleted_directories(&self) -> Vec<BString> {
        let deleted =
            self.tree.changes.iter().filter(|it| it.new.is_none() && it.name.contains(&b'/'));
        let mut names = BTreeSet::from_iter(deleted.map(|change| name::first(&change.name)));
        // A root with changes is among the new trees, where it comes last.
        let root = self.tree.trees.last().and_then(|root| root.parse().ok());
        for entry in root.iter().flat_map(|root| &root.entries).filter(|entry| entry.mode.is_tree())
        {
            names.remove(&**entry.filename);
        }
        names.into_iter().map(BString::from).collect()
    }

    /// The blobs and the trees that the old tip may not have, each after those that it refers to.
    pub(super) fn new_objects(&self) -> Vec<Object<'_>> {
        let mut files = self.files.iter();
        let changed = self.tree.changes.iter().filter(|change| change.new.is_some());
        // Both lists are sorted by name, and every change that adds content has its file.
        let changed = changed.filter_map(|change| files.find(|file| file.name == change.name));
        let trees = self.tree.trees.iter().map(|it| Object::Built(Kind::Tree, it.id, &it.bytes));
        changed.filter(|file| !file.is_stored()).map(Object::Blob).chain(trees).collect()
    }
}
