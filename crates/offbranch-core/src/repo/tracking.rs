//! Following the remote-tracking branch, so that the next push fast-forwards.

use std::collections::BTreeSet;

use bstr::BString;
use gix::ObjectId;

use super::{Repo, Target};
use crate::error::{ErrorKind, Result, usage};
use crate::git::remotes::{self, Upstream};
use crate::model::Remote;
use crate::refs::names::short;
use crate::text::{hide_logins, shell_word, shown};
use crate::warning::{Warning, WarningKind};

struct Tracking {
    remote: BString,
    name: BString,
    id: ObjectId,
}

enum Relation {
    UpToDate,
    Behind,
    Diverged,
    /// A shallow boundary hides the ancestry.
    Unknown,
}

impl Repo {
    /// Chooses the commit to build on: `local`, which is the branch's tip, or the tip of the
    /// remote-tracking branch. Also returns a warning if the two are out of step, or if the branch
    /// may not have been fetched. With `needs_files`, the latter is an error.
    pub(crate) fn choose_tip(
        &self,
        target: &Target,
        local: Option<ObjectId>,
        remote: &Remote,
        needs_files: bool,
    ) -> Result<(Option<ObjectId>, Option<Warning>)> {
        let tracking = match remote {
            Remote::Ignore => return Ok((local, None)),
            Remote::Guess => guess(self, target)?,
            Remote::Named(remote) => Some(named(self, target, remote)?),
        };
        let (local, tracking) = match (local, tracking) {
            (Some(local), Some(tracking)) => (local, tracking),
            (None, None) => return Ok((None, check_fetched(self, target, needs_files)?)),
            (local, tracking) => return Ok((local.or(tracking.map(|tracking| tracking.id)), None)),
        };

        let must_follow = *remote != Remote::Guess;
        let ours = shown(&target.name);
        let theirs = shown(short(&tracking.name));
        let remote = remote_word(&tracking.remote);
        let (message, hint) = match relation(self, local, tracking.id)? {
            Relation::UpToDate => return Ok((Some(local), None)),
            Relation::Behind if must_follow => return Ok((Some(tracking.id), None)),
            Relation::Behind => (
                format!("the branch {ours} is behind {theirs}"),
                format!("use --remote {remote} to build on the remote's tip"),
            ),
            Relation::Diverged => (
                format!("the branch {ours} has diverged from {theirs}"),
                format!(
                    "to drop the local commits, run: git branch -f {} {}",
                    shell_word(&target.name),
                    shell_word(short(&tracking.name))
                ),
            ),
            Relation::Unknown => (
                format!("this shallow clone does not show how {ours} relates to {theirs}"),
                format!("run: git fetch --unshallow {remote}"),
            ),
        };
        if must_follow {
            return Err(ErrorKind::Remote.error(message).with_hint(hint));
        }
        Ok((Some(local), Some(WarningKind::OutOfStep.warning(message).with_hint(hint))))
    }
}

fn named(repo: &Repo, target: &Target, remote: &[u8]) -> Result<Tracking> {
    // A remote's name cannot contain a colon, so this is a URL. The error does not repeat it, since
    // it may hold a secret.
    if remote.contains(&b':') {
        return Err(usage(
            "only a push can name its remote by a URL",
            "add --push, or give the remote's name",
        ));
    }
    on_remote(repo, target, remote)?.ok_or_else(|| {
        ErrorKind::Remote
            .error(format!("no branch {} is known on {}", shown(&target.name), shown(remote)))
            .with_hint(format!("drop --remote, or run: {}", fetch_command(target, remote)))
    })
}

fn guess(repo: &Repo, target: &Target) -> Result<Option<Tracking>> {
    if let Some(upstream) = upstream(repo, target)? {
        return Ok(Some(upstream));
    }
    let mut found = Vec::new();
    for remote in all_remotes(repo)? {
        found.extend(on_remote(repo, target, &remote)?);
    }
    if found.len() <= 1 {
        return Ok(found.pop());
    }
    let preferred = repo.config.string("checkout.defaultRemote").into_iter();
    for remote in preferred.chain(["origin".into()]) {
        if let Some(index) = found.iter().position(|tracking| tracking.remote == remote) {
            return Ok(Some(found.swap_remove(index)));
        }
    }
    let names: Vec<String> = found.iter().map(|tracking| shown(short(&tracking.name))).collect();
    Err(ErrorKind::Remote
        .error(format!("several remotes have this branch: {}", names.join(", ")))
        .with_hint("choose one with --remote NAME, or ignore them with --no-remote"))
}

