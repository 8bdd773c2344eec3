//! How long it takes to get a site onto a server, starting with nothing local.

use std::path::Path;

use anyhow::{Result, bail};

use super::floor::Floor;
use super::measure::{Ratio, Sample, interleave, interleave_for, median_of};
use super::relay::Link;
use super::report::Report;
use super::report::Target::{AtLeast, AtMost};
use super::stage::Stage;
use super::{Bench, contender, fixtures, grown};
use crate::shell::{self, Run, command, git, sealed};

/// How many times as long as offbranch git must take for a push with 1% changed.
const HEADLINE_SPEED: f64 = 8.0;
/// Where the floor itself is slower than that, how many times the floor offbranch may take.
const FLOOR_BOUND: f64 = 1.2;

#[derive(Clone, Copy)]
enum Job<'a> {
    Create(&'a Path),
    Replace(&'a Path),
    /// Like `Replace`, with these extra options.
    ReplaceWith(&'a Path, &'a str),
    /// A file in the benchmark's directory.
    Add(&'a str),
}

impl Stage<'_> {
    /// Makes the server start with `site`, as git pushes it.
    fn start_with(&self, site: &Path) -> Result<()> {
        self.turn(Link::LOOPBACK, |sample, repo, url| {
            with_git(sample, repo, url, Job::Create(site))
        })?;
        self.keep()
    }

    /// Makes the server start with the toolchain's site. Git pushes it only once for all runs.
    fn start_with_the_site(&self) -> Result<()> {
        let version = command("rustc").arg("--version").read()?;
        let name = format!("pushed-site-{}", version.split(' ').nth(1).unwrap_or_default());
        let pushed = self.bench.fixture(&name, |repo| {
            self.start_with(&fixtures::site()?)?;
            command("cp").arg("-Rl").arg(self.start()).arg(repo.join(".git")).run()
        })?;
        self.start_as(&pushed)
    }

    fn push(&self, binary: &Path, link: Link, job: Job<'_>) -> Result<(Sample, String)> {
        self.turn(link, |sample, repo, url| {
            let mut push = sealed(repo, binary, "-q --no-edit -b pages -m Publish --push --remote");
            match job {
                Job::Create(site) | Job::Replace(site) => {
                    push.arg(url).arg(format!("{}:.", site.display()))
                }
                Job::ReplaceWith(site, options) => {
                    push.arg(url).arg(format!("{}:.", site.display())).args(options.split(' '))
                }
                Job::Add(name) => push.args([url, "--add", &format!("../../{name}:{name}")]),
            };
            sample.run(&mut push).map(drop)
        })
    }

    fn ours(&self, link: Link, job: Job<'_>) -> Result<(Sample, String)> {
        self.push(&self.bench.offbranch, link, job)
    }

    /// Returns our sample and git's, which must take `speed` times as long.
    fn compare(
        &self,
        report: &mut Report,
        work: &str,
        link: Link,
        job: Job<'_>,
        speed: f64,
    ) -> Result<[Sample; 2]> {
        let rounds = self.bench.rounds;
        let ratio = Ratio { of: 1, to: 0, bound: speed };
        let samples @ [ours, gits] = interleave_for(Some(ratio), rounds, |_, index| match index {
            0 => self.ours(link, job),
            _ => self.turn(link, |sample, repo, url| with_git(sample, repo, url, job)),
        })?;
        report.figures(work, ["offbranch", "git"], samples);
        report.target(
            &format!("{work}: git's time / ours"),
            gits.seconds / ours.seconds,
            AtLeast(speed),
        );
        self.bench
            .beside_baseline(report, work, rounds, |_, binary| self.push(binary, link, job))?;
        Ok(samples)
    }

    /// Compares offbranch with git on loopback, and adds the target that offbranch transfers at
    /// most `bytes` times as much as git.
    fn row(
        &self,
        report: &mut Report,
        work: &str,
        job: Job<'_>,
        speed: f64,
        bytes: f64,
    ) -> Result<()> {
        let [ours, gits] = self.compare(report, work, Link::LOOPBACK, job, speed)?;
        let ratio = ours.megabytes / gits.megabytes;
        report.target(&format!("{work}: our bytes / git's"), ratio, AtMost(bytes));
        Ok(())
    }

    /// Has the job move at most `kilobytes`, and be no slower than the baseline over a distant link.
    fn bound(&self, report: &mut Report, work: &str, job: Job<'_>, kilobytes: f64) -> Result<()> {
        let work = format!("{work}, at 50 ms and 50 Mbit/s");
        let rounds = self.bench.rounds;
        let samples @ [ours] = interleave(rounds, |_, _| self.ours(Link::DISTANT, job))?;
        report.figures(&work, ["offbranch"], samples);
        report.target(&format!("{work}: kB"), 1000.0 * ours.megabytes, AtMost(kilobytes));
        self.bench.beside_baseline(report, &work, rounds, |_, binary| {
            self.push(binary, Link::DISTANT, job)
        })
    }

    /// The megabytes that the last turn had to move: the old trees and the changed files, compressed.
    fn least_megabytes(&self) -> Result<f64> {
        let script = "git rev-list --objects --filter=blob:none --no-walk pages^ | git pack-objects -q --stdout | wc -c
            git diff-tree -r pages^ pages | cut -d ' ' -f 4 | git pack-objects -q --stdout --window=0 --no-reuse-object | wc -c";
        let sizes = sealed(&self.served(), "bash", "-eo pipefail -c").arg(script).read()?;
        Ok(sizes.lines().map(str::parse::<f64>).sum::<Result<f64, _>>()? / 1e6)
    }
}

/// The quickest that git can do: no checkout, no history, and the site read in place.
fn with_git(sample: &mut Sample, repo: &Path, url: &str, job: Job<'_>) -> Result<()> {
    let git_dir = repo.join("clone.git");
    let start = match job {
        Job::Create(_) => "init -q --bare -b main".into(),
        Job::Replace(_) => format!("clone -q --bare --depth 1 -b pages {url}"),
        Job::ReplaceWith(..) => bail!("git has no such options"),
        Job::Add(_) => format!("clone -q --bare --depth 1 --filter=blob:none -b pages {url}"),
    };
    sample.run(git(repo, &start).arg(&git_dir))?;
    let mut step = |directory: &Path, words: &str| {
        let mut step =
            git(directory, &format!("-c user.name=Test -c user.email=test@example.com {words}"));
        sample.run(step.env("GIT_DIR", &git_dir))
    };
    match job {
        Job::Create(site) | Job::Replace(site) | Job::ReplaceWith(site, _) => {
            step(site, "--work-tree=. add -A -f")?
        }
        Job::Add(name) => {
            let blob = step(repo, &format!("hash-object -w ../../{name}"))?;
            step(repo, "read-tree pages")?;
            step(repo, &format!("update-index --add --cacheinfo 100644,{blob},{name}"))?
        }
    };
    let tree = step(repo, "write-tree --missing-ok")?;
    let parent = if let Job::Create(_) = job { "" } else { "-p pages" };
    let commit = step(repo, &format!("commit-tree {tree} {parent} -m Publish"))?;
    step(repo, &format!("push -q {url} {commit}:refs/heads/pages")).map(drop)
}

/// A server that has the site already.
pub(super) fn changes(bench: &Bench, report: &mut Report) -> Result<()> {
    let stage = Stage::new(bench)?;
    let site = &fixtures::copy_of_site(bench)?;
    let replace = Job::Replace(site);
    stage.start_with_the_site()?;

    stage.compare(report, "Push, unchanged", Link::LOOPBACK, replace, 8.0)?;
    stage.bound(report, "Push, unchanged", replace, 10.0)?;
    shell::write(&bench.directory.join("badge.json"), "{}\n")?;
    stage.row(report, "Push, one small file with --add", Job::Add("badge.json"), 1.0, 1.0)?;
    fixtures::append(&site.join("std/vec/struct.Drain.html"), "<!-- edited -->")?;
    stage.bound(report, "Push, one page changed", replace, 60.0)?;

    fixtures::change_one_percent(site, 0)?;
    let work = "Push, 1% changed, at 50 ms and 50 Mbit/s";
    stage.compare(report, work, Link::DISTANT, replace, 7.0).map(drop)
}

/// The site with 1% changed, beside git and beside the least time that any program would need.
pub(super) fn one_percent(bench: &Bench, report: &mut Report) -> Result<()> {
    let stage = Stage::new(bench)?;
    let site = &fixtures::copy_of_site(bench)?;
    stage.start_with_the_site()?;
    fixtures::change_one_percent(site, 0)?;
    let floor = Floor::new(&stage, site)?;
    let least_megabytes = stage.least_megabytes()?;

    let job = Job::Replace(site);
    let mut hashing = Vec::new();
    let mut receiving = Vec::new();
    let mut turn = |_: usize, index: usize| -> Result<(Sample, String)> {
        match index {
            0 => stage.ours(Link::LOOPBACK, job),
            1 => {
                let (received, tree) = floor.receive()?;
                let hashed = floor.hash()?;
                hashing.push(hashed);
                receiving.push(received);
                Ok((Sample { seconds: hashed.seconds + received.seconds, ..hashed }, tree))
            }
            _ => stage.turn(Link::LOOPBACK, |sample, repo, url| with_git(sample, repo, url, job)),
        }
    };
    let work = "Push, 1% changed";
    let ratio = Ratio { of: 2, to: 0, bound: HEADLINE_SPEED };
    let samples @ [ours, least, gits] = interleave_for(Some(ratio), bench.rounds, &mut turn)?;
    report.figures(work, ["offbranch", "the floor", "git"], samples);
    report.quantity(&format!("{work}: git's time / the floor"), gits.seconds / least.seconds);

    let to_git = format!("{work}: git's time / ours");
    let to_floor = format!("{work}: our time / the floor");
    if gits.seconds / least.seconds >= HEADLINE_SPEED {
        report.target(&to_git, gits.seconds / ours.seconds, AtLeast(HEADLINE_SPEED));
        report.quantity(&to_floor, ours.seconds / least.seconds);
    } else {
        // Without git a round is quick, so the ratio that now decides gets more of them.
        let ratio = Ratio { of: 0, to: 1, bound: FLOOR_BOUND };
        let again @ [ours_again, least_again] =
            interleave_for(Some(ratio), 3 * bench.rounds, &mut turn)?;
        report.figures(work, ["offbranch, in more rounds", "the floor, in more rounds"], again);
        report.quantity(&to_git, gits.seconds / ours.seconds);
        report.target(&to_floor, ours_again.seconds / least_again.seconds, AtMost(FLOOR_BOUND));
    }
    let parts = [median_of(&hashing), median_of(&receiving)];
    report.figures(work, ["the floor's hashing", "the floor's server"], parts);

    let what = format!("{work}: our bytes / the least");
    report.target(&what, ours.megabytes / least_megabytes, AtMost(1.1));
    report.quantity(&format!("{work}: our bytes / git's"), ours.megabytes / gits.megabytes);
    report.target(&format!("{work}: our MiB"), ours.mebibytes, AtMost(128.0));
    bench.beside_baseline(report, work, bench.rounds, |_, binary| {
        stage.push(binary, Link::LOOPBACK, job)
    })
}

/// A site of 100 pages, of which one has changed, on a branch whose other files stay.
pub(super) fn beside_previews(bench: &Bench, report: &mut Report) -> Result<()> {
    let stage = Stage::new(bench)?;
    let (_, [previews]) = grown::branches(bench, [75])?;
    let site = &bench.directory.join("small-site");
    for option in ["--keep pr", "--protect pr"] {
        shell::recreate(site)?;
        fixtures::pages(site, 100)?;
        stage.start_as(&previews)?;
        let words = "-q --no-edit -b pages -m Publish --copy pr=pages";
        sealed(&stage.start(), &bench.offbranch, words)
            .envs(["GIT_AUTHOR_NAME", "GIT_COMMITTER_NAME", "EMAIL"].map(|name| (name, "test")))
            .args(["--into", "."])
            .arg(format!("{}:.", site.display()))
            .run()?;
        fixtures::change_one_percent(site, 0)?;
        let work = format!("Push, a small site beside 75 previews with `{option}`");
        let job = Job::ReplaceWith(site, option);
        if option.starts_with("--keep") {
            stage.bound(report, &work, job, 20.0)?;
        } else {
            // A baseline may lack the option.
            let samples @ [ours] = interleave(bench.rounds, |_, _| stage.ours(Link::DISTANT, job))?;
            report.figures(&work, ["offbranch"], samples);
            report.target(&format!("{work}: kB"), 1000.0 * ours.megabytes, AtMost(20.0));
        }
    }
    Ok(())
}

/// Publishes in which every page is new to the server.
pub(super) fn whole(bench: &Bench, report: &mut Report) -> Result<()> {
    let stage = Stage::new(bench)?;
    let site = &fixtures::copy_of_site(bench)?;
    fixtures::stamp(site, 0)?;
    stage.row(report, "Push, first publish", Job::Create(site), 2.0, 1.15)?;
    stage.start_with(site)?;
    fixtures::stamp(site, 1)?;
    stage.row(report, "Push, every page stamped", Job::Replace(site), 1.0, 1.25)
}

pub(super) fn beside_rivals(bench: &Bench, report: &mut Report) -> Result<()> {
    let stage = Stage::new(bench)?;
    let site = &fixtures::copy_of_site(bench)?;
    let gh_pages = bench.gh_pages()?;
    let ghp_import = bench.ghp_import()?;
    stage.start_with_the_site()?;
    fixtures::change_one_percent(site, 0)?;
    let (_, tree) = stage.ours(Link::LOOPBACK, Job::Replace(site))?;
    let mut measure =
        |name, publish: &dyn Fn(&mut Sample, &Path, &str) -> Result<()>| match interleave(
            bench.rounds,
            |_, _| {
                let (sample, theirs) = stage.turn(Link::LOOPBACK, publish)?;
                anyhow::ensure!(theirs == tree, "it published another tree");
                Ok((sample, theirs))
            },
        ) {
            Ok(samples) => report.figures("Push, 1% changed", [name], samples),
            Err(error) => report.failure("Push, 1% changed", name, &error),
        };
    measure("ghp-import -p", &|sample, repo, url| {
        git(repo, &format!("remote add origin {url}")).run()?;
        sample.run(&mut git(repo, "fetch -q --depth 1 origin pages"))?;
        sample.run(contender::ghp_import(&ghp_import, repo, site)?.arg("-p")).map(drop)
    });
    measure("gh-pages", &|sample, repo, url| {
        let mut node = sealed(repo, "node", "");
        node.arg(&gh_pages).args(["--dotfiles", "-b", "pages", "-r", url, "-d", "../../site"]);
        sample.run(node.env("CACHE_DIR", repo.join("cache"))).map(drop)
    });
    Ok(())
}

pub(super) fn large_file(bench: &Bench, report: &mut Report) -> Result<()> {
    let stage = Stage::new(bench)?;
    let directory = fixtures::large_file(bench)?;
    let samples @ [ours] =
        interleave(bench.rounds, |_, _| stage.ours(Link::LOOPBACK, Job::Create(&directory)))?;
    report.figures("Push, one 2 GiB file", ["offbranch"], samples);
    report.target("Push, one 2 GiB file: our MiB", ours.mebibytes, AtMost(256.0));
    shell::recreate(&stage.directory)
}
