//! What was published on a branch, where, and from which source.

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

/// Neighbouring entries of a log. Whoever lists the files of one usually lists those of all, so a
/// server is asked once for each level, for all of them together.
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
    /// The newest `count` commits from this one down, along first parents, that changed `directory`.
    /// With `"."`, all commits count.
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

    /// Whether there might be more, further back than the 10,000 commits that are searched.
    pub fn is_cut_short(&self) -> bool {
        self.is_cut_short
    }

    /// What the user should be told although it is no warning, such as a setting of the server that
    /// would have spared a large download.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }
}

impl LogEntry {
    /// The commit.
    pub fn commit(&self) -> &Commit {
        &self.commit
    }

    /// The id in its `Source-commit` trailer.
    pub fn source_commit(&self) -> Option<Id> {
        gix::ObjectId::from_hex(source_commit(&self.publish.commit)?).ok().map(Id)
    }

    /// Where it has changed something: the names at the top, each followed down, four levels at most,
    /// while only one name below it has changed. A directory ends in a slash.
    pub fn paths(&self) -> impl Iterator<Item = &[u8]> {
        self.places.iter().map(|name| name.as_slice())
    }

    /// The files that differ from its first parent's, sorted by name.
    pub fn changes(&self) -> Result<Vec<Change>> {
        let objects = self.batch.store.objects();
        self.batch.fetch_trees(&objects)?;
        changes_between(&objects, self.publish.before, self.publish.commit.tree)
    }

    /// Writes the [changes](Self::changes) as [`Preview::Short`](crate::Preview::Short) does.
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
