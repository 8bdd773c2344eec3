//! The newest commits of a branch that have changed one directory.

use gix::ObjectId;

use super::FirstParents;
use crate::error::Result;
use crate::git::Objects;
use crate::model::ExistingCommit;
use crate::tree::Sides;

/// The search for the commits that changed one directory starts with this many.
const FIRST_BATCH: usize = 64;

pub(crate) struct Publish {
    pub(crate) commit: ExistingCommit,
    /// The tree of the commit's first parent.
    pub(crate) before: ObjectId,
}

impl Publish {
    pub(crate) fn sides(&self) -> Sides {
        Sides { old: self.before, new: self.commit.tree }
    }
}

/// The newest `count` commits from `tip` down that changed `directory`, and whether the search has
/// met its limit first. The empty name stands for all commits.
pub(crate) fn publishes(
    objects: &Objects,
    tip: ObjectId,
    directory: &[u8],
    count: usize,
) -> Result<(Vec<Publish>, bool)> {
    let mut batch = if directory.is_empty() { count } else { count.max(FIRST_BATCH) };
    let mut walk = FirstParents::at_least(objects, tip, batch.saturating_add(1));
    let empty = ObjectId::empty_tree(tip.kind());
    let mut found = Vec::new();
    let mut next = walk.next().transpose()?;
    while found.len() < count
        && let Some(first) = next.take()
    {
        let mut commits =
            [Ok(first)].into_iter().chain(walk.by_ref().take(batch)).collect::<Result<Vec<_>>>()?;
        let mut roots = Vec::from_iter(commits.iter().map(|commit| commit.tree));
        // The last one is there as a parent, unless the history ends with it. As in git, the boundary
        // of a shallow clone counts as a root.
        match commits.len() <= batch && !walk.is_cut_short() {
            true => roots.push(empty),
            false => next = commits.pop().filter(|_| commits.len() == batch),
        }
        let entries = objects.entries_at(roots.iter().map(|root| (*root, directory)))?;
        for (index, commit) in commits.into_iter().enumerate() {
            if directory.is_empty() || entries[index] != entries[index + 1] {
                found.push(Publish { commit, before: roots[index + 1] });
            }
        }
        batch = batch.saturating_mul(4);
    }
    let is_cut_short = found.len() < count && walk.is_cut_short();
    found.truncate(count);
    Ok((found, is_cut_short))
}
