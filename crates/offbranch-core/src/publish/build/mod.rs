//! Building the new tree. [`build`] has the order, and each call in it returns a new value.
//!
//! Nothing here judges the result. That is the job of `inspect`, which sees every tree, whether it
//! was built, reviewed or replayed.

mod aims;
mod copy;
mod entries;
mod history;
mod last_publish;
mod prune;
mod replay;
mod restart;
mod revert;
mod selection;
mod stamps;
mod summary;
mod undo;
mod update;

use gix::ObjectId;

pub(super) use self::aims::{Aims, CopyAim};
pub(super) use self::replay::{replay, reviewed};
pub(super) use self::selection::IdlePattern;
pub(super) use self::undo::UndoChoice;
pub use self::update::UpdateInput;
pub(crate) use self::update::{Update, Updater};
use super::branch::Base;
use super::commands::Commands;
use super::request::RunKind;
use super::versions::{self, Versions};
use super::{Job, protection};
use crate::error::Result;
use crate::message::{Source, Suggestion};
use crate::model::PathSet;
use crate::tree::PlannedTree;
use crate::warning::Remarks;

/// A tree, and what the rest of an attempt needs to know about it.
pub(super) struct Built {
    pub(super) tree: PlannedTree,
    pub(super) aims: Aims,
    /// The stored trees that it has taken files from.
    pub(super) borrowed: Vec<ObjectId>,
    pub(super) suggestion: Option<Suggestion>,
    pub(super) source: Source,
}

pub(super) fn build(job: &Job, base: &Base, remarks: &mut Remarks) -> Result<Built> {
    let request = &job.branch.request;
    let built = match &request.kind {
        RunKind::Revert(revision) => revert::revert(job, base, revision)?,
        RunKind::Undo(place) => undo::undo(job, base, place, remarks)?,
        RunKind::Publish(_) | RunKind::Read => entries::lay_over_tip(job, base, remarks)?,
    };
    let Built { tree, mut aims, .. } = built;
    let context = versions::Context {
        request,
        commands: &Commands::new(&job.branch),
        config: &job.branch.repo.config,
        old_tip: base.old_tip(),
    };

    // Aliases move before pruning, which spares the versions that have one.
    let mut versions = Versions::as_requested(&context, &tree, &aims.list_edit, remarks)?;
    let (tree, pruned) = prune::prune(job, base, tree, &aims, &versions, remarks)?;
    aims.list_edit.dropped_if_gone.extend(pruned.iter().cloned());
    aims.deleted.extend(pruned);
    let tree = versions.write(&context, tree, &mut aims.list_edit, remarks)?;
    let tree = update::update(job, tree)?;
    let tree = match versions.copies_of_aliases(&tree)? {
        Some((dropped, files)) => {
            large_files(job, tree.replacing(dropped, PathSet::default(), files)?)?
        }
        None => tree,
    };
    aims.add_versions(versions.into_written());
    let tree = write_list(job, tree, &mut aims)?;

    let tree = restart::compare_with_tip(base, tree)?;
    let tree = stamps::drop_if_only_stamps(job, base, tree, &aims, remarks)?;
    let suggestion = summary::suggest(job, base, built.suggestion)?;
    Ok(Built { tree, aims, suggestion, ..built })
}

fn write_list(job: &Job, tree: PlannedTree, aims: &mut Aims) -> Result<PlannedTree> {
    let request = &job.branch.request;
    let root_before = tree.composition.root;
    let tree =
        protection::write(tree, &request.protection, &aims.list_edit, &request.retention.remove)?;
    if tree.composition.root != root_before {
        aims.bookkeeping.insert(protection::LIST.into());
    }
    Ok(tree)
}

#[cfg(feature = "push")]
use super::push::in_lfs_form as large_files;

/// Returns `tree` unchanged, since only a push makes LFS pointers by itself.
#[cfg(not(feature = "push"))]
fn large_files(_: &Job, tree: PlannedTree) -> Result<PlannedTree> {
    Ok(tree)
}
