//! A composed tree, which is in memory as far as it differs from the tip's.

use std::collections::BTreeMap;

use bstr::{BString, ByteSlice};
use gix::ObjectId;
use gix::hashtable::HashMap;
use gix::objs::TreeRef;
use gix::objs::tree::EntryKind;

use super::whole::{Bulk, too_deep};
use crate::error::{Reading, Result};
use crate::git::{Need, Objects};
use crate::limits;
use crate::model::{Change, Leaf, name};

pub(crate) struct Composition {
    pub(crate) root: ObjectId,
    /// The trees that differ from the tip's, children first.
    pub(crate) trees: Vec<BuiltTree>,
    /// Sorted by name.
    pub(crate) changes: Vec<Change>,
    /// The `.gitattributes` files of the new tree that have a say over a given file.
    pub(crate) attribute_files: Vec<(BString, Leaf)>,
    /// The tip's trees that were read.
    #[cfg_attr(not(feature = "push"), expect(dead_code))]
    pub(crate) opened: Vec<ObjectId>,
    /// Those that were not, because the given files make the same.
    #[cfg_attr(not(feature = "push"), expect(dead_code))]
    pub(crate) equal: Vec<ObjectId>,
    /// Where each of `trees` is in that list.
    pub(super) positions: HashMap<ObjectId, usize>,
}

pub(crate) struct BuiltTree {
    /// The directory's whole name.
    pub(crate) name: BString,
    pub(crate) id: ObjectId,
    pub(crate) bytes: Vec<u8>,
    /// The tip's tree of the same name.
    pub(crate) replaces: Option<ObjectId>,
}

impl BuiltTree {
    pub(crate) fn parse(&self) -> Result<TreeRef<'_>> {
        TreeRef::from_bytes(&self.bytes, self.id.kind()).reading("the new tree")
    }

    pub(crate) fn entries(&self) -> Result<Vec<(BString, Leaf)>> {
        Ok(Leaf::all_in(&self.parse()?))
    }
}

impl Composition {
    pub(crate) fn unchanged(root: ObjectId) -> Self {
        let (trees, changes, attribute_files, opened, equal, positions) = Default::default();
        Self { root, trees, changes, attribute_files, opened, equal, positions }
    }

    /// The entries of a tree, which is either one of the new ones or one of `objects`.
    pub(crate) fn entries(&self, objects: &Objects, id: ObjectId) -> Result<Vec<(BString, Leaf)>> {
        self.built(id).map_or_else(|| objects.entries(id), BuiltTree::entries)
    }

    /// The same for the new tree's directory of this name. One that is missing has none.
    pub(crate) fn list(&self, objects: &Objects, directory: &[u8]) -> Result<Vec<(BString, Leaf)>> {
        let mut entries = self.entries(objects, self.root)?;
        for component in directory.split_str("/").filter(|component| !component.is_empty()) {
            let is_it = |(name, leaf): &&(BString, Leaf)| name == component && leaf.is_tree();
            entries = match entries.iter().find(is_it) {
                Some((_, leaf)) => self.entries(objects, leaf.id)?,
                None => Vec::new(),
            };
        }
        Ok(entries)
    }

    /// How its files differ from those of `other`, a tree that it was not composed on.
    pub(crate) fn changes_from(&self, objects: &Objects, other: ObjectId) -> Result<Vec<Change>> {
        self.changes_between(objects, b"", other, self.root, &|_| true)
    }

    /// The same, without looking into a directory unless `looks_into` says so.
    pub(crate) fn some_changes_from(
        &self,
        objects: &Objects,
        other: ObjectId,
        looks_into: &dyn Fn(&[u8]) -> bool,
    ) -> Result<Vec<Change>> {
        self.changes_between(objects, b"", other, self.root, looks_into)
    }

    /// All files below the new tree's directory of this name, with their whole names.
    pub(crate) fn files_below(
        &self,
        objects: &Objects,
        directory: &[u8],
    ) -> Result<Vec<(BString, Leaf)>> {
        let Some(tree) = self.find(objects, directory)?.filter(|leaf| leaf.is_tree()) else {
            return Ok(Vec::new());
        };
        let all = self.changes_between(
            objects,
            directory,
            ObjectId::empty_tree(tree.id.kind()),
            tree.id,
            &|_| true,
        )?;
        Ok(all.into_iter().filter_map(|change| Some((change.name, change.new?))).collect())
    }

