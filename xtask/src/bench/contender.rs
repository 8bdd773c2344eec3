//! The ways to put a directory on the branch `pages`.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;

use super::measure::{Sample, settle_disk};
use crate::shell::{Run, command, git, sealed};

pub(super) enum Contender {
    Offbranch(PathBuf),
    Plumbing,
    /// The directory that it is installed in.
    GhpImport(PathBuf),
}

impl Contender {
    /// Publishes `site`, and returns the id of its tree.
    pub(super) fn publish(&self, repo: &Path, site: &Path) -> Result<(Sample, String)> {
        let sample = growth(repo, |sample| match self {
            Self::Offbranch(binary) => sample.run(&mut offbranch(binary, repo, site)).map(drop),
            Self::Plumbing => plumbing(sample, repo, site, "", "Publish"),
            Self::GhpImport(directory) => {
                sample.run(&mut ghp_import(directory, repo, site)?).map(drop)
            }
        })?;
        Ok((sample, git(repo, "rev-parse pages^{tree}").read()?))
    }
}

pub(super) fn offbranch(binary: &Path, repo: &Path, site: &Path) -> Command {
    let mut command = sealed(repo, binary, "--quiet --no-edit -b pages -m Publish");
    command.arg(format!("{}:.", site.display()));
    command
}

pub(super) fn ghp_import(installed_in: &Path, repo: &Path, site: &Path) -> Result<Command> {
    // A launcher in front of Python would count against ghp-import.
    let python = command("python3").args(["-c", "import sys; print(sys.executable)"]).read()?;
    let mut import = sealed(repo, python, "-m ghp_import -b pages -m Publish");
    import.env("PYTHONPATH", installed_in).arg(site);
    Ok(import)
}

/// `add` on a temporary index, `write-tree`, `commit-tree` and `update-ref`.
pub(super) fn plumbing(
    sample: &mut Sample,
    repo: &Path,
    work_tree: &Path,
    paths: &str,
    message: &str,
) -> Result<()> {
    let parent = git(repo, "for-each-ref --format=-p%(objectname) refs/heads/pages").read()?;
    let index = repo.join(".git/temporary-index");
    let step = |words: &str| {
        let mut step = git(work_tree, words);
        step.env("GIT_DIR", repo.join(".git")).env("GIT_INDEX_FILE", &index);
        step
    };
    sample.run(&mut step(&format!("add -A -f {paths}")))?;
    let tree = sample.run(&mut step("write-tree"))?;
    let commit = sample.run(step(&format!("commit-tree {tree} {parent} -m")).arg(message))?;
    sample.run(&mut step(&format!("update-ref refs/heads/pages {commit}")))?;
    Ok(fs::remove_file(&index)?)
}

/// Takes a sample of `work`, with the bytes that it adds to the objects of `repo`.
pub(super) fn growth(repo: &Path, work: impl FnOnce(&mut Sample) -> Result<()>) -> Result<Sample> {
    let objects = repo.join(".git/objects");
    let mut sample = Sample::default();
    let before = bytes_below(&objects)?;
    settle_disk()?;
    work(&mut sample)?;
    sample.megabytes = (bytes_below(&objects)? - before) as f64 / 1e6;
    Ok(sample)
}

fn bytes_below(path: &Path) -> Result<u64> {
    let metadata = path.metadata()?;
    if !metadata.is_dir() {
        return Ok(metadata.len());
    }
    fs::read_dir(path)?.map(|child| bytes_below(&child?.path())).sum()
}
