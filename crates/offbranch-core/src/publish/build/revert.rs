//! Taking back what one commit of the branch has changed.

use bstr::{BString, ByteSlice};
use gix::ObjectId;

use super::history::{Step, Steps};
use super::selection::Selection;
use super::{Aims, Built, replay};
use crate::error::{Error, ErrorKind, Result, usage};
use crate::git::Objects;
use crate::history::FirstParents;
use crate::message::{CommitEncoding, Source, Suggestion};
use crate::model::{Change, ExistingCommit, PathSet};
use crate::publish::branch::Base;
use crate::publish::commands::{Commands, repeated, words};
use crate::publish::protection::{self, ListEdit};
use crate::publish::{Job, versions};
use crate::text::shown;
use crate::tree::{PlannedTree, TreeReader, changes_between, pathspec};
use crate::warning::Tally;

/// The start of the line by which git, and `--undo`, know a revert.
pub(super) const REVERTS: &str = "This reverts commit ";
/// A command with more names than this would be too long to paste.
const MAX_NAMED_CONFLICTS: usize = 1000;

pub(super) fn revert(job: &Job, base: &Base, revision: &[u8]) -> Result<Built> {
    let objects = base.tip.store.objects();
    let (commit, parent) = find_on_branch(job, base, &objects, revision)?;
    let mut changes = changes_between(&objects, commit.tree, parent.tree)?;
    let mut list_change = Vec::from_iter(Change::find(&changes, protection::LIST).cloned());
    let (mut added, dropped_if_gone) =
        protection::take_change(&TreeReader::new(&objects, parent.tree), &mut list_change)?;
    let idle_patterns = Selection::new(&job.branch.request).apply(&mut changes);
    // A partial revert brings back the protections of the files that it brings back.
    if changes.extract_if(.., |change| protection::is_list(&change.name)).count() == 0 {
        let restored = PathSet::from_iter(changes.iter().map(|change| change.name.clone()));
        added = added
            .iter()
            .filter(|it| restored.contains(it) || restored.has_below(it))
            .cloned()
            .collect();
    }

    let list_edit = ListEdit { added, dropped_if_gone, ..ListEdit::default() };
    let mut built = take_back(job, base, &commit, parent.tree, &changes, list_edit)?;
    built.aims.idle_patterns = idle_patterns;
    let conflicts = replay::conflicts(&built.tree, &changes);
    if !conflicts.is_empty() {
        return Err(conflict(job, base, &objects, &conflicts, &commit)?);
    }
    Ok(built)
}

/// Makes `changes` to the tip, with the content of the tree `before`, to take `commit` back.
pub(super) fn take_back(
    job: &Job,
    base: &Base,
    commit: &ExistingCommit,
    before: ObjectId,
    changes: &[Change],
    mut list_edit: ListEdit,
) -> Result<Built> {
    let tip = base.old_tip().map(|commit| commit.tree);
    let tree = PlannedTree::with_changes(base.tip.store.objects(), tip, changes, &[], before)?;
    list_edit.added.extend(job.branch.request.protection.protect.iter().cloned());
    let aims = Aims {
        taken_back: changes
            .iter()
            .filter(|it| it.old.is_some())
            .map(|it| it.name.clone())
            .collect(),
        restored_from: Some(before),
        list_edit,
        ..Aims::default()
    };
    let text = CommitEncoding::of(&job.branch.repo.config).recode(commit, &commit.message);
    let suggestion =
        Suggestion { replaces_amended: true, ..Suggestion::new(message(commit, &text)) };
    Ok(Built {
        tree,
        aims,
        borrowed: vec![before],
        suggestion: Some(suggestion),
        source: Source::Head,
    })
}

