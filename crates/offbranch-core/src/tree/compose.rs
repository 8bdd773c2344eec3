//! One pass over the tip and the sorted files gives both the new trees and the changes.
//!
//! gix encodes the trees. Its editor would read directories that are carried over whole, and
//! leave the changes to a second pass.

use std::cmp::Ordering;

use bstr::{BString, ByteSlice};
use gix::ObjectId;
use gix::objs::tree::{EntryKind, EntryRef, name_order};
use gix::objs::{Kind, TreeRef, WriteTo};

use super::Carry;
use crate::content::File;
use crate::error::{Error, ErrorKind, Reading, Result};
use crate::git::Objects;
use crate::limits;
use crate::model::{Change, Leaf, name, object_id};
use crate::text::shown;

pub(crate) struct Composition {
    pub(crate) root: ObjectId,
    /// The trees that differ from the tip's, children first.
    pub(crate) trees: Vec<BuiltTree>,
    /// Sorted by name.
    pub(crate) changes: Vec<Change>,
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
    pub(crate) fn entries(&self) -> Result<Vec<(BString, Leaf)>> {
        let tree = TreeRef::from_bytes(&self.bytes, self.id.kind()).reading("the new tree")?;
        Ok(Leaf::all_in(&tree))
    }
}

impl Composition {
    /// The entries of a tree, which is either one of the new ones or one of `objects`.
    pub(crate) fn entries(&self, objects: &Objects, id: ObjectId) -> Result<Vec<(BString, Leaf)>> {
        let built = self.trees.iter().find(|tree| tree.id == id);
        built.map_or_else(|| objects.entries(id), BuiltTree::entries)
    }

    /// The same for the new tree's directory of this name. One that is missing has none.
    pub(crate) fn list(&self, objects: &Objects, directory: &[u8]) -> Result<Vec<(BString, Leaf)>> {
        let mut entries = self.entries(objects, self.root)?;
        for component in directory.split_str("/").filter(|component| !component.is_empty()) {
            entries = match entries
                .iter()
                .find(|(name, leaf)| name == component && leaf.kind == EntryKind::Tree)
            {
                Some((_, leaf)) => self.entries(objects, leaf.id)?,
                None => Vec::new(),
            };
        }
        Ok(entries)
    }
}

/// Lays `files`, which are sorted by name, over what `carry` keeps of the tree `tip`.
pub(crate) fn compose(
    objects: &Objects,
    hash: gix::hash::Kind,
    tip: Option<ObjectId>,
    files: &[File],
    carry: &mut Carry,
) -> Result<Composition> {
    let mut composer =
        Composer { objects, hash, carry, trees: Vec::new(), changes: Vec::new(), depth: 0 };
    let root = composer.directory(b"", tip, files, Fate::Carried)?;
    let Composer { mut trees, changes, .. } = composer;
    let root = root.unwrap_or_else(|| {
        let id = ObjectId::empty_tree(hash);
        trees.push(BuiltTree { name: BString::default(), id, bytes: Vec::new(), replaces: None });
        id
    });
    Ok(Composition { root, trees, changes })
}

struct Composer<'a> {
    objects: &'a Objects,
    hash: gix::hash::Kind,
    carry: &'a mut Carry,
    trees: Vec<BuiltTree>,
    changes: Vec<Change>,
    depth: usize,
}

/// What may become of an entry of the tip that is not given anew.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Fate {
    Carried,
    /// A file takes the name of its directory, or the reverse.
    Displaced,
}

/// A child of a directory, as the new files have it.
struct Child<'f> {
    name: &'f [u8],
    is_directory: bool,
    files: &'f [File],
}

