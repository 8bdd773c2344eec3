//! Where a commit goes. Nothing is written there before [`Destination::advance`].

use bstr::BString;
use gix::ObjectId;
use gix::actor::Signature;

use crate::error::Result;
use crate::git::Objects;
use crate::model::{Attempt, ExistingCommit, History, Remote, Warning};
use crate::pack::Object;
use crate::progress::Monitor;

pub(crate) trait Destination: Send + Sync {
    /// The branch's name, for messages.
    fn branch(&self) -> &[u8];

    fn object_hash(&self) -> gix::hash::Kind;

    /// Whether asking for the tip takes long enough to do other work meanwhile.
    fn is_far(&self) -> bool {
        false
    }

    /// What is the tip now?
    fn base(&self, warnings: &mut Vec<Warning>) -> Result<Base>;

    /// What is in its objects?
    fn objects(&self) -> Objects;

    /// Refuses a tag that points elsewhere than `commit`, where `None` is a commit yet to be made.
    fn check_tags(&self, commit: Option<ObjectId>) -> Result<()>;

    /// Whether the race is known to be lost already.
    fn has_moved(&self, base: &Base) -> Result<bool>;

    /// Can you move from that tip to this commit, given these objects?
    fn advance(&self, step: Advance<'_>, warnings: &mut Vec<Warning>) -> Result<Attempt>;
}

/// What a destination must know of the commit to come.
#[derive(Clone)]
pub(crate) struct Goal {
    pub(crate) remote: Remote,
    pub(crate) tags: Vec<BString>,
    pub(crate) history: History,
    /// Whether the result depends on the files of the tip.
    pub(crate) builds_on_tip: bool,
    /// Whether none of them stays, except by name.
    #[cfg_attr(not(feature = "push"), expect(dead_code))]
    pub(crate) replaces_tree: bool,
    pub(crate) monitor: Monitor,
}

/// The branch as the plan found it.
#[derive(Clone)]
pub(crate) struct Base {
    /// The value of its ref, which must still be the same when it moves.
    pub(crate) current: Option<ObjectId>,
    /// The commit to build on, which may be that of a remote-tracking branch.
    pub(crate) tip: Option<ExistingCommit>,
}

impl Base {
    pub(crate) fn tree(&self) -> Option<ObjectId> {
        self.tip.as_ref().map(|tip| tip.tree)
    }
}

pub(crate) struct Advance<'a> {
    pub(crate) base: &'a Base,
    pub(crate) new: ObjectId,
    /// All that the tip may not have, each after the objects that it refers to.
    pub(crate) objects: Vec<Object<'a>>,
    /// The ids of some of those, each with that of the object which it replaces.
    #[cfg_attr(not(feature = "push"), expect(dead_code))]
    pub(crate) predecessors: Vec<(ObjectId, ObjectId)>,
    /// For the reflog.
    pub(crate) committer: Signature,
    pub(crate) log_message: &'a [u8],
}
