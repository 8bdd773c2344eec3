//! Laying the hashed files over one tip.

use std::collections::HashMap;
use std::sync::Arc;

use bstr::BString;
use gix::ObjectId;
use gix::objs::Kind;

use super::{Base, Destination, lint};
use crate::content::File;
use crate::error::{ErrorKind, Result, usage};
use crate::git::Objects;
use crate::model::{ExistingCommit, History, Warning};
use crate::pack::Object;
use crate::progress::Monitor;
use crate::sources::Hashed;
use crate::tree::{self, Carry, Composition, NewTree, Stamps};

/// All that goes into the new tree besides the tip.
pub(crate) struct Recipe {
    pub(crate) hashed: Hashed,
    pub(crate) carry: Carry,
    pub(crate) stamps: Option<Stamps>,
    pub(crate) monitor: Monitor,
    pub(crate) history: History,
    /// Whether to commit even when the tree is unchanged.
    pub(crate) forces_commit: bool,
    pub(crate) has_tags: bool,
    /// False if only the first tip will do.
    pub(crate) may_retry: bool,
}

/// The new tree on one tip.
#[derive(Clone)]
pub(crate) struct Staged {
    pub(crate) base: Base,
    /// Sorted by name. Every blob that the tip does not have is among them.
    pub(crate) files: Arc<Vec<File>>,
    pub(crate) tree: Arc<Composition>,
    /// Those that depend on the tip, and so hold only if this attempt lands.
    pub(crate) warnings: Vec<Warning>,
    history: History,
    forces_commit: bool,
    has_tags: bool,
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
        let (objects, hash) = (destination.objects(), destination.object_hash());
        let (mut carry, old_root) = (self.carry.clone(), base.tree());
        let files = Arc::clone(&self.hashed.files);
        let tree = Arc::new(tree::compose(&objects, hash, old_root, &files, &mut carry)?);
        let warnings = base.warnings.iter().cloned().chain(carry.warnings(&tree.changes)).collect();
        let Self { history, forces_commit, has_tags, .. } = *self;
        let mut staged = Staged { base, files, tree, warnings, history, forces_commit, has_tags };

        let attribute_files = read_files(staged.new_tree(&objects), self.hashed.attribute_files())?;
        let mut about_content = Vec::new();
        if let Some(files) = self.hashed.apply_attributes(&attribute_files, &mut about_content)? {
            let tree = tree::compose(&objects, hash, old_root, &files, &mut self.carry.clone())?;
            staged = staged.with_tree(files, tree);
        }
        if let (Some(stamps), Some(root)) = (&self.stamps, old_root) {
            let mut as_it_was = staged.with_tree(
                Vec::new(),
                Composition { root, trees: Vec::new(), changes: Vec::new() },
            );
            let mut notes = Vec::new();
            if as_it_was.is_unchanged()
                && stamps.explain_all(
                    staged.new_tree(&objects),
                    &|| destination.objects(),
                    &self.monitor,
                    &mut notes,
                )?
            {
                std::mem::swap(&mut staged, &mut as_it_was);
            }
            staged.warnings.append(&mut notes);
        }
        if !staged.is_unchanged() {
            destination.check(&staged)?;
            about_content.extend(lint::warnings(
                staged.new_tree(&objects),
                &staged.tree,
                &mut self.carry.clone(),
            )?);
            staged.warnings.append(&mut about_content);
        }
        Ok(staged)
    }
}

/// Those of `names` that are regular files in the new tree, with their content.
fn read_files(
    tree: NewTree<'_>,
    names: impl IntoIterator<Item = BString>,
) -> Result<HashMap<BString, Vec<u8>>> {
    let mut found = Vec::new();
    for name in names {
        let leaf = match (tree.file(&name), tree.change(&name)) {
            (Some(file), _) => Some(file.leaf),
            (None, None) => tree.old_leaf(&name)?,
            (None, Some(_)) => None,
        };
        found.extend(leaf.filter(|leaf| leaf.is_regular_file()).map(|leaf| (name, leaf)));
    }
    Ok(tree.contents(found)?.into_iter().collect())
}

impl Staged {
    pub(crate) fn with_tree(&self, files: Vec<File>, tree: Composition) -> Self {
        Self { files: Arc::new(files), tree: Arc::new(tree), ..self.clone() }
    }

    pub(crate) fn new_tree<'a>(&'a self, objects: &'a Objects) -> NewTree<'a> {
        NewTree {
            objects,
            old_root: self.base.tree(),
            files: &self.files,
            changes: &self.tree.changes,
        }
    }

    /// Whether no commit is needed.
    pub(crate) fn is_unchanged(&self) -> bool {
        let drops_history = self.history == History::Discard
            && self.base.tip.as_ref().is_some_and(|tip| !tip.parents.is_empty());
        let is_same_tree =
            self.base.tree().map_or(self.tree.changes.is_empty(), |old| old == self.tree.root);
        is_same_tree && !self.forces_commit && !drops_history
    }

    /// Whether an unchanged run moves a ref all the same, and so can lose a race.
    pub(crate) fn moves_refs(&self) -> bool {
        self.has_tags || self.base.current != self.base.tip.as_ref().map(|tip| tip.id)
    }

    pub(crate) fn parents(&self) -> &[ObjectId] {
        match (&self.base.tip, self.history) {
            (None, _) | (_, History::Discard) => &[],
            (Some(tip), History::Append) => std::slice::from_ref(&tip.id),
            (Some(tip), History::Amend) => &tip.parents,
        }
    }

    pub(crate) fn amended(&self) -> Option<&ExistingCommit> {
        self.base.tip.as_ref().filter(|_| self.history == History::Amend)
    }

    /// Refuses now what would otherwise be refused only after the objects are written.
    pub(crate) fn check_tags(&self, destination: &dyn Destination) -> Result<()> {
        match &self.base.tip {
            _ if !self.has_tags => Ok(()),
            _ if !self.is_unchanged() => destination.check_tags(None),
            Some(tip) => destination.check_tags(Some(tip.id)),
            None => Err(usage("there is no commit to tag", "name some files to commit")),
        }
    }

    /// The ids of changed files and directories, each with the one that the tip has.
    #[cfg(feature = "push")]
    pub(super) fn predecessors(&self) -> gix::hashtable::HashMap<ObjectId, ObjectId> {
        let files = self.tree.changes.iter().filter_map(|change| {
            Some((change.new?.id, change.old.filter(|old| old.is_regular_file())?.id))
        });
        files
            .chain(self.tree.trees.iter().filter_map(|tree| Some((tree.id, tree.replaces?))))
            .collect()
    }

    /// The blobs and the trees that the tip may not have, each after those that it refers to.
    pub(super) fn new_objects(&self) -> Vec<Object<'_>> {
        let mut files = self.files.iter();
        let changed = self.tree.changes.iter().filter(|change| change.new.is_some());
        // Both lists are sorted by name, and every change that adds content has its file.
        let blobs = changed.filter_map(move |change| files.find(|file| file.name == change.name));
        let trees =
            self.tree.trees.iter().map(|tree| Object::Built(Kind::Tree, tree.id, &tree.bytes));
        blobs.map(Object::Blob).chain(trees).collect()
    }
}
