//! The last steps in their order, and the retry after a lost race, for any destination.

mod destination;
mod lint;
mod local;
#[cfg(feature = "push")]
pub(crate) mod push;
mod stage;
mod tags;
mod tracking;

use std::borrow::Cow;

use bstr::ByteSlice;
use gix::ObjectId;
use gix::objs::Kind;

pub(crate) use self::destination::{Advance, Base, Destination, Goal};
pub(crate) use self::local::{Local, Target};
pub(crate) use self::stage::{Recipe, Staged};
use crate::commit::{Authorship, Fields};
use crate::error::{Error, ErrorKind, Result};
use crate::hooks::HookRunner;
use crate::message::Wording;
use crate::model::{Attempt, Counts, ExistingCommit, Signing, Warning, object_id};
use crate::pack::Object;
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
    /// False for a push, after which there is no local commit to tell the hooks about.
    pub(crate) is_local: bool,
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
    /// A publish from top to bottom: the message, the commit, the objects, and last the refs.
    pub(crate) fn run(&self, warnings: &mut Vec<Warning>) -> Result<Ending> {
        let mut staged = Cow::Borrowed(self.staged);
        let mut message: Option<Vec<u8>> = None;
        loop {
            staged.check_tags(self.destination)?;
            if staged.is_unchanged() {
                // The tags, and a local branch that is missing or behind, still go to the tip.
                if self.update_refs_only(&staged.base, warnings)? == Attempt::Done {
                    return Ok(Ending::Unchanged(staged.base.tip.clone()));
                }
            } else {
                // The hooks see the message once, however often we try.
                if message.is_none() {
                    message = self.final_message()?;
                }
                let Some(message) = &message else { return Ok(Ending::Aborted) };

                // Losing is cheap before anything is signed or written.
                if !self.destination.has_moved(&staged.base)? {
                    let mut new_warnings = Vec::new();
                    let (commit, bytes) = self.make_commit(&staged, message, &mut new_warnings)?;
                    let mut objects = staged.new_objects();
                    objects.push(Object::Built(Kind::Commit, commit.id, &bytes));
                    let log_message = log_message(&staged.base, message);
                    let step = Advance {
                        objects,
                        predecessors: staged.predecessors(),
                        ..self.step(&staged.base, commit.id, &log_message)
                    };
                    if self.destination.advance(step, &mut new_warnings)? == Attempt::Done {
                        // The branch has moved, so nothing is an error from here on.
                        warnings.append(&mut new_warnings);
                        self.announce(commit.id, &staged, warnings);
                        let (counts, created_branch) =
                            (Counts::of(&staged.tree.changes), staged.base.current.is_none());
                        return Ok(Ending::Committed { commit, counts, created_branch });
                    }
                }
            }

            // Each lost race is one that another writer won, so the loop ends.
            let recipe = self.recipe.ok_or_else(|| self.branch_moved())?;
            let base = self.destination.base(&mut Vec::new())?;
            staged = Cow::Owned(recipe.stage(self.destination, base, &mut Vec::new())?);
        }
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

    fn update_refs_only(&self, base: &Base, warnings: &mut Vec<Warning>) -> Result<Attempt> {
        let Some(tip) = &base.tip else { return Ok(Attempt::Done) };
        let step = self.step(base, tip.id, b"branch (off branch): follow the remote");
        self.destination.advance(step, warnings)
    }

    /// A step that needs no new objects.
    fn step<'a>(&self, base: &'a Base, new: ObjectId, log_message: &'a [u8]) -> Advance<'a> {
        Advance {
            base,
            new,
            objects: Vec::new(),
            predecessors: Vec::new(),
            committer: self.authorship.committer(),
            log_message,
        }
    }

    fn announce(&self, new: ObjectId, staged: &Staged, warnings: &mut Vec<Warning>) {
        if self.is_local {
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
    let kind = if base.tip.is_none() { "initial, off branch" } else { "off branch" };
    [format!("commit ({kind}): ").as_bytes(), message.lines().next().unwrap_or_default()].concat()
}
