//! The new tree and the message on one tip, and what follows from them.

use std::collections::BTreeMap;
use std::sync::Arc;

use bstr::BString;
use gix::ObjectId;
use gix::objs::Kind;

use super::Job;
use super::branch::Base;
use super::destination::RefValues;
use super::wording::Proposal;
use crate::content::File;
use crate::git::Objects;
use crate::model::{ExistingCommit, History, name};
use crate::pack::Object;
use crate::tree::{Carry, Composition, NewTree};
use crate::warning::Warning;

#[derive(Clone)]
pub(crate) struct Attempt {
    pub(crate) base: Base,
    pub(crate) action: Action,
    pub(crate) parents: Vec<ObjectId>,
    /// Sorted by name. Every blob that the old tip does not have is among them.
    pub(super) files: Arc<Vec<File>>,
    /// It is composed on the old tip.
    pub(crate) tree: Arc<Composition>,
    pub(crate) message: Proposal,
    /// What stays of the tip, with all that the steps have added to the rules.
    pub(super) carry: Carry,
    /// Trees of the destination that it has taken files from.
    pub(super) borrowed: Vec<ObjectId>,
    /// The message that a step proposes, in place of one from the sources' history.
    pub(super) suggested_message: Option<Vec<u8>>,
    /// What the user should be told, although it is no warning.
    pub(crate) notes: Vec<String>,
    /// Whether someone has seen its diff.
    pub(super) is_reviewed: bool,
    /// What came up on the way to the tree.
    pub(crate) warnings: Vec<Warning>,
    /// What the checks say about the tree. A review that changes it has them made again.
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

impl Attempt {
    /// One that leaves the tree of the old tip as it is.
    pub(super) fn new(job: &Job, base: Base) -> Self {
        let parents = match (&base.start, &base.tip.commit, job.options().history) {
            (Some(parent), ..) | (None, Some(parent), History::Append) => vec![parent.id],
            (None, Some(tip), History::Amend) => tip.parents.clone(),
            (None, None, _) | (None, _, History::Discard) => Vec::new(),
        };
        let root = base.old_tip().map_or(ObjectId::empty_tree(job.branch.hash), |it| it.tree);
        Self {
            action: Action::Stay,
            parents,
            files: Arc::default(),
            tree: Arc::new(Composition::unchanged(root)),
            message: Proposal::blank(job),
            carry: job.branch.request.carry.clone(),
            borrowed: Vec::from_iter(base.start.as_ref().map(|start| start.tree)),
            suggested_message: None,
            notes: Vec::new(),
            is_reviewed: false,
            warnings: base.tip.warnings.clone(),
            findings: Vec::new(),
            base,
        }
    }

    pub(super) fn superseded(job: &Job, base: Base, warning: Warning) -> Self {
        let attempt = Self::new(job, Base { start: None, ..base });
        Self { action: Action::Withdraw, warnings: vec![warning], ..attempt }
    }

    /// The same attempt, if `refs` have the branch where it was.
    pub(super) fn with_refs(&self, refs: &RefValues) -> Option<Self> {
        let mut attempt = (refs.branch == self.base.tip.refs.branch).then(|| self.clone())?;
        attempt.base.tip.refs = refs.clone();
        Some(attempt)
    }

    /// What it takes to get the branch to the tree `root`.
    pub(super) fn action_for(&self, job: &Job, root: ObjectId) -> Action {
        let has_it_all = match (self.base.old_tip(), job.options().history) {
            (None, _) => root.is_empty_tree(),
            (Some(old), History::Discard) => old.tree == root && old.parents == self.parents,
            (Some(old), _) => old.tree == root,
        };
        if has_it_all && !job.options().forces_commit() { Action::Stay } else { Action::Commit }
    }

    /// The commit that the new one takes the place of.
    pub(super) fn amended(&self, job: &Job) -> Option<&ExistingCommit> {
        self.base.tip.commit.as_ref().filter(|_| job.options().history == History::Amend)
    }

    pub(crate) fn objects(&self) -> Objects {
        self.base.tip.store.objects()
    }

    pub(crate) fn new_tree<'a>(&'a self, objects: &'a Objects) -> NewTree<'a> {
        let old_root = self.base.old_tip().map(|commit| commit.tree);
        NewTree { objects, old_root, files: &self.files, changes: &self.tree.changes }
    }

    /// The directories at the top that are deleted whole, each with the number of its files.
    pub(crate) fn deleted_directories(&self) -> Vec<(BString, usize)> {
        let deleted =
            self.tree.changes.iter().filter(|it| it.new.is_none() && it.name.contains(&b'/'));
        let mut counts = BTreeMap::<&[u8], usize>::new();
        deleted.for_each(|change| *counts.entry(name::first(&change.name)).or_default() += 1);
        // A root with changes is among the new trees, where it comes last.
        for (name, _) in self
            .tree
            .trees
            .last()
            .and_then(|root| root.entries().ok())
            .iter()
            .flatten()
            .filter(|it| it.1.is_tree())
        {
            counts.remove(name.as_slice());
        }
        counts.into_iter().map(|(name, count)| (name.into(), count)).collect()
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
