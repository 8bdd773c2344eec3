//! The options for stopping before harm, and for recovering from it.

use super::{Draft, ToRevision};
use crate::publish::Query;
use crate::warning::WarningKind;

/// # Stopping before harm, and recovering from it
impl Draft {
    /// Refuses to publish a commit that has a warning of a kind that
    /// [stops a strict run](WarningKind::stops_strict_run). The error is
    /// [`Strict`](crate::ErrorKind::Strict), and comes before anything is written or sent. Off by
    /// default.
    ///
    /// Planning still succeeds, so that a review can fix the commit. After a lost race, the commit
    /// on the new tip is checked again. For a dry run, call
    /// [`Plan::check_strict`](crate::Plan::check_strict).
    pub fn strict(self, yes: bool) -> Self {
        self.with(|it| it.is_strict = yes)
    }

    /// Neither reports warnings of this kind, nor lets them stop a [strict](Self::strict) run.
    pub fn allow(self, kind: WarningKind) -> Self {
        self.with(|it| it.allowed.push(kind))
    }

    /// Takes back the last publish to the [directory](Self::into_dir), and changes nothing outside
    /// it. Without a directory, takes back the last change to the files that are not protected.
    ///
    /// Reverts and the commits that they reverted are skipped, so each undo goes one publish
    /// further back. A [note](crate::Plan::notes) names the commit. The draft must have no entries.
    pub fn undo(self) -> Self {
        self.with(|it| it.undo = true)
    }

    /// Reads this commit in place of the tip, in [`tip`](Self::tip), [`tip_id`](Self::tip_id), a log or
    /// an export. A draft with this option cannot be planned.
    pub fn as_of(self, revision: impl ToRevision) -> Self {
        self.with(|it| it.as_of = Some(revision.to_revision().into()))
    }

    /// Ends the protection of `path`, by dropping its line from the branch's `.offbranch-keep`. The
    /// files stay, unless this draft replaces them. The draft needs no entries.
    pub fn unprotect(self, path: impl AsRef<[u8]>) -> Self {
        self.with(|it| it.unprotect.push(path.as_ref().into()))
    }

    /// Tells the core what the `offbranch` command reads the branch for.
    #[doc(hidden)]
    pub fn query(self, query: Query) -> Self {
        self.with(|it| it.query = Some(query))
    }

    /// Gives the core the words of the `offbranch` command, so that a hint can repeat them.
    #[doc(hidden)]
    pub fn command_line(self, words: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Self {
        self.with(|it| {
            it.command_line = words.into_iter().map(|word| word.as_ref().into()).collect()
        })
    }
}
