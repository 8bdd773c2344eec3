//! One publish from top to bottom, with the retry after a lost race.
//!
//! ```text
//! attempt:  tip -> build the tree -> inspect -> message -> commit -> advance
//! ```
//!
//! Planning takes an attempt as far as the message, and writes nothing. Publishing goes on from
//! there. Any step may find that another writer was first, and then a new attempt starts.

use super::branch::Base;
use super::destination::RefValues;
use super::races::LostRaces;
use super::wording::FinalMessage;
use super::{Action, Attempt, Branch, Job, Report, build};
use crate::error::Result;
use crate::progress::timed;
use crate::warning::Remarks;

impl Branch {
    /// Calls `attempt` with `refs`, and with the refs as they are then after each lost race.
    pub(crate) fn retrying<T>(
        &self,
        mut refs: RefValues,
        mut attempt: impl FnMut(&RefValues) -> Result<T>,
    ) -> Result<T> {
        let mut races = LostRaces::new(self);
        loop {
            match attempt(&refs) {
                Err(error) if error.is_lost_race() => races.pause()?,
                result => return result,
            }
            let now = self.destination.refs()?;
            races.expect_a_winner(&refs, &now)?;
            refs = now;
        }
    }
}

impl Job {
    /// The first half of an attempt. `planned` is the one that the user has seen, if it has lost.
    pub(super) fn prepare(&self, base: Base, planned: Option<&Attempt>) -> Result<Attempt> {
        self.check_amended(&base)?;
        if let Some(warning) = self.branch.superseded(&base.tip.refs)? {
            return Ok(Attempt::superseded(self, base, warning));
        }
        let mut attempt =
            timed("composing the tree", || match planned.filter(|it| it.is_reviewed) {
                Some(reviewed) => build::replay(self, &base, reviewed)
                    .map(|tree| Attempt::of_replay(self, base, reviewed, tree)),
                None => {
                    let mut remarks = Remarks::default();
                    build::build(self, &base, &mut remarks)
                        .map(|built| Attempt::of_build(self, base, built, remarks))
                }
            })?;
        attempt.findings = timed("inspecting the tree", || self.check(&attempt))?;
        attempt.message = self.propose_message(&attempt, planned)?;
        attempt.notes.extend(
            attempt.base.tip.store.objects().note().filter(|it| !attempt.notes.contains(it)),
        );
        Ok(attempt)
    }

    /// Lands the attempt that was `planned`, or a later one.
    pub(crate) fn publish(&self, planned: &Attempt) -> Result<Report> {
        let (_turn, refs) = self.take_turn(&planned.base.tip.refs)?;
        let mut message = FinalMessage::default();
        self.branch.retrying(refs, |refs| {
            let attempt = match planned.with_refs(refs) {
                Some(on_the_same_tip) => on_the_same_tip,
                None => self.prepare(self.branch.base(refs)?, Some(planned))?,
            };
            self.land(&attempt, &mut message)
        })
    }

    /// The second half of an attempt: the commit, the content for LFS, the objects, and the refs.
    fn land(&self, attempt: &Attempt, message: &mut FinalMessage) -> Result<Report> {
        let branch = &self.branch;
        let commit = match attempt.action {
            Action::Withdraw => return Ok(self.report_unchanged(attempt, Vec::new())),
            Action::Stay => None,
            Action::Commit => {
                let Some(message) = message.settle(self, attempt)? else {
                    return self.report_abort(attempt);
                };
                // Losing is cheap before anything is signed or written.
                branch.check_unmoved(&attempt.base.tip)?;
                self.check_strict(attempt)?;
                Some(self.make_commit(attempt, message)?)
            }
        };
        self.upload_large_files(attempt)?;
        if let Some(warning) = branch.superseded_by_now()? {
            let withdrawn = Attempt::superseded(self, attempt.base.clone(), warning);
            return Ok(self.report_unchanged(&withdrawn, Vec::new()));
        }
        let warnings = self.advance(attempt, commit.as_ref())?;

        // The refs have moved, so nothing is an error from here on.
        Ok(match commit {
            Some(commit) => self.report_commit(attempt, commit, warnings),
            None => self.report_unchanged(attempt, warnings),
        })
    }
}