impl Composer<'_> {
    /// Returns the directory's tree, unless it ends up empty.
    fn directory(
        &mut self,
        name: &[u8],
        old: Option<ObjectId>,
        files: &[File],
        fate: Fate,
    ) -> Result<Option<ObjectId>> {
        if self.depth == limits::STORED_TREE_LEVELS {
            return Err(ErrorKind::Limit
                .error("the branch has a tree of more than 2048 levels")
                .with_hint("delete the branch, and publish it anew"));
        }
        let mut buffer = Vec::new();
        let mut old_entries = match old {
            Some(id) => self.objects.tree(&id, &mut buffer)?.entries,
            None => Vec::new(),
        };
        // Other tools have written trees out of order, and with a name twice.
        let was_sound = old_entries.is_sorted_by(|first, second| first < second);
        old_entries.sort();
        old_entries.dedup_by(|second, first| first.cmp(&second).is_eq());

        let children = children(files, if name.is_empty() { 0 } else { name.len() + 1 });
        let has_rival = |old: &EntryRef<'_>| {
            let order = |child: &Child<'_>| {
                name_order(child.name, child.is_directory, old.filename, !old.mode.is_tree())
            };
            children.binary_search_by(order).is_ok()
        };
        let (mut entries, mut is_same) = (Vec::new(), was_sound);
        self.depth += 1;
        for (own_name, old, new) in paired(&old_entries, &children) {
            let fate =
                if new.is_none() && old.is_some_and(has_rival) { Fate::Displaced } else { fate };
            let old = old.map(Leaf::from);
            let leaf = match (new, old) {
                (Some(Child { is_directory: false, files: [file], .. }), _) => {
                    self.file(&file.name, old, Some(file), fate)
                }
                (None, Some(leaf)) if leaf.kind != EntryKind::Tree => {
                    self.file(&name::join(name, own_name), old, None, fate)
                }
                _ => self.subdirectory(&name::join(name, own_name), old, new, fate)?,
            };
            is_same &= leaf == old;
            entries.extend(leaf.map(|leaf| (own_name, leaf)));
        }
        self.depth -= 1;

        if entries.is_empty() {
            Ok(None)
        } else if is_same {
            Ok(old)
        } else {
            self.build(name, &entries, old).map(Some)
        }
    }

    fn subdirectory(
        &mut self,
        name: &[u8],
        old: Option<Leaf>,
        new: Option<&Child<'_>>,
        fate: Fate,
    ) -> Result<Option<Leaf>> {
        let old_id = old.map(|old| old.id);
        let is_carried = new.is_none() && fate == Fate::Carried;
        let is_empty = old_id.is_some_and(|id| id.is_empty_tree());
        if is_carried
            && (self.carry.keeps_directory(name) || is_empty && self.carry.keeps_by_default(name))
        {
            return Ok(old);
        }
        let id = self.directory(name, old_id, new.map_or(&[], |new| new.files), fate)?;
        Ok(id.map(|id| Leaf { kind: EntryKind::Tree, id }))
    }

    fn file(
        &mut self,
        name: &[u8],
        old: Option<Leaf>,
        given: Option<&File>,
        fate: Fate,
    ) -> Option<Leaf> {
        let carried = old.filter(|old| {
            self.carry.keeps_file(name, old.kind, given.is_some()) && fate == Fate::Carried
        });
        let new = match (given, old) {
            (Some(file), Some(old)) if file.inherits_mode && old.is_regular_file() => {
                Some(Leaf { kind: old.kind, ..file.leaf })
            }
            (Some(file), _) => Some(file.leaf),
            (None, _) => carried,
        };
        if old != new {
            self.changes.push(Change { name: BString::from(name), old, new });
        }
        new
    }

    fn build(
        &mut self,
        directory: &[u8],
        entries: &[(&[u8], Leaf)],
        replaces: Option<ObjectId>,
    ) -> Result<ObjectId> {
        let entries = entries.iter().map(|(name, leaf)| EntryRef {
            mode: leaf.kind.into(),
            filename: name.as_bstr(),
            oid: &leaf.id,
        });
        let tree = TreeRef { entries: entries.collect() };
        let mut subdirectories = tree.entries.iter().filter(|entry| entry.mode.is_tree());
        if let Some(twice) =
            subdirectories.find(|entry| tree.bisect_entry(entry.filename, false).is_some())
        {
            let reason = format!(
                "{} is both a file and a directory",
                shown(&name::join(directory, twice.filename))
            );
            return Err(Error::corrupt("the branch's tree", reason)
                .with_hint("drop that name with --remove"));
        }
        let mut bytes = Vec::new();
        tree.write_to(&mut bytes).reading("the branch's tree")?;
        let id = object_id(self.hash, Kind::Tree, &bytes)?;
        self.trees.push(BuiltTree { name: directory.into(), id, bytes, replaces });
        Ok(id)
    }
}

/// Groups `files` by the component at `start`. Sorted whole names are already in git's order.
fn children(mut files: &[File], start: usize) -> Vec<Child<'_>> {
    let mut children = Vec::new();
    while let Some(first) = files.first() {
        let rest = &first.name[start..];
        let (name, count) = match rest.find_byte(b'/') {
            Some(slash) => {
                let prefix = &first.name[..=start + slash];
                (&rest[..slash], files.partition_point(|file| file.name.starts_with(prefix)))
            }
            None => (rest, 1),
        };
        children.push(Child {
            name,
            is_directory: name.len() < rest.len(),
            files: &files[..count],
        });
        files = &files[count..];
    }
    children
}

/// A name, with what the tip and the new files have for it.
type Pair<'a> = (&'a [u8], Option<&'a EntryRef<'a>>, Option<&'a Child<'a>>);

/// Merges both sides in order. A file and a directory of one name stay apart.
fn paired<'a>(old: &'a [EntryRef<'a>], new: &'a [Child<'a>]) -> impl Iterator<Item = Pair<'a>> {
    let (mut old, mut new) = (old.iter().peekable(), new.iter().peekable());
    std::iter::from_fn(move || {
        let (name, order) = match (old.peek(), new.peek()) {
            (None, None) => return None,
            (Some(entry), None) => (entry.filename.as_bytes(), Ordering::Less),
            (None, Some(child)) => (child.name, Ordering::Greater),
            (Some(entry), Some(child)) => {
                let order = name_order(
                    entry.filename,
                    entry.mode.is_tree(),
                    child.name,
                    child.is_directory,
                );
                (if order.is_le() { entry.filename.as_bytes() } else { child.name }, order)
            }
        };
        Some((name, old.next_if(|_| order.is_le()), new.next_if(|_| order.is_ge())))
    })
}
