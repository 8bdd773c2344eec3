//! The paths that the options are meant to change on a given tip. The inspection uses only this
//! record to tell intended changes from accidental ones.

use bstr::BString;
use gix::ObjectId;

use super::IdlePattern;
use crate::model::{Leaf, PathSet};
use crate::publish::protection::ListEdit;
use crate::publish::versions::Written;
use crate::tree::PatternLog;

#[derive(Clone, Default)]
pub(in crate::publish) struct Aims {
    /// The files and directories that `--prune` and `--remove-version` delete.
    pub(in crate::publish) deleted: PathSet,
    /// The files that a revert or an undo changes or deletes.
    pub(in crate::publish) taken_back: PathSet,
    /// The tree that they come from.
    pub(in crate::publish) restored_from: Option<ObjectId>,
    /// Files that offbranch itself writes: the two lists, the redirect and the links of aliases.
    pub(in crate::publish) bookkeeping: PathSet,
    /// The aliases that are made copies of their versions.
    pub(in crate::publish) alias_copies: PathSet,
    pub(in crate::publish) copies: Vec<CopyAim>,
    /// The copied directories that the tip has just so. Their files are never listed.
    pub(in crate::publish) copied_unread: PathSet,
    pub(in crate::publish) list_edit: ListEdit,
    /// A record of the matches of the `--keep` and `--remove` pathspecs.
    pub(in crate::publish) patterns: PatternLog,
    /// The patterns of a revert or an undo that match no file of its commit.
    pub(in crate::publish) idle_patterns: Vec<IdlePattern>,
}

/// One `--copy`, looked up.
#[derive(Clone)]
pub(in crate::publish) struct CopyAim {
    pub(in crate::publish) commit: ObjectId,
    pub(in crate::publish) root: ObjectId,
    /// The whole names in that commit, and in the new tree.
    pub(in crate::publish) path: BString,
    pub(in crate::publish) name: BString,
    /// The entries that the copy left out, because the branch protects their names.
    pub(in crate::publish) held_back: Vec<(BString, Leaf)>,
}

impl Aims {
    pub(super) fn add_versions(&mut self, written: Written) {
        self.deleted.extend(written.deleted.iter().cloned());
        self.bookkeeping.extend(written.files.iter().cloned());
        self.alias_copies = written.copies;
    }
}
