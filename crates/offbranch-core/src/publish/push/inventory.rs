//! Every object that a commit's trees name. The remote has those, so they need not be sent.

use gix::ObjectId;
use gix::hashtable::{HashMap, HashSet};
use gix::objs::{Kind, TreeRefIter};

use crate::error::{ErrorKind, Reading, Result};
use crate::git::Objects;
use crate::limits;

const MAX_NAME_BYTES: u64 = 1 << 30;

pub(super) struct Inventory {
    pub(super) ids: HashSet,
}

/// How much a tree stands for. A few small trees that name each other often can stand for a lot.
#[derive(Clone, Copy, Default)]
struct Bulk {
    entries: u64,
    name_bytes: u64,
}

impl Inventory {
    /// None unless the commit and all of its trees are at hand.
    pub(super) fn take(objects: &Objects, commit: ObjectId) -> Result<Option<Self>> {
        if !objects.has(&commit) {
            return Ok(None);
        }
        let mut inventory = Self { ids: HashSet::default() };
        let bulk = inventory.add_tree(
            objects,
            objects.commit(commit)?.tree,
            0,
            &mut HashMap::default(),
        )?;
        Ok(bulk.map(|_| inventory))
    }

    fn add_tree(
        &mut self,
        objects: &Objects,
        id: ObjectId,
        depth: usize,
        seen: &mut HashMap<ObjectId, Bulk>,
    ) -> Result<Option<Bulk>> {
        if let Some(bulk) = seen.get(&id) {
            return Ok(Some(*bulk));
        }
        let (mut bytes, mut bulk) = (Vec::new(), Bulk::default());
        if objects.read(&id, &mut bytes)? != Some(Kind::Tree) && !id.is_empty_tree() {
            return Ok(None);
        }
        for entry in TreeRefIter::from_bytes(&bytes, id.kind()) {
            let entry = entry.reading("the branch's tree")?;
            let mut below = Bulk::default();
            if entry.mode.is_tree() && depth < limits::STORED_TREE_LEVELS {
                let Some(found) = self.add_tree(objects, entry.oid.into(), depth + 1, seen)? else {
                    return Ok(None);
                };
                below = found;
            } else if !entry.mode.is_commit() {
                self.ids.insert(entry.oid.into());
            }
            bulk.entries += 1 + below.entries;
            bulk.name_bytes += below.name_bytes + (1 + below.entries) * entry.filename.len() as u64;
            if bulk.entries > 2 * limits::ENTRIES as u64 || bulk.name_bytes > MAX_NAME_BYTES {
                return Err(ErrorKind::Limit
                    .error("the remote's branch has more than 20 million names, or 1 GiB of them")
                    .with_hint("delete the branch, and publish it anew"));
            }
        }
        self.ids.insert(id);
        seen.insert(id, bulk);
        Ok(Some(bulk))
    }
}
