//! How a run ended.

use gix::ObjectId;

use super::commands::{Commands, words};
use super::commit::NewCommit;
use super::{Attempt, Job, protection};
use crate::commit::Commit;
use crate::error::Result;
use crate::model::Counts;
use crate::warning::{Warning, WarningKind};

/// Whether [`Plan::publish`](crate::Plan::publish) or [`Plan::commit`](crate::Plan::commit) made a
/// commit.
#[derive(Clone, Debug)]
#[must_use = "there may have been nothing to commit"]
pub enum Outcome {
    /// A commit was made, and it created the branch.
    Created(Commit),
    /// A commit was added to the branch.
    Updated(Commit),
    /// No commit was made, because nothing changed or because a newer build has
    /// [superseded](WarningKind::Superseded) this one. [`Report::all_warnings`] tells which.
    Unchanged,
    /// No commit was made, because the review left the message empty, or the template unchanged.
    Aborted,
}

/// The result of [`Plan::publish`](crate::Plan::publish): the outcome, the tip, the warnings and
/// the notes.
#[derive(Clone, Debug)]
#[must_use = "there may have been nothing to commit"]
pub struct Report {
    pub(crate) outcome: Outcome,
    tip: Option<Commit>,
    warnings: Vec<Warning>,
    all_warnings: Vec<Warning>,
    deleted_directories: Vec<Vec<u8>>,
    notes: Vec<String>,
}

impl Job {
    pub(super) fn report_commit(
        &self,
        attempt: &Attempt,
        new: NewCommit,
        warnings: Vec<Warning>,
    ) -> Report {
        let hooks = self.hooks(&attempt.message.wording);
        let mut warnings = [new.warnings, warnings].concat();
        // After a push there is no local commit to tell the hooks about.
        if self.branch.is_here() {
            hooks.announce(new.parsed.id, attempt.amended(self).map(|tip| tip.id), &mut warnings);
        }
        hooks.warn_of_ignored(&mut warnings);
        let commit = Commit::existing(&new.parsed).with_counts(Counts::of(&attempt.tree.changes));
        let outcome = match attempt.base.tip.refs.branch {
            None => Outcome::Created(commit.clone()),
            Some(_) => Outcome::Updated(commit.clone()),
        };
        let mut report = self.report(attempt, outcome, Some(commit), warnings);
        report.deleted_directories =
            attempt.deleted_directories().into_iter().map(Vec::from).collect();
        // The hint names the new commit, whose id was not known while planning.
        let wipe =
            report.all_warnings.iter_mut().find(|it| it.kind() == WarningKind::DeletesDirectories);
        if let Some((warning, way_back)) = wipe.zip(self.way_back(attempt, new.parsed.id)) {
            let hint = format!("{}\n{way_back}", warning.hint().unwrap_or_default());
            *warning = warning.clone().with_hint(hint);
        }
        report
    }

    /// Returns a line for a hint, with the command that restores the files which the commit `made`
    /// has replaced.
    fn way_back(&self, attempt: &Attempt, made: ObjectId) -> Option<String> {
        let old = attempt.base.old_tip()?;
        let commands = Commands::new(&self.branch);
        if attempt.parents == [old.id] {
            let revert = words!["--revert", made.to_hex_with_len(7).to_string()];
            return Some(format!("to undo this, run: {}", commands.other_run(&revert)));
        }
        let mut copy = words!["--copy", format!(".={}", old.id)];
        if attempt.objects().entry(old.tree, protection::LIST).is_ok_and(|list| list.is_some()) {
            copy.extend(words!["--copy", format!(".offbranch-keep={}:.offbranch-keep", old.id)]);
        }
        // A default SSH server hands out only the commits that a ref leads to.
        let condition = match self.branch.is_behind_network() {
            true => "if the server still hands out the dropped commit, then ",
            false => "",
        };
        Some(format!("{condition}to get them back, run: {}", commands.other_run(&copy)))
    }

    pub(super) fn report_unchanged(&self, attempt: &Attempt, warnings: Vec<Warning>) -> Report {
        let tip = attempt.base.old_tip().map(Commit::existing);
        self.report(attempt, Outcome::Unchanged, tip, warnings)
    }

    pub(super) fn report_abort(&self, attempt: &Attempt) -> Result<Report> {
        let tip =
            attempt.base.tip.refs.branch.map(|id| attempt.objects().commit(id)).transpose()?;
        Ok(self.report(attempt, Outcome::Aborted, tip.as_ref().map(Commit::existing), Vec::new()))
    }

    fn report(
        &self,
        attempt: &Attempt,
        outcome: Outcome,
        tip: Option<Commit>,
        more: Vec<Warning>,
    ) -> Report {
        Report {
            outcome,
            tip,
            warnings: Vec::new(),
            deleted_directories: Vec::new(),
            notes: attempt.notes.clone(),
            all_warnings: [self.warnings(attempt), self.options().without_allowed(more)].concat(),
        }
    }
}

impl Report {
    /// Fills in the warnings that are new to the caller, who has `seen` those of the plan.
    pub(crate) fn after(mut self, seen: &[Warning]) -> Self {
        self.warnings = self.all_warnings.iter().filter(|it| !seen.contains(it)).cloned().collect();
        if let Outcome::Created(commit) | Outcome::Updated(commit) = &mut self.outcome {
            *commit = commit.clone().with_warnings(self.warnings.clone());
            self.tip = Some(commit.clone());
        }
        self
    }

    /// All warnings of the run, including the plan's. If another writer moved the branch first,
    /// they describe the commit that was built on the new tip, so a warning of the plan may be
    /// gone.
    pub fn all_warnings(&self) -> &[Warning] {
        &self.all_warnings
    }

    /// The top-level directories that the commit has deleted entirely.
    pub fn deleted_directories(&self) -> impl Iterator<Item = &[u8]> {
        self.deleted_directories.iter().map(Vec::as_slice)
    }

    /// Remarks for the user that are not warnings, such as that an alias stays where it is. Each is
    /// one line that is safe to print.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Whether a commit was made.
    pub fn outcome(&self) -> &Outcome {
        &self.outcome
    }

    /// The commit that this run left the branch at, if the branch exists.
    pub fn tip(&self) -> Option<&Commit> {
        self.tip.as_ref()
    }

    /// The warnings that arose while publishing, without those that the plan already had. Use
    /// [`all_warnings`](Self::all_warnings) unless you have shown the plan's.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}
