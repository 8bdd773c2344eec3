use gix::ObjectId;

use crate::commit::Stored;
use crate::{Counts, Id, Result, Warning, message};

/// How [`Plan::commit`](crate::Plan::commit) ended.
#[derive(Clone, Debug)]
#[must_use = "there may have been nothing to commit"]
pub enum Outcome {
    /// A commit was made, and it created the local branch.
    Created(Commit),
    /// A commit was added to the branch.
    Updated(Commit),
    /// Nothing changed, so no commit was needed.
    Unchanged,
    /// The review left the message empty, or the template as it was.
    Aborted,
}

/// A commit on the branch.
#[derive(Clone, Debug)]
pub struct Commit {
    pub(crate) id: ObjectId,
    pub(crate) tree: ObjectId,
    pub(crate) parent: Option<ObjectId>,
    pub(crate) subject: Vec<u8>,
    pub(crate) counts: Counts,
    pub(crate) warnings: Vec<Warning>,
}

impl Commit {
    pub(crate) fn load(git: &gix::Repository, id: ObjectId) -> Result<Self> {
        let stored = Stored::load(git, id)?;
        Ok(Self {
            id,
            tree: stored.tree,
            parent: stored.parents.first().copied(),
            subject: message::subject(&stored.message),
            counts: Counts::default(),
            warnings: Vec::new(),
        })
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
