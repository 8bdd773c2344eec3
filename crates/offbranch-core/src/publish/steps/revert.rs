//! Taking back what one commit of the branch has changed.

use bstr::{BString, ByteSlice};

use super::{Effects, Step, TreeBuilder, replay};
use crate::environment::Environment;
use crate::error::{Error, ErrorKind, Result, usage};
use crate::history::FirstParents;
use crate::message::CommitEncoding;
use crate::model::{ExistingCommit, name};
use crate::publish::Options;
use crate::publish::revision::Preference;
use crate::text::shown;
use crate::tree::Composition;
use crate::warning::Tally;

/// The revision, if there is one to revert.
#[derive(Clone, Debug, Default)]
pub(crate) struct Revert(pub(crate) Option<BString>);

impl Step for Revert {
    fn check(&self, _: &Options, _: &Environment) -> Result<Effects> {
        let is_on = self.0.is_some();
        Ok(Effects {
            edits_tip: is_on,
            keeps_the_rest: is_on,
            drops_files: is_on,
            stands_alone: is_on,
            ..Effects::default()
        })
    }

    #[cfg(feature = "push")]
    fn revisions(&self) -> Vec<&BString> {
        Vec::from_iter(&self.0)
    }

    fn apply(&self, tree: &mut TreeBuilder<'_>) -> Result<()> {
        let Some(revision) = &self.0 else { return Ok(()) };
        let (later, commit, parent) = find_on_branch(tree, revision)?;
        let mut changes =
            Composition::unchanged(parent.tree).changes_from(&tree.objects, commit.tree)?;
        let mut carry = tree.job.branch.request.carry.clone();
        changes
            .retain(|it| it.old.or(it.new).is_some_and(|leaf| !carry.names(&it.name, leaf.kind)));
        let conflicts = replay::lay_over_tip(tree, changes)?;
        if !conflicts.is_empty() {
            return Err(conflict(tree, &conflicts, &commit, &later)?);
        }
        let encoding = CommitEncoding::of(&tree.job.branch.repo.config);
        tree.attempt.suggested_message =
            Some(message(&commit, &encoding.recode(&commit, &commit.message)));
        tree.attempt.borrowed.push(parent.tree);
        Ok(())
    }
}

/// The commits after the one that `revision` names, newest first; that one; and its parent.
fn find_on_branch(
    tree: &TreeBuilder<'_>,
    revision: &[u8],
) -> Result<(Vec<ExistingCommit>, ExistingCommit, ExistingCommit)> {
    let (branch, tip) = (&tree.job.branch, &tree.attempt.base.tip);
    let id = branch.resolve(tip, revision, Preference::Remote)?;
    let refuse =
        |problem: &str, hint| usage(format!("cannot revert {}: {problem}", shown(revision)), hint);
    let mut walk = tip.commit.iter().flat_map(|tip| FirstParents::new(&tree.objects, tip.id, 16));
    let mut later = Vec::new();
    let commit = loop {
        match walk.next().transpose()? {
            Some(commit) if commit.id == id => break commit,
            Some(other) => later.push(other),
            None => {
                return Err(refuse("it is not in the branch's history", "take an id from --log"));
            }
        }
    };
    match (&commit.parents[..], walk.next().transpose()?) {
        ([], _) => Err(refuse(
            "it has no parent",
            "delete its files with --remove, or bring others back with --copy",
        )),
        ([_], Some(parent)) => Ok((later, commit, parent)),
        ([_], None) => {
            Err(refuse("this shallow clone lacks its parent", "fetch more history, or use --push"))
        }
        _ => Err(refuse("it is a merge", "bring the files of an earlier commit back with --copy")),
    }
}

fn conflict(
    tree: &TreeBuilder<'_>,
    names: &[BString],
    reverted: &ExistingCommit,
    later: &[ExistingCommit],
) -> Result<Error> {
    // Halving finds a commit that has changed the file, and reads only a few trees.
    let left = tree.objects.entry(reverted.tree, &names[0])?;
    let differs = |commit: &ExistingCommit| {
        tree.objects.entry(commit.tree, &names[0]).is_ok_and(|it| it != left)
    };
    let culprit = later.get(later.partition_point(differs).saturating_sub(1)).unwrap_or(reverted);
    let (culprit, first) = (culprit.id.to_hex_with_len(7), shown(&names[0]));
    let mut hint =
        format!("revert {culprit} first, or leave the file as it is with --keep {first}");
    if names.iter().any(|it| name::split(it).1 == b"versions.json") {
        hint += "; to take a version back, use --remove-version";
    }
    let (reverted, names) =
        (reverted.id.to_hex_with_len(7), Tally::from_iter(names).names().unwrap_or_default());
    Ok(ErrorKind::Conflict
        .error(format!("cannot revert {reverted}: {culprit} has since changed {names}"))
        .with_hint(hint))
}

/// The words of `git revert`.
fn message(commit: &ExistingCommit, text: &[u8]) -> Vec<u8> {
    let subject = text.lines().find(|line| !line.trim_ascii().is_empty()).unwrap_or_default();
    let title = match subject.strip_prefix(b"Revert \"").filter(|it| !it.starts_with(b"Revert \""))
    {
        Some(original) => [b"Reapply \"", original].concat(),
        None => [b"Revert \"", subject, b"\""].concat(),
    };
    [title, format!("\n\nThis reverts commit {}.\n", commit.id).into()].concat()
}
