//! The bytes of files: hashing them for the plan, and reading them again for the commit.
//!
//! A plan holds no copy of a file that is stored as it is on disk. It holds its id, and every
//! later read is checked against that.

mod filter;
mod hash;
mod read;
mod spool;

use std::fs;
use std::os::unix::ffi::OsStringExt;
use std::path::PathBuf;
use std::sync::Arc;

use bstr::BString;

pub(crate) use self::hash::{hash_all, object_id};
pub(crate) use self::read::Buffer;
pub(crate) use self::spool::Spool;
use crate::text::as_bytes;
use crate::tree::Leaf;

/// A file of the new tree, hashed.
#[derive(Clone)]
pub(crate) struct File {
    pub(crate) name: BString,
    pub(crate) leaf: Leaf,
    pub(crate) size: u64,
    pub(crate) content: Content,
}

#[derive(Clone)]
pub(crate) enum Content {
    Disk(Arc<Origin>),
    Memory(Arc<[u8]>),
    Spooled(Arc<Extent>),
}

/// A part of a temporary file that has no name.
pub(crate) struct Extent {
    file: Arc<fs::File>,
    offset: u64,
    size: u64,
}

/// Where an entry is on disk. All files below a directory share one, and need no path of their own.
pub(crate) struct Origin {
    path: PathBuf,
    /// How much of a file's name stands for `path` itself.
    name_length: usize,
}

impl Origin {
    pub(crate) fn new(path: PathBuf, name_length: usize) -> Arc<Self> {
        Arc::new(Self { path, name_length })
    }

    pub(crate) fn path_of(&self, name: &[u8]) -> PathBuf {
        let (root, rest) = (as_bytes(&self.path), &name[self.name_length..]);
        let rest = rest.strip_prefix(b"/").unwrap_or(rest);
        let slash: &[u8] = if rest.is_empty() || root.ends_with(b"/") { b"" } else { b"/" };
        std::ffi::OsString::from_vec([root, slash, rest].concat()).into()
    }
}

impl File {
    /// The same content under another name.
    pub(crate) fn renamed(&self, name: &[u8]) -> File {
        let content = match &self.content {
            Content::Disk(origin) => {
                Content::Disk(Origin::new(origin.path_of(&self.name), name.len()))
            }
            held => held.clone(),
        };
        File { name: name.into(), leaf: self.leaf, size: self.size, content }
    }
}
