//! Bounds that turn runaway input into a quick error.

pub(crate) const MIB: usize = 1 << 20;

pub(crate) const NAME_BYTES: usize = 4096;
pub(crate) const NAME_LEVELS: usize = 512;
pub(crate) const LIST_ENTRY_BYTES: usize = 64 << 10;
pub(crate) const LIST_BYTES: usize = 1024 * MIB;
pub(crate) const ENTRIES: usize = 10_000_000;
pub(crate) const MESSAGE_BYTES: usize = 16 * MIB;
pub(crate) const EDITED_BYTES: usize = 256 * MIB;
pub(crate) const PIPE_BYTES: u64 = 4 << 30;
/// From this size on, git-lfs takes a file for content and not for a pointer.
pub(crate) const LFS_POINTER_BYTES: u64 = 1024;
/// Git's own default for the trees that it reads.
pub(crate) const STORED_TREE_LEVELS: usize = 2048;
