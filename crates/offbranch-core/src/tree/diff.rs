//! How the files of two trees differ. Only trees that differ are read, and all comparisons go down
//! together, so that a server is asked once for each level.

use std::cmp::Ordering;

use bstr::BString;
use gix::ObjectId;
use gix::objs::tree::EntryRef;

use super::expansion::{ExpansionLimit, fetch_trees_below, too_deep};
use crate::error::Result;
use crate::git::{Need, Objects};
use crate::limits;
use crate::model::{Change, Leaf, name};

/// Two trees to compare. A side that lacks the directory has the empty tree.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Sides {
    pub(crate) old: ObjectId,
    pub(crate) new: ObjectId,
}

impl Sides {
    /// The two versions of a directory that differs between these trees.
    pub(crate) fn below(self, directory: &Change) -> Self {
        let id =
            |side: Option<Leaf>| side.map_or(ObjectId::empty_tree(self.old.kind()), |it| it.id);
        Self { old: id(directory.old), new: id(directory.new) }
    }

    /// The tree that must be read whole because the other side lacks it.
    fn lone(self, objects: &Objects) -> Option<ObjectId> {
        let lone = if self.old.is_empty_tree() {
            Some(self.new)
        } else {
            self.new.is_empty_tree().then_some(self.old)
        };
        lone.filter(|id| !objects.is_in_memory(id))
    }
}

/// The changes that lead from the tree `old` to the tree `new`, sorted by name.
pub(crate) fn changes_between(
    objects: &Objects,
    old: ObjectId,
    new: ObjectId,
) -> Result<Vec<Change>> {
    Ok(changes_of_each(objects, &[Sides { old, new }], &|_, _| true)?.swap_remove(0))
}

/// The changes of each pair of trees, sorted by name. `looks_into` gets the position of a pair and
/// the name of a directory, and can leave that directory out.
pub(crate) fn changes_of_each(
    objects: &Objects,
    pairs: &[Sides],
    looks_into: &dyn Fn(usize, &[u8]) -> bool,
) -> Result<Vec<Vec<Change>>> {
    let mut changes = vec![Vec::new(); pairs.len()];
    let mut limit = ExpansionLimit::default();
    pairs.iter().for_each(|sides| limit.expect_differences(*sides));
    let roots = pairs.iter().enumerate().filter(|(_, sides)| sides.old != sides.new);
    let mut level = Vec::from_iter(roots.map(|(index, sides)| (index, BString::default(), *sides)));
    let mut whole = Vec::from_iter(pairs.iter().filter_map(|sides| sides.lone(objects)));
    for _ in 0..limits::STORED_TREE_LEVELS {
        let fetch = |ids| objects.prefetch(Need::TreesBelow, ids);
        fetch_trees_below(objects, std::mem::take(&mut whole), fetch)?;
        objects.prefetch(Need::Trees, level.iter().flat_map(|(.., it)| [it.old, it.new]))?;
        for (index, directory, sides) in std::mem::take(&mut level) {
            let is_fetched = sides.lone(objects).is_some();
            for mut change in differing(objects, sides)? {
                change.name = name::join(&directory, &change.name);
                limit.note(objects, &change.name)?;
                if !change.old.or(change.new).is_some_and(Leaf::is_tree) {
                    changes[index].push(change);
                } else if looks_into(index, &change.name) {
                    let below = sides.below(&change);
                    whole.extend(below.lone(objects).filter(|_| !is_fetched));
                    level.push((index, change.name, below));
                }
            }
        }
        if level.is_empty() {
            changes.iter_mut().for_each(|it| it.sort_by(|a, b| a.name.cmp(&b.name)));
            return Ok(changes);
        }
    }
    Err(too_deep())
}

/// All files below `tree`, sorted by their names in it.
pub(crate) fn files_below(objects: &Objects, tree: ObjectId) -> Result<Vec<(BString, Leaf)>> {
    let all = changes_between(objects, ObjectId::empty_tree(tree.kind()), tree)?;
    Ok(all.into_iter().filter_map(|change| Some((change.name, change.new?))).collect())
}

/// How the entries of two trees differ. A file and a directory of one name are two changes.
pub(crate) fn differing(objects: &Objects, sides: Sides) -> Result<Vec<Change>> {
    let mut old_bytes = Vec::new();
    let mut new_bytes = Vec::new();
    let old = in_order(objects.tree(&sides.old, &mut old_bytes)?.entries);
    let new = in_order(objects.tree(&sides.new, &mut new_bytes)?.entries);
    let mut old = old.iter().peekable();
    let mut new = new.iter().peekable();
    let mut changes = Vec::new();
    loop {
        let (order, name) = match (old.peek(), new.peek()) {
            (None, None) => return Ok(changes),
            (Some(old), Some(new)) if old == new => (Ordering::Equal, old.filename),
            (Some(old), Some(new)) => (old.cmp(new), old.min(new).filename),
            (Some(old), None) => (Ordering::Less, old.filename),
            (None, Some(new)) => (Ordering::Greater, new.filename),
        };
        let old = old.next_if(|_| order.is_le()).map(Leaf::from);
        let new = new.next_if(|_| order.is_ge()).map(Leaf::from);
        if old != new {
            changes.push(Change { name: name.into(), old, new });
        }
    }
}

/// Sorts tree entries and drops duplicates, since other tools have written trees that are out of
/// order or have a name twice.
fn in_order(mut entries: Vec<EntryRef<'_>>) -> Vec<EntryRef<'_>> {
    if !entries.is_sorted_by(|first, second| first < second) {
        entries.sort();
        entries.dedup_by(|second, first| first.cmp(&second).is_eq());
    }
    entries
}
