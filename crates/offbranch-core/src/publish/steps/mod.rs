//! The new tree, made by a list of steps. Each sees the tip and the tree so far.
//!
//! A new step is a file here, a field of [`Steps`] with its place in [`Steps::in_order`], a method of
//! the builder, and a flag.

mod attributes;
mod builder;
mod copy;
mod links;
mod overwrite;
mod protect;
mod prune;
mod replay;
mod restart;
mod revert;
mod stamps;
mod update;
mod versions;

#[cfg(feature = "push")]
use bstr::BString;

pub(super) use self::builder::TreeBuilder;
pub(crate) use self::copy::Copy;
pub(crate) use self::overwrite::Overwriting;
pub use self::update::UpdateInput;
pub(crate) use self::update::{Update, Updater};
pub(crate) use self::versions::Claim;
use super::branch::Base;
use super::{Attempt, Job, Options};
use crate::content::File;
use crate::environment::Environment;
use crate::error::Result;
use crate::model::Change;

/// The steps that have options of their own. One that was given none does nothing.
#[derive(Clone, Debug, Default)]
pub(crate) struct Steps {
    pub(crate) protect: protect::Protect,
    pub(crate) copies: copy::Copies,
    pub(crate) revert: revert::Revert,
    pub(crate) overwriting: overwrite::Overwriting,
    pub(crate) versions: versions::Versions,
    pub(crate) prunes: prune::Prunes,
    pub(crate) updates: update::Updates,
    pub(crate) stamps: crate::tree::StampRules,
}

impl Steps {
    pub(super) fn in_order(&self) -> impl Iterator<Item = &dyn Step> {
        let steps: [&dyn Step; _] = [
            &self.protect,
            &restart::KeepFromTip,
            &self.copies,
            &self.revert,
            &attributes::LineEnds,
            #[cfg(feature = "push")]
            &super::push::LfsPointers,
            &self.overwriting,
            &self.versions,
            &self.prunes,
            &versions::TidyVersions,
            &self.updates,
            &links::Links,
            &protect::WriteList,
            &restart::CompareWithTip,
            &self.stamps,
        ];
        steps.into_iter()
    }
}

pub(super) trait Step {
    /// Refuses bad options before anything is read, and says how the step bears on the run.
    fn check(&self, _options: &Options, _env: &Environment) -> Result<Effects> {
        Ok(Effects::default())
    }

    /// The revisions that it will ask for, whose refs a remote must list.
    #[cfg(feature = "push")]
    fn revisions(&self) -> Vec<&BString> {
        Vec::new()
    }

    /// Adjusts the files and the rules, before the tree is composed for the first time.
    fn prepare(&self, _tree: &mut TreeBuilder<'_>) -> Result<()> {
        Ok(())
    }

    /// Changes the composed tree.
    fn apply(&self, _tree: &mut TreeBuilder<'_>) -> Result<()> {
        Ok(())
    }
}

#[derive(Clone, Copy, Default)]
pub(super) struct Effects {
    /// It changes the branch by itself, so the run needs no entries.
    pub(super) edits_tip: bool,
    /// All files stay that nothing drops, although the user has not said so outright.
    pub(super) keeps_the_rest: bool,
    /// It is meant to delete files, and spares those that `--keep` names.
    pub(super) drops_files: bool,
    /// It reads the content of the tip's files.
    pub(super) reads_old_files: bool,
    /// Done twice, it gives another result than done once.
    pub(super) accumulates: bool,
    /// It gives whole directories that the tip may have already, so those are not fetched ahead.
    pub(super) compares_trees: bool,
    /// It makes the whole tree, and leaves no room for entries or for steps that add or drop files.
    pub(super) stands_alone: bool,
}

impl Effects {
    pub(super) fn with(self, other: Self) -> Self {
        Self {
            edits_tip: self.edits_tip || other.edits_tip,
            keeps_the_rest: self.keeps_the_rest || other.keeps_the_rest,
            drops_files: self.drops_files || other.drops_files,
            reads_old_files: self.reads_old_files || other.reads_old_files,
            accumulates: self.accumulates || other.accumulates,
            compares_trees: self.compares_trees || other.compares_trees,
            stands_alone: self.stands_alone || other.stands_alone,
        }
    }
}

pub(super) fn build_tree(job: &Job, base: Base) -> Result<Attempt> {
    let (mut tree, steps) = (TreeBuilder::new(job, Attempt::new(job, base)), &job.options().steps);
    steps.in_order().try_for_each(|step| step.prepare(&mut tree))?;
    tree.attempt.carry = tree.carry.clone();
    tree.compose()?;
    steps.in_order().try_for_each(|step| step.apply(&mut tree))?;
    Ok(tree.finish())
}

/// The attempt with the `changes` that a review has made of its own, and the `files` for them.
pub(super) fn rebuild_tree(
    job: &Job,
    attempt: Attempt,
    changes: &[Change],
    files: Vec<File>,
) -> Result<Attempt> {
    // What was given and is as the tip has it was not in the diff, and is still given.
    let is_unseen = |file: &&File| Change::find(&attempt.tree.changes, &file.name).is_none();
    let unseen = Vec::from_iter(attempt.files.iter().filter(is_unseen).cloned());
    let mut tree = TreeBuilder::new(job, attempt);
    tree.files = File::overlaid(&unseen, files).into();
    tree.lay_over_old_tip(changes)?;
    // The reviewed tree may have other attributes, and its files other names.
    #[cfg(feature = "push")]
    super::push::LfsPointers.apply(&mut tree)?;
    Ok(tree.finish())
}

/// The changes of the attempt that was `reviewed`, laid over the tip that another writer has left.
pub(super) fn replay_tree(job: &Job, base: Base, reviewed: &Attempt) -> Result<Attempt> {
    let Attempt { warnings, notes, borrowed, carry, .. } = reviewed.clone();
    let attempt =
        Attempt { warnings, notes, borrowed, carry, is_reviewed: true, ..Attempt::new(job, base) };
    let mut tree = TreeBuilder::new(job, attempt);
    replay::reviewed_changes(&mut tree, reviewed)?;
    #[cfg(feature = "push")]
    super::push::LfsPointers.apply(&mut tree)?;
    protect::WriteList.apply(&mut tree)?;
    Ok(tree.finish())
}