    /// What the new tree has under `name`. The empty name is the root.
    pub(crate) fn find(&self, objects: &Objects, name: &[u8]) -> Result<Option<Leaf>> {
        if name.is_empty() {
            return Ok(Some(Leaf { kind: EntryKind::Tree, id: self.root }));
        }
        let (directory, own_name) = name::split(name);
        let mut entries = self.list(objects, directory)?.into_iter();
        Ok(entries.find(|(other, _)| other == own_name).map(|(_, leaf)| leaf))
    }

    /// How the files differ between two trees for `directory`. Only trees that differ are read.
    fn changes_between(
        &self,
        objects: &Objects,
        directory: &[u8],
        old: ObjectId,
        new: ObjectId,
        looks_into: &dyn Fn(&[u8]) -> bool,
    ) -> Result<Vec<Change>> {
        let empty = ObjectId::empty_tree(old.kind());
        let (mut level, mut changes) = (vec![(BString::from(directory), old, new)], Vec::new());
        let (mut bulk, mut lone_bulk) = (Bulk::default(), Bulk::default());
        // The stored directories that only one side has are needed whole. Of the others, only what differs.
        let stored = |id: &ObjectId| self.built(*id).is_none();
        let lone = |old: ObjectId, new: ObjectId| match (old == empty, new == empty) {
            (true, _) => Some(new).filter(stored),
            (_, true) => Some(old).filter(stored),
            _ => None,
        };
        let mut whole = Vec::from_iter(lone(old, new));
        for depth in 0.. {
            if level.is_empty() {
                break;
            } else if depth == limits::STORED_TREE_LEVELS {
                return Err(too_deep());
            }
            lone_bulk.fetch(objects, &std::mem::take(&mut whole))?;
            objects.prefetch(
                Need::Trees,
                level.iter().flat_map(|(_, old, new)| [*old, *new]).filter(stored),
            )?;
            for (directory, old, new) in std::mem::take(&mut level) {
                let is_fetched = lone(old, new).is_some();
                for Change { name, old, new } in
                    differing(self.entries(objects, old)?, self.entries(objects, new)?)
                {
                    let name = name::join(&directory, &name);
                    bulk.count(objects, &name)?;
                    let id = |side: Option<Leaf>| side.map_or(empty, |leaf| leaf.id);
                    if !old.or(new).is_some_and(Leaf::is_tree) {
                        changes.push(Change { name, old, new });
                    } else if looks_into(&name) {
                        whole.extend(lone(id(old), id(new)).filter(|_| !is_fetched));
                        level.push((name, id(old), id(new)));
                    }
                }
            }
        }
        changes.sort_by(|first, second| first.name.cmp(&second.name));
        Ok(changes)
    }

    /// The ids of changed files and directories, each with the one that the tip has.
    #[cfg(feature = "push")]
    pub(crate) fn predecessors(&self) -> HashMap<ObjectId, ObjectId> {
        let files = self.changes.iter().filter_map(|change| {
            Some((change.new?.id, change.old.filter(|old| old.is_regular_file())?.id))
        });
        files.chain(self.trees.iter().filter_map(|tree| Some((tree.id, tree.replaces?)))).collect()
    }

    fn built(&self, id: ObjectId) -> Option<&BuiltTree> {
        self.positions.get(&id).map(|&position| &self.trees[position])
    }
}

/// How the entries of two trees differ. A file and a directory of one name are two changes.
pub(crate) fn differing(old: Vec<(BString, Leaf)>, new: Vec<(BString, Leaf)>) -> Vec<Change> {
    let mut pairs = BTreeMap::<(BString, bool), [Option<Leaf>; 2]>::new();
    for (side, entries) in [old, new].into_iter().enumerate() {
        for (name, leaf) in entries {
            pairs.entry((name, leaf.is_tree())).or_default()[side] = Some(leaf);
        }
    }
    let changes = pairs.into_iter().map(|((name, _), [old, new])| Change { name, old, new });
    changes.filter(|change| change.old != change.new).collect()
}
