//! Trees: reading and comparing stored ones, and composing a new one in memory.

mod compose;
mod composition;
mod diff;
mod expansion;
mod given;
pub(crate) mod pathspec;
mod pattern_log;
mod planned;
mod prune;
mod reader;
mod retention;
mod stamps;
mod survey;

use std::collections::HashMap;

use bstr::BString;
use gix::ObjectId;
use gix::objs::tree::EntryKind;

pub(crate) use self::compose::compose;
pub(crate) use self::composition::{BuiltTree, Composition};
pub(crate) use self::diff::{Sides, changes_between, changes_of_each, differing, files_below};
pub(crate) use self::expansion::{ExpansionLimit, fetch_trees_below, too_deep};
pub(crate) use self::given::fetch_ahead;
pub(crate) use self::pathspec::{Pathspecs, Reach};
pub(crate) use self::pattern_log::PatternLog;
pub(crate) use self::planned::PlannedTree;
pub(crate) use self::prune::{Prune, PruneLimit};
pub(crate) use self::reader::{LastLink, Target, TreeReader};
pub(crate) use self::retention::{Replaced, Retention};
pub(crate) use self::stamps::{StampRules, Stamps};
use crate::content::File;
use crate::error::Result;
use crate::git::Objects;
use crate::model::{Change, Leaf};

/// A view of a planned tree, with all that it takes to read it.
#[derive(Clone, Copy)]
pub(crate) struct NewTree<'a> {
    /// Access to objects, including the newly built trees.
    pub(crate) objects: &'a Objects,
    /// The tip's tree.
    pub(crate) old_root: Option<ObjectId>,
    /// The files to commit, sorted by name. They include every blob that the tip does not have.
    pub(crate) files: &'a [File],
    /// The changed files, sorted by name.
    pub(crate) changes: &'a [Change],
    pub(crate) composition: &'a Composition,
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

    pub(crate) fn reader(&self) -> TreeReader<'a> {
        TreeReader::with_files(self.objects, self.composition.root, self.files)
    }

    /// Reads the tip's tree, which is empty for a missing branch.
    pub(crate) fn old_reader(&self) -> TreeReader<'a> {
        let empty = ObjectId::empty_tree(self.composition.root.kind());
        TreeReader::new(self.objects, self.old_root.unwrap_or(empty))
    }

    /// The content of the `.gitattributes` files that apply to a given file.
    pub(crate) fn attribute_files(&self) -> Result<HashMap<BString, Vec<u8>>> {
        Ok(self.reader().contents(self.composition.attribute_files.clone())?.into_iter().collect())
    }

    /// Returns the content that a diff shows for a file which the destination has. For a submodule,
    /// this is git's `Subproject commit` line.
    pub(crate) fn stored_content(&self, leaf: Leaf, name: &[u8]) -> Result<Vec<u8>> {
        if leaf.kind == EntryKind::Commit {
            return Ok(format!("Subproject commit {}\n", leaf.id).into_bytes());
        }
        self.objects.blob(leaf.id, name)
    }
}
