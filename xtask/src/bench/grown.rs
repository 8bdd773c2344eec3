//! Measures a publish to a branch that has a directory for each of many versions.

use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::Stdio;

use anyhow::{Context, Result, ensure};

use super::measure::{Ratio, Sample, interleave, interleave_for};
use super::relay::Link;
use super::report::Report;
use super::report::Target::{AtLeast, AtMost};
use super::stage::Stage;
use super::{Bench, fixtures};
use crate::shell::{self, git, sealed};

const PAGES: usize = 3000;

/// One operation to measure. In its commands, `$site` is `v999` with 1% changed.
struct Job {
    work: &'static str,
    options: &'static str,
    /// Git's quickest way. `clone` gets no blobs, and `push` takes a listing of the new root.
    with_git: &'static str,
    most_kilobytes: f64,
}

const REPLACE: Job = Job {
    work: "replace one directory",
    options: "--into v999 ../../version:.",
    with_git: "clone; { git ls-tree pages | grep -v '\tv999$'; site v999; } | push",
    most_kilobytes: 150.0,
};

const JOBS: [Job; 6] = [
    Job {
        work: "`--tip`",
        options: "--tip",
        with_git: "git ls-remote $0 pages",
        most_kilobytes: 5.0,
    },
    Job {
        work: "`--show` a file",
        options: "--show v7/part-7/page-700.html",
        with_git: "clone; git cat-file blob pages:v7/part-7/page-700.html",
        most_kilobytes: 20.0,
    },
    Job {
        work: "`--add` a file",
        options: "--add --text badge.json={}",
        with_git: "clone; { git ls-tree pages; echo \"100644 blob $(echo {} | git hash-object -w --stdin)\tbadge.json\"; } | push",
        most_kilobytes: 20.0,
    },
    REPLACE,
    Job {
        work: "remove one directory",
        options: "--remove v999",
        with_git: "clone; git ls-tree pages | grep -v '\tv999$' | push",
        most_kilobytes: 150.0,
    },
    Job {
        work: "add a near copy",
        options: "--into v1000 ../../version:.",
        with_git: "clone; { git ls-tree pages; site v1000; } | push",
        most_kilobytes: 500.0,
    },
];

const GIT_FUNCTIONS: &str = "
    clone() { git clone -q --bare --depth 1 --filter=blob:none -b pages $0 clone.git; export GIT_DIR=$PWD/clone.git; }
    site() { git -C ../../version --work-tree=. add -A -f; echo \"040000 tree $(git write-tree)\t$1\"; }
    push() {
        commit=$(git -c user.name=Test -c user.email=test@example.com commit-tree -p pages -m Publish $(git mktree --missing))
        git push -q $0 $commit:refs/heads/pages
    }";

/// The last version with 1% changed, and a repository for each of the `counts` of versions.
pub(super) fn branches<const N: usize>(
    bench: &Bench,
    counts: [usize; N],
) -> Result<(PathBuf, [PathBuf; N])> {
    let site = bench.directory.join("version");
    let mut branches = [const { PathBuf::new() }; N];
    shell::recreate(&site)?;
    fixtures::pages(&site, PAGES)?;
    for (branch, count) in branches.iter_mut().zip(counts) {
        *branch = bench.fixture(&format!("grown-{count}"), |path| grow(path, count, &site))?;
    }
    fixtures::change_one_percent(&site, 0)?;
    Ok((site, branches))
}

pub(super) fn run(bench: &Bench, report: &mut Report) -> Result<()> {
    let stage = Stage::new(bench)?;
    let (_, branches) = branches(bench, [75, 750])?;
    for job in &JOBS {
        let work = format!("75 versions, {}", job.work);
        let samples @ [ours, gits, larger] = interleave(3 * bench.rounds, |_, index| {
            stage.start_as(&branches[index / 2])?;
            let binary = Some(&*bench.offbranch).filter(|_| index != 1);
            Ok((turn(&stage, job, binary, Link::LOOPBACK)?.0, String::new()))
        })?;
        report.figures(&work, ["offbranch", "git", "offbranch, with 750 versions"], samples);
        let what = format!("{work}: git's time / ours");
        report.target(&what, gits.seconds / ours.seconds, AtLeast(1.0));
        report.target(&format!("{work}: kB"), 1000.0 * ours.megabytes, AtMost(job.most_kilobytes));
        report.target(&format!("{work}: round trips"), ours.round_trips, AtMost(14.0));
        let time = larger.processor_seconds / ours.processor_seconds;
        report.target(&format!("{work}: the client's time with 750 / with 75"), time, AtMost(1.5));
        report.target(
            &format!("{work}: its memory with 750 / with 75"),
            larger.mebibytes / ours.mebibytes,
            AtMost(1.5),
        );
    }

    stage.start_as(&branches[0])?;
    let work = "75 versions, replace one at 50 ms and 50 Mbit/s";
    let ratio = Ratio { of: 1, to: 0, bound: 2.0 };
    let samples @ [ours, gits] = interleave_for(Some(ratio), bench.rounds, |_, index| {
        turn(&stage, &REPLACE, Some(&*bench.offbranch).filter(|_| index == 0), Link::DISTANT)
    })?;
    report.figures(work, ["offbranch", "git"], samples);
    report.target(&format!("{work}: git's time / ours"), gits.seconds / ours.seconds, AtLeast(2.0));
    bench.beside_baseline(report, work, bench.rounds, |_, binary| {
        turn(&stage, &REPLACE, Some(binary), Link::DISTANT)
    })
}

/// Runs `job` once with `binary`, or with git if there is none.
fn turn(
    stage: &Stage<'_>,
    job: &Job,
    binary: Option<&Path>,
    link: Link,
) -> Result<(Sample, String)> {
    stage.turn(link, |sample, repo, url| {
        let mut process = match binary {
            Some(binary) => sealed(
                repo,
                binary,
                &format!("-q --no-edit -b pages -m Publish --push {} --remote", job.options),
            ),
            None => sealed(repo, "bash", "-ec"),
        };
        process.args(binary.is_none().then(|| format!("{GIT_FUNCTIONS}\n{}", job.with_git)));
        sample.run(process.arg(url)).map(drop)
    })
}

/// Makes a repository whose branch has `count` versions. The last is `site`, and no two share a page.
fn grow(repo: &Path, count: usize, site: &Path) -> Result<()> {
    shell::init(repo)?;
    let mut import = git(repo, "fast-import --quiet --depth=0").stdin(Stdio::piped()).spawn()?;
    let mut stream = BufWriter::new(import.stdin.take().context("no stdin")?);
    writeln!(
        stream,
        "commit refs/heads/pages\ncommitter Test <test@example.com> 1600000000 +0000\ndata 0"
    )?;
    for name in (0..PAGES).map(fixtures::page) {
        let content = std::fs::read_to_string(site.join(&name))?;
        writeln!(stream, "M 100644 inline v999/{name}\ndata {}\n{content}", content.len())?;
    }
    for version in 1..count {
        for number in 0..PAGES {
            writeln!(
                stream,
                "M 100644 inline v{version}/{}\ndata <<.\n{version} {number}\n.",
                fixtures::page(number)
            )?;
        }
    }
    drop(stream.into_inner()?);
    ensure!(import.wait()?.success(), "git fast-import failed");
    Ok(())
}
