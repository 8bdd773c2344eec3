//! Refusing a branch that a worktree is using.

use std::fs;
use std::io::ErrorKind::{NotADirectory, NotFound};
use std::path::{Path, PathBuf};

use bstr::ByteSlice;
use gix::refs::FullName;

use super::{HEADS, Target, refs};
use crate::repo::Config;
use crate::text::{as_path, shown, shown_path};
use crate::{Error, ErrorKind, Result};

/// Each file that names branches in use, what stands before a name in it, and the use.
const CLAIMS: [(&str, &str, &str); 5] = [
    ("HEAD", "ref:", "checked out"),
    ("rebase-merge/head-name", "", "being rebased"),
    ("rebase-merge/update-refs", "", "being rebased"),
    ("rebase-apply/head-name", "", "being rebased"),
    ("BISECT_START", "", "being bisected"),
];

pub(super) fn check_unused(git: &gix::Repository, target: &Target) -> Result<()> {
    for git_dir in worktree_git_dirs(git)? {
        for (file, marker, activity) in CLAIMS {
            for line in read_if_present(&git_dir.join(file))?.lines() {
                let Some(name) = line.strip_prefix(marker.as_bytes()) else { continue };
                if names_target(git, name.trim(), target)? {
                    let (name, place) = (shown(&target.name), shown_path(&place_of(&git_dir)));
                    return Err(ErrorKind::CheckedOut
                        .error(format!("the branch {name} is {activity} in {place}"))
                        .with_hint("choose another branch with -b, or use 'git commit' there"));
                }
            }
        }
    }
    Ok(())
}

fn worktree_git_dirs(git: &gix::Repository) -> Result<Vec<PathBuf>> {
    let linked = git.common_dir().join("worktrees");
    let mut git_dirs = match fs::read_dir(&linked) {
        Err(cause) if cause.kind() == NotFound => Ok(Vec::new()),
        entries => entries.and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect()),
    }
    .map_err(|cause| Error::io("read", &linked, &cause))?;

    // The HEAD of a bare repository is only a default for clones.
    let is_main = git.common_dir() == git.git_dir();
    let is_bare = Config::of(git).boolean("core.bare")? == Some(true);
    if !is_bare || is_main && git.workdir().is_some() {
        git_dirs.push(git.common_dir().to_owned());
    }
    Ok(git_dirs)
}

fn names_target(git: &gix::Repository, name: &[u8], target: &Target) -> Result<bool> {
    let prefix = if name.starts_with(b"refs/") { "" } else { HEADS };
    match FullName::try_from([prefix.as_bytes(), name].concat().as_bstr()) {
        Ok(name) => Ok(refs::follow(git, name)? == target.reference),
        Err(_) => Ok(false),
    }
}

/// Where the worktree with this git directory is.
fn place_of(git_dir: &Path) -> PathBuf {
    let link = fs::read(git_dir.join("gitdir")).unwrap_or_default();
    let dot_git = git_dir.join(as_path(link.trim_end()));
    let dot_git = dot_git.canonicalize().unwrap_or(dot_git);
    dot_git.parent().filter(|_| dot_git.ends_with(".git")).unwrap_or(&dot_git).to_owned()
}

fn read_if_present(path: &Path) -> Result<Vec<u8>> {
    match fs::read(path) {
        Err(cause) if matches!(cause.kind(), NotFound | NotADirectory) => Ok(Vec::new()),
        result => result.map_err(|cause| Error::io("read", path, &cause)),
    }
}
