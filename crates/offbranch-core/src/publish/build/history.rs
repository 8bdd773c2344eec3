//! Queries on the branch's history that are needed to build the new tree.

use gix::ObjectId;

use crate::error::Result;
use crate::git::Objects;
use crate::history::FirstParents;
use crate::model::{Change, ExistingCommit};
use crate::tree::{Sides, changes_of_each};

/// A search for one commit gives up after so many in a row that are older.
const OLDER_IN_A_ROW: usize = 16;

/// Whether `wanted` is `tip`, or one of its first parents.
pub(super) fn has_commit(
    objects: &Objects,
    tip: &ExistingCommit,
    wanted: &ExistingCommit,
) -> Result<bool> {
    let mut older = 0;
    for commit in FirstParents::new(objects, tip.id, 2 * OLDER_IN_A_ROW) {
        let commit = commit?;
        older = if commit.committed_at < wanted.committed_at { older + 1 } else { 0 };
        if commit.id == wanted.id || older == OLDER_IN_A_ROW {
            return Ok(commit.id == wanted.id);
        }
    }
    Ok(false)
}

/// A commit of the branch, with what it changed.
pub(super) struct Step {
    pub(super) commit: ExistingCommit,
    /// The tree of its first parent. A root commit has none, and neither has the oldest that is known.
    pub(super) before: Option<ObjectId>,
    pub(super) changes: Vec<Change>,
}

/// Goes down the branch in growing batches, so that a commit near the tip costs little, and one far
/// down takes few requests.
pub(super) struct Steps<'a> {
    objects: &'a Objects,
    walk: std::iter::Peekable<FirstParents<'a>>,
    /// Whether to list the changes in a directory.
    looks_into: &'a dyn Fn(&[u8]) -> bool,
    batch_size: usize,
}

impl<'a> Steps<'a> {
    pub(super) fn new(
        objects: &'a Objects,
        tip: ObjectId,
        looks_into: &'a dyn Fn(&[u8]) -> bool,
    ) -> Self {
        Self {
            objects,
            walk: FirstParents::new(objects, tip, 8).peekable(),
            looks_into,
            batch_size: 1,
        }
    }

    /// The next commits, newest first. The batch is empty at the end of the history.
    pub(super) fn next_batch(&mut self) -> Result<Vec<Step>> {
        let mut steps = Vec::new();
        while steps.len() < self.batch_size {
            let Some(commit) = self.walk.next().transpose()? else { break };
            self.walk.next_if(Result::is_err).transpose()?;
            let before = self.walk.peek().and_then(|it| it.as_ref().ok()).map(|parent| parent.tree);
            steps.push(Step { commit, before, changes: Vec::new() });
        }
        self.batch_size = (self.batch_size * 6).min(1000);
        let sides = |step: &Step| Sides {
            old: step.before.unwrap_or(step.commit.tree),
            new: step.commit.tree,
        };
        let pairs = Vec::from_iter(steps.iter().map(sides));
        let changes =
            changes_of_each(self.objects, &pairs, &|_, directory| (self.looks_into)(directory))?;
        Ok(steps.into_iter().zip(changes).map(|(step, changes)| Step { changes, ..step }).collect())
    }
}
