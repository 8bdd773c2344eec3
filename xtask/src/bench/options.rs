//! Measures the time that conversions and `--ignore-changes` add to a publish of the site.

use anyhow::{Result, ensure};

use super::contender::{growth, offbranch};
use super::measure::{Sample, interleave};
use super::report::Report;
use super::report::Target::AtMost;
use super::{Bench, fixtures};
use crate::shell::{self, Run, git};

pub(super) fn run(bench: &Bench, report: &mut Report) -> Result<()> {
    let site = &fixtures::copy_of_site(bench)?;
    fixtures::stamp(site, 0)?;
    let repos = [bench.repository("plain")?, bench.repository("converting")?];
    shell::write(&repos[1].join(".git/info/attributes"), "* text=auto\n")?;
    for repo in &repos {
        git(repo, "config core.safecrlf false").run()?;
        git(repo, "config core.worktree").arg(&bench.directory).run()?;
        offbranch(&bench.offbranch, repo, site).run()?;
    }
    let samples @ [plain, converting] = interleave(3 * bench.rounds, |_, index| {
        Sample::of(&mut offbranch(&bench.offbranch, &repos[index], site))
    })?;
    report.figures("Site, unchanged", ["no attributes", "`* text=auto`"], samples);
    report.target(
        "`* text=auto` / no attributes: time",
        converting.seconds / plain.seconds,
        AtMost(1.25),
    );

    fixtures::stamp(site, 1)?;
    let samples @ [stamped] = interleave(bench.rounds, |_, _| {
        let mut publish = offbranch(&bench.offbranch, &repos[0], site);
        publish.args(["--ignore-changes", r"build \d+"]);
        let sample = growth(&repos[0], |sample| sample.run(&mut publish).map(drop))?;
        ensure!(sample.megabytes == 0.0, "the stamps were committed");
        Ok((sample, String::new()))
    })?;
    report.figures("Site, every page stamped", ["`--ignore-changes`"], samples);
    report.target(
        "`--ignore-changes` / unchanged: time",
        stamped.seconds / plain.seconds,
        AtMost(4.0),
    );
    Ok(())
}
