//! Writing files of a commit to disk, as they are stored.
//!
//! gix's checkout needs an index, applies filters and holds each file in memory, so it does not serve.
//! Everything here is created anew in a directory of our own, and is moved to its path at the end. So
//! no tree can make us write through a link, or one file over another.

mod listing;
mod staging;

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use bstr::BString;
use gix::objs::tree::EntryKind;

use self::listing::{Item, list_each};
use self::staging::Staging;
pub(crate) use self::staging::{STAGING_PREFIX, check_free, taken};
use crate::error::{Error, ErrorKind, Result};
use crate::git::{Need, Objects};
use crate::model::{Leaf, pointer};
use crate::progress::{Meter, Monitor, Phase};
use crate::text::shown;
use crate::{parallel, sys};

/// A thread takes this many files in a row, since neighbours are often deltas of each other.
const FILES_PER_JOB: usize = 64;

/// A file or a directory of the branch, and the path that it goes to.
pub(crate) struct Wanted {
    pub(crate) name: BString,
    pub(crate) leaf: Leaf,
    pub(crate) path: PathBuf,
}

/// A summary of the files that an export has written.
#[derive(Default)]
pub(crate) struct Written {
    /// How many files and links there are.
    pub(crate) files: usize,
    /// The names of the files that are LFS pointers.
    pub(crate) pointers: Vec<BString>,
}

/// Writes all that is `wanted`, or nothing. `open` gives a thread its access to the objects.
pub(crate) fn write(
    open: &(dyn Fn() -> Objects + Sync),
    wanted: &[Wanted],
    monitor: &Monitor,
) -> Result<Written> {
    let stagings = wanted.iter().map(Staging::new).collect::<Result<Vec<_>>>()?;
    let objects = open();
    let listings = list_each(&objects, wanted, monitor)?;
    let blobs = || listings.iter().flatten().filter(|item| item.leaf.is_blob());
    // A server makes deltas only among the files of one request.
    objects.prefetch(Need::Blobs, blobs().map(|item| item.leaf.id))?;

    let mut written = Written { files: blobs().count(), pointers: Vec::new() };
    let meter = monitor.start(Phase::Writing, Some(written.files));
    for (items, staging) in listings.iter().zip(&stagings) {
        written.pointers.extend(write_items(open, items, &staging.content(), &meter)?);
    }
    staging::put_in_place(&stagings).map(|()| written)
}

/// Writes `items` at and below `root`. Returns the names of the LFS pointers among them.
fn write_items(
    open: &(dyn Fn() -> Objects + Sync),
    items: &[Item],
    root: &Path,
    meter: &Meter<'_>,
) -> Result<Vec<BString>> {
    // As in a checkout, a submodule is an empty directory.
    for item in items.iter().filter(|item| !item.leaf.is_blob()) {
        fs::create_dir(item.path_in(root)).map_err(|cause| cannot_create(&item.name, &cause))?;
        meter.check_cancelled()?;
    }

    let files = Vec::from_iter(items.iter().filter(|item| item.leaf.is_regular_file()));
    let jobs = Vec::from_iter(files.chunks(FILES_PER_JOB));
    let write_job = |objects: &mut Objects, job: &&[&Item]| -> Result<Vec<BString>> {
        let mut pointers = Vec::new();
        for item in *job {
            if write_file(objects, item, root, meter)? {
                pointers.push(item.name.clone());
            }
        }
        Ok(pointers)
    };
    let pointers = parallel::map(&jobs, parallel::cores(), || Ok(open()), write_job)?;

    let objects = open();
    for item in items.iter().filter(|item| item.leaf.kind == EntryKind::Link) {
        let target = objects.blob(item.leaf.id, &item.name)?;
        sys::create_link(&target, &item.path_in(root))
            .map_err(|cause| cannot_create(&item.name, &cause))?;
        meter.advance(1, 0)?;
    }
    Ok(pointers.into_iter().flatten().collect())
}

/// Returns whether the file is an LFS pointer.
fn write_file(objects: &Objects, item: &Item, root: &Path, meter: &Meter<'_>) -> Result<bool> {
    let failed = |cause: io::Error| cannot_create(&item.name, &cause);
    let is_executable = item.leaf.kind == EntryKind::BlobExecutable;
    let mut file = sys::create_new(&item.path_in(root), is_executable).map_err(failed)?;
    let mut is_pointer = None;
    objects.stream_blob(item.leaf.id, &item.name, &mut |chunk| {
        is_pointer.get_or_insert_with(|| pointer::looks_like_one(chunk));
        file.write_all(chunk).map_err(failed)?;
        meter.advance(0, chunk.len())
    })?;
    meter.advance(1, 0).map(|()| is_pointer == Some(true))
}

fn cannot_create(name: &[u8], cause: &io::Error) -> Error {
    ErrorKind::Io
        .caused_by(format_args!("cannot export {}", shown(name)), cause)
        .with_hint("check the disk, and that this file system can hold all names of the branch")
}
