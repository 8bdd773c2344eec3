//! Falling back to the old tip's tree, if it differs only in build stamps.

use std::sync::Arc;

use super::{Effects, Step, TreeBuilder};
use crate::environment::Environment;
use crate::error::Result;
use crate::publish::{Action, Options};
use crate::tree::{Composition, StampRules, Stamps};

impl Step for StampRules {
    fn check(&self, _: &Options, env: &Environment) -> Result<Effects> {
        Stamps::new(self, env)?;
        Ok(Effects { reads_old_files: !self.expressions.is_empty(), ..Effects::default() })
    }

    fn apply(&self, tree: &mut TreeBuilder<'_>) -> Result<()> {
        if tree.always_count.iter().any(|name| tree.new_tree().change(name).is_some()) {
            return Ok(());
        }
        let (job, attempt) = (tree.job, &tree.attempt);
        let would_stay = |root: &_| attempt.action_for(job, *root) == Action::Stay;
        let old_root =
            tree.old_root.filter(|root| *root != tree.composition.root).filter(would_stay);
        let Some((old_root, stamps)) =
            old_root.zip(Stamps::new(self, &job.branch.repo.config.env)?)
        else {
            return Ok(());
        };
        let (store, mut warnings) = (&attempt.base.tip.store, Vec::new());
        let monitor = job.branch.monitor();
        if stamps.explain_all(tree.new_tree(), &|| store.objects(), monitor, &mut warnings)? {
            tree.files = Arc::default();
            tree.composition = Arc::new(Composition::unchanged(old_root));
        }
        tree.attempt.warnings.extend(warnings);
        Ok(())
    }
}
