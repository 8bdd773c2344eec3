//! Looks files up in the index, including those for which a sparse index lists only a directory.

use std::path::Path;
use std::sync::{Mutex, MutexGuard};

use bstr::{BStr, ByteSlice};
use gix::index::entry::{Flags, Mode};
use gix::objs::tree::EntryKind;

use super::Objects;
use crate::error::{Reading, Result};
use crate::model::{Leaf, name};
use crate::parallel::lock;
use crate::text::shown_path;

pub(crate) struct Index {
    state: gix::index::State,
    objects: Mutex<Objects>,
}

#[derive(Clone, Copy)]
pub(crate) struct Tracked {
    pub(crate) leaf: Leaf,
    /// Whether the entry has the skip-worktree bit, with which a sparse checkout leaves a file out
    /// of the working tree.
    pub(crate) is_skipped: bool,
}

impl Index {
    /// Reads the index at `path`. The index is empty if there is no path, or no file there.
    pub(crate) fn read(
        path: Option<&Path>,
        hash: gix::hash::Kind,
        objects: Objects,
    ) -> Result<Self> {
        let read = |path| {
            gix::index::File::at_or_default(path, hash, false, Default::default())
                .reading(format_args!("the index {}", shown_path(path)))
        };
        let file = path.map(read).transpose()?;
        Ok(Self {
            state: file.map_or_else(|| gix::index::State::new(hash), Into::into),
            objects: Mutex::new(objects),
        })
    }

    /// The file or submodule of this name.
    pub(crate) fn find(&self, name: &[u8]) -> Result<Option<Tracked>> {
        let tracked = match self.state.entry_by_path(name.as_bstr()) {
            Some(entry) => Some(tracked(entry)),
            None => self.in_sparse_directory(name)?.map(|leaf| Tracked { leaf, is_skipped: true }),
        };
        Ok(tracked.filter(|tracked| tracked.leaf.kind != EntryKind::Tree))
    }

    pub(crate) fn has_files_below(&self, directory: &[u8]) -> Result<bool> {
        Ok(self.below(directory).next().is_some()
            || self
                .in_sparse_directory(directory)?
                .is_some_and(|leaf| leaf.kind == EntryKind::Tree))
    }

    /// The entries in `directory` at any depth. The name of a sparse directory ends in a slash.
    pub(crate) fn below(
        &self,
        directory: &[u8],
    ) -> impl Iterator<Item = (&BStr, Tracked)> + use<'_> {
        let prefix = if directory.is_empty() { Vec::new() } else { [directory, b"/"].concat() };
        let entries = self.state.prefixed_entries(prefix.as_bstr()).unwrap_or_default();
        entries.iter().map(|entry| (entry.path(&self.state), tracked(entry)))
    }

    pub(crate) fn content(&self, tracked: Tracked, name: &[u8]) -> Result<Vec<u8>> {
        self.objects().blob(tracked.leaf.id, name)
    }

    fn objects(&self) -> MutexGuard<'_, Objects> {
        lock(&self.objects)
    }

    fn in_sparse_directory(&self, name: &[u8]) -> Result<Option<Leaf>> {
        for directory in name::ancestors(name).take_while(|_| self.state.is_sparse()) {
            let (with_slash, rest) = name.split_at(directory.len() + 1);
            if let Some(entry) = self.state.entry_by_path(with_slash.as_bstr()) {
                return self.objects().entry(entry.id, rest);
            }
        }
        Ok(None)
    }
}

fn tracked(entry: &gix::index::Entry) -> Tracked {
    let kind = match entry.mode {
        Mode::FILE_EXECUTABLE => EntryKind::BlobExecutable,
        Mode::SYMLINK => EntryKind::Link,
        Mode::COMMIT => EntryKind::Commit,
        Mode::DIR => EntryKind::Tree,
        _ => EntryKind::Blob,
    };
    Tracked {
        leaf: Leaf { kind, id: entry.id },
        is_skipped: entry.flags.contains(Flags::SKIP_WORKTREE),
    }
}
