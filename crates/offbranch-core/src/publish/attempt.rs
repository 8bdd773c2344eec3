//! The new tree on one tip, and what follows from it.

use std::collections::HashMap;
use std::sync::Arc;

use bstr::BString;
use gix::ObjectId;
use gix::objs::Kind;

use super::{Base, Destination, Tags};
use crate::content::File;
use crate::error::{Result, usage};
use crate::git::Objects;
use crate::model::{ExistingCommit, History, Warning};
use crate::pack::Object;
use crate::tree::{Composition, NewTree};

#[derive(Clone)]
pub(crate) struct Staged {
    pub(crate) base: Base,
    /// Sorted by name. Every blob that the tip does not have is among them.
    pub(crate) files: Arc<Vec<File>>,
    pub(crate) tree: Arc<Composition>,
    /// Those that depend on the tip, and so hold only if this attempt lands.
    pub(crate) warnings: Vec<Warning>,
    pub(super) tags: Arc<Tags>,
    pub(super) history: History,
    pub(super) forces_commit: bool,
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

    /// The content of the new tree's `.gitattributes` files that have a say over a given file.
    pub(super) fn attribute_files(&self, objects: &Objects) -> Result<HashMap<BString, Vec<u8>>> {
        let contents = self.new_tree(objects).contents(self.tree.attribute_files.clone())?;
        Ok(contents.into_iter().collect())
    }

    /// Whether no commit is needed.
    pub(crate) fn is_unchanged(&self) -> bool {
        let has_it_all = match (&self.base.tip, self.history) {
            (Some(tip), History::Discard) => {
                tip.tree == self.tree.root && tip.parents == self.parents()
            }
            (None, History::Discard) if self.base.start.is_some() => false,
            _ => self.base.tree().map_or(self.tree.changes.is_empty(), |old| old == self.tree.root),
        };
        self.base.is_superseded || has_it_all && !self.forces_commit
    }

    /// Whether an unchanged run moves a ref all the same, and so can lose a race.
    pub(crate) fn moves_refs(&self) -> bool {
        let moves_branch = self.base.current != self.base.resting_commit().map(|it| it.id);
        !self.base.is_superseded && (moves_branch || !self.tags.is_empty())
    }

    pub(crate) fn parents(&self) -> &[ObjectId] {
        match (&self.base.start, &self.base.tip, self.history) {
            (Some(parent), ..) | (None, Some(parent), History::Append) => {
                std::slice::from_ref(&parent.id)
            }
            (None, Some(tip), History::Amend) => &tip.parents,
            (None, None, _) | (None, _, History::Discard) => &[],
        }
    }

    pub(crate) fn amended(&self) -> Option<&ExistingCommit> {
        self.base.tip.as_ref().filter(|_| self.history == History::Amend)
    }

    /// Refuses now what would otherwise be refused only after the objects are written.
    pub(crate) fn check_tags(&self, destination: &dyn Destination) -> Result<()> {
        let commit = match self.base.resting_commit() {
            _ if self.tags.is_empty() || self.base.is_superseded => return Ok(()),
            _ if !self.is_unchanged() => None,
            Some(commit) => Some(commit.id),
            None => return Err(usage("there is no commit to tag", "name some files to commit")),
        };
        self.tags.to_set(destination, commit).map(drop)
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

    /// The given files that differ from the tip's.
    pub(super) fn changed_files(&self) -> impl Iterator<Item = &File> {
        let mut files = self.files.iter();
        let changed = self.tree.changes.iter().filter(|change| change.new.is_some());
        // Both lists are sorted by name, and every change that adds content has its file.
        changed.filter_map(move |change| files.find(|file| file.name == change.name))
    }

    /// The blobs and the trees that the tip may not have, each after those that it refers to.
    pub(super) fn new_objects(&self) -> Vec<Object<'_>> {
        let trees =
            self.tree.trees.iter().map(|tree| Object::Built(Kind::Tree, tree.id, &tree.bytes));
        self.changed_files().map(Object::Blob).chain(trees).collect()
    }
}
