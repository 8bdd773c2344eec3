//! Refusing to change a file that has been released.

use gix::objs::tree::EntryKind;

use super::{Step, TreeBuilder};
use crate::content::File;
use crate::error::{ErrorKind, Result};
use crate::model::Change;
use crate::warning::Tally;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Overwriting {
    #[default]
    Allow,
    Refuse,
}

impl Step for Overwriting {
    fn apply(&self, tree: &mut TreeBuilder<'_>) -> Result<()> {
        if *self == Self::Allow {
            return Ok(());
        }
        let options = tree.job.options();
        let updated = options.steps.updates.names(&options.carry.directory())?;
        // After a restart, the composition so far does not compare with the tip.
        let root = tree
            .attempt
            .base
            .old_tip()
            .map(|commit| commit.tree)
            .filter(|it| Some(*it) != tree.old_root);
        let from_tip =
            root.map(|root| tree.composition.changes_from(&tree.objects, root)).transpose()?;
        let overwrites = |Change { name, old, new }: &&Change| {
            // A link such as `latest` is there to be moved.
            let differs = old
                .zip(*new)
                .is_some_and(|(old, new)| old.id != new.id && old.kind != EntryKind::Link);
            differs && File::find(&tree.files, name).is_some() && !updated.contains(name)
        };
        let changes = from_tip.as_ref().unwrap_or(&tree.composition.changes);
        match Tally::from_iter(changes.iter().filter(overwrites).map(|it| &it.name)).names() {
            None => Ok(()),
            Some(names) => Err(ErrorKind::Conflict
                .error(format!("the branch already has other content for {names}"))
                .with_hint("publish it under a new name, or leave it out with --exclude")),
        }
    }
}
