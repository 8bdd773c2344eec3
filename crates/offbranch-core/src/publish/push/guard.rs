//! Protecting the branch that holds the sources from a mistyped `-b`.

use std::collections::BTreeSet;

use bstr::BString;
use gix::ObjectId;

use super::Push;
use super::checkout::{last_fetched, own_remote};
use crate::error::{ErrorKind, Result};
use crate::git::Objects;
use crate::git::remotes::Upstream;
use crate::model::{ExistingCommit, History, Id, name};
use crate::publish::{Action, Attempt, Job, Request};
use crate::refs::names;
use crate::remote::Choice;
use crate::repo::Repo;
use crate::text::shown;

/// Refuses to replace the files or to drop the history of the sources' branch.
pub(super) fn check(job: &Job, push: &Push, attempt: &Attempt) -> Result<()> {
    let expected = job.options().expected.flatten();
    match &attempt.base.tip.commit {
        Some(tip) if attempt.action == Action::Commit && expected != Some(Id(tip.id)) => {
            let (repo, choice, objects) = (&*job.branch.repo, &push.choice, &attempt.objects());
            let (request, is_default) = (&*job.branch.request, push.is_default);
            Guard { repo, choice, request, is_default, tip, attempt, objects }.check()
        }
        _ => Ok(()),
    }
}

struct Guard<'a> {
    repo: &'a Repo,
    choice: &'a Choice,
    request: &'a Request,
    /// Whether the branch is the remote's default one.
    is_default: bool,
    tip: &'a ExistingCommit,
    attempt: &'a Attempt,
    objects: &'a Objects,
}

impl Guard<'_> {
    fn check(&self) -> Result<()> {
        let damage = match self.request.options.history {
            History::Discard => "its history would be dropped",
            _ if self.request.carry.replaces_tree() => "all files there would be replaced",
            _ => return Ok(()),
        };
        let tip = self.tip.id;
        let holds_sources = self.is_upstream()?
            || self.is_default && (self.is_in_history(tip)? || self.resembles_head()?);
        if !holds_sources {
            return Ok(());
        }
        let branch = shown(names::short(&self.choice.reference));
        Err(ErrorKind::CheckedOut
            .error(format!("this checkout came from the remote's branch {branch}, and {damage}"))
            .with_hint(format!(
                "choose another branch with -b; if you do mean this, add --expect {tip}"
            )))
    }

    fn is_upstream(&self) -> Result<bool> {
        let Self { repo, choice, .. } = self;
        let checked_out = repo.refs.checked_out_branches(repo.worktrees()?)?;
        let mut upstreams = checked_out
            .iter()
            .filter_map(|branch| Upstream::of(&repo.config, names::short(branch)));
        Ok(upstreams.any(|upstream| {
            upstream.reference == choice.reference && self.leads_there(&upstream.remote)
        }))
    }

    fn is_in_history(&self, tip: ObjectId) -> Result<bool> {
        let (repo, Some(head)) = (self.repo, self.checked_out_commit()?) else { return Ok(false) };
        // Someone may have pushed since this was cloned, so the tip as last fetched counts too.
        for commit in [Some(tip), last_fetched(repo, self.choice)?].into_iter().flatten() {
            if commit.kind() == head.kind()
                && repo.objects().has(&commit)
                && repo.is_ancestor(commit, head)?
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// A shallow checkout of a tag or a pull request shares no commit with the branch. What they
    /// do share is most names at the top.
    fn resembles_head(&self) -> Result<bool> {
        let Self { attempt, objects, .. } = *self;
        let is_own_remote = own_remote(self.repo, self.choice).is_some();
        let Some(head) = self.checked_out_commit()?.filter(|_| is_own_remote) else {
            return Ok(false);
        };
        let local = self.repo.objects();
        let (on_branch, afterwards) =
            (objects.entries(self.tip.tree)?, attempt.tree.list(objects, b"")?);
        let given: BTreeSet<&[u8]> = attempt
            .files
            .iter()
            .filter(|it| !it.is_stored())
            .map(|file| name::first(&file.name))
            .collect();
        let is_saved = |name: &BString| {
            let old = on_branch.iter().find(|(other, _)| other == name);
            self.request.options.history != History::Discard
                && old.is_some_and(|old| afterwards.contains(old))
        };
        let mut names = local.entries(local.commit(head)?.tree)?;
        names.retain(|(name, _)| !given.contains(name.as_slice()) && !is_saved(name));
        let shared = names
            .iter()
            .filter(|(name, _)| on_branch.iter().any(|(other, _)| other == name))
            .count();
        Ok(shared >= 2 && 2 * shared > names.len())
    }

    fn checked_out_commit(&self) -> Result<Option<ObjectId>> {
        Ok(self.repo.head()?.filter(|_| self.repo.work_tree().is_some()))
    }

    /// Whether the checkout's `remote` is the repository that we push to.
    fn leads_there(&self, remote: &BString) -> bool {
        self.choice.name.as_ref() == Some(remote)
            || self.choice.is_same_as(&self.repo.config, remote, self.repo.top())
    }
}
