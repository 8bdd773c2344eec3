//! Measures managing 500 listed versions of 100 files each.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use serde_json::json;

use super::fixtures::{self, Files};
use super::measure::{Ratio, interleave, interleave_for};
use super::relay::Link;
use super::report::Report;
use super::report::Target::AtMost;
use super::scripts::{locally, pushing};
use super::stage::Stage;
use super::{Bench, scaling};
use crate::shell::{self, Run, git};

const VERSIONS: usize = 500;
const FILES: usize = 100;

const PRUNE: &str = "--prune '[0-9]*=10'";
const PUBLISH_AND_PRUNE: &str = "--doc-version 1000.0 $bench/new-version:. --prune '[0-9]*=10'";

pub(super) fn run(bench: &Bench, report: &mut Report) -> Result<()> {
    let site = bench.directory.join("new-version");
    shell::recreate(&site)?;
    for number in 0..FILES {
        shell::write(&site.join(page(number)), format!("new {number}"))?;
    }
    let stage = Stage::new(bench)?;
    let rounds = 3 * bench.rounds;
    scaling::tenfold(report, "Publish and prune", "versions", VERSIONS / 10, rounds, |count| {
        stage.start_as(&branch(bench, count)?)?;
        Ok(stage.scripted(Link::LOOPBACK, &locally(PUBLISH_AND_PRUNE))?.0)
    })?;

    stage.start_as(&branch(bench, VERSIONS)?)?;
    scaling::tenfold(report, "`--protect`", "names", VERSIONS / 10, rounds, |count| {
        let options = format!("$(seq -f --protect=%.0f.0/part-0 {count})");
        Ok(stage.scripted(Link::LOOPBACK, &pushing(&options))?.0)
    })?;
    beside_the_prune_alone(&stage, report)?;
    strictly(&stage, report)?;
    move_an_alias(&stage, report)
}

fn beside_the_prune_alone(stage: &Stage<'_>, report: &mut Report) -> Result<()> {
    let scripts = [PUBLISH_AND_PRUNE, PRUNE].map(locally);
    let ratio = Ratio { of: 0, to: 1, bound: 2.0 };
    let samples @ [both, alone] =
        interleave_for(Some(ratio), 3 * stage.bench.rounds, |_, index| {
            let (sample, _) = stage.scripted(Link::LOOPBACK, &scripts[index])?;
            let names = git(&stage.served(), "ls-tree --name-only pages").read()?;
            Ok((sample, names.matches(".0").count().to_string()))
        })?;
    let work = "500 versions, prune to 10";
    report.figures(work, ["offbranch, with `--doc-version`", "offbranch, alone"], samples);
    let what = format!("{work}: time with `--doc-version` / alone");
    report.target(&what, both.seconds / alone.seconds, AtMost(2.0));
    Ok(())
}

fn strictly(stage: &Stage<'_>, report: &mut Report) -> Result<()> {
    let scripts =
        ["", "--strict"].map(|it| pushing(&format!("--into 7.0 $bench/new-version:. {it}")));
    let samples @ [ordinary, strict] =
        interleave(stage.bench.rounds, |_, index| stage.scripted(Link::LOOPBACK, &scripts[index]))?;
    let work = "500 versions, replace one directory";
    report.figures(work, ["offbranch", "offbranch, with `--strict`"], samples);
    let what = format!("{work}: the requests that `--strict` adds");
    report.target(&what, strict.requests - ordinary.requests, AtMost(0.0));
    Ok(())
}

fn move_an_alias(stage: &Stage<'_>, report: &mut Report) -> Result<()> {
    stage.prepare("$offbranch --doc-version 500.0 $bench/new-version:. --alias latest")?;
    let script = pushing("--doc-version 499.0 --move-alias latest");
    let samples @ [ours] =
        interleave(stage.bench.rounds, |_, _| stage.scripted(Link::LOOPBACK, &script))?;
    let target = git(&stage.served(), "cat-file blob pages:latest").read()?;
    ensure!(target == "499.0", "the alias leads to {target}");
    let work = "500 versions, move an alias";
    report.figures(work, ["offbranch"], samples);
    report.target(&format!("{work}: kB"), 1000.0 * ours.megabytes, AtMost(100.0));
    Ok(())
}

fn page(number: usize) -> String {
    format!("part-{}/page-{number}.html", number / 25)
}

fn branch(bench: &Bench, count: usize) -> Result<PathBuf> {
    bench.fixture(&format!("versions-{count}"), |repo| listed_versions(repo, count))
}

/// The versions from `1.0` on, listed and protected as `--doc-version` leaves them.
fn listed_versions(repo: &Path, count: usize) -> Result<()> {
    let names = Vec::from_iter((1..=count).rev().map(|number| format!("{number}.0")));
    let entry = |name: &String| json!({"version": name, "title": name, "aliases": []});
    let list = serde_json::to_string_pretty(&Vec::from_iter(names.iter().map(entry)))?;
    let mut protected = names.clone();
    protected.push("versions.json".into());
    protected.sort();
    fixtures::import(repo, 1, |_| {
        let mut files: Files = vec![
            (".nojekyll".into(), Vec::new()),
            (".offbranch-keep".into(), format!("{}\n", protected.join("\n")).into_bytes()),
            ("versions.json".into(), list.clone().into_bytes()),
        ];
        for name in &names {
            for number in 0..FILES {
                let content = format!("{name} {number}").into_bytes();
                files.push((format!("{name}/{}", page(number)), content));
            }
        }
        files
    })
}
