//! Measures the everyday operations on a server that lacks filters or protocol version 2.

use std::path::{Path, PathBuf};

use anyhow::Result;
use fastrand::Rng;

use super::Bench;
use super::fixtures::{self, Files};
use super::relay::Link;
use super::report::Report;
use super::report::Target::AtMost;
use super::stage::{Server, Stage};
use crate::shell::{self, Run};

/// One operation to measure. In its commands, `$bench/plain-site` is the site of the branch, with
/// one page in `part-3` changed.
struct Job {
    work: &'static str,
    options: &'static str,
    /// Git's cheapest way to the same result.
    with_git: &'static str,
    most_kilobytes: Option<f64>,
}

const ADD: &str = "--add --text badge.json={}";
const ADD_WITH_GIT: &str = r#"badge="100644 blob $(echo {} | git hash-object -w --stdin)"
    push $({ git ls-tree pages; printf '%s\tbadge.json\n' "$badge"; } | git mktree --missing)"#;

const ON_THE_SITE: [Job; 7] = [
    Job {
        work: "`--tip`",
        options: "--tip",
        with_git: "git ls-remote $0 refs/heads/pages",
        most_kilobytes: None,
    },
    Job {
        work: "`--show` a file",
        options: "--show part-7/page-700.html",
        with_git: "clone --depth 1; git cat-file blob pages:part-7/page-700.html",
        most_kilobytes: None,
    },
    Job {
        work: "replace one directory",
        options: "--into part-3 $bench/plain-site/part-3:.",
        with_git: r"clone --depth 1; new=$(tree_of $bench/plain-site/part-3)
            push $({ git ls-tree pages | grep -v part-3; printf '040000 tree %s\tpart-3\n' $new; } | git mktree)",
        most_kilobytes: None,
    },
    Job {
        work: "remove one directory",
        options: "--remove part-3",
        with_git: "clone --depth 1; push $(git ls-tree pages | grep -v part-3 | git mktree)",
        most_kilobytes: None,
    },
    Job {
        work: "publish the site beside its previews",
        options: "$bench/plain-site:.",
        with_git: "clone --depth 1; new=$(tree_of $bench/plain-site)
            push $({ git ls-tree $new; git ls-tree pages pr .offbranch-keep; } | git mktree)",
        most_kilobytes: None,
    },
    Job {
        work: "`--log`",
        options: "--log",
        with_git: "clone --depth 11; git log -10 --name-only",
        most_kilobytes: None,
    },
    Job {
        work: "`--export`",
        options: "--export out:.",
        with_git: "git clone -q --depth 1 -b pages $0 out",
        most_kilobytes: None,
    },
];

/// The whole history and a twentieth more. A run that needs more has fetched something twice.
const HISTORY_KILOBYTES: f64 = 31_500.0;

const ON_THE_HISTORY: [Job; 3] = [
    Job {
        work: "revert the tip",
        options: "--revert pages",
        with_git: "clone --depth 2; push pages~",
        most_kilobytes: Some(500.0),
    },
    Job {
        work: "`--log` of the oldest directory",
        options: "--log --into pr/0",
        with_git: "clone; git log -10 --name-only -- pr/0",
        most_kilobytes: Some(HISTORY_KILOBYTES),
    },
    Job {
        work: "prune by age",
        options: "--prune 'pr/*=30d'",
        // Thirty days are 240 commits.
        with_git: r"clone --depth 241
            new=$(git ls-tree pages:pr | grep -vxFf <(git ls-tree pages~240:pr) | git mktree)
            push $({ git ls-tree pages build; printf '040000 tree %s\tpr\n' $new; } | git mktree)",
        most_kilobytes: Some(HISTORY_KILOBYTES),
    },
];

const SERVERS: [(&str, Server); 2] = [
    ("Version 0 over sshd", Server::Sshd),
    ("Version 2 without filters", Server::HttpWithoutFilters),
];

/// Measures every job on every server. `over` describes `link`, and ends the name of each row.
pub(super) fn run(bench: &Bench, report: &mut Report, link: Link, over: &str) -> Result<()> {
    let site = bench.fixture("plain-branch", site_with_previews)?;
    let history = bench.fixture("heavy-history", heavy_history)?;
    fixtures::append(&check_out(bench, &site)?.join(fixtures::page(300)), "<!-- edited -->")?;

    for (name, server) in SERVERS {
        let stage = Stage::behind(bench, server)?;
        stage.start_as(&site)?;
        let work = format!("{name}, 20 MB, `--add` a file{over}");
        stage.race(report, &work, link, ADD, &format!("clone --depth 1; {ADD_WITH_GIT}"))?;
        for job in &ON_THE_SITE {
            race(&stage, report, &format!("{name}, 20 MB, {}{over}", job.work), link, job)?;
        }
        stage.start_as(&history)?;
        for job in &ON_THE_HISTORY {
            race(&stage, report, &format!("{name}, 300 commits, {}{over}", job.work), link, job)?;
        }
    }

    let stage = Stage::behind(bench, Server::SshdWithFilters)?;
    stage.start_as(&site)?;
    let work = format!("Version 0 over sshd with filters, 20 MB, `--add` a file{over}");
    let with_git = format!("clone --depth 1 --filter=blob:none; {ADD_WITH_GIT}");
    let [ours, _] = stage.race(report, &work, link, ADD, &with_git)?;
    report.target(&format!("{work}: kB"), 1000.0 * ours.megabytes, AtMost(100.0));
    Ok(())
}

fn race(stage: &Stage<'_>, report: &mut Report, work: &str, link: Link, job: &Job) -> Result<()> {
    let [ours, _] = stage.race(report, work, link, job.options, job.with_git)?;
    if let Some(most) = job.most_kilobytes {
        report.target(&format!("{work}: kB"), 1000.0 * ours.megabytes, AtMost(most));
    }
    Ok(())
}

/// Writes the site of the branch in `repo` to disk, without what other jobs own.
fn check_out(bench: &Bench, repo: &Path) -> Result<PathBuf> {
    let site = bench.directory.join("plain-site");
    shell::recreate(&site)?;
    let script = "git archive pages ':!pr' ':!.offbranch-keep' | tar -xC $bench/plain-site";
    bench.script(&bench.offbranch, repo, script).run()?;
    Ok(site)
}

/// A site of 1,000 pages and 184 images, which compresses to 20 MB. Each of 20 later commits adds
/// a small preview to the protected `pr`.
fn site_with_previews(repo: &Path) -> Result<()> {
    let mut rng = Rng::with_seed(1);
    fixtures::import(repo, 21, |number| {
        if number > 0 {
            return vec![(format!("pr/{number}/index.html"), number.to_string().into_bytes())];
        }
        let mut files: Files = vec![(".offbranch-keep".into(), b"pr\n".to_vec())];
        for page in 0..1000 {
            files.push((fixtures::page(page), fixtures::page_text(&mut rng).into_bytes()));
        }
        for image in 0..184 {
            files.push((format!("images/{image}.png"), fixtures::random_bytes(&mut rng, 100_000)));
        }
        files
    })
}

/// 300 commits that each replace a file of 100 kB. Ten in a row change the same preview.
fn heavy_history(repo: &Path) -> Result<()> {
    let mut rng = Rng::with_seed(1);
    fixtures::import(repo, 300, |number| {
        vec![
            ("build".into(), fixtures::random_bytes(&mut rng, 100_000)),
            (format!("pr/{}/index.html", number / 10), number.to_string().into_bytes()),
        ]
    })
}
