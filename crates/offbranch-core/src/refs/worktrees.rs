//! Refusing a branch that a worktree is using.

use std::fs;
use std::io::ErrorKind::NotFound;
use std::path::{Path, PathBuf};

use bstr::{BString, ByteSlice};

use super::files::read_if_present;
use super::{HEADS, Refs, Storages, Value, storage};
use crate::error::{Error, ErrorKind, Result};
use crate::git::RefFormat;
use crate::sys;
use crate::text::{shown, shown_path};

/// The files that name branches which are in use although HEAD is detached, each with the activity
/// to report.
const STATE_FILES: [(&str, &str); 4] = [
    ("rebase-merge/head-name", "being rebased"),
    ("rebase-merge/update-refs", "being rebased"),
    ("rebase-apply/head-name", "being rebased"),
    ("BISECT_START", "being bisected"),
];

/// The settings that affect whether a branch counts as in use.
#[derive(Clone, Copy)]
pub(crate) struct Worktrees {
    /// Whether there is a main worktree. A bare repository has none: its HEAD is only a default for
    /// clones.
    pub(crate) has_main: bool,
    pub(crate) ignores_case: bool,
}

impl Refs {
    /// Fails if any worktree is using the branch. `reference` is the branch's full name, and
    /// `typed` is the name to show in the error.
    pub(crate) fn check_unused(
        &self,
        reference: &[u8],
        typed: &[u8],
        worktrees: Worktrees,
    ) -> Result<()> {
        let Some(storages) = &self.0 else { return Ok(()) };
        // `Main` and `main` can be the same ref only where refs are stored as files.
        let folds = worktrees.ignores_case && storages.format.refs == RefFormat::Files;
        let is_same = |other: &[u8]| {
            other == reference || folds && other.to_lowercase() == reference.to_lowercase()
        };
        for git_dir in git_dirs(&storages.common_dir, worktrees)? {
            for (name, activity) in branches_in_use(storages, &git_dir)? {
                if is_same(&self.follow(&name)?) {
                    return Err(in_use(typed, activity, &git_dir));
                }
            }
        }
        Ok(())
    }

    /// The full names of the branches that any worktree is using.
    #[cfg(feature = "push")]
    pub(crate) fn checked_out_branches(&self, worktrees: Worktrees) -> Result<Vec<BString>> {
        let Some(storages) = &self.0 else { return Ok(Vec::new()) };
        let mut branches = Vec::new();
        for git_dir in git_dirs(&storages.common_dir, worktrees)? {
            branches.extend(branches_in_use(storages, &git_dir)?.into_iter().map(|(name, _)| name));
        }
        Ok(branches)
    }
}

fn git_dirs(common_dir: &Path, worktrees: Worktrees) -> Result<Vec<PathBuf>> {
    let linked = common_dir.join("worktrees");
    let mut git_dirs = match fs::read_dir(&linked) {
        Err(cause) if cause.kind() == NotFound => Ok(Vec::new()),
        entries => entries.and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect()),
    }
    .map_err(|cause| Error::io("read", &linked, &cause))?;
    git_dirs.extend(worktrees.has_main.then(|| common_dir.to_owned()));
    Ok(git_dirs)
}

fn branches_in_use(storages: &Storages, git_dir: &Path) -> Result<Vec<(BString, &'static str)>> {
    let mut branches = Vec::new();
    if let Some(Value::Symbolic(name)) = storage(git_dir, storages.format).read(b"HEAD")? {
        branches.push((name, "checked out"));
    }
    for (file, activity) in STATE_FILES {
        for name in read_if_present(&git_dir.join(file))?.unwrap_or_default().lines() {
            let prefix = if name.starts_with(b"refs/") { "" } else { HEADS };
            branches.push(([prefix.as_bytes(), name.trim()].concat().into(), activity));
        }
    }
    Ok(branches)
}

fn in_use(branch: &[u8], activity: &str, git_dir: &Path) -> Error {
    let link = fs::read(git_dir.join("gitdir")).unwrap_or_default();
    let dot_git = git_dir.join(sys::to_path(link.trim_end()));
    let (dot_git, hint) = match sys::real_path(&dot_git) {
        Ok(real) => (real, "choose another branch with -b, or use 'git commit' there"),
        Err(_) => {
            (dot_git, "that directory is gone; if it is gone for good, run: git worktree prune")
        }
    };
    let place = dot_git.parent().filter(|_| dot_git.ends_with(".git")).unwrap_or(&dot_git);
    ErrorKind::CheckedOut
        .error(format!("the branch {} is {activity} in {}", shown(branch), shown_path(place)))
        .with_hint(hint)
}
