//! Mistakes in the choice of a branch, which its tree does not show.

use super::{Attempt, Job};
use crate::error::Result;
use crate::git::remotes;
use crate::model::name;
use crate::repo::{Repo, notes};
use crate::text::shown;
use crate::warning::{Warning, WarningKind};

pub(super) fn warnings(job: &Job, attempt: &Attempt) -> Result<Vec<Warning>> {
    let branch = &job.branch;
    let mut warnings = Vec::from_iter(idle_start(job, attempt)?);
    if let Some(tip) = attempt.amended(job).filter(|_| branch.is_here()) {
        warnings.extend(notes::left_behind(&branch.repo, tip.id, &branch.name)?);
    }
    let is_new = attempt.base.tip.commit.is_none();
    warnings.extend(misleading_name(&branch.repo, &branch.name).filter(|_| is_new));
    Ok(warnings)
}

/// Warns if the run's only task is to start a branch, and that branch already exists.
fn idle_start(job: &Job, attempt: &Attempt) -> Result<Option<Warning>> {
    let request = &job.branch.request;
    let base = &attempt.base;
    let does_more = request.has_entries() || request.edits_tip();
    let (Some(from), Some(tip), None, false) =
        (&request.options.from, &base.tip.commit, &base.start, does_more)
    else {
        return Ok(None);
    };
    Ok((job.branch.resolve(&base.tip, from)? != tip.id).then(|| {
        WarningKind::StartIgnored
            .warning(format!(
                "the branch exists, so it does not start at {}, and no file changes",
                shown(from)
            ))
            .with_hint("to start it there afresh, add --no-history")
    }))
}

/// Warns if a new branch's name looks like another ref, as with `refs/tags/v1` or `origin/main`.
fn misleading_name(repo: &Repo, branch: &[u8]) -> Option<Warning> {
    let directories = ["refs/heads", "refs/tags", "refs/remotes", "refs"]
        .map(Into::into)
        .into_iter()
        .chain(remotes::names(&repo.config));
    let short = directories
        .fold(branch, |rest, directory| name::strip_directory(rest, &directory).unwrap_or(rest));
    (short != branch).then(|| {
        WarningKind::MisleadingBranchName
            .warning(format!(
                "the new branch is called {} in full, which looks like another ref",
                shown(branch)
            ))
            .with_hint(format!("give the short name: -b {}", shown(short)))
    })
}
