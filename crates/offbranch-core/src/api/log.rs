//! The log of a branch: its commits, the paths that each changed, and the source of each.

use std::cell::Cell;
use std::fmt;
use std::io::Write;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use bstr::BString;
use offbranch_diff::Quoting;

use super::Snapshot;
use crate::commit::Commit;
use crate::error::{Error, ErrorKind, Result};
use crate::git::Objects;
use crate::history::{Publish, places_of_each, publishes};
use crate::message::source_commit;
use crate::model::{Change, Id, name};
use crate::publish::ObjectStore;
use crate::review::short_line;
use crate::tree::{Sides, changes_between, changes_of_each};

/// The trees of this many commits are fetched together, when the changes of one are asked for.
const BATCH_COMMITS: usize = 128;
/// A batch looks into no more directories than this, which bounds its memory.
const BATCH_DIRECTORIES: usize = 10_000;

/// The newest commits of a branch, from [`Snapshot::log`].
#[derive(Debug)]
pub struct Log {
    entries: Vec<LogEntry>,
    is_cut_short: bool,
    notes: Vec<String>,
}

/// One commit in a [`Log`].
pub struct LogEntry {
    commit: Commit,
    publish: Publish,
    places: Vec<BString>,
    batch: Arc<Batch>,
}

/// Neighbouring entries of a log. A caller that lists the files of one entry usually lists those of
/// all, so their trees are fetched together, in one request for each level of directories.
struct Batch {
    store: Arc<dyn ObjectStore>,
    pairs: Vec<Sides>,
    is_fetched: AtomicBool,
}

impl Batch {
    fn fetch_trees(&self, objects: &Objects) -> Result<()> {
        if !objects.are_supplied() || self.is_fetched.swap(true, Relaxed) {
            return Ok(());
        }
        let directories = Cell::new(0);
        let has_room = |_: usize, _: &[u8]| {
            directories.set(directories.get() + 1);
            directories.get() <= BATCH_DIRECTORIES
        };
        match changes_of_each(objects, &self.pairs, &has_room) {
            // The limit is on one commit's changes, and each is checked when it is listed.
            Err(error) if error.kind() == ErrorKind::Limit => Ok(()),
            result => result.map(drop),
        }
    }
}

impl Snapshot {
    /// Lists the newest `count` commits that changed `directory`, starting at this commit and
    /// following first parents. With `"."`, every commit is listed.
    ///
    /// # Errors
    ///
    /// Fails if an object is missing or damaged, or cannot be fetched from the remote.
    pub fn log(&self, directory: impl AsRef<[u8]>, count: usize) -> Result<Log> {
        let objects = self.store.objects();
        let directory = name::tidy(directory.as_ref());
        let (found, is_cut_short) = publishes(&objects, self.commit.id().0, &directory, count)?;
        let pairs = Vec::from_iter(found.iter().map(Publish::sides));
        let store = &self.store;
        let places = places_of_each(&|| store.objects(), &pairs)?;
        let batches = Vec::from_iter(pairs.chunks(BATCH_COMMITS).map(|pairs| {
            let is_fetched = AtomicBool::new(false);
            Arc::new(Batch { store: Arc::clone(store), pairs: pairs.to_vec(), is_fetched })
        }));
        let entries =
            found.into_iter().zip(places).enumerate().map(|(index, (publish, places))| {
                let commit = Commit::existing(&publish.commit);
                LogEntry {
                    commit,
                    publish,
                    places,
                    batch: Arc::clone(&batches[index / BATCH_COMMITS]),
                }
            });
        Ok(Log { entries: entries.collect(), is_cut_short, notes: Vec::from_iter(objects.note()) })
    }
}

impl Log {
    /// The commits, newest first.
    pub fn entries(&self) -> &[LogEntry] {
        &self.entries
    }

    /// Whether the search stopped at its limit of 10,000 commits, so that older matches may exist.
    pub fn is_cut_short(&self) -> bool {
        self.is_cut_short
    }

    /// Remarks for the user that are not warnings, such as a setting of the server that would have
    /// spared a large download.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }
}

impl LogEntry {
    /// The commit.
    pub fn commit(&self) -> &Commit {
        &self.commit
    }

    /// The id in the commit's `Source-commit` trailer, if it has one.
    pub fn source_commit(&self) -> Option<Id> {
        gix::ObjectId::from_hex(source_commit(&self.publish.commit)?).ok().map(Id)
    }

    /// A summary of the changed paths, with one path for each top-level name that changed. A
    /// directory ends in a slash.
    ///
    /// Each path is the deepest one that holds all changes under its top-level name, to a depth of
    /// four. For a commit that changes `pr/12/a.html` and `pr/12/b.html`, it is `pr/12/`.
    pub fn paths(&self) -> impl Iterator<Item = &[u8]> {
        self.places.iter().map(|name| name.as_slice())
    }

    /// The files that differ between the commit and its first parent, sorted by name.
    ///
    /// # Errors
    ///
    /// Fails if a tree is missing or damaged, or cannot be fetched from the remote. Fails with
    /// [`Limit`](crate::ErrorKind::Limit) if the changes are too many to list.
    pub fn changes(&self) -> Result<Vec<Change>> {
        let objects = self.batch.store.objects();
        self.batch.fetch_trees(&objects)?;
        changes_between(&objects, self.publish.before, self.publish.commit.tree)
    }

    /// Writes the [changes](Self::changes) as [`Preview::Short`](crate::Preview::Short) does.
    ///
    /// # Errors
    ///
    /// Fails if writing to `out` fails, and in the same cases as [`changes`](Self::changes).
    pub fn write_changes(&self, mut out: impl Write) -> Result<()> {
        let lines =
            self.changes()?.into_iter().map(|change| short_line(&change, Quoting::default()));
        lines.into_iter().try_for_each(|line| out.write_all(&line)).map_err(Error::output)
    }
}

impl fmt::Debug for LogEntry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("LogEntry").field("commit", &self.commit.id()).finish_non_exhaustive()
    }
}
