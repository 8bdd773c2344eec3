//! Checks of a push against the local checkout, such as for unpushed commits.

use bstr::BString;
use gix::ObjectId;

use super::Push;
use crate::error::Result;
use crate::git::remotes;
use crate::publish::Branch;
use crate::publish::destination::RefValues;
use crate::refs::names;
use crate::remote::Choice;
use crate::repo::Repo;
use crate::text::shown;
use crate::warning::{Warning, WarningKind};

impl Branch {
    /// A local branch of the same name plays no part, which matters if it has commits of its own.
    pub(in crate::publish) fn unpushed_commits(&self, refs: &RefValues) -> Result<Option<Warning>> {
        let repo = &self.repo;
        let Some(Push { choice, .. }) = self.push() else { return Ok(None) };
        let local = repo.refs.id(&names::branch(&self.name)?)?;
        let Some(local) = local.filter(|local| Some(*local) != refs.branch) else {
            return Ok(None);
        };
        let has_own_commits = match last_fetched(repo, choice)? {
            Some(tracked) => !repo.is_ancestor(local, tracked)?,
            None => match refs
                .branch
                .filter(|tip| tip.kind() == local.kind() && repo.objects().has(tip))
            {
                Some(tip) => choice.name.is_some() && !repo.is_ancestor(local, tip)?,
                None => choice.name.is_some(),
            },
        };
        let name = shown(&self.name);
        Ok(has_own_commits.then(|| {
            WarningKind::UnpushedCommits
                .warning(format!(
                    "the local branch {name} has commits that the remote lacks, and they are not pushed"
                ))
                .with_hint("push them first with 'git push', or delete that branch")
        }))
    }
}

/// Returns the checkout's name for the remote that is pushed to, if it has one.
pub(super) fn own_remote(repo: &Repo, choice: &Choice) -> Option<BString> {
    let is_same = |remote: &BString| choice.is_same_as(&repo.config, remote, repo.top());
    choice.name.clone().or_else(|| remotes::names(&repo.config).into_iter().find(is_same))
}

/// The value of the remote-tracking branch.
pub(super) fn last_fetched(repo: &Repo, choice: &Choice) -> Result<Option<ObjectId>> {
    let Some(remote) = own_remote(repo, choice) else { return Ok(None) };
    let usual =
        || [b"refs/remotes/", &remote[..], b"/", names::short(&choice.reference)].concat().into();
    repo.refs
        .id(&remotes::fetched_as(&repo.config, &remote, &choice.reference).unwrap_or_else(usual))
}
