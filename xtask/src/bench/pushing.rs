//! How long it takes to get a site onto a server, starting with nothing local.

use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::Result;

use super::measure::{Sample, interleave, settle_disk};
use super::relay::{Link, Relay};
use super::report::Report;
use super::report::Target::{AtLeast, AtMost};
use super::{Bench, contender, fixtures};
use crate::daemon::Daemon;
use crate::shell::{self, Run, command, git, sealed};

const DISTANT: Link = Link { round_trip: Duration::from_millis(50), bits_per_second: 50e6 };

#[derive(Clone, Copy)]
enum Job<'a> {
    Create(&'a Path),
    Replace(&'a Path),
    /// A file in the benchmark's directory.
    Add(&'a str),
}

/// `git http-backend` behind nginx, with one repository that is put back before each turn.
struct Stage<'a> {
    bench: &'a Bench,
    directory: PathBuf,
    nginx: Daemon,
}

impl<'a> Stage<'a> {
    fn new(bench: &'a Bench) -> Result<Self> {
        let directory = bench.directory.join("server");
        shell::recreate(&directory)?;
        git(&directory, "init --quiet --bare --initial-branch=main --template= start.git").run()?;
        git(&directory.join("start.git"), "config uploadpack.allowFilter true").run()?;
        Ok(Self { bench, nginx: Daemon::nginx(&directory, None), directory })
    }

    /// Makes the server start with `site`, as git pushes it.
    fn start_with(&self, site: &Path) -> Result<()> {
        self.turn(Link::LOOPBACK, |sample, repo, url| {
            with_git(sample, repo, url, Job::Create(site))
        })?;
        self.keep()
    }

    /// Makes what the last turn left the start of the next.
    fn keep(&self) -> Result<()> {
        std::fs::remove_dir_all(self.directory.join("start.git"))?;
        Ok(std::fs::rename(self.directory.join("site.git"), self.directory.join("start.git"))?)
    }

    /// `work` gets an empty repository and the URL. Returns the tree that the server then has.
    fn turn(
        &self,
        link: Link,
        work: impl FnOnce(&mut Sample, &Path, &str) -> Result<()>,
    ) -> Result<(Sample, String)> {
        let served = self.directory.join("site.git");
        shell::recreate(&served)?;
        command("cp").arg("-R").arg(self.directory.join("start.git/.")).arg(&served).run()?;
        let (repo, relay) =
            (self.bench.repository("pushing")?, Relay::start(self.nginx.port, link)?);
        let mut sample = Sample::default();
        settle_disk()?;
        work(&mut sample, &repo, &format!("http://127.0.0.1:{}/site.git", relay.port))?;
        let traffic = relay.take();
        (sample.megabytes, sample.round_trips) =
            (traffic.bytes as f64 / 1e6, traffic.round_trips as f64);
        Ok((sample, git(&served, "rev-parse pages^{tree}").read()?))
    }

    fn ours(&self, link: Link, job: Job<'_>) -> Result<(Sample, String)> {
        self.turn(link, |sample, repo, url| {
            let mut push = sealed(
                repo,
                &self.bench.offbranch,
                "-q --no-edit -b pages -m Publish --push --remote",
            );
            match job {
                Job::Create(site) | Job::Replace(site) => {
                    push.arg(url).arg(format!("{}:.", site.display()))
                }
                Job::Add(name) => push.args([url, "--add", &format!("../../{name}:{name}")]),
            };
            sample.run(&mut push).map(drop)
        })
    }

    /// Returns our sample and git's.
    fn compare(
        &self,
        report: &mut Report,
        work: &str,
        link: Link,
        job: Job<'_>,
    ) -> Result<[Sample; 2]> {
        let samples = interleave(self.bench.rounds, |_, index| match index {
            0 => self.ours(link, job),
            _ => self.turn(link, |sample, repo, url| with_git(sample, repo, url, job)),
        })?;
        report.figures(work, ["offbranch", "git"], samples);
        Ok(samples)
    }
}

/// The quickest that git can do: no checkout, no history, and the site read in place.
fn with_git(sample: &mut Sample, repo: &Path, url: &str, job: Job<'_>) -> Result<()> {
    let git_dir = repo.join("clone.git");
    let start = match job {
        Job::Create(_) => "init -q --bare -b main".into(),
        Job::Replace(_) => format!("clone -q --bare --depth 1 -b pages {url}"),
        Job::Add(_) => format!("clone -q --bare --depth 1 --filter=blob:none -b pages {url}"),
    };
    sample.run(git(repo, &start).arg(&git_dir))?;
    let mut step = |directory: &Path, words: &str| {
        let mut step =
            git(directory, &format!("-c user.name=Test -c user.email=test@example.com {words}"));
        sample.run(step.env("GIT_DIR", &git_dir))
    };
    match job {
        Job::Create(site) | Job::Replace(site) => step(site, "--work-tree=. add -A -f")?,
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

pub(super) fn beside_git(bench: &Bench, report: &mut Report) -> Result<()> {
    let (stage, site) = (Stage::new(bench)?, &fixtures::copy_of_site(bench)?);
    let mut row = |work: &str, link, job, speed, bytes: Option<f64>| -> Result<Sample> {
        let [ours, gits] = stage.compare(report, work, link, job)?;
        report.target(
            &format!("{work}: git's time / ours"),
            gits.seconds / ours.seconds,
            AtLeast(speed),
        );
        if let Some(bound) = bytes {
            report.target(
                &format!("{work}: our bytes / git's"),
                ours.megabytes / gits.megabytes,
                AtMost(bound),
            );
        }
        Ok(ours)
    };
    let (near, replace) = (Link::LOOPBACK, Job::Replace(site));
    fixtures::stamp(site, 0)?;
    row("Push, first publish", near, Job::Create(site), 2.0, Some(1.15))?;
    // With an even number of rounds the last turn was ours, and the pack must be git's.
    if bench.rounds.is_multiple_of(2) { stage.start_with(site) } else { stage.keep() }?;

    row("Push, unchanged", near, replace, 8.0, None)?;
    shell::write(&bench.directory.join("badge.json"), "{}\n")?;
    row("Push, one small file with --add", near, Job::Add("badge.json"), 1.0, Some(1.0))?;
    fixtures::change_one_percent(site, 0)?;
    let changed = row("Push, 1% changed", near, replace, 5.0, Some(0.05))?;
    row("Push, 1% changed, at 50 ms and 50 Mbit/s", DISTANT, replace, 7.0, None)?;
    fixtures::stamp(site, 1)?;
    row("Push, every page stamped", near, replace, 1.0, Some(1.25))?;
    report.target("Push, 1% changed: our MiB", changed.mebibytes, AtMost(128.0));
    Ok(())
}

pub(super) fn beside_rivals(bench: &Bench, report: &mut Report) -> Result<()> {
    let (stage, site) = (Stage::new(bench)?, &fixtures::copy_of_site(bench)?);
    let (gh_pages, ghp_import) = (bench.gh_pages()?, bench.ghp_import()?);
    stage.start_with(site)?;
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
    let (stage, directory) = (Stage::new(bench)?, fixtures::large_file(bench)?);
    let samples @ [ours] =
        interleave(bench.rounds, |_, _| stage.ours(Link::LOOPBACK, Job::Create(&directory)))?;
    report.figures("Push, one 2 GiB file", ["offbranch"], samples);
    report.target("Push, one 2 GiB file: our MiB", ours.mebibytes, AtMost(256.0));
    shell::recreate(&stage.directory)
}
