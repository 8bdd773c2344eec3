//! Where a commit goes. Nothing is written there before [`Destination::advance`].

use bstr::BString;
use gix::ObjectId;
use gix::actor::Signature;

use super::Staged;
use crate::error::Result;
use crate::git::Objects;
use crate::model::{Attempt, ExistingCommit, History, Id, Remote, Warning};
use crate::pack::Object;
use crate::progress::Monitor;

pub(crate) trait Destination: Send + Sync {
    /// The branch's name, for messages.
    fn branch(&self) -> &[u8];

    fn object_hash(&self) -> gix::hash::Kind;

    /// The URL of a push, without credentials.
    fn url(&self) -> Option<&str> {
        None
    }

    /// Whether asking for the tip takes long enough to do other work meanwhile.
    fn is_behind_network(&self) -> bool {
        false
    }

    /// What has come up so far that does not depend on the tip.
    fn warnings(&self) -> Vec<Warning> {
        Vec::new()
    }

    /// What is the tip now?
    fn base(&self) -> Result<Base>;

    /// What is in its objects?
    fn objects(&self) -> Objects;

    /// Refuses a tag that points elsewhere than `commit`, where `None` is a commit yet to be made.
    fn check_tags(&self, commit: Option<ObjectId>) -> Result<()>;

    /// Refuses a commit that would do damage there.
    fn check(&self, _staged: &Staged) -> Result<()> {
        Ok(())
    }

    /// Whether the race is known to be lost already. It may say no if asking costs as much as trying.
    fn has_moved(&self, _base: &Base) -> Result<bool> {
        Ok(false)
    }

    /// Gets ready to find the new tip, or fails if there is no point in trying again.
    fn recover_from_lost_race(&self) -> Result<()> {
        Ok(())
    }

    /// Can you move from that tip to this commit, given these objects?
    fn advance(&self, step: Advance<'_>, warnings: &mut Vec<Warning>) -> Result<Attempt>;
}

/// What a destination must know of the commit to come.
#[derive(Clone)]
#[cfg_attr(not(feature = "push"), expect(dead_code))]
pub(crate) struct Goal {
    pub(crate) remote: Remote,
    pub(crate) tags: Vec<BString>,
    pub(crate) history: History,
    /// Whether the result depends on the files of the tip.
    pub(crate) builds_on_tip: bool,
    /// Whether none of them stays, except by name.
    pub(crate) replaces_tree: bool,
    /// Whether the content of the tip's files is likely to be read.
    pub(crate) reads_old_files: bool,
    /// The tip that the user insists on.
    pub(crate) expected: Option<Id>,
    pub(crate) monitor: Monitor,
}

/// The branch as the plan found it.
#[derive(Clone)]
pub(crate) struct Base {
    /// The value of its ref, which must still be the same when it moves.
    pub(crate) current: Option<ObjectId>,
    /// The commit to build on, which may be that of a remote-tracking branch.
    pub(crate) tip: Option<ExistingCommit>,
    /// What there is to say about this choice.
    pub(crate) warnings: Vec<Warning>,
}

impl Base {
    pub(crate) fn tree(&self) -> Option<ObjectId> {
        self.tip.as_ref().map(|tip| tip.tree)
    }
}

pub(crate) struct Advance<'a> {
    pub(crate) staged: &'a Staged,
    pub(crate) new: ObjectId,
    /// All that the tip may not have, each after the objects that it refers to.
    pub(crate) objects: Vec<Object<'a>>,
    /// For the reflog.
    pub(crate) committer: Signature,
    pub(crate) log_message: &'a [u8],
}
