//! Names that git cannot check out, and files that a host refuses.

use gix::objs::tree::EntryKind;

use super::Inspection;
use crate::error::Result;
use crate::model::{Change, name};
use crate::warning::{Tally, Warning, WarningKind};

const GITHUB_LIMIT_BYTES: u64 = 100 << 20;

/// Every name that is new to the branch is one that git accepts, wherever it came from.
pub(super) fn are_valid(it: &Inspection<'_>) -> Result<Vec<Warning>> {
    for Change { name, old, new } in it.tree.changes {
        if let Some(new) = new.filter(|new| old.is_none_or(|old| old.kind != new.kind)) {
            name::check_last(name, new.kind)?;
        }
    }
    for directory in
        it.tree.composition.trees.iter().filter(|it| it.replaces.is_none() && !it.name.is_empty())
    {
        name::check_last(&directory.name, EntryKind::Tree)?;
    }
    Ok(Vec::new())
}

pub(super) fn no_file_is_too_large(it: &Inspection<'_>) -> Result<Vec<Warning>> {
    let has_new_content =
        |change: &Change| change.old.map(|old| old.id) != change.new.map(|new| new.id);
    let large = it.tree.files.iter().filter(|file| file.size > GITHUB_LIMIT_BYTES);
    let new = large.filter(|file| it.tree.change(&file.name).is_some_and(has_new_content));
    Ok(Vec::from_iter(Tally::from_iter(new.map(|file| &file.name)).warning(
        WarningKind::LargeFile,
        "a file is over 100 MiB, which GitHub refuses, also later from history",
        "leave it out with --exclude; to take the commit back, run again with that and --amend",
    )))
}
