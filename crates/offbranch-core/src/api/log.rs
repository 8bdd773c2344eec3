//! What was published on a branch, where, and from which source.

use std::fmt;
use std::io::Write;
use std::sync::Arc;

use offbranch_diff::Quoting;

use super::Snapshot;
use crate::commit::Commit;
use crate::error::{Error, Result};
use crate::history::{Publish, publishes};
use crate::message::source_commit;
use crate::model::{Change, Id, name};
use crate::publish::ObjectStore;
use crate::review::short_line;
use crate::tree::Composition;

/// The newest commits of a branch, from [`Snapshot::log`].
#[derive(Debug)]
pub struct Log {
    entries: Vec<LogEntry>,
    is_cut_short: bool,
}

/// One commit in a [`Log`].
pub struct LogEntry {
    commit: Commit,
    publish: Publish,
    store: Arc<dyn ObjectStore>,
}

impl Snapshot {
    /// The newest `count` commits from this one down, along first parents, that changed `directory`.
    /// With `"."`, all commits count.
    pub fn log(&self, directory: impl AsRef<[u8]>, count: usize) -> Result<Log> {
        let (objects, directory) = (self.store.objects(), name::tidy(directory.as_ref()));
        let (found, is_cut_short) = publishes(&objects, self.commit.id().0, &directory, count)?;
        let entry = |publish: Publish| LogEntry {
            commit: Commit::existing(&publish.commit),
            publish,
            store: Arc::clone(&self.store),
        };
        Ok(Log { entries: found.into_iter().map(entry).collect(), is_cut_short })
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
        self.publish.places.iter().map(|name| name.as_slice())
    }

    /// The files that differ from its first parent's, sorted by name.
    pub fn changes(&self) -> Result<Vec<Change>> {
        Composition::unchanged(self.publish.commit.tree)
            .changes_from(&self.store.objects(), self.publish.before)
    }

    /// Writes those as [`Preview::Short`](crate::Preview::Short) does.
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
