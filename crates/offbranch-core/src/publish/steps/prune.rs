//! Dropping all but the last few of the names that match.

use bstr::BString;

use super::{Effects, Step, TreeBuilder};
use crate::environment::Environment;
use crate::error::Result;
use crate::publish::Options;
use crate::tree::{Prune, VersionOrder};

/// Each glob, and how many of its matches stay.
#[derive(Clone, Debug, Default)]
pub(crate) struct Prunes(pub(crate) Vec<(BString, usize)>);

impl Prunes {
    fn parsed(&self) -> Result<Vec<Prune>> {
        self.0.iter().map(|(glob, count)| Prune::new(glob, *count)).collect()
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
            surplus.extend(prune.surplus(
                tree.new_tree(),
                &tree.composition,
                &tree.carry,
                &order,
            )?);
        }
        if surplus.is_empty() {
            return Ok(());
        }
        tree.carry.prune(surplus);
        tree.compose()
    }
}
