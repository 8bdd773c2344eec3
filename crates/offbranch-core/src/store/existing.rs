//! Finding the objects that need not be written.
//!
//! An object that exists may be unreachable and old. Like git, we touch its file before relying on
//! it, so that a `git gc` running alongside does not prune it. gix can say which pack has an object, but
//! only by reading its entry, and not which loose file.

use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};

use gix::ObjectId;
use gix::hashtable::HashSet;
use gix::odb::pack::{FileData, index};

use super::loose;
use crate::error::Result;
use crate::{parallel, sys};

/// Up to this size, reading a pack index is cheaper than mapping it. There may be many small ones,
/// since each publish can leave a pack.
const MAX_READ_INDEX_BYTES: u64 = 64 << 10;

/// Removes from `wanted` the objects that exist and are now safe from pruning.
///
/// Whatever cannot be read is passed over: writing an object twice does no harm.
pub(super) fn freshen(
    directories: &[PathBuf],
    hash: gix::hash::Kind,
    wanted: &mut HashSet,
) -> Result<()> {
    for directory in directories {
        freshen_packed(directory, hash, wanted)?;
        freshen_loose(directory, wanted);
    }
    Ok(())
}

/// How many packs `git gc` would merge.
pub(super) fn count_packs(objects: &Path) -> usize {
    let files: Vec<PathBuf> = children(&objects.join("pack")).collect();
    let count = |extension: &str| {
        files.iter().filter(|path| path.extension() == Some(extension.as_ref())).count()
    };
    count("pack").saturating_sub(count("keep"))
}

fn freshen_packed(objects: &Path, hash: gix::hash::Kind, wanted: &mut HashSet) -> Result<()> {
    let is_index = |path: &PathBuf| path.extension() == Some("idx".as_ref());
    let indexes: Vec<PathBuf> = children(&objects.join("pack")).filter(is_index).collect();
    let workers = parallel::workers_for(indexes.iter().map(|_| 0));
    let look_up = |buffer: &mut Vec<u8>, path: &PathBuf| {
        Ok(listed_in(path, hash, wanted, buffer).unwrap_or_default())
    };
    let listings = parallel::map(&indexes, workers, || Ok(Vec::new()), look_up)?;
    for (index, listed) in indexes.iter().zip(listings) {
        // A cruft pack records an age for each object, which touching it does not change.
        if listed.iter().any(|id| wanted.contains(id))
            && !index.with_extension("mtimes").exists()
            && touch(&index.with_extension("pack"))
        {
            listed.iter().for_each(|id| _ = wanted.remove(id));
        }
    }
    Ok(())
}

fn freshen_loose(objects: &Path, wanted: &mut HashSet) {
    let mut has_fan_out = [false; 256];
    for child in children(objects) {
        let name = child.file_name().and_then(|name| name.to_str()).unwrap_or_default();
        if let Ok(byte) = u8::from_str_radix(name, 16) {
            has_fan_out[usize::from(byte)] = true;
        }
    }
    wanted.retain(|&id| {
        !(has_fan_out[usize::from(id.first_byte())] && touch(&loose::path(objects, id)))
    });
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
    sys::touch(path).is_ok()
}
