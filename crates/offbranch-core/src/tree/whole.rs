//! Fetching whole directories from a server that is not trusted.
//!
//! A few small trees that name each other often can stand for billions of files. So the names are
//! counted as the trees arrive, before anything is made of them.

use gix::ObjectId;
use gix::hashtable::HashMap;

use crate::error::{Error, ErrorKind, Result};
use crate::git::{Need, Objects};
use crate::limits;

const MAX_NAMES: u64 = 2 * limits::ENTRIES as u64;
const MAX_NAME_BYTES: u64 = 1 << 30;

/// A number of whole names, and their length in all.
#[derive(Clone, Copy, Default)]
pub(crate) struct Bulk {
    names: u64,
    bytes: u64,
}

impl Bulk {
    /// Fetches all trees below `roots`, and adds their names. A local repository is left alone.
    pub(crate) fn fetch(&mut self, objects: &Objects, roots: &[ObjectId]) -> Result<()> {
        self.fetch_by(objects, roots, |ids| objects.prefetch(Need::TreesBelow, ids))
    }

    /// The same, where `fetch` gets at least the trees of one level.
    pub(super) fn fetch_by(
        &mut self,
        objects: &Objects,
        roots: &[ObjectId],
        mut fetch: impl FnMut(Vec<ObjectId>) -> Result<()>,
    ) -> Result<()> {
        if !objects.are_supplied() {
            return Ok(());
        }
        // The trees of one level, each with the directories that it stands for.
        let mut level = HashMap::<ObjectId, Self>::default();
        for root in roots {
            level.entry(*root).or_default().names += 1;
        }
        let mut buffer = Vec::new();
        for _ in 0..limits::STORED_TREE_LEVELS {
            fetch(level.keys().copied().collect())?;
            for (id, directories) in std::mem::take(&mut level) {
                for entry in objects.tree(&id, &mut buffer)?.entries {
                    let bytes =
                        directories.bytes + directories.names * (entry.filename.len() as u64 + 1);
                    let named = Self { bytes, ..directories };
                    self.add(named)?;
                    if entry.mode.is_tree() {
                        level.entry(entry.oid.into()).or_default().add(named)?;
                    }
                }
            }
            if level.is_empty() {
                return Ok(());
            }
        }
        Err(too_deep())
    }

    /// Adds one name that was found in a tree of a server's.
    pub(crate) fn count(&mut self, objects: &Objects, name: &[u8]) -> Result<()> {
        if objects.are_supplied() {
            self.add(Self { names: 1, bytes: name.len() as u64 })
        } else {
            Ok(())
        }
    }

    fn add(&mut self, other: Self) -> Result<()> {
        (self.names, self.bytes) = (self.names + other.names, self.bytes + other.bytes);
        if self.names > MAX_NAMES || self.bytes > MAX_NAME_BYTES {
            return Err(ErrorKind::Limit
                .error("the remote's branch has more than 20 million names, or 1 GiB of them")
                .with_hint("delete the branch, and publish it anew"));
        }
        Ok(())
    }
}

pub(super) fn too_deep() -> Error {
    ErrorKind::Limit
        .error("the branch has a tree of more than 2048 levels")
        .with_hint("delete the branch, and publish it anew")
}
