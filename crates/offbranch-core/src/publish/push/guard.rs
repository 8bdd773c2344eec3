//! Protecting the branch that holds the sources from a mistyped `-b`.

use std::collections::BTreeSet;

use bstr::BString;
use gix::ObjectId;
use gix::objs::tree::EntryKind;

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
use crate::tree::TreeReader;
use crate::warning::{Tally, Warning, WarningKind};

const OTHER_BRANCH: &str = "choose another branch with -b";

/// Refuses to replace, delete or revert the files of the sources' branch, or to drop its history.
pub(super) fn check(job: &Job, push: &Push, attempt: &Attempt) -> Result<Option<Warning>> {
    let expected = job.options().expected.flatten();
    match &attempt.base.tip.commit {
        Some(tip) if attempt.action == Action::Commit && expected != Some(Id(tip.id)) => {
            let guard = Guard {
                repo: &job.branch.repo,
                choice: &push.choice,
                request: &job.branch.request,
                is_default: push.is_default,
                tip,
                attempt,
                objects: &attempt.objects(),
            };
            guard.check()
        }
        _ => Ok(None),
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
    fn check(&self) -> Result<Option<Warning>> {
        let is_upstream = self.is_upstream()?;
        if !is_upstream && !self.is_default {
            return Ok(None);
        }
        let before = self.objects.entries(self.tip.tree)?;
        let after = self.objects.entries(self.attempt.tree.root)?;
        let is_known = is_upstream || self.is_in_history(self.tip.id)?;
        let holds_sources = |saved: &[(BString, Leaf)]| {
            Result::<_>::Ok(is_known || self.resembles_head(&before, saved)?)
        };
        if !holds_sources(&[])? {
            return Ok(None);
        }
        let gone =
            before.iter().filter(|(name, _)| after.iter().all(|(other, _)| other != name)).count();
        let (reverted, overwritten) = self.newer_changes()?;
        let (damage, way_out) = if self.request.options.history == History::Discard {
            ("its history would be dropped".into(), OTHER_BRANCH)
        } else if self.request.retention.replaces_tree() && holds_sources(&after)? {
            ("all files there would be replaced".into(), OTHER_BRANCH)
        } else if is_most(gone, before.len()) {
            ("most of what is there would be deleted".into(), OTHER_BRANCH)
        } else if let Some(name) = reverted {
            (format!("a newer change to {} would be reverted", shown(name)), "pull, and run again")
        } else {
            return Ok(overwritten.warning(
                WarningKind::OverwritesNewerChange,
                "the commit replaces a file that has changed on the remote since this checkout",
                "pull before you publish; if that change is lost now, bring it back with --revert",
            ));
        };
        let branch = shown(names::short(&self.choice.reference));
        Err(ErrorKind::CheckedOut
            .error(format!("this checkout came from the remote's branch {branch}, and {damage}"))
            .with_hint(format!("{way_out}; if you do mean this, add --expect {}", self.tip.id)))
    }

    /// The changes to files that commits which HEAD lacks have changed: the first that puts HEAD's
    /// own version back, and all others. An option that starts from the tip's file loses nothing.
    fn newer_changes(&self) -> Result<(Option<&BString>, Tally)> {
        let mut overwritten = Tally::default();
        let Some(head) = self.checked_out_commit()? else { return Ok((None, overwritten)) };
        if self.request.takes_back() || self.is_in_history_of(head, self.tip.id)? {
            return Ok((None, overwritten));
        }
        let local = self.repo.objects();
        let tree_of = |commit| Result::<_>::Ok(TreeReader::new(&local, local.commit(commit)?.tree));
        let in_head = tree_of(head)?;
        let fetched = match last_fetched(self.repo, self.choice)? {
            Some(commit) if self.is_in_history_of(head, commit)? => Some(tree_of(commit)?),
            _ => None,
        };
        let aims = &self.attempt.aims;
        for Change { name, old, new } in &self.attempt.tree.changes {
            let is_aimed_at = self.request.retention.updated.contains(name)
                || aims.bookkeeping.covers(name)
                || new.is_none()
                    && (aims.deleted.covers(name)
                        || self.request.retention.remove.matches(name, EntryKind::Blob));
            let id = |leaf: Option<Leaf>| leaf.map(|leaf| leaf.id);
            let as_fetched = fetched.as_ref().map(|tree| tree.entry(name)).transpose()?;
            let own = id(in_head.entry(name)?);
            if is_aimed_at || id(*old) == own || as_fetched.is_some_and(|leaf| id(leaf) == id(*old))
            {
                continue;
            } else if new.is_some() && id(*new) == own {
                return Ok((Some(name), overwritten));
            }
            overwritten.add(name);
        }
        Ok((None, overwritten))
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
        let repo = self.repo;
        let Some(head) = self.checked_out_commit()? else { return Ok(false) };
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
        let local = self.repo.objects();
        let given = self.attempt.files.iter().filter(|it| !it.is_stored());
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

/// Whether `part` is at least two, and more than half of `all`.
fn is_most(part: usize, all: usize) -> bool {
    part >= 2 && 2 * part > all
}
