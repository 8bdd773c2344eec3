//! How long it takes to get a remote branch's files onto the disk.

use std::path::Path;

use anyhow::Result;
use fastrand::Rng;

use super::fixtures::{self, Files};
use super::relay::Link;
use super::report::Report;
use super::report::Target::AtMost;
use super::stage::Stage;
use super::{Bench, scripts};
use crate::shell::{Run, git};

const EXPORT: &str = "--export out:.";
const CLONE: &str = "git clone -q --depth 1 -b pages $0 out";

/// Our bytes count as level with git's up to this ratio, since each id that we ask for takes 50.
const LEVEL_BYTES: f64 = 1.05;

pub(super) fn run(bench: &Bench, report: &mut Report) -> Result<()> {
    let stage = Stage::new(bench)?;
    stage.start_as(&bench.fixture("similar-versions", similar_versions)?)?;
    check_export(&stage)?;
    let work = "20 similar versions, `--export`";
    let [ours, gits] = stage.race(report, work, Link::LOOPBACK, EXPORT, CLONE)?;
    let what = format!("{work}: our bytes / git's");
    report.target(&what, ours.megabytes / gits.megabytes, AtMost(LEVEL_BYTES));
    drop(stage);

    let stage = Stage::new(bench)?;
    stage.prepare(&format!("$offbranch '{}:.' 2>&-", fixtures::site()?.display()))?;
    let work = "Site, `--export`";
    let [ours, _] = stage.race(report, work, Link::LOOPBACK, EXPORT, CLONE)?;
    report.target(&format!("{work}: our MiB"), ours.mebibytes, AtMost(128.0));
    Ok(())
}

/// Fails unless an export gives the files that a clone does.
fn check_export(stage: &Stage<'_>) -> Result<()> {
    let export = scripts::pushing("--export ours:.");
    stage.scripted(Link::LOOPBACK, &format!("({export}); {CLONE}; diff -rq -x .git ours out"))?;
    Ok(())
}

/// Twenty versions of 1,000 pages, which differ only in the version's number, packed as a host would.
fn similar_versions(repo: &Path) -> Result<()> {
    let mut rng = Rng::with_seed(1);
    fixtures::import(repo, 1, |_| {
        let mut files = Files::new();
        for name in (0..1000).map(fixtures::page) {
            let text = fixtures::page_text(&mut rng);
            for version in 1..=20 {
                let stamped = format!("{text}<footer>Version {version}</footer>\n");
                files.push((format!("v{version}/{name}"), stamped.into_bytes()));
            }
        }
        files
    })?;
    git(repo, "repack -adfq").run()
}
