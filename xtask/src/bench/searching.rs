//! How long it takes to find the message, far down a long history.

use std::path::Path;

use anyhow::{Context, Result};

use super::measure::{Ratio, Sample, interleave, interleave_for};
use super::report::Report;
use super::report::Target::{AtLeast, AtMost};
use super::{Bench, fixtures};
use crate::shell::{self, Run, git, sealed};

pub(super) fn run(bench: &Bench, report: &mut Report) -> Result<()> {
    let merges = &bench.fixture("merges", fixtures::merges)?;
    beside_git(bench, report, "Search among merges, with Bloom filters", merges)?;

    let repo =
        &bench.fixture("history", |directory| fixtures::history(directory, 20_000, 50_000))?;
    for (work, version, options) in [
        ("Search without a commit-graph", 0, None),
        ("Search with Bloom filters, version 1", 1, Some("--changed-paths")),
        ("Search with Bloom filters, version 2", 2, Some("--changed-paths")),
        ("Search with a commit-graph", 0, Some("--no-changed-paths")),
    ] {
        shell::recreate(&repo.join(".git/objects/info"))?;
        git(repo, &format!("config commitGraph.changedPathsVersion {version}")).run()?;
        if let Some(options) = options {
            git(repo, &format!("commit-graph write --reachable {options}")).run()?;
        }
        beside_git(bench, report, work, repo)?;
    }

    let samples @ [listed, named] = interleave(3 * bench.rounds, |_, index| {
        propose(bench, repo, ["-z .git/documents", "docs"][index])
    })?;
    report.figures(
        "Search for 20,000 files",
        ["offbranch, from -z", "offbranch, their directory"],
        samples,
    );
    report.target(
        "20,000 paths / their directory: time",
        listed.seconds / named.seconds,
        AtMost(2.0),
    );
    Ok(())
}

fn beside_git(bench: &Bench, report: &mut Report, work: &str, repo: &Path) -> Result<()> {
    let path = fixtures::document(0);
    let ratio = Ratio { of: 1, to: 0, bound: 1.0 };
    let samples @ [ours, gits] =
        interleave_for(Some(ratio), 3 * bench.rounds, |_, index| match index {
            0 => propose(bench, repo, &path),
            _ => Sample::of(&mut git(repo, &format!("log -1 --format=%s -- {path}"))),
        })?;
    report.figures(work, ["offbranch", "git log -1"], samples);
    report.target(&format!("{work}: git's time / ours"), gits.seconds / ours.seconds, AtLeast(1.0));
    Ok(())
}

/// Returns the message that is proposed.
fn propose(bench: &Bench, repo: &Path, entries: &str) -> Result<(Sample, String)> {
    let mut dry_run = sealed(repo, &bench.offbranch, "--dry-run --exit-zero");
    let (sample, preview) = Sample::of(dry_run.args(entries.split(' ')))?;
    Ok((sample, preview.lines().last().context("no message")?.trim().to_owned()))
}
