//! All that an export will create. It is listed and checked before anything is written.

use std::io;
use std::path::{Path, PathBuf};

use bstr::BString;

use super::{Wanted, cannot_create};
use crate::error::Result;
use crate::git::{Need, Objects};
use crate::model::{Leaf, name};
use crate::progress::Monitor;
use crate::sys;
use crate::tree::{ExpansionLimit, fetch_trees_below};

/// A file, a link or a directory to create.
pub(super) struct Item {
    /// The whole name on the branch.
    pub(super) name: BString,
    pub(super) leaf: Leaf,
    /// How much of the name stands for the exported directory.
    root_length: usize,
}

impl Item {
    /// The item's path, if the exported file or directory is written to `root`.
    pub(super) fn path_in(&self, root: &Path) -> PathBuf {
        let relative = &self.name[self.root_length..];
        match relative.strip_prefix(b"/").unwrap_or(relative) {
            [] => root.into(),
            relative => root.join(sys::to_path(relative)),
        }
    }
}

/// Lists the items for each of `wanted`. A directory comes before what it holds.
pub(super) fn list_each(
    objects: &Objects,
    wanted: &[Wanted],
    monitor: &Monitor,
) -> Result<Vec<Vec<Item>>> {
    let roots = Vec::from_iter(wanted.iter().filter(|it| it.leaf.is_tree()).map(|it| it.leaf.id));
    let mut limit = ExpansionLimit::default();
    roots.iter().for_each(|root| limit.expect_tree(*root));
    fetch_trees_below(objects, roots, |ids| objects.prefetch(Need::TreesWithFiles, ids))?;
    wanted.iter().map(|wanted| list(objects, wanted, &mut limit, monitor)).collect()
}

/// A name that a tree has twice is listed twice, so that creating it fails.
fn list(
    objects: &Objects,
    wanted: &Wanted,
    limit: &mut ExpansionLimit,
    monitor: &Monitor,
) -> Result<Vec<Item>> {
    let root_length = wanted.name.len();
    let mut pending = vec![Item { name: wanted.name.clone(), leaf: wanted.leaf, root_length }];
    let mut items = Vec::new();
    while let Some(item) = pending.pop() {
        if item.leaf.is_tree() {
            for (part, leaf) in objects.entries(item.leaf.id)?.into_iter().rev() {
                let name = name::join(&item.name, &part);
                name::check_part(&name, &part, leaf.kind).map_err(|error| {
                    error.with_hint("export another directory, or drop that name with --remove")
                })?;
                if !sys::is_plain_file_name(&part) {
                    return Err(cannot_create(&name, &io::ErrorKind::InvalidFilename.into()));
                }
                limit.note(objects, &name)?;
                pending.push(Item { name, leaf, root_length });
            }
            monitor.check_cancelled()?;
        }
        items.push(item);
    }
    Ok(items)
}
