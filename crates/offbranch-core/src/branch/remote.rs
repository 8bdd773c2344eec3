//! Following the remote-tracking branch, so that the next push fast-forwards.

use std::collections::BTreeSet;
use std::os::unix::ffi::OsStringExt;

use bstr::{BString, ByteSlice};
use gix::ObjectId;
use gix::refs::FullName;
use gix::refspec::MatchGroup;
use gix::refspec::match_group::Item;
use gix::remote::Direction;

use super::{Target, refs};
use crate::error::Reading;
use crate::repo::Config;
use crate::settings::Settings;
use crate::text::{escaped, shown};
use crate::{ErrorKind, Remote, Result, Warning};

struct Tracking {
    remote: BString,
    name: FullName,
    id: ObjectId,
}

enum Relation {
    UpToDate,
    Behind,
    Diverged,
    /// A shallow boundary hides the ancestry.
    Unknown,
}

/// The commit to build on.
pub(super) fn choose_tip(
    git: &gix::Repository,
    target: &Target,
    local: Option<ObjectId>,
    settings: &Settings,
    warnings: &mut Vec<Warning>,
) -> Result<Option<ObjectId>> {
    let tracking = match &settings.remote {
        Remote::Ignore => return Ok(local),
        Remote::Guess => guess(git, target)?,
        Remote::Named(remote) => Some(named(git, target, remote)?),
    };
    let (local, tracking) = match (local, tracking) {
        (Some(local), Some(tracking)) => (local, tracking),
        (None, None) => return check_fetched(git, target, settings, warnings).map(|()| None),
        (local, tracking) => return Ok(local.or(tracking.map(|tracking| tracking.id))),
    };

    let must_follow = settings.remote != Remote::Guess;
    let (ours, theirs) = (shown(&target.name), shown(tracking.name.shorten()));
    let remote = escaped(&tracking.remote);
    let (message, hint) = match relation(git, local, tracking.id)? {
        Relation::UpToDate => return Ok(Some(local)),
        Relation::Behind if must_follow => return Ok(Some(tracking.id)),
        Relation::Behind => (
            format!("the branch {ours} is behind {theirs}"),
            format!("use --remote {remote} to build on the remote's tip"),
        ),
        Relation::Diverged => (
            format!("the branch {ours} has diverged from {theirs}"),
            format!("to drop the local commits, run: git branch -f {ours} {theirs}"),
        ),
        Relation::Unknown => (
            format!("this shallow clone does not show how {ours} relates to {theirs}"),
            format!("run: git fetch --unshallow {remote}"),
        ),
    };
    if must_follow {
        return Err(ErrorKind::Remote.error(message).with_hint(hint));
    }
    warnings.push(Warning::new(message).with_hint(hint));
    Ok(Some(local))
}

fn named(git: &gix::Repository, target: &Target, remote: &[u8]) -> Result<Tracking> {
    on_remote(git, target, remote)?.ok_or_else(|| {
        ErrorKind::Remote
            .error(format!("no branch {} is known on {}", shown(&target.name), shown(remote)))
            .with_hint(format!("run '{}', or drop --remote", fetch_command(target, remote)))
    })
}

fn guess(git: &gix::Repository, target: &Target) -> Result<Option<Tracking>> {
    if let Some(upstream) = upstream(git, target)? {
        return Ok(Some(upstream));
    }
    let mut found = Vec::new();
    for remote in remotes(git) {
        found.extend(on_remote(git, target, &remote)?);
    }
    if found.len() <= 1 {
        return Ok(found.pop());
    }
    let preferred = Config::of(git).string("checkout.defaultRemote").into_iter();
    for remote in preferred.chain(["origin".into()]) {
        if let Some(index) = found.iter().position(|tracking| tracking.remote == remote) {
            return Ok(Some(found.swap_remove(index)));
        }
    }
    let names: Vec<String> = found.iter().map(|it| shown(it.name.shorten())).collect();
    Err(ErrorKind::Remote
        .error(format!("several remotes have this branch: {}", names.join(", ")))
        .with_hint("choose one with --remote NAME, or ignore them with --no-remote"))
}

fn upstream(git: &gix::Repository, target: &Target) -> Result<Option<Tracking>> {
    let remote = git.branch_remote_name(target.short_name().as_bstr(), Direction::Fetch);
    let name = git.branch_remote_tracking_ref_name(target.reference.as_ref(), Direction::Fetch);
    let (Some(remote), Some(Ok(name))) = (remote, name) else { return Ok(None) };
    Ok(refs::read_id(git, &name)?.map(|id| Tracking { remote: remote.as_bstr().into(), name, id }))
}

