//! Holding offbranch against an earlier binary.

use std::path::Path;

use anyhow::Result;

use super::Bench;
use super::measure::{Ratio, Sample, interleave_for};
use super::report::Report;
use super::report::Target::AtMost;

/// How many times as long as the baseline offbranch may take.
const TIME_BOUND: f64 = 1.05;

impl Bench {
    /// Has offbranch and the baseline, if there is one, do `work` in turns. `turn` gets the round
    /// and the binary.
    pub(super) fn beside_baseline(
        &self,
        report: &mut Report,
        work: &str,
        rounds: usize,
        mut turn: impl FnMut(usize, &Path) -> Result<(Sample, String)>,
    ) -> Result<()> {
        let Some(baseline) = &self.baseline else { return Ok(()) };
        let binaries = [&self.offbranch, baseline];
        let ratio = Ratio { of: 0, to: 1, bound: TIME_BOUND };
        let samples @ [ours, theirs] =
            interleave_for(Some(ratio), rounds, |round, index| turn(round, binaries[index]))?;
        report.figures(work, ["offbranch", "baseline"], samples);
        let what = format!("{work}: our time / the baseline's");
        report.target(&what, ours.seconds / theirs.seconds, AtMost(TIME_BOUND));
        if theirs.requests > 0.0 {
            let what = format!("{work}: our bytes beyond the baseline's");
            let noise = theirs.noise_bytes.round();
            report.target(&what, 1e6 * (ours.megabytes - theirs.megabytes), AtMost(noise));
            let what = format!("{work}: our requests beyond the baseline's");
            report.target(&what, ours.requests - theirs.requests, AtMost(0.0));
        }
        Ok(())
    }
}
