//! A composed tree, which is in memory as far as it differs from the tip's.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use bstr::BString;
use gix::ObjectId;
use gix::objs::TreeRef;

use super::PatternLog;
use crate::error::{Reading, Result};
use crate::model::{Change, Leaf, name};

#[derive(Clone)]
pub(crate) struct Composition {
    pub(crate) root: ObjectId,
    /// The trees that differ from the tip's, children first.
    pub(crate) trees: Vec<BuiltTree>,
    /// The changed files, sorted by name.
    pub(crate) changes: Vec<Change>,
    /// The `.gitattributes` files of the new tree that apply to a given file.
    pub(crate) attribute_files: Vec<(BString, Leaf)>,
    /// The tip's trees that were read.
    pub(crate) opened: Vec<ObjectId>,
    /// The tip's trees that were not read, because the given files make the same.
    pub(crate) equal: Vec<ObjectId>,
    pub(crate) patterns: PatternLog,
}

#[derive(Clone)]
pub(crate) struct BuiltTree {
    /// The directory's whole name.
    pub(crate) name: BString,
    pub(crate) id: ObjectId,
    pub(crate) bytes: Arc<[u8]>,
    /// The tip's tree of the same name.
    pub(crate) replaces: Option<ObjectId>,
}

impl BuiltTree {
    pub(crate) fn parse(&self) -> Result<TreeRef<'_>> {
        TreeRef::from_bytes(&self.bytes, self.id.kind()).reading("the new tree")
    }
}

impl Composition {
    pub(crate) fn unchanged(root: ObjectId) -> Self {
        Self {
            root,
            trees: Vec::new(),
            changes: Vec::new(),
            attribute_files: Vec::new(),
            opened: Vec::new(),
            equal: Vec::new(),
            patterns: PatternLog::default(),
        }
    }

    /// The new trees, for [`Objects::add_in_memory_trees`](crate::git::Objects::add_in_memory_trees).
    pub(crate) fn new_trees(&self) -> impl Iterator<Item = (ObjectId, Arc<[u8]>)> {
        self.trees.iter().map(|tree| (tree.id, Arc::clone(&tree.bytes)))
    }

    /// Joins this composition and a `later` one, which was made on its root, into one from the tip.
    /// A small edit thus costs little, however many files the first composition has.
    pub(super) fn followed_by(mut self, later: Self) -> Result<Self> {
        let built = gix::hashtable::HashSet::from_iter(self.trees.iter().map(|tree| tree.id));
        self.opened.extend(later.opened.iter().filter(|id| !built.contains(*id)));
        self.equal.extend(later.equal.iter().filter(|id| !built.contains(*id)));
        self.patterns.used_keep.extend(later.patterns.used_keep);

        self.attribute_files.retain(|(name, _)| Change::find(&later.changes, name).is_none());
        let attribute_files = self.attribute_files.into_iter().chain(later.attribute_files);
        Ok(Self {
            root: later.root,
            trees: join_trees(self.trees, later.trees, later.root)?,
            changes: join_changes(self.changes, later.changes),
            attribute_files: BTreeMap::from_iter(attribute_files).into_iter().collect(),
            ..self
        })
    }

    /// The ids of changed files and directories, each with the one that the tip has.
    #[cfg(feature = "push")]
    pub(crate) fn predecessors(&self) -> gix::hashtable::HashMap<ObjectId, ObjectId> {
        let files = self.changes.iter().filter_map(|change| {
            Some((change.new?.id, change.old.filter(|old| old.is_regular_file())?.id))
        });
        files.chain(self.trees.iter().filter_map(|tree| Some((tree.id, tree.replaces?)))).collect()
    }
}

fn join_changes(mut changes: Vec<Change>, later: Vec<Change>) -> Vec<Change> {
    changes.extend(later);
    // The sort is stable, so of two changes to one file the earlier comes first.
    changes.sort_by(|first, second| first.name.cmp(&second.name));
    changes.dedup_by(|second, first| {
        let is_same_file = first.name == second.name;
        if is_same_file {
            first.new = second.new;
        }
        is_same_file
    });
    changes.retain(|change| change.old != change.new);
    changes
}

/// The trees that `root` still reaches and that differ from the tip's, children first.
fn join_trees(
    earlier: Vec<BuiltTree>,
    later: Vec<BuiltTree>,
    root: ObjectId,
) -> Result<Vec<BuiltTree>> {
    let mut by_name =
        HashMap::<_, _>::from_iter(earlier.into_iter().map(|it| (it.name.clone(), it)));
    for tree in later {
        let replaces = by_name.get(&tree.name).map_or(tree.replaces, |earlier| earlier.replaces);
        by_name.insert(tree.name.clone(), BuiltTree { replaces, ..tree });
    }
    let mut trees = Vec::new();
    let mut pending = vec![(BString::default(), root)];
    while let Some((name, id)) = pending.pop() {
        let Some(tree) = by_name.remove(&name).filter(|it| it.id == id && it.replaces != Some(id))
        else {
            continue;
        };
        let subtrees = tree.parse()?.entries.into_iter().filter(|entry| entry.mode.is_tree());
        pending.extend(subtrees.map(|it| (name::join(&name, it.filename), it.oid.to_owned())));
        trees.push(tree);
    }
    trees.reverse();
    Ok(trees)
}
