//! Where a commit goes. Nothing is written there before [`Destination::advance`].

use std::collections::HashMap;
use std::sync::Arc;

use bstr::BString;
use gix::ObjectId;
use gix::actor::Signature;

use super::{RefValue, Staged, Tags};
use crate::content::File;
use crate::error::Result;
use crate::git::Objects;
use crate::model::{Attempt, ExistingCommit, History, Id, Move, Remote, Warning};
use crate::pack::Object;
use crate::progress::Monitor;
use crate::sources::Hashed;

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

    /// The same, as far as it takes to know the id of the commit to build on.
    fn base_id(&self) -> Result<(Option<ObjectId>, Vec<Warning>)> {
        self.base().map(Base::into_id)
    }

    /// What is in its objects?
    fn objects(&self) -> Objects;

    /// Where is this ref? A server answers from its last list, and only for the refs of the [`Goal`].
    fn value_of(&self, reference: &[u8]) -> Result<Option<RefValue>>;

    /// The files that are to be stored in another form, given the new tree's `attribute_files`.
    fn apply_lfs(
        &self,
        _hashed: &Hashed,
        _attribute_files: &HashMap<BString, Vec<u8>>,
        _warnings: &mut Vec<Warning>,
    ) -> Result<Vec<File>> {
        Ok(Vec::new())
    }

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
    pub(crate) tags: Arc<Tags>,
    /// The revision at which a missing branch starts.
    pub(crate) from: Option<BString>,
    pub(crate) history: History,
    /// Whether the result depends on the files of the tip.
    pub(crate) builds_on_tip: bool,
    /// Whether none of them stays, except by name.
    pub(crate) replaces_tree: bool,
    /// A directory of the tip all of whose trees will be read. The root's name is empty.
    pub(crate) replaced_directory: Option<BString>,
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
    /// Its newest commit, which may be that of a remote-tracking branch.
    pub(crate) tip: Option<ExistingCommit>,
    /// The commit at which it starts, if it is missing or starts afresh.
    pub(crate) start: Option<ExistingCommit>,
    /// Whether the sources have moved on, so that no ref may move.
    pub(crate) is_superseded: bool,
    /// What there is to say about this choice.
    pub(crate) warnings: Vec<Warning>,
}

impl Base {
    pub(super) fn new(current: Option<ObjectId>, tip: Option<ExistingCommit>) -> Self {
        Self { current, tip, start: None, is_superseded: false, warnings: Vec::new() }
    }

    /// The commit whose files are carried over.
    pub(crate) fn foundation(&self) -> Option<&ExistingCommit> {
        self.start.as_ref().or(self.tip.as_ref())
    }

    pub(crate) fn tree(&self) -> Option<ObjectId> {
        self.foundation().map(|commit| commit.tree)
    }

    /// What [`Destination::base_id`] returns.
    pub(super) fn into_id(self) -> (Option<ObjectId>, Vec<Warning>) {
        (self.foundation().map(|commit| commit.id), self.warnings)
    }

    /// Where the branch is after a run that makes no commit.
    pub(crate) fn resting_commit(&self) -> Option<&ExistingCommit> {
        self.tip.as_ref().or(self.start.as_ref())
    }

    /// The tip, if the branch starts afresh at another commit.
    pub(super) fn restarted(&self) -> Option<&ExistingCommit> {
        self.tip.as_ref().filter(|_| self.start.is_some())
    }

    /// Whether a revision to start from counts, as it does not for a branch that goes on.
    pub(super) fn needs_start(&self, goal: &Goal) -> bool {
        self.tip.is_none() || goal.history == History::Discard
    }
}

pub(crate) struct Advance<'a> {
    pub(crate) staged: &'a Staged,
    /// The commit for the branch.
    pub(crate) new: ObjectId,
    pub(crate) tags: Vec<Move<'a>>,
    /// All that the tip may not have, each after the objects that it refers to.
    pub(crate) objects: Vec<Object<'a>>,
    /// For the reflog.
    pub(crate) committer: Signature,
    pub(crate) log_message: &'a [u8],
}
