//! Taking back the newest commit that changed one place, and only inside that place.

use std::collections::HashMap;

use bstr::{BString, ByteSlice};
use gix::ObjectId;

use super::Built;
use super::history::{Step, Steps};
use super::revert::{self, REVERTS};
use super::selection::{IdlePattern, Selection};
use crate::error::{Error, ErrorKind, Result, usage};
use crate::git::Objects;
use crate::history::{FirstParents, MAX_COMMITS};
use crate::message::{self, CommitEncoding};
use crate::model::{Change, ExistingCommit, PathSet, name};
use crate::publish::Job;
use crate::publish::branch::Base;
use crate::publish::protection::{self, ListEdit};
use crate::text::{escaped, shown};
use crate::tree::{PlannedTree, Sides, TreeReader, changes_of_each};
use crate::warning::{Remarks, Tally};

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
}

#[derive(Clone)]
enum Place {
    Directory(BString),
    /// Everything except these protected paths and their list.
    Site(PathSet),
}

impl Place {
    fn has(&self, name: &[u8]) -> bool {
        match self {
            Self::Directory(directory) => name::is_within(name, directory),
            Self::Site(protected) => !protected.covers(name) && !protection::is_list(name),
        }
    }

    fn reaches_into(&self, directory: &[u8]) -> bool {
        self.has(directory)
            || matches!(self, Self::Directory(own) if name::is_within(own, directory))
    }

    /// The site also leaves out what the list of `tree` protects.
    fn narrowed_by(mut self, tree: &TreeReader<'_>) -> Result<Self> {
        if let Self::Site(protected) = &mut self {
            protected.extend(protection::listed(tree)?.iter().cloned());
        }
        Ok(self)
    }

    fn describe(&self) -> String {
        match self {
            Self::Directory(directory) => shown(directory),
            Self::Site(_) => "the site".into(),
        }
    }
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
    let newly_protected = ours.iter().filter(|change| !place.has(&change.name));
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
    let (Step { commit, changes, .. }, before, place) = newest_publish(objects, tip, &place)?;

    let mut changes =
        Vec::from_iter(changes.into_iter().map(|it| Change { old: it.new, new: it.old, ..it }));
    let mut list_edit = ListEdit::default();
    if let Place::Directory(_) = place {
        let (added, dropped) =
            protection::take_change(&TreeReader::new(objects, before), &mut changes)?;
        let inside =
            |paths: PathSet| paths.iter().filter(|path| place.has(path)).cloned().collect();
        list_edit =
            ListEdit { added: inside(added), dropped_if_gone: inside(dropped), ..list_edit };
    }
    changes.retain(|change| place.has(&change.name));
    let idle_patterns = selection.apply(&mut changes);
    Ok(UndoChoice { commit, before, tip: tip.tree, place, changes, list_edit, idle_patterns })
}

/// The newest commit that changed `place`, is no revert and has not been reverted. With it come the
/// tree of its parent, and the place without what those two protect.
fn newest_publish(
    objects: &Objects,
    tip: &ExistingCommit,
    place: &Place,
) -> Result<(Step, ObjectId, Place)> {
    let looks_into = |directory: &[u8]| place.reaches_into(directory);
    let mut steps = Steps::new(objects, tip.id, &looks_into);
    let mut reverted = HashSet::<BString>::new();
    let mut walked = 0;
    loop {
        for step in steps.next_batch()? {
            walked += 1;
            let Some(before) = step.before else {
                return Err(nothing_earlier(place, &step.commit, walked));
            };
            let is_reverted = reverted.contains(step.commit.id.to_string().as_bytes().as_bstr());
            if is_reverted || !step.changes.iter().any(|change| place.has(&change.name)) {
                continue;
            }
            let narrowed =
                place.clone().narrowed_by(&TreeReader::new(objects, step.commit.tree))?;
            let narrowed = narrowed.narrowed_by(&TreeReader::new(objects, before))?;
            if !step.changes.iter().any(|change| narrowed.has(&change.name)) {
                continue;
            }
            let named = Vec::from_iter(reverted_by(&step.commit));
            if named.is_empty() {
                return Ok((step, before, narrowed));
            }
            reverted.extend(named);
        }
    }
}

/// The full ids of the commits that the message of `commit` says it reverts.
fn reverted_by(commit: &ExistingCommit) -> impl Iterator<Item = BString> {
    let length = commit.id.kind().len_in_hex();
    let ids = commit
        .message
        .lines()
        .filter_map(move |line| line.strip_prefix(REVERTS.as_bytes())?.get(..length));
    ids.filter(|id| id.iter().all(u8::is_ascii_hexdigit)).map(BString::from)
}

/// Builds the error for an undo that finds no earlier state of `place`. `oldest` is the last commit
/// that the search could read.
fn nothing_earlier(place: &Place, oldest: &ExistingCommit, walked: usize) -> Error {
    let place = place.describe();
    let (reason, hint) = if oldest.parents.is_empty() {
        (
            "the branch has no earlier state of",
            "see --log; a first commit, as after --no-history, cannot be undone, so publish the right files or use --remove",
        )
    } else if walked >= MAX_COMMITS {
        (
            "the last 10,000 commits have no earlier state of",
            "bring the files of an older commit back with --copy",
        )
    } else {
        ("this shallow clone has no earlier state of", "fetch more history, or use --push")
    };
    usage(format!("there is nothing to undo: {reason} {place}"), hint)
}
