//! The options for stopping before harm, and for recovering from it.

use super::Draft;
use crate::publish::Query;
use crate::warning::WarningKind;

/// # Stopping before harm, and recovering from it
impl Draft {
    /// Fails with [`ErrorKind::Strict`](crate::ErrorKind::Strict), before anything is written or sent,
    /// if the commit has a warning of a kind that [stops a strict run](WarningKind::stops_strict_run).
    /// Off by default.
    ///
    /// Planning still succeeds, so that a review can mend the commit. Publishing judges the attempt
    /// that would land, and [`Plan::check_strict`](crate::Plan::check_strict) judges a plan.
    pub fn strict(self, yes: bool) -> Self {
        self.with(|it| it.is_strict = yes)
    }

    /// Neither reports warnings of this kind, nor lets them stop a [strict](Self::strict) run.
    pub fn allow(self, kind: WarningKind) -> Self {
        self.with(|it| it.allowed.push(kind))
    }

    /// Takes back the newest commit that changed the [directory](Self::into_dir), and only inside it.
    /// Without a directory, it takes back the last change to the files that are not protected.
    ///
    /// Reverts, and the commits that they name, are passed over, so each undo goes one further back.
    /// A [note](crate::Plan::notes) names the commit. It takes no entries.
    pub fn undo(self) -> Self {
        self.with(|it| it.undo = true)
    }

    /// Reads this commit in place of the tip, in [`tip`](Self::tip), [`tip_id`](Self::tip_id), a log or
    /// an export. A draft with this option cannot be planned.
    pub fn as_of(self, revision: impl AsRef<[u8]>) -> Self {
        self.with(|it| it.as_of = Some(revision.as_ref().into()))
    }

    /// Drops this line of the branch's `.offbranch-keep`, before anything is replaced. The files stay
    /// unless the draft replaces them. It needs no entries.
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
