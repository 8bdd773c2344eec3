//! The one limit on how many names a walk through trees may yield, here or on a remote.
//!
//! A few small trees that name each other often can stand for billions of files. Counting the
//! distinct trees finds that quickly, but reads each tree once more. So a walk pays for the count
//! only once it has grown large.

use std::collections::{BTreeMap, HashMap};

use gix::ObjectId;

use super::diff::{Sides, differing};
use crate::error::{Error, ErrorKind, Result};
use crate::git::{Need, Objects};
use crate::limits;
use crate::model::Leaf;

const LIMIT: Size =
    Size { files: limits::ENTRIES as u64, names: 2 * limits::ENTRIES as u64, bytes: 1 << 30 };
/// A walk that stays below this is never counted exactly.
const UNCOUNTED: Size = Size { files: 250_000, names: 250_000, bytes: 16 << 20 };

#[derive(Default)]
pub(crate) struct ExpansionLimit {
    walked: Size,
    counted: Size,
    /// The pairs of trees whose differences the walk lists, and which are not counted yet.
    expected: Vec<Sides>,
}

/// Files, whole names of files and directories, and the length of those names in all.
#[derive(Clone, Copy, Default)]
struct Size {
    files: u64,
    names: u64,
    bytes: u64,
}

impl Size {
    fn add(&mut self, other: Self) {
        self.files = self.files.saturating_add(other.files);
        self.names = self.names.saturating_add(other.names);
        self.bytes = self.bytes.saturating_add(other.bytes);
    }

    fn exceeds(self, other: Self) -> bool {
        self.files > other.files || self.names > other.names || self.bytes > other.bytes
    }
}

impl ExpansionLimit {
    /// Announces that the walk will list everything below `tree`.
    pub(crate) fn expect_tree(&mut self, tree: ObjectId) {
        self.expect_differences(Sides { old: ObjectId::empty_tree(tree.kind()), new: tree });
    }

    /// Announces that the walk will list how two trees differ.
    pub(super) fn expect_differences(&mut self, sides: Sides) {
        self.expected.push(sides);
    }

    /// Notes a name that the walk has come to. Fails if what it has announced is too large.
    pub(crate) fn note(&mut self, objects: &Objects, name: &[u8]) -> Result<()> {
        self.walked.add(Size { files: 0, names: 1, bytes: name.len() as u64 });
        if self.walked.exceeds(LIMIT) {
            Err(too_large())
        } else if self.walked.exceeds(UNCOUNTED) && !self.expected.is_empty() {
            self.count_expected(objects)
        } else {
            Ok(())
        }
    }

    /// Reads each distinct pair of trees once for each level, whatever it stands for.
    fn count_expected(&mut self, objects: &Objects) -> Result<()> {
        // With each pair go the directories that it stands for.
        let mut level = HashMap::<Sides, Size>::new();
        for sides in self.expected.drain(..) {
            level.entry(sides).or_default().names += 1;
        }
        for _ in 0..limits::STORED_TREE_LEVELS {
            objects.prefetch(Need::Trees, level.keys().flat_map(|it| [it.old, it.new]))?;
            for (sides, directories) in std::mem::take(&mut level) {
                for change in differing(objects, sides)? {
                    let is_directory = change.old.or(change.new).is_some_and(Leaf::is_tree);
                    let own_bytes = directories.names * (change.name.len() as u64 + 1);
                    let size = Size {
                        files: if is_directory { 0 } else { directories.names },
                        names: directories.names,
                        bytes: directories.bytes + own_bytes,
                    };
                    self.counted.add(size);
                    if self.counted.exceeds(LIMIT) {
                        return Err(too_large());
                    }
                    if is_directory {
                        level.entry(sides.below(&change)).or_default().add(size);
                    }
                }
            }
            if level.is_empty() {
                return Ok(());
            }
        }
        Err(too_deep())
    }
}

/// Gets all trees below `roots` from a server. `fetch` gets at least the trees of one level.
pub(crate) fn fetch_trees_below(
    objects: &Objects,
    roots: Vec<ObjectId>,
    mut fetch: impl FnMut(Vec<ObjectId>) -> Result<()>,
) -> Result<()> {
    if !objects.are_supplied() {
        return Ok(());
    }
    let mut seen = gix::hashtable::HashSet::default();
    let mut buffer = Vec::new();
    let mut names = 0_u64;
    // With each tree goes the number of directories that it stands for.
    let mut level = BTreeMap::from_iter(roots.into_iter().map(|id| (id, 1_u64)));
    for _ in 0..limits::STORED_TREE_LEVELS {
        level.retain(|id, _| seen.insert(*id));
        if level.is_empty() {
            return Ok(());
        }
        fetch(level.keys().copied().collect())?;
        for (id, directories) in std::mem::take(&mut level) {
            let entries = objects.tree(&id, &mut buffer)?.entries;
            names += directories * entries.len() as u64;
            if names > LIMIT.names {
                return Err(too_large());
            }
            for entry in entries.iter().filter(|entry| entry.mode.is_tree()) {
                *level.entry(entry.oid.to_owned()).or_default() += directories;
            }
        }
    }
    Err(too_deep())
}

const WAY_OUT: &str =
    "work in another directory of the branch, or delete the branch with git and publish it anew";

fn too_large() -> Error {
    ErrorKind::Limit
        .error("the branch's trees stand for more than 10 million files, 20 million names, or 1 GiB of names")
        .with_hint(WAY_OUT)
}

pub(crate) fn too_deep() -> Error {
    ErrorKind::Limit.error("the branch has a tree of more than 2048 levels").with_hint(WAY_OUT)
}
