//! One entry: a path with its name on the branch, or content from memory.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use bstr::{BString, ByteSlice};
use gix::objs::tree::EntryKind;

use crate::sys;
use crate::text::is_stdin;

/// One `file[:name]` entry, in the syntax of the command line.
#[derive(Clone)]
pub struct Entry {
    pub(crate) source: EntrySource,
    /// The unsplit text, which may be the path that the user meant.
    pub(crate) whole: Option<PathBuf>,
}

#[derive(Clone)]
pub(crate) enum EntrySource {
    /// Without a name, the path names itself.
    Path {
        path: PathBuf,
        name: Option<BString>,
    },
    /// `src:`, which only counts for the message.
    Describe(PathBuf),
    Bytes {
        name: BString,
        content: Arc<[u8]>,
        kind: EntryKind,
    },
}

impl Entry {
    /// Splits `text` at the first `separator`, or at `:` if that is empty.
    ///
    /// `path` alone is stored under its own name, `path:name` under that name, and `path:` only
    /// counts for the message. Paths and names are checked by [`Draft::plan`](crate::Draft::plan).
    pub fn parse(text: impl AsRef<[u8]>, separator: impl AsRef<[u8]>) -> Self {
        let text = text.as_ref();
        let separator = or_colon(separator.as_ref());
        // The colon of a drive, as in `C:\site:.`, does not split.
        let drive = sys::drive_length(text);
        let Some(path_length) = text[drive..].find(separator).map(|found| drive + found) else {
            return EntrySource::Path { path: sys::to_path(text), name: None }.into_entry();
        };
        let path = sys::to_path(&text[..path_length]);
        let source = match &text[path_length + separator.len()..] {
            [] => EntrySource::Describe(path),
            name => EntrySource::Path { path, name: Some(name.into()) },
        };
        Self { source, whole: Some(sys::to_path(text)) }
    }

    pub(super) fn reads_stdin(&self) -> bool {
        matches!(&self.source, EntrySource::Path { path, .. } if is_stdin(path))
    }

    pub(crate) fn path(&self) -> Option<&Path> {
        match &self.source {
            EntrySource::Path { path, .. } | EntrySource::Describe(path) => Some(path),
            EntrySource::Bytes { .. } => None,
        }
    }
}

impl EntrySource {
    pub(crate) fn into_entry(self) -> Entry {
        Entry { source: self, whole: None }
    }
}

pub(super) fn or_colon(separator: &[u8]) -> &[u8] {
    if separator.is_empty() { b":" } else { separator }
}

impl fmt::Debug for Entry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.source {
            EntrySource::Path { path, name } => write!(f, "Entry({path:?} as {name:?})"),
            EntrySource::Describe(path) => write!(f, "Entry({path:?} for the message)"),
            EntrySource::Bytes { name, content, .. } => {
                write!(f, "Entry({} B as {name:?})", content.len())
            }
        }
    }
}
