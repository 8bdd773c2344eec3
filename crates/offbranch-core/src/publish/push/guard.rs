//! Protecting the branch that holds the sources from a mistyped `-b`.

use std::collections::BTreeSet;

use bstr::BString;
use gix::ObjectId;

use super::Push;
use super::checkout::{last_fetched, own_remote};
use crate::error::{ErrorKind, Result};
use crate::git::Objects;
use crate::git::remotes::Upstream;
use crate::model::{Change, ExistingCommit, History, Id, Leaf, name};
use crate::publish::{Action, Attempt, Job, Request};
use crate::refs::names;
use crate::remote::Choice;
use crate::repo::Repo;
use crate::text::shown;

const OTHER_BRANCH: &str = "choose another branch with -b";

/// Refuses to replace, delete or revert the files of the sources' branch, or to drop its history.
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
        let is_upstream = self.is_upstream()?;
        if !is_upstream && !self.is_default {
            return Ok(());
        }
        let (before, after) =
            (self.objects.entries(self.tip.tree)?, self.attempt.tree.list(self.objects, b"")?);
        let is_known = is_upstream || self.is_in_history(self.tip.id)?;
        let holds_sources = |saved: &[(BString, Leaf)]| {
            Result::<_>::Ok(is_known || self.resembles_head(&before, saved)?)
        };
        if !holds_sources(&[])? {
            return Ok(());
        }
        let gone =
            before.iter().filter(|(name, _)| after.iter().all(|(other, _)| other != name)).count();
        let (damage, way_out) = if self.request.options.history == History::Discard {
            ("its history would be dropped".into(), OTHER_BRANCH)
        } else if self.request.carry.replaces_tree() && holds_sources(&after)? {
            ("all files there would be replaced".into(), OTHER_BRANCH)
        } else if is_most(gone, before.len()) {
            ("most of what is there would be deleted".into(), OTHER_BRANCH)
        } else if let Some(name) = self.stale_file()? {
            (format!("a newer change to {} would be reverted", shown(name)), "pull, and run again")
        } else {
            return Ok(());
        };
        let branch = shown(names::short(&self.choice.reference));
        Err(ErrorKind::CheckedOut
            .error(format!("this checkout came from the remote's branch {branch}, and {damage}"))
            .with_hint(format!("{way_out}; if you do mean this, add --expect {}", self.tip.id)))
    }

    /// A file that is given as HEAD has it, and that commits which HEAD lacks have changed.
    fn stale_file(&self) -> Result<Option<&BString>> {
        let Some(head) = self.checked_out_commit()? else { return Ok(None) };
        if self.is_in_history_of(head, self.tip.id)? {
            return Ok(None);
        }
        let (local, tree) = (self.repo.objects(), self.attempt.new_tree(self.objects));
        let root = local.commit(head)?.tree;
        for Change { name, new, .. } in
            tree.changes.iter().filter(|it| tree.file(&it.name).is_some())
        {
            if local.entry(root, name)?.map(|it| it.id) == new.map(|it| it.id) {
                return Ok(Some(name));
            }
        }
        Ok(None)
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
            if self.is_in_history_of(head, commit)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn is_in_history_of(&self, head: ObjectId, commit: ObjectId) -> Result<bool> {
        let is_here = commit.kind() == head.kind() && self.repo.objects().has(&commit);
        Ok(is_here && self.repo.is_ancestor(commit, head)?)
    }

    /// A shallow checkout of a tag or a pull request shares no commit with the branch. What they
    /// do share is most names at the top.
    /// Names that the run gives do not count, nor do those that are still as they were in `saved`.
    fn resembles_head(
        &self,
        on_branch: &[(BString, Leaf)],
        saved: &[(BString, Leaf)],
    ) -> Result<bool> {
        let is_own_remote = own_remote(self.repo, self.choice).is_some();
        let Some(head) = self.checked_out_commit()?.filter(|_| is_own_remote) else {
            return Ok(false);
        };
        let (local, given) =
            (self.repo.objects(), self.attempt.files.iter().filter(|it| !it.is_stored()));
        let given: BTreeSet<&[u8]> = given.map(|file| name::first(&file.name)).collect();
        let there = |name: &BString| on_branch.iter().find(|(other, _)| other == name);
        let mut names = local.entries(local.commit(head)?.tree)?;
        names.retain(|(name, _)| {
            !given.contains(name.as_slice()) && !there(name).is_some_and(|it| saved.contains(it))
        });
        Ok(is_most(names.iter().filter(|(name, _)| there(name).is_some()).count(), names.len()))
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

/// At least two, and more than half.
fn is_most(part: usize, all: usize) -> bool {
    part >= 2 && 2 * part > all
}
