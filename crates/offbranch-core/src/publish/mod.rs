//! The last steps in their order, and the retry after a lost race, for any destination.

mod destination;
mod lint;
mod local;
#[cfg(feature = "push")]
pub(crate) mod push;
mod recipe;
mod stage;
mod tags;
mod tracking;
mod update;

use std::borrow::Cow;

use bstr::ByteSlice;
use gix::ObjectId;
use gix::objs::Kind;

pub(crate) use self::destination::{Advance, Base, Destination, Goal};
pub(crate) use self::local::{Local, Target};
pub(crate) use self::recipe::{Recipe, Shape};
pub(crate) use self::stage::Staged;
pub(crate) use self::tags::{IfTaken, RefValue, Tags};
pub use self::update::UpdateInput;
pub(crate) use self::update::{Update, Updater, filtered_update};
use crate::commit::{Authorship, Fields, Tag};
use crate::error::{Error, ErrorKind, Result};
use crate::hooks::HookRunner;
use crate::message::Wording;
use crate::model::{Attempt, Counts, ExistingCommit, Move, Signing, Warning, object_id};
use crate::pack::Object;
use crate::refs::names;
use crate::text::shown;

/// A planned commit, and where it goes.
pub(crate) struct Publication<'a> {
    pub(crate) destination: &'a dyn Destination,
    pub(crate) staged: &'a Staged,
    /// How to compose the tree again on a new tip. None if only this tip will do.
    pub(crate) recipe: Option<&'a Recipe>,
    pub(crate) wording: &'a Wording,
    pub(crate) authorship: &'a Authorship,
    pub(crate) signing: &'a Signing,
    pub(crate) hooks: HookRunner<'a>,
}

pub(crate) enum Ending {
    Committed {
        commit: ExistingCommit,
        counts: Counts,
        created_branch: bool,
    },
    /// With the commit that the branch is at.
    Unchanged(Option<ExistingCommit>),
    Aborted,
}

