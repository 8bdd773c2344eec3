//! Ten times the input may cost ten times the time and the memory, and no more.

use anyhow::Result;

use super::measure::{Ratio, Sample, interleave_for};
use super::report::Report;
use super::report::Target::AtMost;

const FACTOR: usize = 10;

/// Has `turn` do `work` on the `usual` count of `things`, and on ten times as many.
pub(super) fn tenfold(
    report: &mut Report,
    work: &str,
    things: &str,
    usual: usize,
    rounds: usize,
    mut turn: impl FnMut(usize) -> Result<Sample>,
) -> Result<()> {
    let counts = [usual, FACTOR * usual];
    let bound = FACTOR as f64;
    let ratio = Ratio { of: 1, to: 0, bound };
    let samples @ [few, many] =
        interleave_for(Some(ratio), rounds, |_, index| Ok((turn(counts[index])?, String::new())))?;
    let names = counts.map(|count| format!("offbranch, {count} {things}"));
    report.figures(work, [names[0].as_str(), names[1].as_str()], samples);
    let what = format!("{work}, {} {things} / {usual}", counts[1]);
    report.target(&format!("{what}: time"), many.seconds / few.seconds, AtMost(bound));
    report.target(&format!("{what}: memory"), many.mebibytes / few.mebibytes, AtMost(bound));
    Ok(())
}
