//! Taking back the newest commit that changed one place, and only inside that place.

use gix::ObjectId;

use super::Built;
use super::last_publish::{self, LastPublish, Place};
use super::revert::{self, REVERTS};
use super::selection::{IdlePattern, Selection};
use crate::error::{ErrorKind, Result, usage};
use crate::message::{self, CommitEncoding};
use crate::model::{Change, ExistingCommit, PathSet};
use crate::publish::Job;
use crate::publish::branch::Base;
use crate::publish::protection::{self, ListEdit};
use crate::text::{escaped, shown};
use crate::tree::{PlannedTree, Sides, TreeReader, changes_of_each};
use crate::warning::{Remarks, Tally, WarningKind};

/// The commit to take back. It is chosen once, so that a lost race never makes a run go further back.
pub(in crate::publish) struct UndoChoice {
    commit: ExistingCommit,
    /// The trees of its parent, and of the tip at the time of the choice.
    before: ObjectId,
    tip: ObjectId,
    place: Place,
    /// The changes that take it back, inside the place.
    changes: Vec<Change>,
    list_edit: ListEdit,
    idle_patterns: Vec<IdlePattern>,
    /// The protected paths that the commit deleted too, and that lie outside the site.
    still_lost: Tally,
    /// The earlier commit that it has taken back, if it is a rollback by another name.
    rolls_back: Option<ObjectId>,
}

/// The empty `directory` stands for the site.
pub(super) fn undo(
    job: &Job,
    base: &Base,
    directory: &[u8],
    remarks: &mut Remarks,
) -> Result<Built> {
    let choice = match job.undo_choice.get() {
        Some(choice) => choice,
        None => {
            let choice = choose(job, base, directory)?;
            job.undo_choice.get_or_init(|| choice)
        }
    };
    let UndoChoice { commit, before, changes, list_edit, .. } = choice;
    let mut built = revert::take_back(job, base, commit, *before, changes, list_edit.clone())?;
    built.aims.idle_patterns.clone_from(&choice.idle_patterns);
    check_place_unchanged(job, &built.tree)?;
    // The next undo knows this one by that line, so a message of the user's own gets it too.
    built
        .suggestion
        .iter_mut()
        .for_each(|it| it.required_line = Some(format!("{REVERTS}{}.", commit.id)));

    let text = CommitEncoding::of(&job.branch.repo.config).recode(commit, &commit.message);
    let date =
        jiff::Timestamp::from_second(commit.committed_at).unwrap_or_default().strftime("%F %R UTC");
    let id = commit.id.to_hex_with_len(7);
    remarks.notes.push(format!("undoing {id} ({date}): {}", escaped(&message::subject(&text))));
    remarks.about_commit.extend(choice.rolls_back.map(|earlier| {
        let earlier = earlier.to_hex_with_len(7);
        WarningKind::UndoesRollback
            .warning(format!("{id} was itself a rollback, so this publishes the files of {earlier} again"))
            .with_hint("to go further back instead, find a good commit with --log, and restore it with --copy")
    }));
    remarks.notes.extend(choice.still_lost.names().map(|names| {
        format!("that commit also dropped the protected {names}, which an undo of the site does not bring back; --revert {id} does")
    }));
    Ok(built)
}

/// After a lost race, fails if the winner has changed the place, unless it has done the same undo.
pub(super) fn check_place_unchanged(job: &Job, tree: &PlannedTree) -> Result<()> {
    let Some(choice) = job.undo_choice.get().filter(|it| Some(it.tip) != tree.old_root) else {
        return Ok(());
    };
    let tip = tree.view().old_reader();
    let place = choice.place.clone().narrowed_by(&tip)?;
    let sides = [Sides { old: choice.tip, new: tip.root }];
    let rivals =
        changes_of_each(&tree.objects, &sides, &|_, it| place.reaches_into(it))?.swap_remove(0);
    let ours = &tree.composition.changes;
    let newly_protected = choice.changes.iter().filter(|change| !place.has(&change.name));
    let contested = rivals.iter().filter(|change| place.has(&change.name)).chain(newly_protected);
    let Some(names) =
        Tally::from_iter(contested.map(|change| &change.name)).names().filter(|_| !ours.is_empty())
    else {
        return Ok(());
    };
    Err(ErrorKind::Conflict
        .error(format!(
            "cannot undo {}: another writer has meanwhile changed or protected {names}",
            choice.commit.id.to_hex_with_len(7)
        ))
        .with_hint("look at the new tip with --log, and run again if its newest publish should go"))
}

fn choose(job: &Job, base: &Base, directory: &[u8]) -> Result<UndoChoice> {
    let Some(tip) = &base.tip.commit else {
        let message =
            format!("there is no branch {} on which to undo anything", shown(&job.branch.name));
        return Err(usage(message, "check -b, and add --push if the branch is on a remote"));
    };
    let objects = &base.tip.store.objects();
    let place = match directory {
        [] => {
            let list = protection::read(&TreeReader::new(objects, tip.tree))?;
            job.branch.request.protection.check_readable(&list)?;
            Place::Site(job.branch.request.protection.in_force(&list))
        }
        _ => Place::Directory(directory.into()),
    };
    let selection = Selection::new(&job.branch.request);
    let found = last_publish::find(objects, tip, &place, &selection)?;
    let rolls_back = found.rolls_back(objects)?;
    let LastPublish { commit, before, place, changes } = found;

    let mut changes =
        Vec::from_iter(changes.into_iter().map(|it| Change { old: it.new, new: it.old, ..it }));
    let (added, dropped) =
        protection::take_change(&TreeReader::new(objects, before), &mut changes)?;
    let inside = |paths: &PathSet| paths.iter().filter(|path| place.has(path)).cloned().collect();
    let list_edit =
        ListEdit { added: inside(&added), dropped_if_gone: inside(&dropped), ..Default::default() };
    let mut still_lost = Tally::default();
    if let Place::Site(_) = place {
        let paths = Vec::from_iter(added.iter());
        let tip = TreeReader::new(objects, tip.tree);
        tip.prefetch(&paths)?;
        for path in paths {
            if !tip.has(path)? {
                still_lost.add(path);
            }
        }
    }
    changes.retain(|change| place.has(&change.name));
    let idle_patterns = selection.apply(&mut changes);
    Ok(UndoChoice {
        commit,
        before,
        tip: tip.tree,
        place,
        changes,
        list_edit,
        idle_patterns,
        still_lost,
        rolls_back,
    })
}
