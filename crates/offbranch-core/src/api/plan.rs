//! A commit that has been worked out, and not yet written.

use std::fmt;
use std::io::Write;
use std::sync::Arc;

use super::Review;
use crate::commit::Commit;
use crate::error::Result;
use crate::git::Objects;
use crate::model::{Change, Counts, History, Id, Preview};
use crate::progress::timed;
use crate::publish::{Action, Attempt, Job, Outcome, Report};
use crate::review::{Page, Subject};
use crate::warning::Warning;

/// A commit that is ready to be made, from [`Draft::plan`](crate::Draft::plan). Nothing has been
/// written: drop the plan to leave the repository as it is.
#[derive(Clone)]
#[must_use = "a plan does nothing until it is committed"]
pub struct Plan {
    pub(super) job: Arc<Job>,
    pub(super) attempt: Attempt,
    /// The warnings that no earlier plan of the same draft has reported.
    pub(super) warnings: Vec<Warning>,
}

impl Plan {
    /// The files that differ from the tip, sorted by name.
    pub fn changes(&self) -> &[Change] {
        &self.attempt.tree.changes
    }

    /// How many files differ from the tip.
    pub fn counts(&self) -> Counts {
        Counts::of(self.changes())
    }

    /// The id of the new tree.
    pub fn tree(&self) -> Id {
        Id(self.attempt.tree.root)
    }

    /// The first parent of the new commit.
    pub fn parent(&self) -> Option<Id> {
        self.attempt.parents.first().copied().map(Id)
    }

    /// The commit that the plan builds on.
    pub fn tip(&self) -> Option<Commit> {
        self.attempt.base.old_tip().map(Commit::existing)
    }

    /// The message as it would be committed now. An unchanged plan may have none.
    pub fn message(&self) -> Vec<u8> {
        self.attempt.message.wording.cleaned()
    }

    /// Whether no commit is needed.
    pub fn is_unchanged(&self) -> bool {
        self.attempt.action != Action::Commit
    }

    /// The URL that the commit is pushed to, without credentials. None for a local branch.
    pub fn remote_url(&self) -> Option<&str> {
        self.job.branch.url()
    }

    /// Whether the branch does not exist yet.
    pub fn creates_branch(&self) -> bool {
        self.attempt.base.tip.refs.branch.is_none()
    }

    /// The warnings from planning. A plan from [`Review::revise`] has only the warnings that the
    /// edit caused, and one from [`skip_review`](Self::skip_review) has none.
    /// [`Report::all_warnings`] lists them all in any case.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The [notes](Report::notes) that publishing on this tip would give.
    pub fn notes(&self) -> &[String] {
        &self.attempt.notes
    }

    /// Checks whether a [strict](crate::Draft::strict) draft would refuse this plan. Use it in a
    /// dry run; publishing checks by itself.
    ///
    /// # Errors
    ///
    /// Fails with [`Strict`](crate::ErrorKind::Strict) if the draft is strict, and the commit has a
    /// warning that stops it.
    pub fn check_strict(&self) -> Result<()> {
        self.job.check_strict(&self.attempt)
    }

    /// Writes a description of the plan to `out`, for a dry run.
    ///
    /// # Errors
    ///
    /// Fails if writing to `out` fails, if a setting such as `core.quotePath` is invalid, or if a
    /// file that the diff needs cannot be read.
    pub fn preview(&self, format: Preview, mut out: impl Write) -> Result<()> {
        self.subject(&self.attempt.objects())?.preview(format, &mut out)
    }

    /// Renders the message and the diff as one text to edit. If hooks are on, `prepare-commit-msg`
    /// runs first.
    ///
    /// # Errors
    ///
    /// Fails if the hook fails, if a setting such as `commit.status` is invalid, or if a file that
    /// the diff needs cannot be read.
    pub fn review(mut self) -> Result<Review> {
        self.job.prepare_for_editor(&mut self.attempt.message.wording)?;
        let lists_files =
            self.job.options().status.or(self.job.branch.repo.config.boolean("commit.status")?)
                != Some(false);
        let page = Page::new(&self.subject(&self.attempt.objects())?, lists_files)?;
        Ok(Review { plan: self, page })
    }

