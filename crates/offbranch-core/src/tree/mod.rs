//! The new tree, composed in memory from the files and what is carried over from the tip.

mod carry;
mod change;
mod compose;
mod pathspec;

use gix::ObjectId;
use gix::objs::tree::EntryKind;
use offbranch_diff::Mode;

pub(crate) use self::carry::Carry;
pub use self::change::{Change, ChangeKind, Counts};
pub(crate) use self::compose::{Composition, compose};

/// Anything in a tree that is not a tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Leaf {
    pub(crate) kind: EntryKind,
    pub(crate) id: ObjectId,
}

impl Leaf {
    pub(crate) fn mode(self) -> Mode {
        match self.kind {
            EntryKind::Blob | EntryKind::Tree => Mode::File,
            EntryKind::BlobExecutable => Mode::Executable,
            EntryKind::Link => Mode::Link,
            EntryKind::Commit => Mode::Gitlink,
        }
    }
}
