//! Everything about a commit that can be settled without writing.

use std::fmt;
use std::io::Write;
use std::sync::Arc;

use super::settings::Settings;
use super::{Commit, Outcome, Report, Review};
use crate::commit::Authorship;
use crate::error::Result;
use crate::git::Objects;
use crate::hooks::HookRunner;
use crate::message::{Stage, Wording};
use crate::model::{Change, Counts, Id, Preview, Warning};
use crate::progress::timed;
use crate::publish::{Destination, Ending, Publication, Recipe, Staged};
use crate::repo::Repo;
use crate::review::{Page, Subject};

/// A commit that is ready to be made, from [`Draft::plan`](crate::Draft::plan). Nothing has been written: drop the plan
/// to leave the repository as it is.
#[derive(Clone)]
#[must_use = "a plan does nothing until it is committed"]
pub struct Plan {
    pub(super) repo: Arc<Repo>,
    pub(super) settings: Arc<Settings>,
    pub(super) destination: Arc<dyn Destination>,
    pub(super) staged: Staged,
    /// How to compose the tree again after a lost race. None if only this tip will do.
    pub(super) recipe: Option<Arc<Recipe>>,
    pub(super) authorship: Authorship,
    pub(super) wording: Wording,
    /// Those so far that hold whichever tip the commit lands on.
    pub(super) settled_warnings: Vec<Warning>,
    /// What [`warnings`](Self::warnings) returns.
    pub(super) warnings: Vec<Warning>,
}

impl Plan {
    /// The files that differ from the tip, sorted by name.
    pub fn changes(&self) -> &[Change] {
        &self.staged.tree.changes
    }

    /// How many files differ from the tip.
    pub fn counts(&self) -> Counts {
        Counts::of(self.changes())
    }

    /// The id of the new tree.
    pub fn tree(&self) -> Id {
        Id(self.staged.tree.root)
    }

    /// The first parent of the new commit.
    pub fn parent(&self) -> Option<Id> {
        self.staged.parents().first().copied().map(Id)
    }

    /// The commit that the plan builds on.
    pub fn tip(&self) -> Option<Commit> {
        self.staged.base.resting_commit().map(Commit::existing)
    }

    /// The message as it would be committed now. An unchanged plan may have none.
    pub fn message(&self) -> Vec<u8> {
        self.wording.cleaned()
    }

    /// Whether no commit is needed.
    pub fn is_unchanged(&self) -> bool {
        self.staged.is_unchanged()
    }

    /// The URL that the commit is pushed to, without credentials. None for a local branch.
    pub fn remote_url(&self) -> Option<&str> {
        self.destination.url()
    }

    /// Whether the branch does not exist yet.
    pub fn creates_branch(&self) -> bool {
        self.staged.base.current.is_none()
    }

    /// What came up while planning. A revised plan has only what came up in the review.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// Describes the plan, for a dry run.
    pub fn preview(&self, format: Preview, mut out: impl Write) -> Result<()> {
        self.subject(&self.destination.objects())?.preview(format, &mut out)
    }

    /// Renders the message and the diff as one text to edit. If hooks are on, `prepare-commit-msg`
    /// runs first.
    pub fn review(mut self) -> Result<Review> {
        self.wording = self.prepared_for_editor()?;
        let lists_files =
            self.settings.status.or(self.repo.config.boolean("commit.status")?) != Some(false);
        let page = Page::new(&self.subject(&self.destination.objects())?, lists_files)?;
        Ok(Review { plan: self, page })
    }

    /// Treats the message as if a review had left it as it is, without rendering one.
    pub fn skip_review(mut self) -> Result<Self> {
        self.wording = self.prepared_for_editor()?;
        self.wording.mark_reviewed();
        self.warnings.clear();
        Ok(self)
    }

    /// Writes the objects, makes them durable, and moves the branch and the tags.
    ///
    /// If another writer moves the branch first, the files are laid over the new tip and it tries
    /// again. A plan that amends, or that comes from [`Review::revise`], fails instead.
    ///
    /// Call it on an unchanged plan too: that may still set a tag, or create the local branch at
    /// the remote's tip.
    pub fn commit(&self) -> Result<Outcome> {
        self.publish().map(|report| report.outcome)
    }

    /// The same as [`commit`](Self::commit), with the tip and the warnings of any outcome.
    pub fn publish(&self) -> Result<Report> {
        let publication = Publication {
            destination: &*self.destination,
            staged: &self.staged,
            recipe: self.recipe.as_deref(),
            wording: &self.wording,
            authorship: &self.authorship,
            signing: &self.settings.signing,
            hooks: self.hooks(),
        };
        let known =
            [&self.settled_warnings[..], &self.destination.warnings(), &self.staged.warnings]
                .concat();
        let (ending, of_attempt) = timed("publishing", || publication.run())?;
        let all_warnings =
            [&self.settled_warnings[..], &self.destination.warnings(), &of_attempt].concat();
        let warnings: Vec<Warning> =
            all_warnings.iter().filter(|it| !known.contains(it)).cloned().collect();
        let (outcome, tip) = match ending {
            Ending::Committed { commit, counts, created_branch } => {
                let commit =
                    Commit { counts, warnings: warnings.clone(), ..Commit::existing(&commit) };
                let outcome = if created_branch { Outcome::Created } else { Outcome::Updated };
                (outcome(commit.clone()), Some(commit))
            }
            Ending::Unchanged(tip) => (Outcome::Unchanged, tip.as_ref().map(Commit::existing)),
            Ending::Aborted => {
                let current =
                    self.staged.base.current.map(|id| self.destination.objects().commit(id));
                (Outcome::Aborted, current.transpose()?.as_ref().map(Commit::existing))
            }
        };
        Ok(Report { outcome, tip, warnings, all_warnings })
    }

    fn hooks(&self) -> HookRunner<'_> {
        HookRunner {
            repo: &self.repo,
            choice: self.settings.hooks,
            author: self.authorship.author(),
            has_editor: self.wording.stage == Stage::Reviewed,
            monitor: &self.settings.monitor,
        }
    }

    fn prepared_for_editor(&self) -> Result<Wording> {
        let mut wording = self.wording.clone();
        HookRunner { has_editor: true, ..self.hooks() }.prepare_message(&mut wording)?;
        Ok(wording)
    }

    fn subject<'a>(&'a self, objects: &'a Objects) -> Result<Subject<'a>> {
        Ok(Subject {
            branch: self.destination.branch(),
            creates_branch: self.creates_branch(),
            is_unchanged: self.is_unchanged(),
            tree: self.staged.new_tree(objects),
            wording: &self.wording,
            quoting: self.repo.config.quoting()?,
        })
    }
}

impl fmt::Debug for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Plan")
            .field("branch", &bstr::BStr::new(self.destination.branch()))
            .field("tree", &self.tree())
            .field("counts", &self.counts())
            .finish_non_exhaustive()
    }
}