/// The configured remotes, and any that only a fetch by URL left refs for.
fn remotes(git: &gix::Repository) -> BTreeSet<BString> {
    let directories = std::fs::read_dir(git.common_dir().join("refs/remotes")).into_iter();
    let fetched = directories.flatten().flatten().map(|it| it.file_name().into_vec().into());
    git.remote_names().into_iter().chain(fetched).collect()
}

fn on_remote(git: &gix::Repository, target: &Target, remote: &[u8]) -> Result<Option<Tracking>> {
    let usual = || BString::from([b"refs/remotes/", remote, b"/", target.short_name()].concat());
    let name = fetched_as(git, target, remote).filter(|name| name != target.reference.as_bstr());
    let Ok(name) = FullName::try_from(name.unwrap_or_else(usual)) else { return Ok(None) };
    Ok(refs::read_id(git, &name)?.map(|id| Tracking { remote: remote.into(), name, id }))
}

/// Where the remote's refspecs put the branch, if they fetch it at all.
fn fetched_as(git: &gix::Repository, target: &Target, remote: &[u8]) -> Option<BString> {
    let remote = git.try_find_remote_without_url_rewrite(remote.as_bstr())?.ok()?;
    let specs = remote.refspecs(Direction::Fetch).iter().map(|spec| spec.to_ref());
    let item = Item { full_ref_name: target.reference.as_bstr(), target: None, object: None };
    let mappings = MatchGroup::from_fetch_specs(specs).match_lhs([item].into_iter()).mappings;
    mappings.into_iter().find_map(|mapping| Some(mapping.rhs?.into_owned()))
}

/// In a shallow or single-branch clone, a missing branch may exist on the remote all the same.
fn check_fetched(
    git: &gix::Repository,
    target: &Target,
    settings: &Settings,
    warnings: &mut Vec<Warning>,
) -> Result<()> {
    let remote = git.remote_default_name(Direction::Fetch);
    let skips_branch = |name: &BString| {
        let has_refspecs = git
            .try_find_remote_without_url_rewrite(name.as_bstr())
            .and_then(Result::ok)
            .is_some_and(|remote| !remote.refspecs(Direction::Fetch).is_empty());
        has_refspecs && fetched_as(git, target, name).is_none()
    };
    let kind = match git.is_shallow().reading("the shallow boundary")? {
        true => "shallow",
        false if remote.as_ref().is_some_and(skips_branch) => "single-branch",
        false => return Ok(()),
    };
    let name = shown(&target.name);
    let message = format!("this {kind} clone may just not have fetched the branch {name}");
    let fetch = fetch_command(target, &remote.unwrap_or_else(|| "origin".into()));
    let hint = format!("run '{fetch}', or use --no-remote if the branch is new");
    if settings.builds_on_tip() {
        return Err(ErrorKind::Remote.error(message).with_hint(hint));
    }
    warnings.push(Warning::new(format!("{message}; starting a new history")).with_hint(hint));
    Ok(())
}

fn fetch_command(target: &Target, remote: &[u8]) -> String {
    let (name, remote) = (escaped(target.short_name()), escaped(remote));
    format!("git fetch {remote} {name}:refs/remotes/{remote}/{name}")
}

fn relation(git: &gix::Repository, local: ObjectId, remote: ObjectId) -> Result<Relation> {
    if local == remote {
        return Ok(Relation::UpToDate);
    }
    let base = git.merge_base(local, remote).reading("the branch's history")?;
    Ok(match base.map(gix::Id::detach) {
        Some(base) if base == remote => Relation::UpToDate,
        Some(base) if base == local => Relation::Behind,
        None if reaches_boundary(git, [local, remote])? => Relation::Unknown,
        _ => Relation::Diverged,
    })
}

fn reaches_boundary(git: &gix::Repository, tips: [ObjectId; 2]) -> Result<bool> {
    let Some(boundary) = git.shallow_commits().reading("the shallow boundary")? else {
        return Ok(false);
    };
    let walk = git.rev_walk(tips).all().reading("the branch's history")?;
    // A root can be listed as a boundary too, but it hides nothing.
    let has_parents = |id| git.find_commit(id).is_ok_and(|it| it.parent_ids().next().is_some());
    Ok(walk.flatten().any(|commit| boundary.contains(&commit.id) && has_parents(commit.id)))
}
