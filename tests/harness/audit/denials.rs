//! A run that fails, aborts or finds nothing to change must leave no commit of its own.

use std::collections::BTreeSet;

use super::claims::Claim;
use super::line::Line;
use super::{Audit, Moved};
use crate::harness::Outcome;

const IN_TEXT: [&str; 3] = ["error:", "aborted:", "nothing changed"];
const IN_JSON: [&str; 3] =
    [r#""outcome":"error""#, r#""outcome":"aborted""#, r#""outcome":"unchanged""#];

impl Audit<'_> {
    /// A quiet run reports nothing. So each run that neither claims nor denies may have made one commit.
    #[track_caller]
    pub(super) fn check_denials(&self, line: &Line, claims: &[Claim], moved: &[Moved<'_>]) {
        let denials = self.count_denials(line);
        if denials == 0 || self.notes.has_lookalikes {
            return;
        }
        let unreported: BTreeSet<&str> = moved
            .iter()
            .flat_map(|branch| &branch.commits)
            .filter(|commit| commit.seconds == self.seconds)
            .filter(|commit| !claims.iter().any(|claim| claim.names(commit)))
            .map(|commit| commit.id.as_str())
            .collect();
        let quiet_runs = line.runs.len().saturating_sub(denials + claims.len());
        self.require(
            unreported.len() <= quiet_runs,
            "a run has made a commit, and denies it; if the commit is another's, call expect_lookalikes",
        );
    }

    /// How many runs say that they have made no commit.
    fn count_denials(&self, line: &Line) -> usize {
        let Outcome { code, stdout, stderr, .. } = self.outcome;
        let lines = || stdout.lines().chain(stderr.lines());
        // An error that calls its result unknown denies nothing.
        let certain = || lines().filter(|it| !it.contains("the result is unknown"));
        let in_text = certain()
            .filter(|it| IN_TEXT.iter().any(|start| it.trim_start().starts_with(start)))
            .count();
        let in_json = certain().filter(|it| IN_JSON.iter().any(|field| it.contains(field))).count();
        let by_exit_code = line.lone_run().is_some()
            && matches!(code, Some(1 | 3 | 8 | 9))
            && lines().count() == certain().count();
        in_text.max(in_json).max(usize::from(by_exit_code))
    }
}
