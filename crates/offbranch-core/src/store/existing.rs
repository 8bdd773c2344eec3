//! Finding the objects that need not be written.
//!
//! An object that exists may be unreachable and old. Like git, we touch its file before relying on
//! it, so that a `git gc` running alongside does not prune it. gix does not say where an object is.

use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};

use gix::ObjectId;
use gix::hashtable::HashSet;
use gix::odb::pack::{FileData, index};
use rustix::fs::{AtFlags, CWD, Timespec, Timestamps, UTIME_NOW};

use super::loose;

/// Up to here, reading an index is cheaper than mapping it. Each publish may have left one.
const MAX_READ_INDEX_BYTES: u64 = 64 << 10;

/// Removes from `wanted` the objects that exist and are now safe from pruning.
///
/// Whatever cannot be read is passed over: writing an object twice does no harm.
pub(super) fn freshen(git: &gix::Repository, wanted: &mut HashSet) {
    let own = git.objects.store_ref().path().to_owned();
    let alternates = gix::odb::alternate::resolve(own.clone(), git.current_dir());
    let mut buffer = Vec::new();
    for directory in std::iter::once(own).chain(alternates.unwrap_or_default()) {
        let is_index = |path: &PathBuf| path.extension() == Some("idx".as_ref());
        for path in children(&directory.join("pack")).filter(is_index) {
            let found =
                listed_in(&path, git.object_hash(), wanted, &mut buffer).unwrap_or_default();
            // A cruft pack records an age for each object, which touching it does not change.
            if !found.is_empty()
                && !path.with_extension("mtimes").exists()
                && touch(&path.with_extension("pack"))
            {
                found.iter().for_each(|id| _ = wanted.remove(id));
            }
        }

        let mut has_fan_out = [false; 256];
        for child in children(&directory) {
            let name = child.file_name().and_then(|name| name.to_str()).unwrap_or_default();
            if let Ok(byte) = u8::from_str_radix(name, 16) {
                has_fan_out[usize::from(byte)] = true;
            }
        }
        wanted.retain(|&id| {
            !(has_fan_out[usize::from(id.first_byte())] && touch(&loose::path(&directory, id)))
        });
    }
}

fn listed_in(
    path: &Path,
    hash: gix::hash::Kind,
    wanted: &HashSet,
    buffer: &mut Vec<u8>,
) -> Option<Vec<ObjectId>> {
    let mut file = fs::File::open(path).ok()?;
    let size = file.metadata().ok()?.len();
    if size > MAX_READ_INDEX_BYTES {
        return Some(common(&index::File::at(path, hash).ok()?, wanted));
    }
    buffer.resize(size as usize, 0);
    file.read_exact(buffer).ok()?;
    Some(common(&index::File::from_data(&buffer[..], path.into(), hash).ok()?, wanted))
}

fn common(index: &index::File<impl FileData>, wanted: &HashSet) -> Vec<ObjectId> {
    if wanted.len() < index.num_objects() as usize {
        return wanted.iter().copied().filter(|id| index.lookup(id).is_some()).collect();
    }
    let listed = (0..index.num_objects()).map(|position| index.oid_at_index(position).to_owned());
    listed.filter(|id| wanted.contains(id)).collect()
}

fn children(directory: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    fs::read_dir(directory).into_iter().flatten().flatten().map(|child| child.path())
}

fn touch(path: &Path) -> bool {
    let now = Timespec { tv_sec: 0, tv_nsec: UTIME_NOW };
    let times = Timestamps { last_access: now, last_modification: now };
    rustix::fs::utimensat(CWD, path, &times, AtFlags::empty()).is_ok()
}
