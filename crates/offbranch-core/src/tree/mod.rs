//! The new tree, composed in memory from the files and what is carried over from the tip.

mod carry;
mod compose;
mod composition;
mod given;
mod links;
mod mistakes;
pub(crate) mod pathspec;
mod prune;
mod stamps;
mod survey;
mod version_order;
mod whole;

use std::collections::HashMap;

use bstr::BString;
use gix::ObjectId;
use gix::objs::tree::EntryKind;

pub(crate) use self::carry::{Carry, Rules, Unnamed};
pub(crate) use self::compose::{compose, making};
pub(crate) use self::composition::{BuiltTree, Composition, differing};
pub(crate) use self::given::fetch_ahead;
pub(crate) use self::links::find_through_links;
use self::links::{Effort, sibling_links};
pub(crate) use self::mistakes::likely_mistakes;
pub(crate) use self::pathspec::Reach;
pub(crate) use self::prune::{Prune, PruneLimit};
pub(crate) use self::stamps::{StampRules, Stamps};
pub(crate) use self::version_order::VersionOrder;
pub(crate) use self::whole::Bulk;
use crate::content::{Buffer, File};
use crate::error::Result;
use crate::git::{Need, Objects};
use crate::model::{Change, Leaf};

/// A tree that is planned, with all that it takes to read it.
#[derive(Clone, Copy)]
pub(crate) struct NewTree<'a> {
    pub(crate) objects: &'a Objects,
    /// The tip's tree.
    pub(crate) old_root: Option<ObjectId>,
    /// Sorted by name. Every blob that the tip does not have is among them.
    pub(crate) files: &'a [File],
    /// Sorted by name.
    pub(crate) changes: &'a [Change],
}

impl<'a> NewTree<'a> {
    /// The given file of this name, unless its content is an object of the destination.
    pub(crate) fn file(&self, name: &[u8]) -> Option<&'a File> {
        File::find(self.files, name).filter(|file| !file.is_stored())
    }

    pub(crate) fn change(&self, name: &[u8]) -> Option<&'a Change> {
        Change::find(self.changes, name)
    }

    /// The file that the tip has under `name`.
    pub(crate) fn old_leaf(&self, name: &[u8]) -> Result<Option<Leaf>> {
        self.objects.file(self.old_root, name)
    }

    /// The stored content of entries of the new tree, each given with its whole name.
    pub(crate) fn contents(
        &self,
        entries: Vec<(BString, Leaf)>,
    ) -> Result<Vec<(BString, Vec<u8>)>> {
        let given =
            |name: &BString, leaf: &Leaf| self.file(name).filter(|it| it.leaf.id == leaf.id);
        let carried = entries.iter().filter(|(name, leaf)| given(name, leaf).is_none());
        self.objects.prefetch(Need::Blobs, carried.map(|(_, leaf)| leaf.id))?;
        let read = |(name, leaf): (BString, Leaf)| {
            let content = match given(&name, &leaf) {
                Some(file) => file.read(&mut Buffer::default())?.to_vec(),
                None => self.objects.blob(leaf.id, &name)?,
            };
            Ok((name, content))
        };
        entries.into_iter().map(read).collect()
    }

    /// The content of the `.gitattributes` files that have a say over a given file.
    pub(crate) fn attribute_files(
        &self,
        composition: &Composition,
    ) -> Result<HashMap<BString, Vec<u8>>> {
        Ok(self.contents(composition.attribute_files.clone())?.into_iter().collect())
    }

    /// What a diff shows for a file that the destination has.
    pub(crate) fn stored_content(&self, leaf: Leaf, name: &[u8]) -> Result<Vec<u8>> {
        if leaf.kind == EntryKind::Commit {
            return Ok(format!("Subproject commit {}\n", leaf.id).into_bytes());
        }
        self.objects.blob(leaf.id, name)
    }
}
