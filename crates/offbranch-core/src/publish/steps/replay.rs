//! Laying a set of changes over a tip that may have moved on: for a revert, and for a review that has
//! lost a race.

use std::collections::BTreeSet;

use bstr::BString;

use super::{TreeBuilder, protect};
use crate::error::{ErrorKind, Result};
use crate::model::{Change, name};
use crate::publish::Attempt;
use crate::spec::keep_list;
use crate::text::shown;
use crate::warning::Tally;

/// Makes the tree the old tip's with `changes`, and returns the names on which they conflict.
///
/// A file must be as a change found it, or as it leaves it. The list of protected paths is merged.
pub(super) fn lay_over_tip(
    tree: &mut TreeBuilder<'_>,
    mut changes: Vec<Change>,
) -> Result<Vec<BString>> {
    if let Some(position) = changes.iter().position(|change| change.name == keep_list::NAME) {
        let Change { old, new, .. } = changes.remove(position);
        let [old, new] =
            [protect::parse(tree, old)?.into_set(), protect::parse(tree, new)?.into_set()];
        (&new - &old).into_iter().for_each(|path| tree.protection.add(path));
        tree.protection.if_gone.extend(&old - &new);
    }
    let is_needed = |name: &[u8]| Change::find(&changes, name).is_some();
    tree.files =
        Vec::from_iter(tree.files.iter().filter(|file| is_needed(&file.name)).cloned()).into();
    tree.lay_over_old_tip(&changes)?;

    // The composition shows what the tip has in each place, and what a new file has pushed aside.
    let is_foreseen =
        |made: &&Change| Change::find(&changes, &made.name).is_some_and(|it| it.old == made.old);
    let mut conflicts = Vec::from_iter(
        tree.composition.changes.iter().filter(|it| !is_foreseen(it)).map(|it| it.name.clone()),
    );
    conflicts.sort();
    Ok(conflicts)
}

pub(super) fn reviewed_changes(tree: &mut TreeBuilder<'_>, reviewed: &Attempt) -> Result<()> {
    let (protected, damage) = protect::read_from_old_tip(tree)?;
    let known = protect::read_from_old_tip(&TreeBuilder::new(tree.job, reviewed.clone()))?.0;
    tree.files = reviewed.files.clone();
    let mut conflicts = BTreeSet::from_iter(lay_over_tip(tree, reviewed.tree.changes.clone())?);

    let news = &protected - &known;
    let is_newly_protected =
        |name: &BString| damage.is_some() || news.iter().any(|path| name::is_within(name, path));
    let deleted = tree.composition.changes.iter().filter(|it| it.new.is_none()).map(|it| &it.name);
    conflicts.extend(deleted.filter(|it| is_newly_protected(it)).cloned());

    // Two updates that each add 1 give the same file, and taking one for the other would lose it.
    let options = tree.job.options();
    let is_forestalled = |name: &BString| {
        Change::find(&reviewed.tree.changes, name).is_some()
            && tree.new_tree().change(name).is_none()
    };
    let updated = options.steps.updates.names(&options.carry.directory())?;
    conflicts.extend(updated.into_iter().filter(|it| it != keep_list::NAME && is_forestalled(it)));

    let Some(names) = Tally::from_iter(conflicts).names() else { return Ok(()) };
    let branch = shown(&tree.job.branch.name);
    Err(ErrorKind::BranchMoved
        .error(format!("the branch {branch} has moved meanwhile, and another writer has changed or protected {names}"))
        .with_hint("look at its new tip, then run again"))
}
