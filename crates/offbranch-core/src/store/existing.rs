//! Finding the objects that need not be written.
//!
//! An object that exists may be unreachable and old. Like git, we touch its file before relying on
//! it, so that a `git gc` running alongside does not prune it. gix does not say where an object is.

use std::fs;
use std::path::{Path, PathBuf};

use gix::ObjectId;
use gix::odb::pack::index;
use rustix::fs::{AtFlags, CWD, Timespec, Timestamps, UTIME_NOW};

use super::loose;

pub(super) struct Existing {
    directories: Vec<Directory>,
    packs: Vec<Pack>,
}

struct Directory {
    path: PathBuf,
    /// Which first bytes have a directory of loose objects.
    has_fan_out: [bool; 256],
}

struct Pack {
    index: index::File,
    /// Whether touching it worked, once that was tried.
    is_fresh: Option<bool>,
}

impl Existing {
    /// Whatever cannot be read is left out: writing an object twice does no harm.
    pub(super) fn open(git: &gix::Repository) -> Self {
        let own = git.objects.store_ref().path().to_owned();
        let alternates = gix::odb::alternate::resolve(own.clone(), git.current_dir());
        let mut existing = Self { directories: Vec::new(), packs: Vec::new() };
        for path in std::iter::once(own).chain(alternates.unwrap_or_default()) {
            let indexes =
                children(&path.join("pack")).filter(|it| it.extension() == Some("idx".as_ref()));
            let indexes = indexes.filter_map(|path| index::File::at(path, git.object_hash()).ok());
            existing.packs.extend(indexes.map(|index| Pack { index, is_fresh: None }));

            let mut has_fan_out = [false; 256];
            for child in children(&path) {
                let name = child.file_name().and_then(|name| name.to_str()).unwrap_or_default();
                if let Ok(byte) = u8::from_str_radix(name, 16) {
                    has_fan_out[usize::from(byte)] = true;
                }
            }
            existing.directories.push(Directory { path, has_fan_out });
        }
        existing
    }

    /// Whether the object exists and is now safe from pruning.
    pub(super) fn freshen(&mut self, id: ObjectId) -> bool {
        let in_pack = |pack: &mut Pack| {
            let path = pack.index.path();
            // A cruft pack records an age for each object, which touching it does not change.
            let touch_pack =
                || !path.with_extension("mtimes").exists() && touch(&path.with_extension("pack"));
            pack.index.lookup(id).is_some() && *pack.is_fresh.get_or_insert_with(touch_pack)
        };
        let is_loose = |directory: &Directory| {
            directory.has_fan_out[usize::from(id.first_byte())]
                && touch(&loose::path(&directory.path, id))
        };
        self.packs.iter_mut().any(in_pack) || self.directories.iter().any(is_loose)
    }
}

fn children(directory: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    fs::read_dir(directory).into_iter().flatten().flatten().map(|child| child.path())
}

fn touch(path: &Path) -> bool {
    let now = Timespec { tv_sec: 0, tv_nsec: UTIME_NOW };
    let times = Timestamps { last_access: now, last_modification: now };
    rustix::fs::utimensat(CWD, path, &times, AtFlags::empty()).is_ok()
}
