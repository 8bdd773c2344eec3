//! Tree entries, and the changes between two trees.

use bstr::BString;
use gix::ObjectId;
use gix::objs::tree::{EntryKind, EntryRef};

use super::Id;

/// One file that differs between the branch's tip and the new tree.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Change {
    pub(crate) name: BString,
    pub(crate) old: Option<Leaf>,
    pub(crate) new: Option<Leaf>,
}

/// How a file differs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ChangeKind {
    /// The file is in the new tree, but not in the tip.
    Added,
    /// The file's content or its execute bit changed.
    Modified,
    /// The entry changed its type, which is one of regular file, symbolic link and submodule.
    TypeChanged,
    /// The file is in the tip, but not in the new tree.
    Deleted,
}

/// How many files differ. A change of type counts as modified.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counts {
    /// Files that are new.
    pub added: usize,
    /// Files whose content, mode or type changed.
    pub modified: usize,
    /// Files that are gone.
    pub deleted: usize,
}

impl Change {
    /// The file's name from the root of the branch.
    pub fn name(&self) -> &[u8] {
        &self.name
    }

    /// The file as the tip has it, unless it is added.
    pub fn before(&self) -> Option<Version> {
        self.old.map(Version)
    }

    /// The file as the new tree has it, unless it is deleted.
    pub fn after(&self) -> Option<Version> {
        self.new.map(Version)
    }

    /// Looks `name` up in `changes`, which are sorted.
    pub(crate) fn find<'a>(changes: &'a [Self], name: &[u8]) -> Option<&'a Self> {
        Some(&changes[changes.binary_search_by(|change| change.name().cmp(name)).ok()?])
    }

    /// How the file differs.
    pub fn kind(&self) -> ChangeKind {
        match (self.old, self.new) {
            (None, _) => ChangeKind::Added,
            (_, None) => ChangeKind::Deleted,
            (Some(old), Some(new)) if old.diff_mode().differs_in_type(new.diff_mode()) => {
                ChangeKind::TypeChanged
            }
            _ => ChangeKind::Modified,
        }
    }
}

impl Counts {
    pub(crate) fn of(changes: &[Change]) -> Self {
        let count = |kind| changes.iter().filter(|change| change.kind() == kind).count();
        let added = count(ChangeKind::Added);
        let deleted = count(ChangeKind::Deleted);
        Self { added, modified: changes.len() - added - deleted, deleted }
    }
}

/// The type of a tree entry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mode {
    /// A file, 100644.
    File,
    /// An executable file, 100755.
    Executable,
    /// A symbolic link, 120000.
    Link,
    /// A submodule's commit, 160000.
    Submodule,
    /// A directory, 040000.
    Directory,
}

/// The mode and the object id of a tree entry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Version(pub(crate) Leaf);

impl Version {
    /// The entry's mode.
    pub fn mode(&self) -> Mode {
        match self.0.kind {
            EntryKind::Blob => Mode::File,
            EntryKind::BlobExecutable => Mode::Executable,
            EntryKind::Link => Mode::Link,
            EntryKind::Commit => Mode::Submodule,
            EntryKind::Tree => Mode::Directory,
        }
    }

    /// The id of the object that the entry points to.
    pub fn id(&self) -> Id {
        Id(self.0.id)
    }
}

/// An entry of a tree, without its name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Leaf {
    pub(crate) kind: EntryKind,
    pub(crate) id: ObjectId,
}

impl Leaf {
    pub(crate) fn all_in(tree: &gix::objs::TreeRef<'_>) -> Vec<(BString, Self)> {
        tree.entries.iter().map(|entry| (entry.filename.into(), entry.into())).collect()
    }

    /// Whether the entry is a file or a symbolic link.
    pub(crate) fn is_blob(self) -> bool {
        !matches!(self.kind, EntryKind::Tree | EntryKind::Commit)
    }

    pub(crate) fn is_tree(self) -> bool {
        self.kind == EntryKind::Tree
    }

    pub(crate) fn is_regular_file(self) -> bool {
        matches!(self.kind, EntryKind::Blob | EntryKind::BlobExecutable)
    }

    pub(crate) fn diff_mode(self) -> offbranch_diff::Mode {
        match self.kind {
            EntryKind::Blob | EntryKind::Tree => offbranch_diff::Mode::File,
            EntryKind::BlobExecutable => offbranch_diff::Mode::Executable,
            EntryKind::Link => offbranch_diff::Mode::Link,
            EntryKind::Commit => offbranch_diff::Mode::Gitlink,
        }
    }
}

impl From<&EntryRef<'_>> for Leaf {
    fn from(entry: &EntryRef<'_>) -> Self {
        Self { kind: entry.mode.kind(), id: entry.oid.to_owned() }
    }
}