impl Publication<'_> {
    /// Tries until the commit has landed or is not needed. The warnings are those of the last attempt.
    pub(crate) fn run(&self) -> Result<(Ending, Vec<Warning>)> {
        let mut staged = Cow::Borrowed(self.staged);
        let mut message = None;
        loop {
            let mut warnings = staged.warnings.clone();
            if let Some(ending) = self.attempt(&staged, &mut message, &mut warnings)? {
                return Ok((ending, warnings));
            }
            // Each lost race is one that another writer won, so the loop ends.
            log::debug!("another writer has moved the branch or a tag first");
            let recipe = self.recipe.ok_or_else(|| self.branch_moved())?;
            self.destination.recover_from_lost_race()?;
            staged = Cow::Owned(recipe.stage(self.destination, self.destination.base()?)?);
        }
    }

    /// A publish from top to bottom: the message, the commit, the objects, and last the refs. None
    /// after a lost race. `message` is settled once, so that the hooks see it once.
    fn attempt(
        &self,
        staged: &Staged,
        message: &mut Option<Vec<u8>>,
        warnings: &mut Vec<Warning>,
    ) -> Result<Option<Ending>> {
        staged.check_tags(self.destination)?;
        if staged.is_unchanged() {
            // The tags, and a local branch that is missing or behind, still go to the tip.
            let Some(tip) = staged.base.resting_commit().filter(|_| staged.moves_refs()) else {
                return Ok(Some(Ending::Unchanged(staged.base.tip.clone())));
            };
            let log_message: &[u8] = match staged.base.start {
                Some(_) => b"branch (off branch): start",
                None => b"branch (off branch): follow the remote",
            };
            let has_landed = self.advance(staged, tip.id, Vec::new(), log_message, warnings)?;
            return Ok(has_landed.then(|| Ending::Unchanged(Some(tip.clone()))));
        }
        if message.is_none() {
            *message = self.final_message()?;
        }
        let Some(message) = message else { return Ok(Some(Ending::Aborted)) };
        // Losing is cheap before anything is signed or written.
        if self.destination.has_moved(&staged.base)? {
            return Ok(None);
        }

        let (commit, bytes) = self.make_commit(staged, message, warnings)?;
        let mut objects = staged.new_objects();
        objects.push(Object::Built(Kind::Commit, commit.id, &bytes));
        if !self.advance(
            staged,
            commit.id,
            objects,
            &log_message(&staged.base, message),
            warnings,
        )? {
            return Ok(None);
        }
        // The branch has moved, so nothing is an error from here on.
        self.announce(commit.id, staged, warnings);
        let (counts, created_branch) =
            (Counts::of(&staged.tree.changes), staged.base.current.is_none());
        Ok(Some(Ending::Committed { commit, counts, created_branch }))
    }

    /// None if the user has aborted.
    fn final_message(&self) -> Result<Option<Vec<u8>>> {
        let mut wording = self.wording.clone();
        self.hooks.prepare_message(&mut wording)?;
        self.hooks.check_message(&mut wording)?;
        wording.finish()
    }

    fn make_commit(
        &self,
        staged: &Staged,
        message: &[u8],
        warnings: &mut Vec<Warning>,
    ) -> Result<(ExistingCommit, Vec<u8>)> {
        let fields = Fields {
            tree: staged.tree.root,
            parents: staged.parents(),
            authorship: self.authorship,
            message,
            extra_headers: staged.amended().map_or(&[], |tip| &tip.extra_headers),
        };
        let bytes = fields.encode(self.hooks.repo, self.signing, warnings)?;
        let id = object_id(staged.tree.root.kind(), Kind::Commit, &bytes)?;
        let commit = ExistingCommit::parse(id, &bytes)
            .ok_or_else(|| Error::corrupt("the new commit", "it is malformed"))?;
        Ok((commit, bytes))
    }

    /// Moves the refs to `new`. False after a lost race.
    fn advance(
        &self,
        staged: &Staged,
        new: ObjectId,
        objects: Vec<Object<'_>>,
        log_message: &[u8],
        warnings: &mut Vec<Warning>,
    ) -> Result<bool> {
        let committer = self.authorship.committer();
        let (mut tags, mut annotations) = (Vec::new(), Vec::new());
        for (name, old) in staged.tags.to_set(self.destination, Some(new))? {
            let mut value = new;
            if let Some(message) = &staged.tags.message {
                let message = &self.wording.cleaned_for_tag(message);
                let tag =
                    Tag { name: names::short(name), commit: new, tagger: &committer, message };
                let bytes = tag.encode(self.hooks.repo, self.signing)?;
                value = object_id(new.kind(), Kind::Tag, &bytes)?;
                annotations.push((value, bytes));
            }
            tags.push(Move { name, old, new: value });
        }
        let annotations =
            annotations.iter().map(|(id, bytes)| Object::Built(Kind::Tag, *id, bytes));
        let objects = objects.into_iter().chain(annotations).collect();
        let step = Advance { staged, new, tags, objects, committer, log_message };
        Ok(self.destination.advance(step, warnings)? == Attempt::Done)
    }

    fn announce(&self, new: ObjectId, staged: &Staged, warnings: &mut Vec<Warning>) {
        // After a push there is no local commit to tell the hooks about.
        if self.destination.url().is_none() {
            self.hooks.announce(new, staged.amended().map(|tip| tip.id), warnings);
        }
        self.hooks.warn_of_ignored(warnings);
    }

    fn branch_moved(&self) -> Error {
        ErrorKind::BranchMoved
            .error(format!("the branch {} has moved meanwhile", shown(self.destination.branch())))
            .with_hint("look at its new tip, then run again")
    }
}

fn log_message(base: &Base, message: &[u8]) -> Vec<u8> {
    let kind = if base.resting_commit().is_none() { "initial, off branch" } else { "off branch" };
    [format!("commit ({kind}): ").as_bytes(), message.lines().next().unwrap_or_default()].concat()
}
