//! The bytes of files: where they are, and reading them again for the commit.
//!
//! A plan holds no copy of a file that is stored as it is on disk. It holds its id, and every
//! later read is checked against that.

mod read;
mod sample;
mod spool;
mod staging;
mod temp;

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use bstr::BString;
use gix::objs::Kind;
use gix::objs::tree::EntryKind;
use smallvec::SmallVec;

pub(crate) use self::read::{Buffer, Reader};
pub(crate) use self::sample::Sample;
pub(crate) use self::spool::Spool;
pub(crate) use self::staging::Staging;
pub(crate) use self::temp::TempSpace;
use crate::error::Result;
use crate::model::{Leaf, name, object_id};
use crate::progress::Meter;
use crate::sys;

/// A file of the new tree, hashed.
#[derive(Clone)]
pub(crate) struct File {
    pub(crate) name: BString,
    pub(crate) leaf: Leaf,
    pub(crate) size: u64,
    pub(crate) content: Content,
    /// Whether the mode comes from the tip's file of the same name, because the source does not say
    /// if the file is executable.
    pub(crate) inherits_mode: bool,
}

#[derive(Clone)]
pub(crate) enum Content {
    Disk(Arc<Origin>),
    Memory(Arc<[u8]>),
    Spooled(Arc<Slice>),
    /// The destination has the object already, so it is neither read nor sent. Its size is unknown.
    Stored(Arc<StoredAt>),
}

/// Where the destination has a file's content. The attributes there say which form it is in. All
/// files below a directory share one.
pub(crate) struct StoredAt {
    /// The root tree of the commit.
    pub(crate) root: gix::ObjectId,
    path: BString,
    /// How much of a file's new name stands for `path` itself.
    name_length: usize,
}

impl StoredAt {
    /// Creates the location of files that lie at or below `path` in the tree `root`, and at or
    /// below `name` in the new tree.
    pub(crate) fn new(root: gix::ObjectId, path: &[u8], name: &[u8]) -> Arc<Self> {
        Arc::new(Self { root, path: path.into(), name_length: name.len() })
    }

    /// Creates the location of files that keep the names that they have in the tree `root`.
    pub(crate) fn whole_tree(root: gix::ObjectId) -> Arc<Self> {
        Self::new(root, b"", b"")
    }

    /// The stored name of the file that is called `name` in the new tree.
    pub(crate) fn path_of(&self, name: &[u8]) -> BString {
        let rest = &name[self.name_length..];
        name::join(&self.path, rest.strip_prefix(b"/").unwrap_or(rest))
    }
}

/// A part of a temporary file.
pub(crate) struct Slice {
    file: Arc<fs::File>,
    offset: u64,
    size: u64,
}

/// Where an entry is on disk. All files below a directory share one, and need no path of their own.
pub(crate) struct Origin {
    path: PathBuf,
    /// How much of a file's name stands for `path` itself.
    name_length: usize,
    /// Where the paths in messages start.
    current_dir: Arc<Path>,
}

impl Origin {
    pub(crate) fn new(path: PathBuf, name_length: usize, current_dir: &Arc<Path>) -> Arc<Self> {
        Arc::new(Self { path, name_length, current_dir: Arc::clone(current_dir) })
    }

    /// The file or the directory that the entry names.
    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    /// Where the file is that has `name` on the branch.
    pub(crate) fn path_of(&self, name: &[u8]) -> PathBuf {
        sys::to_path(&self.path_bytes_of(name))
    }

    /// The path of `name`, on the stack if it is short. Under musl, all threads share one lock to allocate.
    fn path_bytes_of(&self, name: &[u8]) -> SmallVec<[u8; 256]> {
        let root = sys::path_bytes(&self.path);
        let rest = &name[self.name_length..];
        let rest = rest.strip_prefix(b"/").unwrap_or(rest);
        let slash: &[u8] = if rest.is_empty() || root.ends_with(b"/") { b"" } else { b"/" };
        let mut path = SmallVec::new();
        [&root, slash, rest].iter().for_each(|part| path.extend_from_slice(part));
        path
    }

