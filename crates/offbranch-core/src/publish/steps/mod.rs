//! Laying the hashed files over one tip, step by step. After a lost race it is all done again.

use std::collections::HashMap;
use std::sync::Arc;

use bstr::BString;

use super::update::{Update, Updating, filtered_update};
use super::{Base, Destination, Staged, Tags, lint};
use crate::content::File;
use crate::error::{ErrorKind, Result};
use crate::git::Objects;
use crate::model::{History, Tally, Warning, WarningKind, name};
use crate::progress::Monitor;
use crate::repo::Repo;
use crate::sources::{Attributes, Hashed};
use crate::tree::{self, Carry, Composition, NewTree, Prune, Stamps, VersionOrder};

/// What the options say about the new tree. It is checked before any file is read.
pub(crate) struct Shape {
    pub(crate) carry: Carry,
    pub(crate) stamps: Option<Stamps>,
    pub(crate) prunes: Vec<Prune>,
    pub(crate) updates: Vec<Update>,
    pub(crate) tags: Arc<Tags>,
}

/// All that goes into the new tree besides the tip.
pub(crate) struct Recipe {
    pub(crate) repo: Arc<Repo>,
    pub(crate) hashed: Hashed,
    pub(crate) shape: Shape,
    pub(crate) monitor: Monitor,
    pub(crate) history: History,
    /// Whether to commit even when the tree is unchanged.
    pub(crate) forces_commit: bool,
    /// False if only the first tip will do.
    pub(crate) may_retry: bool,
}

impl Recipe {
    /// Stages on `base` or, if that vanishes while it is being read, on the tip that follows it.
    pub(crate) fn stage(&self, destination: &dyn Destination, mut base: Base) -> Result<Staged> {
        loop {
            match self.stage_once(destination, base) {
                Err(error) if error.kind() == ErrorKind::BranchMoved && self.may_retry => {
                    destination.recover_from_lost_race()?;
                    base = destination.base()?;
                }
                staged => return staged,
            }
        }
    }

    fn stage_once(&self, destination: &dyn Destination, base: Base) -> Result<Staged> {
        let objects = destination.objects();
        let empty = gix::ObjectId::empty_tree(destination.object_hash());
        let staged = Staged {
            files: Arc::clone(&self.hashed.files),
            tree: Arc::new(Composition::unchanged(base.tree().unwrap_or(empty))),
            warnings: base.warnings.clone(),
            tags: Arc::clone(&self.shape.tags),
            history: self.history,
            forces_commit: self.forces_commit,
            base,
        };
        if staged.base.is_superseded {
            return Ok(staged);
        }
        let mut work = Work {
            recipe: self,
            destination,
            objects: &objects,
            order: VersionOrder::of(&self.repo.config),
            carry: self.shape.carry.clone(),
            staged,
            about_rules: Vec::new(),
            about_content: Vec::new(),
        };
        work.compose()?;
        work.apply_attributes()?;
        work.prune()?;
        work.update()?;
        work.drop_trivial_changes()?;
        work.finish()
    }
}

/// One staging. Each step that changes the files or the rules composes the tree again.
struct Work<'a> {
    recipe: &'a Recipe,
    destination: &'a dyn Destination,
    objects: &'a Objects,
    order: VersionOrder,
    /// It has matched nothing yet. Each composition gets a copy.
    carry: Carry,
    staged: Staged,
    about_rules: Vec<Warning>,
    /// These count only if a commit is made.
    about_content: Vec<Warning>,
}

