//! Measures reading a published branch, taking changes back, and adding a version as mike does.

use anyhow::Result;

use super::measure::interleave;
use super::relay::Link;
use super::report::Report;
use super::report::Target::{AtLeast, AtMost};
use super::stage::Stage;
use super::{Bench, grown, scripts};
use crate::shell::{Run, command};

/// One operation to measure. In its commands, `$bench/version` is a version with 1% changed.
struct Job {
    work: &'static str,
    /// The script that prepares the server before the job is measured.
    before: &'static str,
    options: &'static str,
    /// Git's quickest way. `$0` is the URL.
    with_git: &'static str,
    /// The two commits whose differing trees must be read, to count the files that change.
    compares: &'static str,
}

const JOBS: [Job; 3] = [
    Job {
        work: "promote a branch with 1% of a version changed",
        before: "$offbranch -b staging -m Stage --from pages --into v999 $bench/version:.",
        options: "--copy .=staging",
        with_git: "clone --depth 1 --no-single-branch --filter=blob:none; push staging",
        compares: "pages staging",
    },
    Job {
        work: "revert a wipe of them all",
        before: "$offbranch --text index.html= 2>&-",
        options: "--revert pages",
        // Git would download every file and send it back, unless a ref shows that the server has them.
        with_git: "clone --depth 2 --filter=blob:none; git push -q $0 pages~:refs/heads/old
            push pages~ :refs/heads/old",
        compares: "pages~ pages",
    },
    Job {
        work: "`--log`",
        before: "for n in $(seq 20); do $offbranch --into pr/$n --text a=$n --text b=; done",
        options: "--log",
        with_git: "clone --depth 10 --filter=tree:0; git log --oneline",
        compares: "pages pages",
    },
];

/// A script that does the work of `mike deploy` once the site is built.
const MIKE: &str = r#"clone --depth 1
    site=$bench/version PATH=$bench/mike/bin:$PATH PYTHONPATH=$bench/mike python3 -c 'import os; from mike import commands
with commands.deploy({"site_dir": os.environ["site"], "use_directory_urls": True}, "v1000", None, ["latest"], branch="pages"): pass'
    git push -q origin pages"#;

pub(super) fn run(bench: &Bench, report: &mut Report) -> Result<()> {
    let (_, [branch]) = grown::branches(bench, [75])?;
    let stage = Stage::new(bench)?;
    for Job { work, before, options, with_git, compares } in JOBS {
        stage.start_as(&branch)?;
        stage.prepare(before)?;
        let trees = format!(
            "git diff-tree -r -t {compares} | awk '$1 == \":040000\" {{ print $3 }} $2 == \"040000\" {{ print $4 }}' |
                git cat-file --batch-check | awk '{{ sum += $3 }} END {{ print sum / 1000 }}'"
        );
        let needed: f64 = stage.prepare(&trees)?.parse()?;
        let work = format!("75 versions, {work}");
        let [ours, _] = stage.race(report, &work, Link::LOOPBACK, options, with_git)?;
        report.target(&format!("{work}: kB"), 1000.0 * ours.megabytes, AtMost(needed.max(50.0)));
    }
    stage.start_as(&branch)?;
    beside_mike(&stage, report)
}

fn beside_mike(stage: &Stage<'_>, report: &mut Report) -> Result<()> {
    let install =
        ["-m", "pip", "install", "--quiet", "--no-warn-conflicts", "mike==2.1.3", "--target"];
    stage.bench.fixture("mike", |path| command("python3").args(install).arg(path).run())?;
    let list = r#"list=$(git ls-tree --name-only pages | jq -Rn '[inputs | {version: ., title: ., aliases: []}]')
        $offbranch --add --text "versions.json=$list""#;
    stage.prepare(list)?;

    let with_offbranch = scripts::pushing("--doc-version v1000 $bench/version:. --alias latest");
    let scripts = [with_offbranch.as_str(), MIKE];
    // The trees differ, because only offbranch writes a redirect and protects the version.
    let samples @ [ours, mikes] = interleave(stage.bench.rounds, |_, index| {
        Ok((stage.scripted(Link::LOOPBACK, scripts[index])?.0, String::new()))
    })?;
    let work = "75 versions, `--doc-version`";
    report.figures(work, ["offbranch", "mike"], samples);
    let what = format!("{work}: mike's time / ours");
    report.target(&what, mikes.seconds / ours.seconds, AtLeast(3.0));
    Ok(())
}
