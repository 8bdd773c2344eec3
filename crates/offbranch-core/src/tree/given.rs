//! The trees that the given files make by themselves, to compare the tip's with.
//!
//! Equal ids mean equal trees, so a directory that is given as the tip has it is neither fetched nor
//! read. Going down one level at a time saves bytes and costs round trips, so that ends where most of
//! a level differs.

use std::collections::HashMap;

use bstr::{BString, ByteSlice};
use gix::ObjectId;
use gix::objs::tree::{EntryKind, EntryRef};
use gix::objs::{Kind, TreeRef, WriteTo};

use crate::content::{File, Sample};
use crate::error::{Reading, Result};
use crate::git::{Need, Objects};
use crate::model::{Leaf, name, object_id};

/// The trees of fewer files than this take less time to fetch than one more round trip.
const MANY_FILES: usize = 1000;
/// A change to one page and to a search index makes fewer directories differ than this.
const MANY_DIRECTORIES: usize = 3;
/// Deeper directories get no id, and are read as if they differed.
const MAX_DIRECTORY_BYTES: usize = 1024;

pub(super) struct GivenTrees<'a> {
    objects: &'a Objects,
    hash: gix::hash::Kind,
    /// The id of each directory's tree, by the directory's full name.
    ids: HashMap<&'a [u8], ObjectId>,
    file_count: usize,
}

impl<'a> GivenTrees<'a> {
    /// Builds the trees of `files`, which must be sorted by name. From then on `objects` can read
    /// those trees without fetching them from a server.
    pub(super) fn new(
        objects: &'a Objects,
        hash: gix::hash::Kind,
        files: &'a [File],
    ) -> Result<Self> {
        let mut this = Self { objects, hash, ids: HashMap::new(), file_count: files.len() };
        if !files.is_empty() {
            this.add(b"", files, &mut Vec::new())?;
        }
        Ok(this)
    }

    pub(super) fn id(&self, directory: &[u8]) -> Option<ObjectId> {
        self.ids.get(directory).copied()
    }

    /// Gets the trees of one `level`, all of whose descendants are needed too.
    pub(super) fn fetch(&self, level: Vec<ObjectId>) -> Result<()> {
        let missing = level.iter().filter(|id| !self.objects.has(id)).count();
        let takes_rest = self.file_count < MANY_FILES
            || !self.objects.fetches_cheaply()
            || is_most(missing, level.len());
        self.objects.prefetch(if takes_rest { Need::TreesBelow } else { Need::Trees }, level)
    }

    /// Builds the tree of `directory` from `files`, and returns its id. Full names sort as git
    /// sorts a tree, so this needs none of the editor's searching and copying.
    fn add(
        &mut self,
        directory: &'a [u8],
        mut files: &'a [File],
        bytes: &mut Vec<u8>,
    ) -> Result<ObjectId> {
        let start = directory.len() + usize::from(!directory.is_empty());
        let mut children = Vec::new();
        while let Some(File { name, leaf, .. }) = files.first() {
            // A name that comes from a damaged tree may have any form, and must not make this recurse for ever.
            let slash =
                name[start..].find_byte(b'/').filter(|at| *at > 0 && start < MAX_DIRECTORY_BYTES);
            let (end, leaf, count) = match slash {
                None => (name.len(), *leaf, 1),
                Some(length) => {
                    let child = &name[..start + length];
                    let below = File::below(files, child);
                    (
                        child.len(),
                        Leaf { kind: EntryKind::Tree, id: self.add(child, below, bytes)? },
                        below.len(),
                    )
                }
            };
            children.push((name[start..end].as_bstr(), leaf));
            files = &files[count..];
        }
        let entries = children.iter().map(|(filename, leaf)| EntryRef {
            mode: leaf.kind.into(),
            filename,
            oid: &leaf.id,
        });
        bytes.clear();
        TreeRef { entries: entries.collect() }.write_to(bytes).reading("the new tree")?;
        let id = object_id(self.hash, Kind::Tree, bytes)?;
        self.ids.insert(directory, id);
        self.objects.learn_tree(id, bytes).map(|()| id)
    }
}

/// Fetches the directories of the tree `root` that are being replaced, if `sample` shows that most
/// of them will differ. The other files are being hashed meanwhile, so the wait costs nothing.
pub(crate) fn fetch_ahead(objects: &Objects, root: ObjectId, sample: &Sample) -> Result<()> {
    let ours = GivenTrees::new(objects, root.kind(), &sample.files)?;
    let last = sample.files.last().map_or(&[][..], |file| &file.name);
    let mut next = Some((BString::default(), root));
    let mut compared = 0;
    let mut differing = 0;
    while let Some((directory, tree)) = next.take().filter(|_| compared < MANY_DIRECTORIES) {
        for (child, theirs) in objects.entries(tree)?.into_iter().filter(|it| it.1.is_tree()) {
            let child = name::join(&directory, &child);
            // The sample ends within this directory, so only what is below it can be compared.
            if name::is_within(last, &child) {
                next = Some((child, theirs.id));
            } else if let Some(id) = ours.id(&child) {
                compared += 1;
                differing += usize::from(id != theirs.id);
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
