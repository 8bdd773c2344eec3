//! The first tree of a publish: the entries and the copies, laid over what stays.

use super::{Aims, Built, copy, large_files, restart, update};
use crate::error::Result;
use crate::model::PathSet;
use crate::publish::branch::Base;
use crate::publish::protection::{self, ListEdit};
use crate::publish::{Job, Request};
use crate::tree::{PlannedTree, Replaced, Retention, TreeReader};
use crate::warning::Remarks;

pub(super) fn lay_over_tip(job: &Job, base: &Base, remarks: &mut Remarks) -> Result<Built> {
    let request = &job.branch.request;
    let mut objects = base.tip.store.objects();
    let tip = TreeReader::new(&objects, job.old_root(base));
    let (files, given_paths) = protection::take_from_entries(&job.hashed.files, &tip)?;
    let mut listed = read_protections(request, base, &tip)?;
    let mut list_edit = ListEdit::default();
    list_edit.added.extend(request.protection.protect.iter().chain(given_paths.iter()).cloned());
    let newly_protected = list_edit.added.clone();
    list_edit.added.extend(copy::copied_protections(job, base, &objects)?);

    let mut protected = listed.clone();
    protected.extend(list_edit.added.iter().cloned());
    let ground = restart::ground(request, base, &mut objects, &protected)?;

    listed.extend(ground.start_protects.iter().cloned());
    protected.extend(ground.start_protects.iter().cloned());
    list_edit.of_start = ground.start_protects;

    let barred = copy::Barred { listed: &listed, newly_protected: &newly_protected };
    let copies = copy::add(job, base, &objects, ground.root, files, &barred)?;
    let files = update::without_updated_names(request, copies.files, remarks)?;
    let retention = Retention {
        protected: protection::with_the_list(protected),
        untouched: copies.unread.clone(),
        ..request.retention.clone()
    };
    let tree = PlannedTree::compose(objects, job.branch.hash, ground.root, files, &retention)?;
    let aims = Aims {
        copies: copies.aims,
        copied_unread: copies.unread,
        list_edit,
        patterns: tree.composition.patterns.clone(),
        ..Aims::default()
    };
    let tree = large_files(job, keep_line_ends(job, tree, remarks)?)?;
    Ok(Built {
        tree,
        aims,
        borrowed: copies.borrowed,
        suggestion: copies.suggestion,
        source: copies.source,
    })
}

/// The tip's protections that hold in this run. A run that only adds files needs none, and on a
/// plain server the list would cost a download.
fn read_protections(request: &Request, base: &Base, tip: &TreeReader<'_>) -> Result<PathSet> {
    let replaces = request.retention.replaced != Replaced::Nothing || base.restarts();
    if !replaces && request.retention.remove.is_empty() && request.copies.is_empty() {
        return Ok(PathSet::default());
    }
    let list = protection::read(tip)?;
    if replaces {
        request.protection.check_readable(&list)?;
    }
    Ok(request.protection.still_listed(&list))
}

/// Puts back the line ends that the new tree's own `.gitattributes` files say to keep.
fn keep_line_ends(job: &Job, tree: PlannedTree, remarks: &mut Remarks) -> Result<PlannedTree> {
    if !job.hashed.has_converted_line_ends() {
        return Ok(tree);
    }

    let (unconverted, warning) =
        job.hashed.unconverted_under(&tree.files, &tree.view().attribute_files()?)?;
    remarks.about_commit.extend(warning);
    tree.with_files(unconverted)
}