fn upstream(repo: &Repo, target: &Target) -> Result<Option<Tracking>> {
    let Some(upstream) = Upstream::of(&repo.config, target.short_name()) else { return Ok(None) };
    let Some(name) = upstream.tracking_ref(&repo.config) else { return Ok(None) };
    Ok(repo.refs.id(&name)?.map(|id| Tracking { remote: upstream.remote, name, id }))
}

/// The configured remotes, and any that only a fetch by URL left refs for.
fn all_remotes(repo: &Repo) -> Result<BTreeSet<BString>> {
    let fetched = repo.refs.directories_in(b"refs/remotes/")?;
    Ok(remotes::names(&repo.config).into_iter().chain(fetched).collect())
}

fn on_remote(repo: &Repo, target: &Target, remote: &[u8]) -> Result<Option<Tracking>> {
    let usual = || BString::from([b"refs/remotes/", remote, b"/", target.short_name()].concat());
    let mapped = remotes::fetched_as(&repo.config, remote, &target.reference);
    let name = mapped.filter(|name| *name != target.reference).unwrap_or_else(usual);
    Ok(repo.refs.id(&name)?.map(|id| Tracking { remote: remote.into(), name, id }))
}

/// Warns that a missing branch may exist on the remote, if this is a shallow or single-branch
/// clone. With `needs_files`, this fails instead.
fn check_fetched(repo: &Repo, target: &Target, needs_files: bool) -> Result<Option<Warning>> {
    let remote = remotes::default_name(&repo.config);
    let skips_branch = |name: &BString| {
        repo.config.last(remotes::key("remote", name, "fetch")).is_some()
            && remotes::fetched_as(&repo.config, name, &target.reference).is_none()
    };
    let kind = match !repo.shallow_boundary()?.is_empty() {
        true => "shallow",
        false if remote.as_ref().is_some_and(skips_branch) => "single-branch",
        false => return Ok(None),
    };
    let name = shown(&target.name);
    let message = format!("this {kind} clone may just not have fetched the branch {name}");
    let fetch = fetch_command(target, &remote.unwrap_or_else(|| "origin".into()));
    let hint = format!("use --no-remote if the branch is new, or run: {fetch}");
    if needs_files {
        return Err(ErrorKind::Remote.error(message).with_hint(hint));
    }
    let warning = WarningKind::NotFetched.warning(format!("{message}; starting a new history"));
    Ok(Some(warning.with_hint(hint)))
}

fn fetch_command(target: &Target, remote: &[u8]) -> String {
    let name = target.short_name();
    let refspec = [name, b":refs/remotes/", remote, b"/", name].concat();
    format!("git fetch {} {}", remote_word(remote), remote_word(&refspec))
}

/// Quotes a word that holds a remote's name. A setting can give a URL with a login in its place.
fn remote_word(word: &[u8]) -> String {
    hide_logins(&shell_word(word)).into()
}

fn relation(repo: &Repo, local: ObjectId, remote: ObjectId) -> Result<Relation> {
    if local == remote {
        return Ok(Relation::UpToDate);
    }
    Ok(match repo.merge_base(local, remote)? {
        Some(base) if base == remote => Relation::UpToDate,
        Some(base) if base == local => Relation::Behind,
        None if reaches_boundary(repo, [local, remote])? => Relation::Unknown,
        _ => Relation::Diverged,
    })
}

fn reaches_boundary(repo: &Repo, tips: [ObjectId; 2]) -> Result<bool> {
    let boundary = repo.shallow_boundary()?;
    let objects = repo.objects();
    // A root commit can be listed as a shallow boundary too, but it hides no history.
    let hides_more = |id| {
        boundary.contains(&id) && objects.commit(id).is_ok_and(|commit| !commit.parents.is_empty())
    };
    Ok(!boundary.is_empty() && repo.walk(tips.into(), None)?.flatten().any(hides_more))
}
