//! The objects of the new tree that come from the old one, for a server that insists on them.
//!
//! A server that checks reachability, as Gerrit does, does not count what only a dropped tip has.

use gix::ObjectId;
use gix::hashtable::HashSet;
use gix::objs::Kind;
use gix::objs::tree::EntryKind;

use crate::content::{File, Spool};
use crate::error::Result;
use crate::git::Need;
use crate::model::Leaf;
use crate::pack::Object;
use crate::publish::Attempt;

#[derive(Default)]
pub(super) struct Inherited {
    trees: Vec<(ObjectId, Vec<u8>)>,
    blobs: Vec<File>,
}

impl Inherited {
    /// Fetches all that the new tree holds besides the objects that are `new`.
    pub(super) fn fetch(attempt: &Attempt, new: &[Object<'_>], spool: &Spool) -> Result<Self> {
        let mut objects = attempt.objects();
        objects.add_in_memory_trees(attempt.tree.new_trees());
        let is_new: HashSet = new.iter().map(|object| object.id()).collect();
        let mut this = Self::default();
        let mut seen = HashSet::default();
        let mut blobs = Vec::new();
        let mut level = vec![attempt.tree.root];
        while !level.is_empty() {
            objects.prefetch(
                Need::TreesBelow,
                level.iter().copied().filter(|id| !is_new.contains(id)),
            )?;
            for id in std::mem::take(&mut level) {
                if !is_new.contains(&id) {
                    this.trees.push((
                        id,
                        objects.require(&id, Kind::Tree, "a tree", &mut Vec::new())?.into(),
                    ));
                }
                for (name, leaf) in objects.entries(id)? {
                    match leaf.kind {
                        _ if !seen.insert(leaf.id) => {}
                        EntryKind::Tree => level.push(leaf.id),
                        EntryKind::Commit => {}
                        _ => blobs.extend((!is_new.contains(&leaf.id)).then_some((name, leaf))),
                    }
                }
            }
        }

        // What was given again is on this disk already.
        let given: gix::hashtable::HashMap<ObjectId, &File> =
            attempt.files.iter().filter(|it| !it.is_stored()).map(|it| (it.leaf.id, it)).collect();
        let is_remote = |leaf: &Leaf| !given.contains_key(&leaf.id);
        objects.prefetch(
            Need::Blobs,
            blobs.iter().filter(|(_, leaf)| is_remote(leaf)).map(|(_, leaf)| leaf.id),
        )?;
        for (name, leaf) in blobs {
            this.blobs.push(match given.get(&leaf.id) {
                Some(file) => (*file).clone(),
                None => {
                    let bytes = objects.blob(leaf.id, &name)?;
                    let size = bytes.len() as u64;
                    let content = spool.hold(&bytes)?;
                    File { name, leaf, size, content, inherits_mode: false }
                }
            });
        }
        Ok(this)
    }

    pub(super) fn objects(&self) -> impl Iterator<Item = Object<'_>> {
        let trees = self.trees.iter().map(|(id, bytes)| Object::Built(Kind::Tree, *id, bytes));
        self.blobs.iter().map(Object::Blob).chain(trees)
    }
}