    /// Treats the message as reviewed and left unchanged, without rendering the diff. Use it when
    /// the editor is known to change nothing, as with `GIT_EDITOR=true`. To publish without a
    /// review, you need not call it.
    ///
    /// If hooks are on, `prepare-commit-msg` runs now. The message is [cleaned up](crate::Cleanup)
    /// as after a review, and an empty one gives [`Outcome::Aborted`] in place of an error.
    ///
    /// The returned plan has no [`warnings`](Self::warnings), because a review would have shown
    /// them. Read them before this call, or from [`Report::all_warnings`] after publishing.
    ///
    /// # Errors
    ///
    /// Fails with [`Hook`](crate::ErrorKind::Hook) if `prepare-commit-msg` fails.
    pub fn skip_review(mut self) -> Result<Self> {
        self.job.prepare_for_editor(&mut self.attempt.message.wording)?;
        self.attempt.message.wording.mark_reviewed();
        self.warnings.clear();
        Ok(self)
    }

    /// Like [`publish`](Self::publish), but returns only the outcome.
    ///
    /// Prefer `publish` if you show warnings. [`Outcome::Unchanged`] carries none, so it does not
    /// tell a branch that is up to date from a build that a newer one has
    /// [superseded](crate::WarningKind::Superseded).
    ///
    /// # Errors
    ///
    /// Fails in the same cases as [`publish`](Self::publish).
    pub fn commit(&self) -> Result<Outcome> {
        self.publish().map(|report| report.outcome)
    }

    /// Writes the objects, makes them durable, and moves the branch and the tags. The report has
    /// the outcome, the tip and the warnings, also when no commit was made.
    ///
    /// If another writer moves the branch first, the commit is built again on the new tip.
    ///
    /// Call this on an unchanged plan too: it may still set a tag, or create the local branch at
    /// the remote's tip.
    ///
    /// # Errors
    ///
    /// After an error the branch has not moved, unless
    /// [`Error::may_have_landed`](crate::Error::may_have_landed) says that it may have. The usual
    /// causes are:
    ///
    /// - [`NoMessage`](crate::ErrorKind::NoMessage): no message was given, and none could be
    ///   proposed.
    /// - [`Strict`](crate::ErrorKind::Strict): the draft is [strict](crate::Draft::strict), and the
    ///   commit has a warning that stops it.
    /// - [`Hook`](crate::ErrorKind::Hook) or [`Signing`](crate::ErrorKind::Signing): a hook refuses
    ///   the commit, or it cannot be signed.
    /// - [`SourceChanged`](crate::ErrorKind::SourceChanged): a file has changed on disk since it
    ///   was planned.
    /// - [`BranchMoved`](crate::ErrorKind::BranchMoved) or
    ///   [`Conflict`](crate::ErrorKind::Conflict): another writer has moved the branch, and the
    ///   commit cannot be built again. That happens if it amends, if it
    ///   [expects a tip](crate::Draft::expect_tip), or if it was [reviewed](Review::revise) and
    ///   that writer changed the same files.
    /// - [`Locked`](crate::ErrorKind::Locked) or [`Io`](crate::ErrorKind::Io): the repository
    ///   cannot be written.
    /// - [`Network`](crate::ErrorKind::Network),
    ///   [`Authentication`](crate::ErrorKind::Authentication),
    ///   [`Refused`](crate::ErrorKind::Refused) or
    ///   [`ResultUnknown`](crate::ErrorKind::ResultUnknown): the push fails.
    ///
    /// Building on a new tip can also fail as [`Draft::plan`](crate::Draft::plan) does.
    pub fn publish(&self) -> Result<Report> {
        let seen = self.job.warnings(&self.attempt);
        Ok(timed("publishing", || self.job.publish(&self.attempt))?.after(&seen))
    }

    fn subject<'a>(&'a self, objects: &'a Objects) -> Result<Subject<'a>> {
        Ok(Subject {
            branch: &self.job.branch.name,
            remote_url: self.remote_url(),
            warnings: &self.warnings,
            creates_branch: self.creates_branch(),
            is_unchanged: self.is_unchanged(),
            drops_history: self.job.options().history == History::Discard
                && self.attempt.base.tip.commit.is_some(),
            tree: self.attempt.new_tree(objects),
            wording: &self.attempt.message.wording,
            quoting: self.job.branch.repo.config.quoting()?,
        })
    }
}

impl fmt::Debug for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Plan")
            .field("branch", &self.job.branch.name)
            .field("tree", &self.tree())
            .field("counts", &self.counts())
            .finish_non_exhaustive()
    }
}
