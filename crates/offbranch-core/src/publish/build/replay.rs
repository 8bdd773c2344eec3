//! The trees that come from a review: as the user has left it, and laid over a rival's commit.

use std::collections::BTreeSet;

use bstr::BString;

use super::{large_files, undo};
use crate::content::File;
use crate::error::{ErrorKind, Result};
use crate::model::{Change, PathSet, name};
use crate::publish::branch::Base;
use crate::publish::protection::{self, ListEdit, ListRequest};
use crate::publish::versions::VersionRequest;
use crate::publish::{Attempt, Job};
use crate::text::shown;
use crate::tree::{NewTree, Pathspecs, PlannedTree};
use crate::warning::Tally;

/// The tree with the `changes` that a review has made of those of `planned`, and the `files` for them.
pub(in crate::publish) fn reviewed(
    job: &Job,
    planned: &Attempt,
    changes: &[Change],
    files: Vec<File>,
) -> Result<PlannedTree> {
    // A file that is given as the tip has it was not in the diff, and is still given.
    let is_unseen = |file: &&File| Change::find(&planned.tree.changes, &file.name).is_none();
    let unseen = Vec::from_iter(planned.files.iter().filter(is_unseen).cloned());
    let files = File::overlaid(&unseen, files);
    // The reviewed tree may have other attributes, and its files other names.
    large_files(job, lay_over(job, &planned.base, changes, &files)?)
}

/// The changes of the attempt that was `reviewed`, laid over the tip that another writer has left.
pub(in crate::publish) fn replay(
    job: &Job,
    base: &Base,
    reviewed: &Attempt,
) -> Result<PlannedTree> {
    let request = &job.branch.request;
    let old_objects = reviewed.objects();
    let seen = reviewed.new_tree(&old_objects);
    let mut changes = seen.changes.to_vec();
    let (mut added, dropped) = protection::take_change(&seen.reader(), &mut changes)?;
    // A line that the old tip had already is not in the diff, and the rival may have dropped it.
    if !reviewed.aims.list_edit.added.is_empty() {
        let listed = protection::listed(&seen.reader())?;
        added.extend(
            reviewed.aims.list_edit.added.iter().filter(|path| listed.contains(path)).cloned(),
        );
    }
    let files = Vec::from_iter(
        seen.files.iter().filter(|it| Change::find(&changes, &it.name).is_some()).cloned(),
    );
    let tree = lay_over(job, base, &changes, &files)?;
    undo::check_place_unchanged(job, &tree)?;

    let mut contested = BTreeSet::from_iter(conflicts(&tree, &changes));
    contested.extend(newly_protected(seen, tree.view())?);
    contested.extend(changed_inside_aims(job, reviewed, seen, tree.view())?);
    // Two updates that each add 1 give the same file, and taking one for the other would lose it.
    let is_forestalled = |name: &&BString| {
        Change::find(&changes, name).is_some() && tree.view().change(name).is_none()
    };
    contested.extend(request.retention.updated.iter().filter(is_forestalled).cloned());
    if let Some(names) = Tally::from_iter(contested).names() {
        let branch = shown(&job.branch.name);
        return Err(ErrorKind::BranchMoved
            .error(format!("the branch {branch} has moved meanwhile, and another writer has changed or protected {names}"))
            .with_hint("look at its new tip, then run again"));
    }

    // If the review has taken the change to the list out, `--unprotect` does not act.
    let nothing = ListRequest::default();
    let list_request =
        if seen.change(protection::LIST).is_some() { &request.protection } else { &nothing };
    let mut edit = ListEdit { added, ..ListEdit::default() };
    for path in dropped.iter() {
        // A line that went with its files stays for those that the rival has put there.
        let lines = match seen.reader().has(path)? {
            true => &mut edit.dropped,
            false => &mut edit.dropped_if_gone,
        };
        lines.insert(path.clone());
    }
    protection::write(large_files(job, tree)?, list_request, &edit, &Pathspecs::default())
}

fn lay_over(job: &Job, base: &Base, changes: &[Change], files: &[File]) -> Result<PlannedTree> {
    let tip = base.old_tip().map(|commit| commit.tree);
    PlannedTree::with_changes(base.tip.store.objects(), tip, changes, files, job.old_root(base))
}

/// The names at which the tip is neither as `changes` found it, nor as they leave it. `tree` is that
/// tip with the changes made, so it also shows what a new file has pushed aside.
pub(super) fn conflicts(tree: &PlannedTree, changes: &[Change]) -> Vec<BString> {
    let is_foreseen =
        |made: &Change| Change::find(changes, &made.name).is_some_and(|it| it.old == made.old);
    if tree.composition.changes == changes {
        return Vec::new();
    }
    tree.composition
        .changes
        .iter()
        .filter(|made| !is_foreseen(made))
        .map(|made| made.name.clone())
        .collect()
}

/// The files that the replay deletes, although the rival has begun to protect them.
fn newly_protected(seen: NewTree<'_>, replayed: NewTree<'_>) -> Result<Vec<BString>> {
    let mut deleted = Vec::from_iter(
        replayed.changes.iter().filter(|it| it.new.is_none()).map(|it| it.name.clone()),
    );
    if deleted.is_empty()
        || seen.old_leaf(protection::LIST)? == replayed.old_leaf(protection::LIST)?
    {
        return Ok(Vec::new());
    }
    let known = protection::listed(&seen.old_reader())?;
    let list = protection::read(&replayed.old_reader())?;
    let news = PathSet::from_iter(
        list.paths.into_iter().map(|(path, _)| path).filter(|path| !known.contains(path)),
    );
    deleted.retain(|name| !list.damage.is_empty() || news.covers(name));
    Ok(deleted)
}

/// The rival's changes inside a directory that the run replaces or deletes. Merged with the reviewed
/// ones, they would leave half of each.
fn changed_inside_aims(
    job: &Job,
    reviewed: &Attempt,
    seen: NewTree<'_>,
    replayed: NewTree<'_>,
) -> Result<Vec<BString>> {
    let mut watched = reviewed.aims.deleted.clone();
    let request = &job.branch.request;
    watched.extend(request.retention.into.clone().filter(|it| !it.is_empty()));
    watched.extend(request.versions.as_ref().and_then(VersionRequest::given_directory));
    for deletion in seen.changes.iter().filter(|change| change.new.is_none()) {
        let above = name::ancestors(&deletion.name);
        watched.extend(above.filter(|directory| request.retention.remove.spells(directory)));
    }
    if watched.is_empty() {
        return Ok(Vec::new());
    }
    let watched_paths = Vec::from_iter(watched.iter());
    let old_tip = seen.old_reader();
    let new_tip = replayed.old_reader();
    new_tip.prefetch(&watched_paths)?;
    let mut contested = Vec::new();
    for path in watched_paths {
        let now = new_tip.entry(path)?;
        if now != old_tip.entry(path)? && now != seen.reader().entry(path)? {
            contested.push(path.clone());
        }
    }
    Ok(contested)
}
