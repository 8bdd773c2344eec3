//! A branch that exists, and starts afresh at another commit.
//!
//! The files are laid over that commit. But what is kept by name or protected comes from the tip, and what the
//! user is told compares with the tip, since that is what the run replaces.

use std::collections::BTreeSet;

use bstr::{BString, ByteSlice};
use gix::ObjectId;

use super::{Step, TreeBuilder};
use crate::error::Result;
use crate::model::name;
use crate::publish::lfs_rules;
use crate::spec::keep_list;
use crate::tree::{self, Composition, NewTree};
use crate::warning::{Tally, Warning, WarningKind};

pub(super) struct KeepFromTip;
pub(super) struct CompareWithTip;

/// The trees of the tip and of the new start, if there are both.
fn both_roots(tree: &TreeBuilder<'_>) -> Option<(ObjectId, ObjectId)> {
    let base = &tree.attempt.base;
    Some((base.tip.commit.as_ref()?.tree, base.start.as_ref()?.tree))
}

impl Step for KeepFromTip {
    fn prepare(&self, tree: &mut TreeBuilder<'_>) -> Result<()> {
        let keeps_any =
            !tree.job.options().carry.keep.is_empty() || !tree.protection.paths.is_empty();
        let Some((tip, start)) = both_roots(tree).filter(|_| keeps_any) else { return Ok(()) };
        let paths =
            Vec::from_iter(tree.protection.paths.iter().cloned().chain([keep_list::NAME.into()]));
        let found = tree.objects.entries_named(tip, &paths)?;
        let protected =
            paths.into_iter().zip(found).filter(|(_, leaf)| leaf.is_some()).map(|(path, _)| path);
        let mut kept = BTreeSet::from_iter(protected);
        let is_unprotected = |directory: &[u8]| !kept.contains(directory.as_bstr());
        let mut changes =
            Composition::unchanged(start).some_changes_from(&tree.objects, tip, &is_unprotected)?;
        let mut carry = tree.carry.clone();
        let named =
            changes.iter().filter(|it| it.old.is_some_and(|old| carry.names(&it.name, old.kind)));
        kept.extend(named.map(|change| change.name.clone()));
        let kept_directories: BTreeSet<&[u8]> =
            kept.iter().flat_map(|it| name::ancestors(it)).collect();
        changes.retain(|change| {
            let mut way = name::ancestors(&change.name).chain([change.name()]);
            !way.any(|name| kept.contains(name.as_bstr()))
                && !kept_directories.contains(change.name())
        });

        let (files, mut carry) = tree::making(&changes, &[]);
        let mixed =
            tree::compose(&tree.objects, tree.job.branch.hash, Some(tip), &files, &mut carry)?;
        tree.old_root = Some(mixed.root);
        tree.objects.imagine_trees(mixed.trees.into_iter().map(|it| (it.id, it.bytes)));
        Ok(())
    }
}

impl Step for CompareWithTip {
    fn apply(&self, tree: &mut TreeBuilder<'_>) -> Result<()> {
        let Some((tip, start)) = both_roots(tree) else { return Ok(()) };
        let changes = tree.composition.changes_from(&tree.objects, tip)?;
        // Whoever replaces one directory expects the others to stay, and after a restart they do not.
        if let Some(into) = tree.carry.only_directory() {
            let is_meant = |name: &BString| {
                name::strip_directory(name, into).is_some()
                    || tree.new_tree().change(name).is_some()
            };
            let lost = changes.iter().filter(|it| it.new.is_none() && !is_meant(&it.name));
            let warning = lost.map(|change| &change.name).collect::<Tally>().warning(
                WarningKind::RestartDeletes,
                "the branch starts afresh, and loses files outside the replaced directory",
                "to keep them, drop --no-history, or give them all in one run",
            );
            tree.about_content.extend(warning);
        }
        let warning = lfs_rules_over_start(tree, start)?;
        tree.about_content.extend(warning);
        tree.lay_over_old_tip(&changes)
    }
}

/// The files of the start may come under rules that are given, or that are kept from the tip.
/// Compared with the tip, those files would not look carried over.
fn lfs_rules_over_start(tree: &TreeBuilder<'_>, start: ObjectId) -> Result<Option<Warning>> {
    // Protected directories may be large, so they are listed only if some rule differs.
    let is_unprotected = |directory: &[u8]| !tree.protection.paths.contains(directory.as_bstr());
    let unprotected = tree.composition.some_changes_from(&tree.objects, start, &is_unprotected)?;
    let mut differing = unprotected.iter().chain(&tree.composition.changes);
    if !differing.any(|change| name::is_attribute_file(&change.name)) {
        return Ok(None);
    }
    let changes = &tree.composition.changes_from(&tree.objects, start)?;
    let over_start = NewTree { old_root: Some(start), changes, ..tree.new_tree() };
    lfs_rules::changed_for_carried_files(tree.job, over_start, &tree.composition)
}
