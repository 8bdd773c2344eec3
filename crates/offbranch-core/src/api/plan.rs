//! Everything about a commit that can be settled without writing.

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

/// A commit that is ready to be made, from [`Draft::plan`](crate::Draft::plan). Nothing has been written: drop the plan
/// to leave the repository as it is.
#[derive(Clone)]
#[must_use = "a plan does nothing until it is committed"]
pub struct Plan {
    pub(super) job: Arc<Job>,
    pub(super) attempt: Attempt,
    /// What [`warnings`](Self::warnings) returns.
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

    /// What came up while planning. A revised plan has only what came up in the review.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The [notes](Report::notes) that publishing on this tip would give.
    pub fn notes(&self) -> &[String] {
        &self.attempt.notes
    }

    /// Does for a dry run what publishing does by itself: judges the plan of a
    /// [strict](crate::Draft::strict) draft.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::Strict`](crate::ErrorKind::Strict), if publishing this plan would be stopped.
    pub fn check_strict(&self) -> Result<()> {
        self.job.check_strict(&self.attempt)
    }

    /// Describes the plan, for a dry run.
    pub fn preview(&self, format: Preview, mut out: impl Write) -> Result<()> {
        self.subject(&self.attempt.objects())?.preview(format, &mut out)
    }

    /// Renders the message and the diff as one text to edit. If hooks are on, `prepare-commit-msg`
    /// runs first.
    pub fn review(mut self) -> Result<Review> {
        self.job.prepare_for_editor(&mut self.attempt.message.wording)?;
        let lists_files =
            self.job.options().status.or(self.job.branch.repo.config.boolean("commit.status")?)
                != Some(false);
        let page = Page::new(&self.subject(&self.attempt.objects())?, lists_files)?;
        Ok(Review { plan: self, page })
    }

    /// Treats the message as if a review had left it as it is, without rendering one.
    pub fn skip_review(mut self) -> Result<Self> {
        self.job.prepare_for_editor(&mut self.attempt.message.wording)?;
        self.attempt.message.wording.mark_reviewed();
        self.warnings.clear();
        Ok(self)
    }

    /// Writes the objects, makes them durable, and moves the branch and the tags.
    ///
    /// If another writer moves the branch first, the files are laid over the new tip and it tries
    /// again. A plan that amends fails instead, and so does one from [`Review::revise`] if that writer
    /// has changed one of the same files.
    ///
    /// Call it on an unchanged plan too: that may still set a tag, or create the local branch at
    /// the remote's tip.
    pub fn commit(&self) -> Result<Outcome> {
        self.publish().map(|report| report.outcome)
    }

    /// The same as [`commit`](Self::commit), with the tip and the warnings of any outcome.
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
