//! One pass over the tip and the sorted files gives both the new trees and the changes.

use std::cmp::Ordering;

use bstr::{BString, ByteSlice};
use gix::ObjectId;
use gix::objs::tree::{EntryKind, EntryRef, name_order};
use gix::objs::{FindExt, Kind, TreeRef};

use super::{Carry, Change, Leaf};
use crate::content::{File, object_id};
use crate::error::Reading;
use crate::spec::name;
use crate::{ErrorKind, Result, limits};

pub(crate) struct Composition {
    pub(crate) root: ObjectId,
    /// The trees that differ from the tip's, children first.
    pub(crate) trees: Vec<(ObjectId, Vec<u8>)>,
    /// Sorted by name.
    pub(crate) changes: Vec<Change>,
}

/// Lays `files`, which are sorted by name, over what `carry` keeps of the tree `tip`.
pub(crate) fn compose(
    git: &gix::Repository,
    tip: Option<ObjectId>,
    files: &[File],
    carry: &mut Carry,
) -> Result<Composition> {
    let mut composer = Composer { git, carry, trees: Vec::new(), changes: Vec::new(), depth: 0 };
    let root = composer.directory(b"", tip, files, Fate::Carried)?;
    let Composer { mut trees, changes, .. } = composer;
    let root = root.unwrap_or_else(|| {
        let empty = ObjectId::empty_tree(git.object_hash());
        trees.push((empty, Vec::new()));
        empty
    });
    Ok(Composition { root, trees, changes })
}

struct Composer<'a> {
    git: &'a gix::Repository,
    carry: &'a mut Carry,
    trees: Vec<(ObjectId, Vec<u8>)>,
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
        let old_tree = match old {
            Some(id) => {
                self.git.objects.find_tree(&id, &mut buffer).reading("the branch's tree")?
            }
            None => TreeRef::empty(),
        };
        let children = children(files, if name.is_empty() { 0 } else { name.len() + 1 });
        let changes_before = self.changes.len();
        let mut tree = Vec::new();

        self.depth += 1;
        for (old, new) in paired(&old_tree.entries, &children) {
            let is_taken = |old: &EntryRef<'_>| {
                let order = |it: &Child<'_>| {
                    name_order(it.name, it.is_directory, old.filename, !old.mode.is_tree())
                };
                children.binary_search_by(order).is_ok()
            };
            let fate =
                if new.is_none() && old.is_some_and(is_taken) { Fate::Displaced } else { fate };
            self.child(name, old, new, fate, &mut tree)?;
        }
        self.depth -= 1;

        if self.changes.len() == changes_before {
            return Ok(old);
        }
        if tree.is_empty() {
            return Ok(None);
        }
        let id = object_id(self.git.object_hash(), Kind::Tree, &tree)?;
        self.trees.push((id, tree));
        Ok(Some(id))
    }

    fn child(
        &mut self,
        directory: &[u8],
        old: Option<&EntryRef<'_>>,
        new: Option<&Child<'_>>,
        fate: Fate,
        tree: &mut Vec<u8>,
    ) -> Result<()> {
        let (own_name, is_directory) = match (new, old) {
            (Some(new), _) => (new.name, new.is_directory),
            (None, Some(old)) => (old.filename.as_bytes(), old.mode.is_tree()),
            (None, None) => return Ok(()),
        };
        let entry = if is_directory {
            let name = name::join(directory, own_name);
            let old = old.map(|old| old.oid.to_owned());
            let id = match (new, fate) {
                (None, Fate::Carried) if self.carry.keeps_directory(&name) => old,
                (None, Fate::Displaced) => self.directory(&name, old, &[], fate).map(|_| None)?,
                _ => self.directory(&name, old, new.map_or(&[], |new| new.files), fate)?,
            };
            id.map(|id| (EntryKind::Tree, id))
        } else {
            let old = old.map(|old| Leaf { kind: old.mode.kind(), id: old.oid.to_owned() });
            let leaf = match new {
                Some(new) => self.file(&new.files[0].name, old, Some(new.files[0].leaf), fate),
                None => self.file(&name::join(directory, own_name), old, None, fate),
            };
            leaf.map(|leaf| (leaf.kind, leaf.id))
        };
        if let Some((kind, id)) = entry {
            for part in [kind.as_octal_str().as_bytes(), b" ", own_name, b"\0", id.as_bytes()] {
                tree.extend_from_slice(part);
            }
        }
        Ok(())
    }

    fn file(
        &mut self,
        name: &[u8],
        old: Option<Leaf>,
        new: Option<Leaf>,
        fate: Fate,
    ) -> Option<Leaf> {
        let carried = old.filter(|_| self.carry.keeps_file(name) && fate == Fate::Carried);
        let new = new.or(carried);
        if old != new {
            self.changes.push(Change { name: BString::from(name), old, new });
        }
        new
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

/// Merges both sides in order. A file and a directory of one name stay apart.
fn paired<'a, 'o, 'n>(
    old: &'a [EntryRef<'o>],
    new: &'a [Child<'n>],
) -> impl Iterator<Item = (Option<&'a EntryRef<'o>>, Option<&'a Child<'n>>)> {
    let (mut old, mut new) = (old.iter().peekable(), new.iter().peekable());
    std::iter::from_fn(move || {
        let order = match (old.peek(), new.peek()) {
            (None, None) => return None,
            (Some(_), None) => Ordering::Less,
            (None, Some(_)) => Ordering::Greater,
            (Some(a), Some(b)) => name_order(a.filename, a.mode.is_tree(), b.name, b.is_directory),
        };
        Some((old.next_if(|_| order.is_le()), new.next_if(|_| order.is_ge())))
    })
}
