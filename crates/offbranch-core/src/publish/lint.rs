//! Runs that are legal, and nearly always a mistake.

use super::{Action, Attempt, Job, lfs_rules};
use crate::error::Result;
use crate::git::remotes;
use crate::model::{Counts, Warning, WarningKind, name};
use crate::repo::{Repo, notes};
use crate::text::shown;
use crate::tree::likely_mistakes;

pub(super) fn warnings(job: &Job, attempt: &Attempt) -> Result<Vec<Warning>> {
    let (branch, objects) = (&job.branch, attempt.objects());
    let mut warnings = Vec::from_iter(idle_keep(job));
    if attempt.action == Action::Commit {
        let tree = attempt.new_tree(&objects);
        warnings.extend(lfs_rules::unmarked_pointers(job, tree, &attempt.tree)?);
        warnings.extend(lfs_rules::changed_for_carried_files(job, tree, &attempt.tree)?);
        warnings.extend(likely_mistakes(tree, &attempt.tree, &mut branch.request.carry.clone())?);
    }
    warnings.extend(amended_deletions(job, attempt));
    if let Some(tip) = attempt.amended(job).filter(|_| branch.is_here()) {
        warnings.extend(notes::left_behind(&branch.repo, tip.id, &branch.name)?);
    }
    let is_new = attempt.base.tip.commit.is_none();
    warnings.extend(misleading_name(&branch.repo, &branch.name).filter(|_| is_new));
    Ok(warnings)
}

fn idle_keep(job: &Job) -> Option<Warning> {
    let request = &job.branch.request;
    let is_idle = !request.has_entries && !request.effects.drops_files;
    (is_idle && !request.options.carry.keep.is_empty()).then(|| {
        WarningKind::KeepWithoutEffect
            .warning("keeping some files has no effect, since without entries all files stay")
            .with_hint("to drop the others, use --remove ':!PATH' in place of --keep PATH")
    })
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