/// The commit that `revision` names, and its parent.
fn find_on_branch(
    job: &Job,
    base: &Base,
    objects: &Objects,
    revision: &[u8],
) -> Result<(ExistingCommit, ExistingCommit)> {
    let id = job.branch.resolve(&base.tip, revision)?;
    let refuse =
        |problem: &str, hint| usage(format!("cannot revert {}: {problem}", shown(revision)), hint);
    let Some(tip) = &base.tip.commit else {
        return Err(refuse("it is not in the branch's history", "take an id from --log"));
    };
    let mut walk = FirstParents::near_the_tip(objects, tip.id);
    let Some(commit) = walk.find(|it| it.as_ref().map_or(true, |it| it.id == id)).transpose()?
    else {
        return Err(match walk.is_cut_short() {
            true => refuse(
                "it is not among the branch's last 10,000 commits",
                "bring its parent's files back with --copy",
            ),
            false => refuse(
                "it is not in the branch's history of first parents",
                "take an id from --log; if a merge brought the commit in, restore its parent's files with --copy",
            ),
        });
    };
    match (&commit.parents[..], walk.next().transpose()?) {
        ([], _) => Err(refuse(
            "it has no parent",
            "delete its files with --remove, or bring others back with --copy",
        )),
        ([_], Some(parent)) => Ok((commit, parent)),
        ([_], None) => {
            Err(refuse("this shallow clone lacks its parent", "fetch more history, or use --push"))
        }
        _ => Err(refuse("it is a merge", "bring the files of an earlier commit back with --copy")),
    }
}

fn conflict(
    job: &Job,
    base: &Base,
    objects: &Objects,
    names: &[BString],
    reverted: &ExistingCommit,
) -> Result<Error> {
    let tip = base.tip.commit.as_ref().unwrap_or(reverted);
    let (culprit, changed) =
        newest_to_change(objects, tip.id, &names.iter().cloned().collect())?.unwrap_or((tip.id, 0));
    let culprit = culprit.to_hex_with_len(7).to_string();
    let reverted = reverted.id.to_hex_with_len(7).to_string();
    let commands = Commands::new(&job.branch);
    let mut hint = format!(
        "to revert {culprit} first, run: {}",
        commands.other_run(&words!["--revert", culprit])
    );

    let mut listed = Tally::from_iter(names).names().unwrap_or_default();
    if names.len() <= MAX_NAMED_CONFLICTS {
        listed = Vec::from_iter(names.iter().map(|name| shown(name))).join(", ");
        let keeping = repeated("--keep", names.iter().map(|name| pathspec::literal(name)));
        let whole_run =
            || commands.other_run(&[words!["--revert", reverted], keeping.clone()].concat());
        let command = commands.this_run_with(&keeping).unwrap_or_else(whole_run);
        hint += &format!("\nto leave those files as they are, run: {command}");
    }
    if names.iter().any(|name| versions::is_list(name)) {
        hint += "\nto take a version back, use --remove-version";
    }
    let who = match changed == names.len() {
        true => format!("{culprit} has"),
        false => format!("several commits, of which {culprit} is the newest, have"),
    };
    let message = format!("cannot revert {reverted}: {who} since changed {listed}");
    Ok(ErrorKind::Conflict.error(message).with_hint(hint))
}

/// The newest commit that changed any of `names`, and how many of them it changed.
fn newest_to_change(
    objects: &Objects,
    tip: ObjectId,
    names: &PathSet,
) -> Result<Option<(ObjectId, usize)>> {
    let looks_into = |directory: &[u8]| names.has_below(directory);
    let count = |step: &Step| step.changes.iter().filter(|it| names.contains(&it.name)).count();
    let mut steps = Steps::new(objects, tip, &looks_into);
    loop {
        let batch = steps.next_batch()?;
        let found = batch.iter().map(|step| (step.commit.id, count(step))).find(|it| it.1 > 0);
        if found.is_some() || batch.is_empty() {
            return Ok(found);
        }
    }
}

/// The words of `git revert`.
fn message(commit: &ExistingCommit, text: &[u8]) -> Vec<u8> {
    let subject = text.lines().find(|line| !line.trim_ascii().is_empty()).unwrap_or_default();
    let title = match subject.strip_prefix(b"Revert \"").filter(|it| !it.starts_with(b"Revert \""))
    {
        Some(original) => [b"Reapply \"", original].concat(),
        None => [b"Revert \"", subject, b"\""].concat(),
    };
    [title, format!("\n\n{REVERTS}{}.\n", commit.id).into()].concat()
}
