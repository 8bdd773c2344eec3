//! Plain values that several modules share.

mod change;
mod commit;
mod id;
pub(crate) mod name;
mod options;
pub(crate) mod overlay;
mod path_set;
pub(crate) mod pointer;
mod runs;

pub(crate) use self::change::Leaf;
pub use self::change::{Change, ChangeKind, Counts, Mode, Version};
pub(crate) use self::commit::{ExistingCommit, Headers, split_signature};
pub use self::id::Id;
pub(crate) use self::id::{ObjectHasher, object_id};
pub use self::options::{Cleanup, History, Hooks, Message, Preview, Remote, Signing};
pub(crate) use self::path_set::PathSet;
pub(crate) use self::runs::Runs;

/// A ref update: `name` moves to `new`, provided that it is still at `old`. `old` is `None` for a
/// ref that is being created.
#[derive(Clone, Copy)]
pub(crate) struct Move<'a> {
    pub(crate) name: &'a [u8],
    pub(crate) old: Option<gix::ObjectId>,
    pub(crate) new: gix::ObjectId,
}
