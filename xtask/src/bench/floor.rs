//! The least time that a push can take: hashing the files, and the server's work on the pack.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::measure::Sample;
use super::relay::Link;
use super::stage::Stage;
use crate::shell::{self, Run, cargo, git, sealed};

/// Publishes `$1` through a stand-in for ssh, which keeps what is sent to `git receive-pack`.
const RECORD_PUSH: &str = r#"
    export GIT_SSH_VARIANT=ssh GIT_SSH_COMMAND='serve() {
        for command; do :; done
        case $command in git-receive-pack*) tee $bench/server/request | sh -c "$command";; *) sh -c "$command";; esac
    }; serve'
    $offbranch --push --remote 127.0.0.1:$bench/server/site.git $1:."#;

pub(super) struct Floor<'a> {
    stage: &'a Stage<'a>,
    site: &'a Path,
    /// The program in `xtask/floor`.
    hasher: PathBuf,
    /// The output that `hasher` must print.
    sum_of_ids: String,
}

impl<'a> Floor<'a> {
    /// Publishes `site` once, to learn what offbranch sends.
    pub(super) fn new(stage: &'a Stage<'a>, site: &'a Path) -> Result<Self> {
        let bench = stage.bench;
        stage.turn(Link::LOOPBACK, |_, repo, url| {
            bench.script(&bench.offbranch, repo, RECORD_PUSH).arg(url).arg(site).run()
        })?;
        // The recording may include the packet that ends the session, which git would take for junk.
        let recording = stage.directory.join("request");
        if let Some(request) = fs::read(&recording)?.strip_suffix(b"0000") {
            fs::write(&recording, request)?;
        }
        let mut sum = 0_u64;
        for id in git(&stage.served(), "ls-tree -r --object-only pages").read()?.lines() {
            sum = sum.wrapping_add(u64::from_str_radix(&id[..16], 16)?);
        }
        let hasher = build_hasher(&bench.directory.join("floor"))?;
        Ok(Self { stage, site, hasher, sum_of_ids: sum.to_string() })
    }

    /// Reads and hashes the site with nothing else to do.
    pub(super) fn hash(&self) -> Result<Sample> {
        let (sample, sum) = Sample::of(&mut sealed(self.site, &self.hasher, "."))?;
        ensure!(sum == self.sum_of_ids, "the floor's program and git disagree on the files' ids");
        Ok(sample)
    }

    /// Has the server take our pack from a file. Returns the tree that it then has.
    pub(super) fn receive(&self) -> Result<(Sample, String)> {
        self.stage.turn(Link::LOOPBACK, |sample, _, _| {
            let request = File::open(self.stage.directory.join("request"))?;
            let mut receive = git(&self.stage.served(), "receive-pack --stateless-rpc .");
            sample.run_with_input(&mut receive, request.into()).map(drop)
        })
    }
}

fn build_hasher(target_dir: &Path) -> Result<PathBuf> {
    ensure!(
        locked_sha1("Cargo.lock")? == locked_sha1("xtask/floor/Cargo.lock")?,
        "xtask/floor/Cargo.lock must have the same version of sha1dc as Cargo.lock"
    );
    cargo("build --quiet --release --locked --manifest-path xtask/floor/Cargo.toml --target-dir")
        .arg(target_dir)
        .run()?;
    Ok(target_dir.join("release/floor"))
}

/// The line of a lock file that gives the version of the SHA-1 code.
fn locked_sha1(lock_file: &str) -> Result<String> {
    let text = fs::read_to_string(shell::root().join(lock_file))?;
    let version = text.lines().skip_while(|line| *line != r#"name = "sha1dc""#).nth(1);
    Ok(version.with_context(|| format!("{lock_file} has no sha1dc"))?.to_owned())
}
