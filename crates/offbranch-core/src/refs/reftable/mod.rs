//! The `reftable` format: a stack of sorted tables, as git's reftable documentation describes it.
//!
//! gix cannot read it yet. When it can, this directory can go.

mod append;
mod block;
mod header;
mod read;
mod record;
mod stack;
#[cfg(test)]
mod tests;
mod write;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use bstr::{BString, ByteSlice};

use self::append::LockedStack;
use self::record::{Kind, log_prefix};
use self::stack::Stack;
use super::files::Files;
use super::lock::Lock;
use super::{Locked, Locking, LogEntry, Storage, Value};
use crate::error::Result;
use crate::parallel::lock;

pub(super) struct Reftable {
    directory: PathBuf,
    hash: gix::hash::Kind,
    /// The storage for `FETCH_HEAD` and `MERGE_HEAD`, which hold more than an id, and so are files
    /// in every format.
    files: Files,
    last_seen: Mutex<Option<Arc<Stack>>>,
}

impl Reftable {
    pub(super) fn new(git_dir: &Path, hash: gix::hash::Kind) -> Self {
        let files = Files { git_dir: git_dir.into(), hash };
        Self { directory: git_dir.join("reftable"), hash, files, last_seen: Mutex::default() }
    }

    fn stack(&self) -> Result<Arc<Stack>> {
        let list = stack::read_list(&self.directory)?;
        let mut last_seen = lock(&self.last_seen);
        match &*last_seen {
            Some(stack) if stack.list == list => Ok(Arc::clone(stack)),
            _ => {
                let stack = Stack::open(&self.directory, list, self.hash)?;
                Ok(Arc::clone(last_seen.insert(Arc::new(stack))))
            }
        }
    }
}

impl Storage for Reftable {
    fn read(&self, name: &[u8]) -> Result<Option<Value>> {
        if matches!(name, b"FETCH_HEAD" | b"MERGE_HEAD") {
            return self.files.read(name);
        }
        Ok(self.stack()?.find_ref(name)?.and_then(|record| record.ref_value(self.hash)))
    }

    fn list(&self, directory: &[u8]) -> Result<Vec<BString>> {
        let records = self.stack()?.below(Kind::Ref, directory)?;
        Ok(records.into_iter().map(|record| record.key.into()).collect())
    }

    fn directories_in(&self, directory: &[u8]) -> Result<Vec<BString>> {
        let mut found = BTreeSet::new();
        for layer in &self.stack()?.layers {
            let mut next = directory.to_vec();
            while let Some(record) = layer.ask(|table| table.seek(Kind::Ref, &next))?
                && let Some(rest) = record.key.strip_prefix(directory)
            {
                let child = rest.split_once_str("/").map(|(child, _)| child);
                found.extend(child.map(BString::from));
                // `0` is the byte after `/`, so this skips every ref below the child.
                next = match child {
                    Some(child) => [directory, child, b"0"].concat(),
                    None => [&record.key[..], b"\0"].concat(),
                };
            }
        }
        Ok(found.into_iter().collect())
    }

    fn log(&self, name: &[u8]) -> Result<Vec<LogEntry>> {
        let records = self.stack()?.below(Kind::Log, &log_prefix(name))?;
        Ok(records.iter().rev().filter_map(|record| record.log_entry(self.hash)).collect())
    }

    fn lock<'a>(&'a self, _names: &[&[u8]], locking: Locking<'a>) -> Result<Box<dyn Locked + 'a>> {
        let list = Lock::acquire(&self.directory.join(stack::LIST), None, locking)?;
        Ok(Box::new(LockedStack { reftable: self, list, locking }))
    }
}

/// Parses arbitrary bytes as a table, and checks that its records survive being written and read
/// again.
#[cfg(any(fuzzing, test))]
pub(crate) fn exercise(bytes: Vec<u8>) -> std::io::Result<()> {
    let table = read::Table::in_memory(bytes)?;
    let probes = [Kind::Ref, Kind::Log].map(|kind| table.seek(kind, b"refs/heads/m"));
    let refs = table.all(Kind::Ref)?;
    let logs = table.all(Kind::Log)?;
    let header::Header { first_update, last_update, hash, .. } = table.header;
    let contents = write::Contents { refs, logs, first_update, last_update };
    let copy = read::Table::in_memory(contents.to_table(hash)?).expect("our own table");
    for (kind, records) in [(Kind::Ref, &contents.refs), (Kind::Log, &contents.logs)] {
        assert_eq!(copy.all(kind).ok().as_ref(), Some(records));
        for record in records.iter().step_by(7) {
            assert_eq!(copy.seek(kind, &record.key).ok().flatten().as_ref(), Some(record));
        }
    }
    probes.into_iter().try_for_each(|probe| probe.map(drop))
}
