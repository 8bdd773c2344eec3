//! The newest commits of a branch, and where in the tree each has changed something.

use bstr::BString;
use gix::ObjectId;

use super::FirstParents;
use crate::error::Result;
use crate::git::{Need, Objects};
use crate::model::{Change, ExistingCommit, Leaf, name};
use crate::tree::differing;

/// How many parts of a name say where a commit has been.
const LEVELS: usize = 4;
/// Looking for the commits that changed one directory starts with so many.
const FIRST_BATCH: usize = 64;

pub(crate) struct Publish {
    pub(crate) commit: ExistingCommit,
    /// The tree of its first parent.
    pub(crate) before: ObjectId,
    /// Sorted. A directory ends in a slash.
    pub(crate) places: Vec<BString>,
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
    let (mut walk, empty) = (
        FirstParents::new(objects, tip, batch.saturating_add(1)),
        ObjectId::empty_tree(tip.kind()),
    );
    let (mut found, mut next) = (Vec::new(), walk.next().transpose()?);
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
        let entries = objects.entry_in_each(&roots, directory)?;
        for (index, commit) in commits.into_iter().enumerate() {
            if directory.is_empty() || entries[index] != entries[index + 1] {
                found.push(Publish { commit, before: roots[index + 1], places: Vec::new() });
            }
        }
        batch = batch.saturating_mul(4);
    }
    let is_cut_short = found.len() < count && walk.is_cut_short();
    found.truncate(count);
    locate(objects, &mut found).map(|()| (found, is_cut_short))
}

/// Follows each changed name at the top down, while only one name below it has changed. All commits
/// go down together, so that a level takes one request.
fn locate(objects: &Objects, publishes: &mut [Publish]) -> Result<()> {
    let roots = publishes.iter().map(|it| (BString::default(), it.before, it.commit.tree));
    let mut level = Vec::from_iter(roots.enumerate());
    for depth in 1..=LEVELS {
        objects.prefetch(Need::Trees, level.iter().flat_map(|(_, (_, old, new))| [*old, *new]))?;
        for (index, (directory, old, new)) in std::mem::take(&mut level) {
            let (changes, places) = (
                differing(objects.entries(old)?, objects.entries(new)?),
                &mut publishes[index].places,
            );
            if depth > 1 && changes.len() != 1 {
                places.push(name::with_slash(&directory));
                continue;
            }
            let id =
                |side: Option<Leaf>| side.map_or(ObjectId::empty_tree(old.kind()), |leaf| leaf.id);
            for Change { name, old, new } in changes {
                let name = name::join(&directory, &name);
                match old.or(new).is_some_and(Leaf::is_tree) {
                    true if depth < LEVELS => level.push((index, (name, id(old), id(new)))),
                    true => places.push(name::with_slash(&name)),
                    false => places.push(name),
                }
            }
        }
    }
    publishes.iter_mut().for_each(|publish| publish.places.sort());
    Ok(())
}
