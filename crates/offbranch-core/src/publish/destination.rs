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

/// Any of its methods, and any read of a tip's objects, may fail with a lost race.
pub(crate) trait Destination: Send + Sync {
    /// Where are the branch and the other refs that the request names?
    fn refs(&self) -> Result<RefValues>;

    /// What is in the commit that the branch was at then?
    fn tip(&self, refs: &RefValues) -> Result<Tip>;

    /// Can you move from that tip to this commit, given these objects?
    fn advance(&self, step: Advance<'_>) -> Result<Vec<Warning>>;
}

/// The refs at one moment.
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct RefValues {
    pub(crate) branch: Option<ObjectId>,
    /// By their full names. Those that are missing are left out.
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
    /// Its newest commit, which may be that of a remote-tracking branch.
    pub(crate) commit: Option<ExistingCommit>,
    pub(crate) store: Arc<dyn ObjectStore>,
    /// What there is to say about the choice of that commit.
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
    /// All that the tip may not have, each after the objects that it refers to.
    pub(super) objects: Vec<Object<'a>>,
    /// For the reflog.
    pub(super) committer: Signature,
    pub(super) log_message: Vec<u8>,
}
