//! Finding the commit that an undo takes back: the newest whose change to a place still stands.

use std::collections::{BTreeSet, HashMap};

use bstr::{BString, ByteSlice};
use gix::ObjectId;
use gix::hash::Prefix;

use super::history::{Step, Steps};
use super::revert::REVERTS;
use super::selection::Selection;
use crate::error::{Error, Result, usage};
use crate::git::Objects;
use crate::history::{FirstParents, MAX_COMMITS};
use crate::model::{Change, ExistingCommit, PathSet, name};
use crate::publish::{protection, versions};
use crate::text::shown;
use crate::tree::TreeReader;

/// Two batches of [`Steps`] are the seven commits before the one to undo.
const BATCHES_BEFORE_A_ROLLBACK: usize = 2;

/// The part of the branch that an undo acts on.
#[derive(Clone)]
pub(super) enum Place {
    Directory(BString),
    /// Everything except these protected paths and their list.
    Site(PathSet),
}

impl Place {
    pub(super) fn has(&self, name: &[u8]) -> bool {
        match self {
            Self::Directory(directory) => name::is_within(name, directory),
            Self::Site(protected) => !protected.covers(name) && !protection::is_list(name),
        }
    }

    pub(super) fn reaches_into(&self, directory: &[u8]) -> bool {
        self.has(directory)
            || matches!(self, Self::Directory(own) if name::is_within(own, directory))
    }

