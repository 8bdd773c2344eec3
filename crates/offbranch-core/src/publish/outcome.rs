//! How a run ended.

use gix::ObjectId;

use crate::message;
use crate::model::{Counts, ExistingCommit, Id, Warning};

/// How [`Plan::commit`](crate::Plan::commit) ended.
#[derive(Clone, Debug)]
#[must_use = "there may have been nothing to commit"]
pub enum Outcome {
    /// A commit was made, and it created the branch.
    Created(Commit),
    /// A commit was added to the branch.
    Updated(Commit),
    /// Nothing changed, so no commit was needed.
    Unchanged,
    /// The review left the message empty, or the template as it was.
    Aborted,
}

/// All about how [`Plan::publish`](crate::Plan::publish) ended, also when it made no commit.
#[derive(Clone, Debug)]
#[must_use = "there may have been nothing to commit"]
pub struct Report {
    pub(super) outcome: Outcome,
    pub(super) tip: Option<Commit>,
    pub(super) warnings: Vec<Warning>,
    pub(super) all_warnings: Vec<Warning>,
}

impl Report {
    /// All warnings of the run, those of the plan included. After a lost race they are those of
    /// the attempt that landed, so one that the plan gave may be gone.
    pub fn all_warnings(&self) -> &[Warning] {
        &self.all_warnings
    }
    /// Whether a commit was made.
    pub fn outcome(&self) -> &Outcome {
        &self.outcome
    }

    /// The commit that this run left the branch at, if the branch exists.
    pub fn tip(&self) -> Option<&Commit> {
        self.tip.as_ref()
    }

    /// What came up while publishing, after those of the plan.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}

/// A commit on the branch.
#[derive(Clone, Debug)]
pub struct Commit {
    pub(super) id: ObjectId,
    pub(super) tree: ObjectId,
    pub(super) parent: Option<ObjectId>,
    pub(super) subject: Vec<u8>,
    pub(super) counts: Counts,
    pub(super) warnings: Vec<Warning>,
}

impl Commit {
    pub(super) fn existing(commit: &ExistingCommit) -> Self {
        Self {
            id: commit.id,
            tree: commit.tree,
            parent: commit.parents.first().copied(),
            subject: message::subject(&commit.message),
            counts: Counts::default(),
            warnings: Vec::new(),
        }
    }

    /// The commit's id.
    pub fn id(&self) -> Id {
        Id(self.id)
    }

    /// The id of its tree.
    pub fn tree(&self) -> Id {
        Id(self.tree)
    }

    /// Its first parent.
    pub fn parent(&self) -> Option<Id> {
        self.parent.map(Id)
    }

    /// The first paragraph of its message, on one line.
    pub fn subject(&self) -> &[u8] {
        &self.subject
    }

    /// How many files this run changed: none for a commit that was only looked up.
    pub fn counts(&self) -> Counts {
        self.counts
    }

    /// What came up while committing, after those of the plan.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}
