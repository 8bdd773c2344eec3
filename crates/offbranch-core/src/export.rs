//! Writing files of a commit to disk, as they are stored.
//!
//! gix's checkout needs an index, applies filters and holds each file in memory, so it does not serve.
//! Everything here is created anew, in a directory of our own that gets its name at the end. So no
//! tree can make us write through a link, or one file over another.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use bstr::BString;
use gix::objs::tree::EntryKind;
use tempfile::TempDir;

use crate::error::{Error, ErrorKind, Result};
use crate::git::{Need, Objects};
use crate::model::{Leaf, name, pointer};
use crate::progress::{Monitor, Phase};
use crate::text::{shown, shown_path};
use crate::tree::Bulk;
use crate::{limits, sys};

/// How many files are asked of a server at once.
const BATCH_FILES: usize = 4096;

/// A file or a directory that is written, and is yet to get its name.
pub(crate) struct Written {
    staging: TempDir,
    path: PathBuf,
    pub(crate) files: usize,
    /// The names of those that are LFS pointers.
    pub(crate) pointers: Vec<BString>,
}

/// Refuses a path that is neither missing nor an empty directory.
pub(crate) fn check_free(path: &Path) -> Result<()> {
    let is_free = match path.symlink_metadata() {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => true,
        Err(cause) => return Err(Error::io("export to", path, &cause)),
        Ok(metadata) => {
            metadata.is_dir() && fs::read_dir(path).is_ok_and(|mut it| it.next().is_none())
        }
    };
    if is_free { Ok(()) } else { Err(taken(path)) }
}

pub(crate) fn taken(path: &Path) -> Error {
    ErrorKind::Conflict
        .error(format!("cannot export to {}: something is there already", shown_path(path)))
        .with_hint("name a path that is missing, or an empty directory")
}

/// Writes `leaf`, which the branch calls `name`, beside `path`.
pub(crate) fn write(
    objects: &Objects,
    name: &[u8],
    leaf: Leaf,
    path: &Path,
    monitor: &Monitor,
) -> Result<Written> {
    let existing = path.ancestors().skip(1).find(|it| it.is_dir()).unwrap_or(path);
    let staging = tempfile::Builder::new().prefix(".offbranch-").tempdir_in(existing);
    let staging = staging.map_err(|cause| Error::io("write to", existing, &cause))?;
    Bulk::default().fetch(objects, &Vec::from_iter(leaf.is_tree().then_some(leaf.id)))?;

    let (mut pending, mut files) =
        (vec![(BString::from(name), staging.path().join("new"), leaf)], Vec::new());
    while let Some((name, place, leaf)) = pending.pop() {
        if leaf.is_blob() {
            files.push((name, place, leaf));
            continue;
        }
        // As in a checkout, a submodule is an empty directory.
        fs::create_dir(&place).map_err(|cause| cannot_create(&name, &cause))?;
        for (part, child) in if leaf.is_tree() { objects.entries(leaf.id)? } else { Vec::new() } {
            let name = name::join(&name, &part);
            name::check_part(&name, &part, child.kind).map_err(|error| {
                error.with_hint("export another directory, or drop that name with --remove")
            })?;
            if !sys::is_plain_file_name(&part) || files.len() >= limits::ENTRIES {
                return Err(cannot_create(&name, &io::ErrorKind::InvalidFilename.into()));
            }
            pending.push((name, place.join(sys::to_path(&part)), child));
        }
        monitor.check_cancelled()?;
    }

    let (meter, mut pointers) = (monitor.start(Phase::Writing, Some(files.len())), Vec::new());
    for batch in files.chunks(BATCH_FILES) {
        objects.prefetch(Need::Blobs, batch.iter().map(|(.., leaf)| leaf.id))?;
        for (name, place, leaf) in batch {
            let failed = |cause: io::Error| cannot_create(name, &cause);
            if leaf.kind == EntryKind::Link {
                sys::create_link(&objects.blob(leaf.id, name)?, place).map_err(failed)?;
            } else {
                let (mut file, mut size) = (
                    sys::create_new(place, leaf.kind == EntryKind::BlobExecutable)
                        .map_err(failed)?,
                    0,
                );
                objects.stream_blob(leaf.id, name, &mut |chunk| {
                    pointers.extend(
                        (size == 0 && pointer::looks_like_one(chunk)).then(|| name.clone()),
                    );
                    size += chunk.len();
                    file.write_all(chunk)
                        .map_err(failed)
                        .and_then(|()| meter.advance(0, chunk.len()))
                })?;
            }
            meter.advance(1, 0)?;
        }
    }
    Ok(Written { staging, path: path.into(), files: files.len(), pointers })
}

impl Written {
    pub(crate) fn put_in_place(&self) -> Result<()> {
        let path = &self.path;
        check_free(path)?;
        let make_room = || match path.is_dir() {
            true => fs::remove_dir(path),
            false => path.parent().map_or(Ok(()), fs::create_dir_all),
        };
        let moved = make_room().and_then(|()| fs::rename(self.staging.path().join("new"), path));
        moved.map_err(|cause| Error::io("export to", path, &cause))
    }
}

fn cannot_create(name: &[u8], cause: &io::Error) -> Error {
    ErrorKind::Io
        .caused_by(format_args!("cannot export {}", shown(name)), cause)
        .with_hint("check the disk, and that this file system can hold all names of the branch")
}
