//! `git http-backend` behind nginx, with one repository that is put back before each turn.

use std::path::{Path, PathBuf};

use anyhow::Result;

use super::Bench;
use super::measure::{Sample, settle_disk};
use super::relay::{Link, Relay};
use crate::daemon::Daemon;
use crate::shell::{self, Run, command, git};

pub(super) struct Stage<'a> {
    pub(super) bench: &'a Bench,
    pub(super) directory: PathBuf,
    nginx: Daemon,
}

impl<'a> Stage<'a> {
    /// The repository starts empty. It allows the filters that the large hosts allow.
    pub(super) fn new(bench: &'a Bench) -> Result<Self> {
        let directory = bench.directory.join("server");
        shell::recreate(&directory)?;
        git(&directory, "init --quiet --bare --initial-branch=main --template= start.git").run()?;
        for setting in
            ["uploadpack.allowFilter true", "uploadpackfilter.tree.maxDepth 0", "gc.auto 0"]
        {
            git(&directory.join("start.git"), &format!("config {setting}")).run()?;
        }
        Ok(Self { bench, nginx: Daemon::nginx(&directory, None), directory })
    }

    /// The repository as each turn finds it.
    pub(super) fn start(&self) -> PathBuf {
        self.directory.join("start.git")
    }

    /// Gives it the objects and the refs of `repo`.
    pub(super) fn start_as(&self, repo: &Path) -> Result<()> {
        for name in ["objects", "refs"] {
            shell::recreate(&self.start().join(name))?;
            command("cp").arg("-Rl").arg(repo.join(".git").join(name)).arg(self.start()).run()?;
        }
        Ok(())
    }

    /// The same as the last turn has left it.
    pub(super) fn served(&self) -> PathBuf {
        self.directory.join("site.git")
    }

    /// Makes what the last turn left the start of the next.
    pub(super) fn keep(&self) -> Result<()> {
        std::fs::remove_dir_all(self.start())?;
        Ok(std::fs::rename(self.served(), self.start())?)
    }

    /// `work` gets an empty repository and the URL. Returns the tree that the server then has.
    pub(super) fn turn(
        &self,
        link: Link,
        work: impl FnOnce(&mut Sample, &Path, &str) -> Result<()>,
    ) -> Result<(Sample, String)> {
        shell::recreate(&self.served())?;
        // Git replaces files and never changes them, so links will do.
        command("cp").arg("-Rl").arg(self.start().join(".")).arg(self.served()).run()?;
        let (repo, relay) =
            (self.bench.repository("pushing")?, Relay::start(self.nginx.port, link)?);
        let mut sample = Sample::default();
        settle_disk()?;
        work(&mut sample, &repo, &format!("http://127.0.0.1:{}/site.git", relay.port))?;
        let traffic = relay.take();
        (sample.megabytes, sample.round_trips) =
            (traffic.bytes as f64 / 1e6, traffic.round_trips as f64);
        Ok((sample, git(&self.served(), "rev-parse pages^{tree}").read()?))
    }
}
