//! Fetching only those of a server's trees that differ from what the given files make.
//!
//! Equal ids mean equal trees, so ours are read in place of the server's. Going down one level at a
//! time saves bytes and costs round trips, so it ends where most of a level differs.

use bstr::BString;
use gix::ObjectId;
use gix::objs::TreeRef;
use gix::odb::memory::Storage;

use super::compose::write;
use crate::content::File;
use crate::error::{Reading, Result};
use crate::git::{Need, Objects};
use crate::model::{Leaf, Sample};

/// The trees of fewer files than this take less time to fetch than one more round trip.
const MANY_FILES: usize = 1000;
/// A change to one page and to a search index makes fewer directories differ than this.
const MANY_DIRECTORIES: usize = 3;

pub(super) struct GivenTrees<'a> {
    /// Sorted by name.
    files: &'a [File],
    /// Whether the trees have been made. That waits until one is missed.
    are_at_hand: bool,
}

impl<'a> GivenTrees<'a> {
    pub(super) fn new(files: &'a [File]) -> Self {
        Self { files, are_at_hand: false }
    }

    /// Gets the trees of one `level`, all of whose descendants will be read too.
    pub(super) fn fetch(&mut self, objects: &Objects, level: Vec<ObjectId>) -> Result<()> {
        let missing = || level.iter().filter(|id| !objects.has(id)).count();
        let Some(first) = level.first().filter(|_| missing() > 0) else { return Ok(()) };
        if !self.files.is_empty() && !std::mem::replace(&mut self.are_at_hand, true) {
            let files = self.files.iter().map(|file| (&file.name, file.leaf));
            objects.learn_trees(trees_of(files, first.kind())?.1)?;
        }
        let takes_rest = self.files.len() < MANY_FILES
            || !objects.fetches_cheaply()
            || is_most(missing(), level.len());
        objects.prefetch(if takes_rest { Need::TreesBelow } else { Need::Trees }, level)
    }
}

/// Fetches the directories of the tree `root` that are being replaced, if `sample` shows that most
/// of them will differ. The other files are being hashed meanwhile, so the wait costs nothing.
pub(crate) fn fetch_ahead(objects: &Objects, root: ObjectId, sample: &Sample) -> Result<()> {
    let files = sample.files.iter().map(|(name, leaf)| (name, *leaf));
    let (our_root, ours) = trees_of(files, root.kind())?;
    let (mut pair, mut compared, mut differing) = (Some((our_root, root)), 0, 0);
    let last = sample.files.last().map_or(&[][..], |(name, _)| name);
    // The sample ends within these directories, so our trees for them are incomplete.
    for incomplete in last.split(|byte| *byte == b'/') {
        let Some((our_id, their_id)) = pair.take().filter(|_| compared < MANY_DIRECTORIES) else {
            break;
        };
        let bytes = ours.get(&our_id).map_or(&[][..], |(_, bytes)| bytes);
        let our_tree = TreeRef::from_bytes(bytes, root.kind()).reading("the new tree")?;
        for (name, theirs) in objects.entries(their_id)?.into_iter().filter(|it| it.1.is_tree()) {
            match our_tree.bisect_entry(name.as_ref(), true).map(|it| it.oid.to_owned()) {
                Some(id) if name == incomplete => pair = Some((id, theirs.id)),
                Some(id) => {
                    compared += 1;
                    differing += usize::from(id != theirs.id);
                }
                None => {}
            }
        }
    }
    if !is_most(differing, compared) {
        return Ok(());
    }
    let is_replaced =
        |(name, leaf): &(BString, Leaf)| leaf.is_tree() && sample.top_names.contains(name);
    let replaced = objects.entries(root)?.into_iter().filter(is_replaced);
    objects.prefetch(Need::TreesBelow, replaced.map(|(_, leaf)| leaf.id))
}

fn is_most(differing: usize, all: usize) -> bool {
    differing >= MANY_DIRECTORIES && 2 * differing >= all
}

/// The root that `files` make by themselves, and all its trees.
fn trees_of<'a>(
    files: impl Iterator<Item = (&'a BString, Leaf)>,
    hash: gix::hash::Kind,
) -> Result<(ObjectId, Storage)> {
    let entries = Vec::from_iter(files.map(|(name, leaf)| (name.as_slice(), leaf)));
    write(&entries, hash).reading("the new tree")
}
