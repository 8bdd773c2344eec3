//! Dropping all but the last few of the names that match, or those that nobody updates.

use std::time::Duration;

use bstr::BString;
use gix::ObjectId;

use super::{Effects, Step, TreeBuilder, versions};
use crate::environment::Environment;
use crate::error::Result;
use crate::history::FirstParents;
use crate::model::History;
use crate::publish::Options;
use crate::tree::{Prune, PruneLimit, VersionOrder};
use crate::warning::WarningKind;

/// A commit counts as old only if so many before it are too. One backdated commit expires nothing.
const WITNESSES: usize = 100;

/// Each glob, and which of its matches stay.
#[derive(Clone, Debug, Default)]
pub(crate) struct Prunes(pub(crate) Vec<(BString, PruneLimit)>);

impl Prunes {
    fn parsed(&self) -> Result<Vec<Prune>> {
        self.0.iter().map(|(glob, limit)| Prune::new(glob, *limit)).collect()
    }
}

impl Step for Prunes {
    fn check(&self, _: &Options, _: &Environment) -> Result<Effects> {
        let is_on = !self.parsed()?.is_empty();
        Ok(Effects {
            edits_tip: is_on,
            keeps_the_rest: is_on,
            drops_files: is_on,
            ..Effects::default()
        })
    }

    fn apply(&self, tree: &mut TreeBuilder<'_>) -> Result<()> {
        let (order, mut surplus) = (VersionOrder::of(&tree.job.branch.repo.config), Vec::new());
        for prune in self.parsed()? {
            for name in versions::aliased_names(tree, &prune.directory)? {
                tree.carry.spare_from_pruning(name);
            }
            let aged =
                if let PruneLimit::Age(age) = prune.limit { tree_before(tree, age)? } else { None };
            surplus.extend(prune.surplus(
                tree.new_tree(),
                &tree.composition,
                &tree.carry,
                &order,
                aged,
            )?);
        }
        if surplus.is_empty() {
            return Ok(());
        }
        tree.carry.prune(surplus);
        tree.compose()
    }
}

/// The tree of the newest commit that is older than `age`, if the history reaches so far.
fn tree_before(tree: &mut TreeBuilder<'_>, age: Duration) -> Result<Option<ObjectId>> {
    if tree.job.options().history != History::Append {
        let warning = WarningKind::NeverExpires
            .warning("pruning by age needs the branch's history, which this run drops")
            .with_hint("keep the history, or prune by count");
        tree.attempt
            .warnings
            .extend(Some(warning).filter(|it| !tree.attempt.warnings.contains(it)));
    }
    let Some(tip) = &tree.attempt.base.tip.commit else { return Ok(None) };
    let now = tree.job.authorship.committer().time.seconds;
    let (limit, mut found) = (now.saturating_sub_unsigned(age.as_secs()), None);
    for commit in FirstParents::new(&tree.objects, tip.id, 2 * WITNESSES) {
        let commit = commit?;
        found = match found {
            _ if commit.committed_at >= limit => None,
            None => Some((commit.tree, 0)),
            Some((root, witnesses)) => Some((root, witnesses + 1)),
        };
        if found.is_some_and(|(_, witnesses)| witnesses == WITNESSES) {
            break;
        }
    }
    Ok(found.map(|(root, _)| root))
}
