//! A tree that is planned, as a value: each edit takes one and returns another.

use std::sync::Arc;

use gix::ObjectId;

use super::{Composition, NewTree, Retention, TreeReader, compose};
use crate::content::File;
use crate::error::Result;
use crate::git::Objects;
use crate::model::{Change, PathSet};

pub(crate) struct PlannedTree {
    /// Access to objects, including the newly built trees.
    pub(crate) objects: Objects,
    /// The tree that the changes are counted from.
    pub(crate) old_root: Option<ObjectId>,
    /// The files that were laid over it, changed or not, sorted by name.
    pub(crate) files: Arc<Vec<File>>,
    pub(crate) composition: Composition,
}

impl PlannedTree {
    /// Lays `files`, which are sorted by name, over what `retention` keeps of `old_root`.
    pub(crate) fn compose(
        mut objects: Objects,
        hash: gix::hash::Kind,
        old_root: Option<ObjectId>,
        files: Arc<Vec<File>>,
        retention: &Retention,
    ) -> Result<Self> {
        let composition = compose(&objects, hash, old_root, &files, retention)?;
        objects.add_in_memory_trees(composition.new_trees());
        Ok(Self { objects, old_root, files, composition })
    }

    /// Makes exactly `changes` to `old_root`. Content comes from `given` where that has it, and else
    /// from the stored tree `source`. The given files that have no change must be as they are there.
    pub(crate) fn with_changes(
        objects: Objects,
        old_root: Option<ObjectId>,
        changes: &[Change],
        given: &[File],
        source: ObjectId,
    ) -> Result<Self> {
        let origin = crate::content::StoredAt::whole_tree(source);
        let file_for = |Change { name, new, .. }: &Change| {
            let leaf = (*new)?;
            Some(match File::find(given, name).filter(|file| file.leaf.id == leaf.id) {
                Some(file) => File { leaf, inherits_mode: false, ..file.clone() },
                None => File::stored(name.clone(), leaf, &origin),
            })
        };
        let unchanged = given.iter().filter(|file| Change::find(changes, &file.name).is_none());
        let files = changes.iter().filter_map(file_for).chain(unchanged.cloned()).collect();
        let deleted = changes.iter().filter(|it| it.new.is_none()).map(|it| it.name.clone());
        let files = Arc::new(File::overlaid(&[], files));
        Self::compose(
            objects,
            source.kind(),
            old_root,
            files,
            &Retention::deleting(deleted.collect()),
        )
    }

    /// Adds `files`, in place of any of the same names.
    pub(crate) fn with_files(self, files: Vec<File>) -> Result<Self> {
        self.edited(files, &Retention::default())
    }

    /// Drops these files and directories, except for the paths that are `spared`.
    pub(crate) fn replacing(
        self,
        dropped: PathSet,
        spared: PathSet,
        files: Vec<File>,
    ) -> Result<Self> {
        self.edited(files, &Retention { dropped, untouched: spared, ..Retention::default() })
    }

    /// Lays `files` over what `retention` keeps of this tree.
    pub(crate) fn edited(mut self, files: Vec<File>, retention: &Retention) -> Result<Self> {
        if files.is_empty() && retention.dropped.is_empty() {
            return Ok(self);
        }
        let root = self.composition.root;
        let files = File::overlaid(&[], files);
        let later = compose(&self.objects, root.kind(), Some(root), &files, retention)?;
        self.objects.add_in_memory_trees(later.new_trees());

        let stays = |file: &File| Change::find(&later.changes, &file.name).is_none();
        if !files.is_empty() || !self.files.iter().all(stays) {
            let all = Arc::make_mut(&mut self.files);
            all.retain(|file| stays(file) && File::find(&files, &file.name).is_none());
            all.extend(files);
            all.sort_by(|first, second| first.name.cmp(&second.name));
        }
        Ok(Self { composition: self.composition.followed_by(later)?, ..self })
    }

    pub(crate) fn hash(&self) -> gix::hash::Kind {
        self.composition.root.kind()
    }

    pub(crate) fn view(&self) -> NewTree<'_> {
        let Self { objects, old_root, files, composition } = self;
        NewTree { objects, old_root: *old_root, files, changes: &composition.changes, composition }
    }

    pub(crate) fn reader(&self) -> TreeReader<'_> {
        self.view().reader()
    }
}
