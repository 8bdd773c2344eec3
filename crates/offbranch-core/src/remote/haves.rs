//! Chooses the `have` lines of a fetch, so that no object is downloaded twice.
//!
//! The server leaves out all that these commits hold, and sends deltas against it. So a commit is
//! named only after a look has shown that its objects are at hand, wherever they came from.

use gix::ObjectId;
use gix::hashtable::HashSet;
use gix::objs::{Kind, TreeRefIter};

use super::Filter;
use super::protocol::fetch::Haves;
use crate::error::Result;
use crate::git::Objects;

/// The search for commits at hand ends after about this many.
const MAX_SEARCHED: usize = 20_000;
/// The most commits that a fetch names in `have` lines. Git leaves out only the files of the
/// commits that are named, and not those of their ancestors. Each name costs a line, so in a long
/// history only the oldest are named.
const MAX_NAMED: usize = 256;

impl Haves {
    /// One commit without its parents, of which we have all that `filter` lets through.
    pub(super) fn one(commit: ObjectId, filter: Filter) -> Self {
        Self { commits: vec![commit], boundary: vec![commit], filter }
    }

    /// Finds the commits within `depth` generations of `starts` of which `objects` has all that
    /// `filter` lets through. Returns `None` if there are none.
    pub(super) fn at_hand(
        objects: &Objects,
        starts: &[ObjectId],
        depth: u32,
        filter: Filter,
    ) -> Result<Option<Self>> {
        let mut complete = HashSet::default();
        let mut seen = HashSet::default();
        let mut found = Vec::new();
        let mut level = starts.to_vec();
        for _ in 0..depth {
            level.retain(|id| seen.insert(*id) && objects.has(id));
            if level.is_empty() || found.len() >= MAX_SEARCHED {
                break;
            }
            for id in std::mem::take(&mut level) {
                let commit = objects.commit(id)?;
                if has_content(objects, commit.tree, filter, &mut complete)? {
                    level.extend(&commit.parents);
                    found.push((id, commit.parents));
                }
            }
        }
        // For each commit that is named, git reads all its trees, which for a large branch takes far
        // longer than to send one bare commit again.
        if filter == Filter::NoTrees && found.len() == 1 {
            return Ok(None);
        }
        let ids = HashSet::from_iter(found.iter().map(|(id, _)| *id));
        let named = if filter == Filter::NoTrees { 0 } else { MAX_NAMED };
        let mut haves = Self { commits: Vec::new(), boundary: Vec::new(), filter };
        // The oldest come first, since git passes over a commit whose child it has been told of.
        for (position, (id, parents)) in found.iter().rev().enumerate() {
            let is_boundary = !parents.iter().all(|parent| ids.contains(parent));
            if is_boundary {
                haves.boundary.push(*id);
            }
            if position < named || starts.contains(id) {
                haves.commits.push(*id);
            }
        }
        Ok(Some(haves).filter(|haves| !haves.commits.is_empty()))
    }
}

/// Whether all that `filter` lets through of the tree `root` is at hand. `complete` holds the trees
/// for which that is known, and gains those that were looked at.
fn has_content(
    objects: &Objects,
    root: ObjectId,
    filter: Filter,
    complete: &mut HashSet,
) -> Result<bool> {
    if filter == Filter::NoTrees {
        return Ok(true);
    }
    let mut seen = HashSet::default();
    let mut pending = vec![root];
    let mut buffer = Vec::new();
    while let Some(id) = pending.pop() {
        if id.is_empty_tree() || complete.contains(&id) || !seen.insert(id) {
            continue;
        }
        if objects.read(&id, &mut buffer)? != Some(Kind::Tree) {
            return Ok(false);
        }
        for entry in TreeRefIter::from_bytes(&buffer, id.kind()) {
            let Ok(entry) = entry else { return Ok(false) };
            if entry.mode.is_tree() {
                pending.push(entry.oid.to_owned());
            } else if filter == Filter::Nothing
                && !entry.mode.is_commit()
                && !objects.has(entry.oid)
            {
                return Ok(false);
            }
        }
    }
    complete.extend(seen);
    Ok(true)
}
