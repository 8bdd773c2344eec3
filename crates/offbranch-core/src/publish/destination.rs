//! Where a commit goes. Nothing is written there before [`Destination::advance`].

use std::collections::BTreeMap;
use std::sync::Arc;

use bstr::BString;
use gix::ObjectId;
use gix::actor::Signature;

use super::Attempt;
use crate::error::Result;
use crate::git::Objects;
use crate::model::{ExistingCommit, Move};
use crate::pack::Object;
use crate::warning::Warning;

/// A place that holds the branch, either a local repository or a remote. Any of its methods, and
/// any read of a tip's objects, may fail with a lost race.
pub(crate) trait Destination: Send + Sync {
    /// Reads the current values of the branch and of the other refs that the request names.
    fn refs(&self) -> Result<RefValues>;

    /// Loads the commit that the branch points to in `refs`.
    fn tip(&self, refs: &RefValues) -> Result<Tip>;

    /// Stores the objects of `step`, and moves the branch from the old tip to the new commit.
    fn advance(&self, step: Advance<'_>) -> Result<Vec<Warning>>;
}

/// The refs at one moment.
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct RefValues {
    pub(crate) branch: Option<ObjectId>,
    /// The values of the other refs, by full name. Refs that do not exist are left out.
    pub(super) others: BTreeMap<BString, RefValue>,
}

/// The value of a ref, and the commit that it leads to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct RefValue {
    pub(super) id: ObjectId,
    pub(super) peeled: ObjectId,
}

/// The branch at one moment.
#[derive(Clone)]
pub(crate) struct Tip {
    pub(crate) refs: RefValues,
    /// The branch's newest commit, which may come from a remote-tracking branch.
    pub(crate) commit: Option<ExistingCommit>,
    pub(crate) store: Arc<dyn ObjectStore>,
    /// Warnings about how `commit` was chosen.
    pub(crate) warnings: Vec<Warning>,
}

/// The objects of a destination.
pub(crate) trait ObjectStore: Send + Sync {
    /// Access for this thread.
    fn objects(&self) -> Objects;

    /// The commit, if the destination has it. Its trees and files can then be read like the tip's.
    fn find_commit(&self, id: ObjectId) -> Result<Option<ExistingCommit>>;
}

pub(crate) struct Advance<'a> {
    pub(super) attempt: &'a Attempt,
    /// The commit for the branch.
    pub(super) new: ObjectId,
    pub(super) tags: Vec<Move<'a>>,
    /// The objects that the tip may not have, each after the objects that it refers to.
    pub(super) objects: Vec<Object<'a>>,
    /// The committer to record in the reflog.
    pub(super) committer: Signature,
    pub(super) log_message: Vec<u8>,
}
