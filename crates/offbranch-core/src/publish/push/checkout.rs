//! What the local checkout has to say about a push.

use bstr::BString;
use gix::ObjectId;

use crate::error::{ErrorKind, Result};
use crate::git::remotes::{self, Upstream};
use crate::model::Warning;
use crate::refs::names;
use crate::remote::Choice;
use crate::repo::Repo;
use crate::text::shown;

/// Refuses to replace all files of the branch that the checkout came from: they are its sources.
pub(super) fn check_not_origin(
    repo: &Repo,
    choice: &Choice,
    tip: ObjectId,
    is_default: bool,
) -> Result<()> {
    let is_that_branch = |upstream: Upstream| {
        upstream.reference == choice.reference
            && (choice.name.as_ref() == Some(&upstream.remote)
                || choice.is_same_as(&repo.config, &upstream.remote, repo.top()))
    };
    let checked_out = repo.refs.checked_out_branches(repo.worktrees()?)?;
    let is_upstream = checked_out
        .iter()
        .filter_map(|branch| Upstream::of(&repo.config, names::short(branch)))
        .any(is_that_branch);

    let mut is_in_history = false;
    if let Some(head) = repo.head()?.filter(|_| is_default && repo.work_tree().is_some()) {
        // Someone may have pushed since this was cloned, so the tip as last fetched counts too.
        for commit in [Some(tip), last_fetched(repo, choice)?].into_iter().flatten() {
            is_in_history |= commit.kind() == head.kind()
                && repo.objects().has(&commit)
                && repo.is_ancestor(commit, head)?;
        }
    }
    if !is_upstream && !is_in_history {
        return Ok(());
    }
    let branch = shown(names::short(&choice.reference));
    Err(ErrorKind::CheckedOut
        .error(format!("this checkout came from the remote's branch {branch}, and all files there would be replaced"))
        .with_hint("choose another branch with -b, or keep its files with --into or --add"))
}

/// A local branch of the same name plays no part, which matters if it has commits of its own.
pub(super) fn unpushed_commits(
    repo: &Repo,
    choice: &Choice,
    branch: &[u8],
    tip: Option<ObjectId>,
) -> Result<Option<Warning>> {
    let Some(local) = repo.refs.id(&names::branch(branch)?)?.filter(|local| Some(*local) != tip)
    else {
        return Ok(None);
    };
    let has_own_commits = match last_fetched(repo, choice)? {
        Some(tracked) => !repo.is_ancestor(local, tracked)?,
        None => choice.name.is_some(),
    };
    Ok(has_own_commits.then(|| {
        Warning::new(format!(
            "the local branch {} has commits that the remote lacks, and they are not pushed",
            shown(branch)
        ))
        .with_hint("push them first with 'git push', or delete that branch")
    }))
}

/// The value of the remote-tracking branch.
pub(super) fn last_fetched(repo: &Repo, choice: &Choice) -> Result<Option<ObjectId>> {
    let is_same = |remote: &BString| choice.is_same_as(&repo.config, remote, repo.top());
    let Some(remote) =
        choice.name.clone().or_else(|| remotes::names(&repo.config).into_iter().find(is_same))
    else {
        return Ok(None);
    };
    let usual =
        || [b"refs/remotes/", &remote[..], b"/", names::short(&choice.reference)].concat().into();
    repo.refs
        .id(&remotes::fetched_as(&repo.config, &remote, &choice.reference).unwrap_or_else(usual))
}
