//! The order of the last steps: message, commit object, objects on disk, ref.

use std::borrow::Cow;

use bstr::ByteSlice;
use gix::ObjectId;
use gix::objs::Kind;

use super::{HookRunner, object};
use crate::branch::{Swap, Swapped};
use crate::content::object_id;
use crate::store::{self, Object};
use crate::text::shown;
use crate::{Commit, ErrorKind, History, Outcome, Plan, Result, Warning, message};

pub(crate) fn land(original: &Plan) -> Result<Outcome> {
    let hooks = HookRunner::new(original)?;
    let mut plan = Cow::Borrowed(original);
    let mut message = None;
    loop {
        let git = plan.repo.git();
        plan.check_tags(&git)?;
        let outcome = if plan.is_unchanged() {
            settle(&plan, &git)?
        } else {
            let message = match &message {
                Some(message) => message,
                None => match final_message(&hooks)? {
                    Some(text) => message.insert(text),
                    None => return Ok(Outcome::Aborted),
                },
            };
            commit(&plan, &git, message, &hooks)?
        };
        if let Some(outcome) = outcome {
            return Ok(outcome);
        }

        // Each lost race is one that another writer won, so the loop ends.
        if plan.is_reviewed || plan.settings.history == History::Amend {
            return Err(ErrorKind::BranchMoved
                .error(format!("the branch {} has moved meanwhile", shown(&plan.target.name)))
                .with_hint("look at its new tip, then run again"));
        }
        plan = Cow::Owned(plan.redone(&git)?);
    }
}

fn final_message(hooks: &HookRunner<'_>) -> Result<Option<Vec<u8>>> {
    let mut wording = hooks.prepare_message()?;
    hooks.check_message(&mut wording)?;
    wording.finish()
}

/// With nothing to commit, the tags and a local branch that is missing or behind still go to the tip.
fn settle(plan: &Plan, git: &gix::Repository) -> Result<Option<Outcome>> {
    let Some(tip) = &plan.base.tip else { return Ok(Some(Outcome::Unchanged)) };
    let reflog_message = b"branch (off branch): follow the remote";
    let mut problems = Vec::new();
    let swapped = Swap { plan, new: tip.id, reflog_message }.run(git, &mut problems)?;
    match (swapped, problems.first()) {
        (Swapped::Lost, _) => Ok(None),
        (Swapped::Done, None) => Ok(Some(Outcome::Unchanged)),
        (Swapped::Done, Some(problem)) => Err(ErrorKind::Io
            .error(problem.to_string())
            .with_hint(problem.hint().unwrap_or_default())),
    }
}

/// Returns none if another writer moved the branch first.
fn commit(
    plan: &Plan,
    git: &gix::Repository,
    message: &[u8],
    hooks: &HookRunner<'_>,
) -> Result<Option<Outcome>> {
    // Losing is cheap before anything is signed or written.
    if plan.target.read(git)? != plan.base.local {
        return Ok(None);
    }
    let mut warnings: Vec<Warning> = Vec::new();
    let bytes = object::build(plan, git, message, &mut warnings)?;
    let id = object_id(git.object_hash(), Kind::Commit, &bytes)?;
    store::write(&plan.repo, new_objects(plan, id, &bytes), &plan.settings.monitor)?;

    let kind = if plan.base.tip.is_none() { "initial, off branch" } else { "off branch" };
    let first_line = message.lines().next().unwrap_or_default();
    let reflog_message = &[format!("commit ({kind}): ").as_bytes(), first_line].concat();
    if let Swapped::Lost = (Swap { plan, new: id, reflog_message }).run(git, &mut warnings)? {
        return Ok(None);
    }
    hooks.announce(id, &mut warnings);

    let commit = Commit {
        id,
        tree: plan.tree.root,
        parent: plan.parents().first().copied(),
        subject: message::subject(message),
        counts: plan.counts(),
        warnings,
    };
    Ok(Some(if plan.creates_branch() {
        Outcome::Created(commit)
    } else {
        Outcome::Updated(commit)
    }))
}

/// All that the tip may not have, each after the objects that it refers to.
fn new_objects<'a>(plan: &'a Plan, id: ObjectId, commit: &'a [u8]) -> Vec<Object<'a>> {
    let mut files = plan.files.iter();
    let changed = plan.changes().iter().filter(|it| it.new.is_some());
    // Both lists are sorted by name, and every change that adds content has its file.
    let blobs = changed.filter_map(move |change| files.find(|file| file.name == change.name));
    let trees = plan.tree.trees.iter().map(|(id, bytes)| Object::Built(Kind::Tree, *id, bytes));
    blobs.map(Object::Blob).chain(trees).chain([Object::Built(Kind::Commit, id, commit)]).collect()
}