    /// Returns the path on disk of the file `name`, relative to the current directory, as the user
    /// would type it.
    pub(crate) fn typed_path_of(&self, name: &[u8]) -> PathBuf {
        name::relative_to(&self.current_dir, &self.path_of(name))
    }
}

impl Content {
    /// Returns this content for a file that is renamed from `old_name` to `new_name`. The path that
    /// it is read from stays the same.
    pub(crate) fn renamed(&self, old_name: &[u8], new_name: &[u8]) -> Self {
        match self {
            Self::Disk(origin) => Self::Disk(Origin::new(
                origin.path_of(old_name),
                new_name.len(),
                &origin.current_dir,
            )),
            Self::Stored(at) => {
                Self::Stored(StoredAt::new(at.root, &at.path_of(old_name), new_name))
            }
            Self::Memory(_) | Self::Spooled(_) => self.clone(),
        }
    }
}

impl File {
    pub(crate) fn in_memory(name: &[u8], bytes: Vec<u8>, hash: gix::hash::Kind) -> Result<Self> {
        Ok(Self {
            name: name.into(),
            leaf: Leaf { kind: EntryKind::Blob, id: object_id(hash, Kind::Blob, &bytes)? },
            size: bytes.len() as u64,
            content: Content::Memory(bytes.into()),
            inherits_mode: false,
        })
    }

    pub(crate) fn stored(name: BString, leaf: Leaf, at: &Arc<StoredAt>) -> Self {
        Self { name, leaf, size: 0, content: Content::Stored(Arc::clone(at)), inherits_mode: false }
    }

    pub(crate) fn is_stored(&self) -> bool {
        matches!(self.content, Content::Stored(_))
    }

    /// Merges `files` and `more`, sorted by name. Of several with one name, the last counts.
    pub(crate) fn overlaid(files: &[Self], more: Vec<Self>) -> Vec<Self> {
        let mut all = Vec::from_iter(more.into_iter().rev());
        all.extend_from_slice(files);
        all.sort_by(|first, second| first.name.cmp(&second.name));
        all.dedup_by(|second, first| first.name == second.name);
        all
    }

    /// Reads `content` to find its id.
    pub(crate) fn hashed(
        name: &[u8],
        content: Content,
        hash: gix::hash::Kind,
        meter: &Meter<'_>,
    ) -> Result<Self> {
        let reader = Reader::open(name, &content)?;
        let id = reader.stream(hash, &mut Buffer::default(), |it| meter.advance(0, it.len()))?;
        reader.check_untouched()?;
        let leaf = Leaf { kind: EntryKind::Blob, id };
        let size = reader.size();
        Ok(Self { name: name.into(), leaf, size, content, inherits_mode: false })
    }

    /// Returns a file with this one's name and mode, and the content of `other`.
    #[cfg(feature = "push")]
    pub(crate) fn with_content_of(&self, other: Self) -> Self {
        let leaf = Leaf { kind: self.leaf.kind, id: other.leaf.id };
        Self { name: self.name.clone(), leaf, inherits_mode: self.inherits_mode, ..other }
    }

    pub(crate) fn renamed(&self, name: &[u8]) -> Self {
        Self { name: name.into(), content: self.content.renamed(&self.name, name), ..*self }
    }

    /// Returns the files that are below `directory`. `files` must be sorted by name.
    pub(crate) fn below<'a>(files: &'a [Self], directory: &[u8]) -> &'a [Self] {
        let is_below = |file: &Self| name::strip_directory(&file.name, directory).is_some();
        // This is the order against `directory/`, without making that name.
        let is_before = |file: &Self| match file.name.strip_prefix(directory) {
            Some(rest) => !directory.is_empty() && rest.first() < Some(&b'/'),
            None => file.name.as_slice() < directory,
        };
        let rest = &files[files.partition_point(is_before)..];
        if rest.first().is_some_and(is_below) {
            &rest[..rest.partition_point(is_below)]
        } else {
            &[]
        }
    }

    /// Looks `name` up in `files`, which are sorted.
    pub(crate) fn find<'a>(files: &'a [Self], name: &[u8]) -> Option<&'a Self> {
        let index = files.binary_search_by(|file| file.name.as_slice().cmp(name)).ok()?;
        Some(&files[index])
    }
}
