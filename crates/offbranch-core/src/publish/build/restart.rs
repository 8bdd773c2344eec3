//! A branch that exists, and starts afresh at another commit.
//!
//! The files are laid over that commit, except that what the tip protects or `--keep` names comes
//! from the tip. What the user is told compares with the tip, since that is what the run replaces.

use bstr::BString;
use gix::ObjectId;

use crate::error::Result;
use crate::git::Objects;
use crate::model::PathSet;
use crate::publish::branch::Base;
use crate::publish::{Request, protection};
use crate::tree::{PlannedTree, Sides, TreeReader, changes_between, changes_of_each};

/// The tree that the entries are laid over.
pub(super) struct Ground {
    pub(super) root: Option<ObjectId>,
    /// In a restart, the paths that the list of the new start protects.
    pub(super) start_protects: PathSet,
}

/// Works out the tree that the entries are laid over. `objects` can read it afterwards, even if it
/// is not a stored tree.
pub(super) fn ground(
    request: &Request,
    base: &Base,
    objects: &mut Objects,
    protected: &PathSet,
) -> Result<Ground> {
    let (Some(tip), Some(start)) = (&base.tip.commit, &base.start) else {
        let root = base.carried_from().map(|commit| commit.tree);
        return Ok(Ground { root, start_protects: PathSet::default() });
    };
    let start_list = protection::read(&TreeReader::new(objects, start.tree))?;
    request.protection.check_readable(&start_list)?;
    let start_protects = request.protection.still_listed(&start_list);
    let keep = &request.retention.keep;
    if keep.is_empty() && protected.is_empty() {
        return Ok(Ground { root: Some(start.tree), start_protects });
    }

    let paths = Vec::from_iter(protection::with_the_list(protected.clone()).iter().cloned());
    let found = objects.entries_at(paths.iter().map(|path| (tip.tree, path.as_slice())))?;
    let in_tip = paths.into_iter().zip(found).filter(|(_, leaf)| leaf.is_some());
    let mut from_tip = PathSet::from_iter(in_tip.map(|(path, _)| path));
    let sides = [Sides { old: tip.tree, new: start.tree }];
    let mut changes =
        changes_of_each(objects, &sides, &|_, it| !from_tip.contains(it))?.swap_remove(0);
    let kept =
        changes.iter().filter(|it| it.old.is_some_and(|old| keep.matches(&it.name, old.kind)));
    from_tip.extend(kept.map(|change| BString::clone(&change.name)));
    changes.retain(|change| !from_tip.covers(&change.name) && !from_tip.has_below(&change.name));

    let mixed = PlannedTree::with_changes(
        base.tip.store.objects(),
        Some(tip.tree),
        &changes,
        &[],
        start.tree,
    )?;
    objects.add_in_memory_trees(mixed.composition.new_trees());
    Ok(Ground { root: Some(mixed.composition.root), start_protects })
}

/// Returns the same tree, with its changes counted from the tip.
pub(super) fn compare_with_tip(base: &Base, tree: PlannedTree) -> Result<PlannedTree> {
    let (Some(tip), Some(start)) = (&base.tip.commit, &base.start) else { return Ok(tree) };
    let changes = changes_between(&tree.objects, tip.tree, tree.composition.root)?;
    PlannedTree::with_changes(
        base.tip.store.objects(),
        Some(tip.tree),
        &changes,
        &tree.files,
        start.tree,
    )
}
