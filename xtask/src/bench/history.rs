//! Measures reading and undoing on a branch of 10,000 commits.

use std::path::Path;

use anyhow::{Result, ensure};

use super::measure::{Ratio, Sample, interleave, interleave_for};
use super::relay::Link;
use super::report::Report;
use super::report::Target::{AtLeast, AtMost};
use super::stage::Stage;
use super::{Bench, fixtures, scaling, scripts};
use crate::shell::{Run, git, sealed};

const COMMITS: usize = 10_000;

pub(super) fn run(bench: &Bench, report: &mut Report) -> Result<()> {
    let repo = &bench.fixture("long-branch", long_branch)?;
    let rounds = 3 * bench.rounds;

    let work = "A local `--log` of 10,000 commits";
    let ratio = Ratio { of: 1, to: 0, bound: 1.0 };
    let samples @ [ours, gits] = interleave_for(Some(ratio), rounds, |_, index| match index {
        0 => log(&bench.offbranch, repo, COMMITS),
        _ => log_with_git(repo),
    })?;
    report.figures(work, ["offbranch", "git log --name-only"], samples);
    report.target(&format!("{work}: git's time / ours"), gits.seconds / ours.seconds, AtLeast(1.0));
    bench.beside_baseline(report, work, rounds, |_, binary| log(binary, repo, COMMITS))?;
    scaling::tenfold(report, "A local `--log`", "commits", COMMITS / 10, rounds, |count| {
        Ok(log(&bench.offbranch, repo, count)?.0)
    })?;

    let stage = Stage::new(bench)?;
    stage.start_as(repo)?;
    let earlier_tree = git(repo, "rev-parse pages~^{tree}").read()?;
    let work = "`--undo` of the newest of 10,000 commits";
    let samples @ [undo] = interleave(bench.rounds, |_, _| {
        let (sample, tree) = stage.scripted(Link::LOOPBACK, &scripts::pushing("--undo"))?;
        ensure!(tree == earlier_tree, "the undo has left another tree");
        Ok((sample, tree))
    })?;
    report.figures(work, ["offbranch"], samples);
    report.target(&format!("{work}: kB"), 1000.0 * undo.megabytes, AtMost(50.0));
    Ok(())
}

/// Returns how many commits were listed.
fn log(binary: &Path, repo: &Path, count: usize) -> Result<(Sample, String)> {
    Sample::of(&mut sealed(repo, binary, &format!("-b pages --log -n {count}"))).map(count_commits)
}

/// Measures a `git log` that prints the same facts as offbranch: the id, the date, the author, the
/// subject and what has changed.
fn log_with_git(repo: &Path) -> Result<(Sample, String)> {
    let mut log = git(repo, &format!("log -n {COMMITS} --name-only"));
    Sample::of(log.args(["--format=%h %cI %an %s", "pages"])).map(count_commits)
}

fn count_commits((sample, output): (Sample, String)) -> (Sample, String) {
    (sample, output.matches(" Change ").count().to_string())
}

/// Creates a branch with a long history. Every tenth commit changes the site, the newest among
/// them. The others each change one of 100 protected previews.
fn long_branch(repo: &Path) -> Result<()> {
    fixtures::import(repo, COMMITS, |number| {
        let content = number.to_string().into_bytes();
        match number {
            0 => vec![(".offbranch-keep".into(), b"pr\n".to_vec())],
            _ if number % 10 == 9 => vec![("index.html".into(), content)],
            _ => vec![(format!("pr/{}/index.html", number / 10 % 100), content)],
        }
    })?;
    git(repo, "repack -adfq").run()
}
