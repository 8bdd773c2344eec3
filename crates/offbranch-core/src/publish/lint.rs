//! Runs that are legal, and nearly always a mistake.

use bstr::ByteSlice;
use gix::ObjectId;

use super::revision::Preference;
use super::{Action, Attempt, Job, Request, lfs_rules};
use crate::error::Result;
use crate::git::remotes;
use crate::model::{Counts, History, Remote, name};
use crate::repo::{Repo, notes};
use crate::text::shown;
use crate::tree::likely_mistakes;
use crate::warning::{Tally, Warning, WarningKind};

pub(super) fn warnings(job: &Job, attempt: &Attempt) -> Result<Vec<Warning>> {
    let (branch, objects) = (&job.branch, attempt.objects());
    let mut warnings =
        Vec::from_iter(idle_keep(job, attempt).into_iter().chain(idle_start(job, attempt)?));
    if attempt.action == Action::Commit {
        let tree = attempt.new_tree(&objects);
        warnings.extend(lfs_rules::unmarked_pointers(job, tree, &attempt.tree)?);
        let changed = lfs_rules::changed_for_carried_files(job, tree, &attempt.tree)?;
        warnings.extend(changed.filter(|it| !attempt.warnings.contains(it)));
        warnings.extend(likely_mistakes(tree, &attempt.tree, &mut branch.request.carry.clone())?);
    }
    warnings
        .extend(amended_deletions(job, attempt).or_else(|| wiped_directories(job, attempt, None)));
    if let Some(tip) = attempt.amended(job).filter(|_| branch.is_here()) {
        warnings.extend(notes::left_behind(&branch.repo, tip.id, &branch.name)?);
    }
    let is_new = attempt.base.tip.commit.is_none();
    warnings.extend(misleading_name(&branch.repo, &branch.name).filter(|_| is_new));
    Ok(warnings)
}

/// For a run that seems to replace the tree, and carries everything over.
fn idle_keep(job: &Job, attempt: &Attempt) -> Option<Warning> {
    let Request { options, effects, has_entries, .. } = &*job.branch.request;
    let rules = &options.carry;
    // After a restart, what is kept comes from the tip.
    let restarts = options.from.is_some() && options.history == History::Discard;
    let keeps = !rules.keep.is_empty() && !restarts;
    let (message, hint) = if *has_entries {
        let has_said_so =
            rules.keep_all || rules.into.is_some() || !rules.remove.is_empty() && !keeps;
        let seems_to_replace = keeps || job.hashed.named.has_root;
        (effects.keeps_the_rest && seems_to_replace && !has_said_so).then_some((
            "files that are no longer given stay, since --update, --prune and --from carry all over",
            "to replace them, add '--into .'; if they should stay, add --add",
        ))?
    } else {
        // One that is removed all the same has a warning of its own.
        let is_contested =
            attempt.warnings.iter().any(|it| it.kind() == WarningKind::KeptAndRemoved);
        (keeps && !effects.drops_files && !is_contested).then_some((
            "keeping some files has no effect, since without entries all stay that are not removed",
            "to drop the others, use --remove ':!PATH' in place of --keep PATH",
        ))?
    };
    Some(WarningKind::KeepWithoutEffect.warning(message).with_hint(hint))
}

/// For a run that has nothing to do but to start a branch, which exists.
fn idle_start(job: &Job, attempt: &Attempt) -> Result<Option<Warning>> {
    let (Request { options, effects, has_entries, .. }, base) =
        (&*job.branch.request, &attempt.base);
    let does_more = *has_entries || effects.edits_tip || !options.carry.remove.is_empty();
    let (Some(from), Some(tip), None, false) =
        (&options.from, &base.tip.commit, &base.start, does_more)
    else {
        return Ok(None);
    };
    Ok((job.branch.resolve(&base.tip, from, Preference::Checkout)? != tip.id).then(|| {
        WarningKind::StartIgnored
            .warning(format!(
                "the branch exists, so it does not start at {}, and no file changes",
                shown(from)
            ))
            .with_hint("to start it there afresh, add --no-history")
    }))
}

/// For a new branch that was probably meant to be another ref.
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

/// Unlike in git, amending does not start from the tip's files, which can come as a surprise.
fn amended_deletions(job: &Job, attempt: &Attempt) -> Option<Warning> {
    let rules = &job.options().carry;
    let is_meant =
        rules.keep_all || !rules.remove.is_empty() || job.branch.request.effects.drops_files;
    let tip = attempt.amended(job).filter(|_| !is_meant)?;
    let files = match Counts::of(&attempt.tree.changes).deleted {
        0 => return None,
        1 => "1 file".into(),
        count => format!("{count} files"),
    };
    let warning = WarningKind::AmendDeletes
        .warning(format!("amending {} deletes {files} not given again", tip.id));
    Some(warning.with_hint("use --add to keep the other files"))
}

/// For a whole new tree that deletes more than it gives, which is how one job wipes the others'
/// work. `made` is the commit, once there is one.
pub(super) fn wiped_directories(
    job: &Job,
    attempt: &Attempt,
    made: Option<ObjectId>,
) -> Option<Warning> {
    let (Request { options, carry, effects, .. }, mut wiped) =
        (&*job.branch.request, attempt.deleted_directories());
    wiped.retain(|(name, _)| !carry.drops_exactly(name));
    let files: usize = wiped.iter().map(|(_, count)| count).sum();
    // What a copy gives may be unread, and so is not counted.
    let given =
        if effects.compares_trees { attempt.files.len().max(1) } else { job.hashed.files.len() };
    if !carry.replaces_tree() || files <= given {
        return None;
    }
    let names = Tally::from_iter(wiped.iter().map(|(name, _)| name));
    let mut hint = format!("if other jobs publish there, add --protect {}", shown(names.example()));
    let remote = match &options.remote {
        // A URL may hold a secret.
        Remote::Named(name) if name.find_byteset(":/").is_none() => {
            format!(" --remote {}", shown(name))
        }
        Remote::Named(_) => {
            format!(" --remote {}", shown(job.branch.url().unwrap_or_default().as_bytes()))
        }
        _ => String::new(),
    };
    let place = if job.branch.is_here() { String::new() } else { format!(" --push{remote}") };
    let command = format!("offbranch{place} -b {}", shown(&job.branch.name));
    match (made, attempt.base.old_tip()) {
        (Some(_), Some(old)) if attempt.parents != [old.id] => {
            hint += &format!("; to get them back, run: {command} --copy .={}", old.id)
        }
        (Some(made), _) => {
            hint += &format!("; to undo this, run: {command} --revert {}", made.to_hex_with_len(7))
        }
        (None, _) => {}
    }
    names.warning(
        WarningKind::DeletesDirectories,
        &format!("the commit deletes whole directories, with {files} files"),
        hint,
    )
}