impl Work<'_> {
    fn tree(&self) -> NewTree<'_> {
        self.staged.new_tree(self.objects)
    }

    fn compose(&mut self) -> Result<()> {
        let (given, hash) = (&self.staged.files, self.destination.object_hash());
        let stand_ins = self.recipe.shape.updates.iter().map(|it| it.stand_in(given, hash));
        self.compose_with(stand_ins.collect::<Result<_>>()?)
    }

    /// Composes with `more` among the files. Of several with one name, the last counts.
    fn compose_with(&mut self, more: Vec<File>) -> Result<()> {
        if !more.is_empty() {
            let mut files = Vec::from_iter(more.into_iter().rev());
            files.extend_from_slice(&self.staged.files);
            files.sort_by(|first, second| first.name.cmp(&second.name));
            files.dedup_by(|second, first| first.name == second.name);
            self.staged.files = Arc::new(files);
        }
        let (Staged { base, files, .. }, mut carry) = (&self.staged, self.carry.clone());
        let hash = self.destination.object_hash();
        let tree = tree::compose(self.objects, hash, base.tree(), files, &mut carry)?;
        self.about_rules = carry.warnings(&tree.changes).collect();
        self.staged.tree = Arc::new(tree);
        Ok(())
    }

    /// Gives the new tree's own `.gitattributes` files their say over line ends and LFS.
    fn apply_attributes(&mut self) -> Result<()> {
        let Recipe { hashed, shape: Shape { updates, .. }, .. } = self.recipe;
        if !hashed.depends_on_attributes() && updates.is_empty() && self.destination.url().is_none()
        {
            return Ok(());
        }
        let files: HashMap<BString, Vec<u8>> = self.staged.attribute_files(self.objects)?;
        let mut attributes = Attributes::of_tree(&files, hashed.case)?;
        for Update { name, .. } in updates {
            if attributes.of(name)?.filter_name().is_some() {
                return Err(filtered_update(name));
            }
        }
        let mut changed = hashed.apply_attributes(&files, &mut self.about_content)?;
        changed.extend(self.destination.apply_lfs(hashed, &files, &mut self.about_content)?);
        if changed.is_empty() { Ok(()) } else { self.compose_with(changed) }
    }

    fn prune(&mut self) -> Result<()> {
        let mut surplus = Vec::new();
        for prune in &self.recipe.shape.prunes {
            surplus.extend(prune.surplus(
                self.tree(),
                &self.staged.tree,
                &self.carry,
                &self.order,
            )?);
        }
        if surplus.is_empty() {
            return Ok(());
        }
        self.carry.prune(surplus);
        self.compose_with(Vec::new())
    }

    fn update(&mut self) -> Result<()> {
        let Recipe { repo, monitor, shape, .. } = self.recipe;
        let (order, composition) = (&self.order, &*self.staged.tree);
        let files = Updating { repo, monitor, order, tree: self.tree(), composition }
            .run(&shape.updates)?;
        if files.is_empty() { Ok(()) } else { self.compose_with(files) }
    }

    /// Falls back to the tree of the commit that is there, if no change to it counts.
    fn drop_trivial_changes(&mut self) -> Result<()> {
        let Recipe { shape: Shape { stamps, .. }, monitor, .. } = self.recipe;
        let Some(root) = self.staged.base.resting_commit().map(|it| it.tree) else { return Ok(()) };
        let mut as_it_was = self.staged.with_tree(Vec::new(), Composition::unchanged(root));
        if !as_it_was.is_unchanged() {
            return Ok(());
        }
        let is_trivial = match stamps {
            _ if root == self.staged.tree.root => true,
            None => false,
            Some(stamps) => {
                let restarts = self.staged.base.restarted().is_some();
                let from_tip = restarts.then(|| self.staged.tree.changes_from(self.objects, root));
                let from_tip = from_tip.transpose()?;
                let changes = from_tip.as_ref().unwrap_or(&self.staged.tree.changes);
                let (tree, mut notes) = (NewTree { changes, ..self.tree() }, Vec::new());
                let destination = self.destination;
                let is_trivial =
                    stamps.explain_all(tree, &|| destination.objects(), monitor, &mut notes)?;
                self.about_rules.append(&mut notes);
                is_trivial
            }
        };
        if is_trivial {
            std::mem::swap(&mut self.staged, &mut as_it_was);
        }
        Ok(())
    }

    fn finish(mut self) -> Result<Staged> {
        let mut warnings = std::mem::take(&mut self.about_rules);
        if !self.staged.is_unchanged() {
            self.destination.check(&self.staged)?;
            warnings.append(&mut self.about_content);
            warnings.extend(lint::warnings(
                self.tree(),
                &self.staged.tree,
                &mut self.carry.clone(),
            )?);
            warnings.extend(self.lost_by_restart()?);
        }
        self.staged.warnings.append(&mut warnings);
        Ok(self.staged)
    }

    /// Whoever replaces one directory expects the others to stay, and after a restart they do not.
    fn lost_by_restart(&self) -> Result<Option<Warning>> {
        let (Some(tip), Some(into)) = (self.staged.base.restarted(), self.carry.only_directory())
        else {
            return Ok(None);
        };
        let changes = self.staged.tree.changes_from(self.objects, tip.tree)?;
        let is_meant = |name: &BString| {
            name::strip_directory(name, into).is_some() || self.tree().change(name).is_some()
        };
        let lost = changes.iter().filter(|it| it.new.is_none() && !is_meant(&it.name));
        Ok(lost.map(|change| &change.name).collect::<Tally>().warning(
            WarningKind::RestartDeletes,
            "the branch starts afresh, and loses files outside the replaced directory",
            "to keep them, drop --no-history, or give them all in one run",
        ))
    }
}