    /// The site also leaves out what the list of `tree` protects.
    pub(super) fn narrowed_by(mut self, tree: &TreeReader<'_>) -> Result<Self> {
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

pub(super) struct LastPublish {
    pub(super) commit: ExistingCommit,
    /// The tree of its parent.
    pub(super) before: ObjectId,
    /// The place, without what that commit, its parent and the passed-over commits protect.
    pub(super) place: Place,
    /// The changes of the commit that no revert has taken back. Some may lie outside the place.
    pub(super) changes: Vec<Change>,
}

/// What the reverts of one commit have done to the place.
#[derive(Default)]
struct Reverted {
    /// The files that they have made as they were before that commit.
    restored: PathSet,
    /// The files that the commit had left alone, and that they have changed to keep versions in step.
    kept_in_step: PathSet,
}

/// Passes over reverts, and over the changes that they have taken back. A revert may have taken
/// back only some files of its commit, and then the rest of that commit is the answer.
pub(super) fn find(
    objects: &Objects,
    tip: &ExistingCommit,
    place: &Place,
    selection: &Selection<'_>,
) -> Result<LastPublish> {
    let looks_into = |directory: &[u8]| place.reaches_into(directory);
    let mut steps = Steps::new(objects, tip.id, &looks_into);
    let mut taken_back = HashMap::<ObjectId, Reverted>::new();
    let mut place = place.clone();
    let mut walked = 0;
    loop {
        for Step { commit, before, mut changes } in steps.next_batch()? {
            walked += 1;
            let Some(before) = before else {
                return Err(nothing_earlier(&place, &commit, walked));
            };
            let reverted = taken_back.remove(&commit.id);
            if let Some(Reverted { restored, .. }) = &reverted {
                changes.retain(|it| protection::is_list(&it.name) || !restored.contains(&it.name));
                changes = still_standing(&TreeReader::new(objects, tip.tree), changes, selection)?;
            }
            if !changes.iter().any(|change| place.has(&change.name)) {
                continue;
            }
            // What a passed-over commit has changed must stay out of the place, or an older commit's
            // change there would be taken back from under it.
            place = place.narrowed_by(&TreeReader::new(objects, commit.tree))?;
            place = place.narrowed_by(&TreeReader::new(objects, before))?;
            if !changes.iter().any(|change| place.has(&change.name)) {
                continue;
            }
            let named = named_as_reverted(objects, &commit, &place)?;
            let inside = Vec::from_iter(changes.iter().filter(|change| place.has(&change.name)));
            let trees = [before, commit.tree].map(|tree| TreeReader::new(objects, tree));
            if !bears_out(&named, &inside, &trees)? {
                if let Some(Reverted { kept_in_step, .. }) = &reverted {
                    let tip = TreeReader::new(objects, tip.tree);
                    changes.extend(changes_to(kept_in_step, &trees[0], &tip)?);
                    changes.sort_by(|first, second| first.name.cmp(&second.name));
                }
                return Ok(LastPublish { commit, before, place, changes });
            }
            for step in &named {
                let reverted = taken_back.entry(step.commit.id).or_default();
                for change in &inside {
                    match Change::find(&step.changes, &change.name) {
                        Some(it) if it.old == change.new => {
                            reverted.restored.insert(it.name.clone())
                        }
                        Some(_) => {}
                        None if named.iter().any(|it| is_opposite(change, it)) => {}
                        None => reverted.kept_in_step.insert(change.name.clone()),
                    }
                }
            }
        }
    }
}

/// How the files called `names` differ between the trees `old` and `new`.
fn changes_to(names: &PathSet, old: &TreeReader<'_>, new: &TreeReader<'_>) -> Result<Vec<Change>> {
    let mut changes = Vec::new();
    for name in names.iter() {
        let file_in = |tree: &TreeReader<'_>| {
            Result::<_>::Ok(tree.entry(name)?.filter(|leaf| !leaf.is_tree()))
        };
        changes.push(Change { name: name.clone(), old: file_in(old)?, new: file_in(new)? });
    }
    changes.retain(|change| change.old != change.new);
    Ok(changes)
}

/// The rest of a partly reverted commit, without the files that this run leaves out and those that
/// the `tip` has as they were before. They would stop every further undo at that commit.
fn still_standing(
    tip: &TreeReader<'_>,
    changes: Vec<Change>,
    selection: &Selection<'_>,
) -> Result<Vec<Change>> {
    tip.prefetch(&Vec::from_iter(changes.iter().map(|change| &change.name)))?;
    let mut standing = Vec::new();
    for change in changes {
        let now = tip.entry(&change.name)?.filter(|leaf| !leaf.is_tree());
        if protection::is_list(&change.name) || selection.takes(&change) && now != change.old {
            standing.push(change);
        }
    }
    Ok(standing)
}

/// Whether `changes`, which lie between the two `trees`, do no more than take back the `named`
/// commits. A revert may also have brought the list, the aliases and the redirect of versions in step.
fn bears_out(named: &[Step], changes: &[&Change], trees: &[TreeReader<'_>]) -> Result<bool> {
    let (opposite, others): (Vec<&Change>, Vec<&Change>) =
        changes.iter().partition(|change| named.iter().any(|step| is_opposite(change, step)));
    if opposite.is_empty() {
        return Ok(false);
    }
    let directories = BTreeSet::from_iter(
        others.iter().flat_map(|it| name::ancestors(&it.name).chain([&b""[..]])),
    );
    let mut bookkeeping = PathSet::default();
    for directory in directories {
        for tree in trees {
            bookkeeping.extend(versions::bookkeeping(tree, directory)?);
        }
    }
    Ok(others.iter().all(|change| bookkeeping.covers(&change.name)))
}

/// Whether `change` takes back what the `earlier` commit did to that file.
fn is_opposite(change: &Change, earlier: &Step) -> bool {
    Change::find(&earlier.changes, &change.name)
        .is_some_and(|it| it.old == change.new && it.new == change.old)
}

impl LastPublish {
    /// The commit that this one has taken back, although its message does not say so. To undo it
    /// would publish the rejected files again. Only the few commits before it are looked at.
    pub(super) fn rolls_back(&self, objects: &Objects) -> Result<Option<ObjectId>> {
        // To remove what was published last is ordinary, and so is to undo that.
        let mut inside = self.changes.iter().filter(|change| self.place.has(&change.name));
        let only_removes = inside.all(|it| it.new.is_none() || versions::is_list(&it.name));
        let Some(parent) = self.commit.parents.first().filter(|_| !only_removes) else {
            return Ok(None);
        };
        let looks_into = |directory: &[u8]| self.place.reaches_into(directory);
        let is_inside = |change: &&Change| self.place.has(&change.name);
        let mut steps = Steps::new(objects, *parent, &looks_into);
        for _ in 0..BATCHES_BEFORE_A_ROLLBACK {
            let batch = steps.next_batch()?;
            if let Some(step) = batch.iter().find(|it| it.changes.iter().any(|it| is_inside(&it))) {
                // The opposite of a revert is a job that has published the same mistake again.
                let is_rollback = !step.commit.message.contains_str(REVERTS)
                    && self.changes.iter().filter(is_inside).all(|it| is_opposite(it, step));
                return Ok(is_rollback.then_some(step.commit.id));
            }
        }
        Ok(None)
    }
}

/// The earlier commits of the branch that the message of `commit` says it reverts, with their changes.
/// That is only a claim: a publish or a copy may have taken its message from some revert.
fn named_as_reverted(
    objects: &Objects,
    commit: &ExistingCommit,
    place: &Place,
) -> Result<Vec<Step>> {
    // With `--reference`, git abbreviates the id.
    let ids = commit.message.lines().filter_map(|line| {
        let rest = line.strip_prefix(REVERTS.as_bytes())?;
        let length = rest.iter().take_while(|byte| byte.is_ascii_hexdigit()).count();
        let hex =
            rest[..length].to_str().ok().filter(|_| length <= commit.id.kind().len_in_hex())?;
        Prefix::from_hex(hex).ok()
    });
    let mut wanted = Vec::from_iter(ids);
    let looks_into = |directory: &[u8]| place.reaches_into(directory);
    let mut found = Vec::new();
    let mut walk = FirstParents::new(objects, commit.id, 2);
    while !wanted.is_empty()
        && let Some(earlier) = walk.next().transpose()?
    {
        if wanted.extract_if(.., |prefix| prefix.cmp_oid(&earlier.id).is_eq()).count() > 0 {
            found.extend(Steps::new(objects, earlier.id, &looks_into).next_batch()?);
        }
    }
    Ok(found)
}

/// Builds the error for an undo that finds no earlier state of `place`. `oldest` is the last commit
/// that the search could read.
fn nothing_earlier(place: &Place, oldest: &ExistingCommit, walked: usize) -> Error {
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
    let elsewhere = match place {
        Place::Site(protected) if !protected.is_empty() => {
            "\nprotected paths and versions are no part of the site: name one with --into, or use --revert"
        }
        _ => "",
    };
    let message = format!("there is nothing to undo: {reason} {}", place.describe());
    usage(message, &format!("{hint}{elsewhere}"))
}
