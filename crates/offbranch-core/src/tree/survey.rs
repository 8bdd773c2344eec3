//! Reading as much of the tip as a commit can change, one level at a time.
//!
//! A directory that is carried over whole, or given as it is, is never opened. The trees of one level are fetched
//! together, so the requests follow the depth of a change, and not the size of the branch.

use bstr::BString;
use gix::ObjectId;

use super::given::GivenTrees;
use super::{ExpansionLimit, Reach, Retention, fetch_trees_below, too_deep};
use crate::content::File;
use crate::error::Result;
use crate::git::{Need, Objects};
use crate::limits;
use crate::model::{Leaf, Runs, name};

#[derive(Default)]
pub(super) struct Survey {
    /// The files of the opened directories. One run after the other, they are sorted by name.
    pub(super) runs: Vec<Vec<OldFile>>,
    /// The opened directories, and those in them that stay whole.
    pub(super) directories: Vec<OldDirectory>,
}

pub(super) struct OldFile {
    pub(super) name: BString,
    pub(super) leaf: Leaf,
    /// A new file takes the name of a directory above it.
    pub(super) is_displaced: bool,
}

pub(super) struct OldDirectory {
    pub(super) name: BString,
    pub(super) id: ObjectId,
    pub(super) state: State,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum State {
    Unopened,
    /// The directory is not opened, since the given files make just this tree.
    Given,
    Opened,
    /// The tree is empty, is out of order or has a name twice, as other tools have left some trees.
    Flawed,
}

/// A directory that is yet to be opened.
struct Pending {
    name: BString,
    id: ObjectId,
    is_displaced: bool,
    /// Whether every tree below it will be opened too.
    is_read_whole: bool,
}

struct Surveyor<'a> {
    objects: &'a Objects,
    given: &'a [File],
    given_trees: &'a GivenTrees<'a>,
    retention: &'a Retention,
    limit: ExpansionLimit,
    files: Runs<OldFile>,
    directories: Vec<OldDirectory>,
    /// The next level.
    pending: Vec<Pending>,
    /// The trees of that level that are the top of a directory that is read whole.
    whole: Vec<ObjectId>,
}

/// Reads what `given`, which is sorted by name, and `retention` can change of the tree `root`.
pub(super) fn survey(
    objects: &Objects,
    root: ObjectId,
    given: &[File],
    retention: &Retention,
) -> Result<Survey> {
    let given_trees = &GivenTrees::new(objects, root.kind(), given)?;
    let mut surveyor = Surveyor {
        objects,
        given,
        given_trees,
        retention,
        limit: ExpansionLimit::default(),
        files: Runs::default(),
        directories: Vec::new(),
        pending: Vec::new(),
        whole: Vec::new(),
    };
    surveyor.queue(BString::default(), root, false, false);
    let mut buffer = Vec::new();
    for _ in 0..limits::STORED_TREE_LEVELS {
        let level = std::mem::take(&mut surveyor.pending);
        fetch_trees_below(objects, std::mem::take(&mut surveyor.whole), |ids| {
            given_trees.fetch(ids)
        })?;
        objects.prefetch(Need::Trees, level.iter().map(|directory| directory.id))?;
        for directory in level {
            surveyor.open(directory, &mut buffer)?;
        }
        if surveyor.pending.is_empty() {
            let Surveyor { files, directories, .. } = surveyor;
            return Ok(Survey { runs: files.sorted(|file| &file.name), directories });
        }
    }
    Err(too_deep())
}

impl Surveyor<'_> {
    fn open(&mut self, directory: Pending, buffer: &mut Vec<u8>) -> Result<()> {
        let mut entries = self.objects.tree(&directory.id, buffer)?.entries;
        let is_sound = !entries.is_empty() && entries.is_sorted_by(|first, second| first < second);
        entries.sort();
        entries.dedup_by(|second, first| first.cmp(&second).is_eq());

        let given = File::below(self.given, &directory.name);
        for entry in &entries {
            let name = name::join(&directory.name, entry.filename);
            let leaf = Leaf::from(entry);
            self.limit.note(self.objects, &name)?;
            if !leaf.is_tree() {
                self.files.push(OldFile { name, leaf, is_displaced: directory.is_displaced });
                continue;
            }
            let is_displaced = directory.is_displaced || File::find(given, &name).is_some();
            // An empty tree has no file that could be kept by name.
            let is_carried = match leaf.id.is_empty_tree() {
                true => self.retention.fate_without_pathspecs(&name).stays(),
                false => self.retention.reach(&name) == Reach::Nothing,
            };
            if is_carried && !is_displaced && File::below(given, &name).is_empty() {
                self.directories.push(OldDirectory { name, id: leaf.id, state: State::Unopened });
            } else if self.given_trees.id(&name) == Some(leaf.id)
                && !self.retention.has_pathspec_for(&name)
            {
                self.directories.push(OldDirectory { name, id: leaf.id, state: State::Given });
            } else {
                self.files.end_run();
                self.queue(name, leaf.id, is_displaced, directory.is_read_whole);
            }
        }
        self.files.end_run();
        let state = if is_sound { State::Opened } else { State::Flawed };
        let Pending { name, id, .. } = directory;
        self.directories.push(OldDirectory { name, id, state });
        Ok(())
    }

    fn queue(&mut self, name: BString, id: ObjectId, is_displaced: bool, is_in_whole: bool) {
        let is_read_whole =
            is_in_whole || is_displaced || self.retention.reach(&name) == Reach::All;
        if is_read_whole && !is_in_whole {
            self.whole.push(id);
            self.limit.expect_tree(id);
        }
        self.pending.push(Pending { name, id, is_displaced, is_read_whole });
    }
}
