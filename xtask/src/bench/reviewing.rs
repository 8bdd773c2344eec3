//! Measures the review in the editor.

use anyhow::Result;
use fastrand::Rng;

use super::contender::{growth, offbranch};
use super::measure::{Sample, interleave};
use super::report::Report;
use super::report::Target::AtMost;
use super::{Bench, fixtures};
use crate::shell::{self, Run, git};

/// The last is the worst case: a real edit, and blanks stripped throughout.
const EDITORS: [&str; 3] = [":", "true", r"sed -i -e 's/ *$//' -e '0,/^+<html/s//& /'"];

pub(super) fn run(bench: &Bench, report: &mut Report) -> Result<()> {
    let site = fixtures::site()?;
    // Warms the page cache.
    offbranch(&bench.offbranch, &bench.repository("review")?, &site).arg("--dry-run").run()?;
    let samples @ [without, opened, _] = interleave(bench.rounds, |_, index| {
        let repo = &bench.repository("review")?;
        let mut publish = offbranch(&bench.offbranch, repo, &site);
        publish.arg("--edit").env("GIT_EDITOR", EDITORS[index]);
        Ok((growth(repo, |sample| sample.run(&mut publish).map(drop))?, String::new()))
    })?;
    let names = ["no editor", "an editor that changes nothing", "an editor that edits and tidies"];
    report.figures("Site, with a review", names, samples);
    report.target(
        "Opening the editor on the site: seconds more",
        opened.seconds - without.seconds,
        AtMost(2.0),
    );
    report.target(
        "Opening the editor on the site: MiB more",
        opened.mebibytes - without.mebibytes,
        AtMost(100.0),
    );

    // Short lines repeat, which is harder on a diff than lines that have nothing in common.
    for (work, width) in [("Two unrelated 1 MiB files", 64), ("The same with lines of 4 bytes", 4)]
    {
        let repo = &bench.repository("diff")?;
        let rng = &mut Rng::with_seed(1);
        let site = repo.join("site");
        let mut rewrite =
            || shell::write(&site.join("text"), fixtures::noise(rng, (1 << 20) / width, width));
        rewrite()?;
        offbranch(&bench.offbranch, repo, &site).run()?;
        let samples @ [ours] = interleave(bench.rounds, |_, _| {
            rewrite()?;
            Sample::of(
                offbranch(&bench.offbranch, repo, &site).arg("--edit").env("GIT_EDITOR", "true"),
            )
        })?;
        git(repo, "fsck --strict").run()?;
        report.figures(work, ["offbranch, with a review"], samples);
        report.target(&format!("{work}: seconds"), ours.seconds, AtMost(1.0));
    }
    Ok(())
}
