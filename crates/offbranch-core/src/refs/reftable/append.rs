//! Adding a table to a locked stack, and compacting it in the same step.

use std::fs;
use std::hash::{BuildHasher, RandomState};
use std::io::{self, Write};
use std::path::Path;

use gix::actor::Signature;
use tempfile::TempPath;

use super::Reftable;
use super::record::{Kind, Record, log_prefix};
use super::stack::{self, Layer, Stack};
use super::write::{Contents, OVERHEAD_BYTES};
use crate::error::{Error, ErrorKind, Result};
use crate::refs::lock::Lock;
use crate::refs::{Locked, Locking, Update};
use crate::sys;
use crate::text::{shown, shown_path};
use crate::warning::Warning;

/// As in git, each table is at least this many times as large as the next.
const GROWTH: u64 = 2;

pub(super) struct LockedStack<'a> {
    pub(super) reftable: &'a Reftable,
    pub(super) list: Lock,
    pub(super) locking: Locking<'a>,
}

impl Locked for LockedStack<'_> {
    fn commit(
        mut self: Box<Self>,
        updates: &[Update<'_>],
        committer: &Signature,
    ) -> Result<Vec<Warning>> {
        if updates.is_empty() {
            return Ok(Vec::new());
        }
        let Reftable { directory, hash, .. } = self.reftable;
        let stack = self.reftable.stack()?;
        let cannot_write = |cause| Error::io("write a table in", directory, &cause);
        let mut contents =
            contents_of(updates, committer, &stack, directory, self.locking.block_size)?;
        let size = contents.to_table(*hash).map_err(cannot_write)?.len();
        let (kept, merged) = stack.layers.split_at(tables_to_keep(&stack.layers, size as u64));
        contents.absorb(merged, kept.is_empty())?;
        let mut table = self.write_table(&contents).map_err(cannot_write)?;

        let paths = kept.iter().map(|layer| &*layer.path).chain([&*table]);
        let names = paths.filter_map(Path::file_name);
        self.list.fill(&bstr::concat(names.flat_map(|name| [name.as_encoded_bytes(), b"\n"])))?;
        self.locking.monitor.check_cancelled()?;
        self.list.commit()?;
        table.disable_cleanup(true);

        // A crash must not bring the old list back after its tables have gone.
        if !merged.is_empty() && sys::sync_directory(directory).is_ok() {
            // On Windows, a table that a reader has open cannot be removed. It stays until
            // `git gc`.
            merged.iter().for_each(|layer| _ = fs::remove_file(&layer.path));
        }
        Ok(Vec::new())
    }
}

impl LockedStack<'_> {
    /// Writes a new table. Dropping the returned path deletes the file, unless its cleanup is
    /// disabled.
    fn write_table(&self, contents: &Contents) -> io::Result<TempPath> {
        let Reftable { directory, hash, .. } = self.reftable;
        let random = RandomState::new().hash_one(0) as u32;
        let name = format!(
            "{:#014x}-{:#014x}-{random:08x}.ref",
            contents.first_update, contents.last_update
        );
        let mut builder = tempfile::Builder::new();
        sys::set_mode(builder.prefix(&name).rand_bytes(0), 0o666);
        let mut file = builder.tempfile_in(directory)?;
        file.as_file_mut().write_all(&contents.to_table(*hash)?)?;
        gix::fs::set_shared_repository_permissions(file.path(), self.locking.sharing)?;
        sys::sync_file(file.as_file())?;
        sys::sync_directory(directory).map(|()| file.into_temp_path())
    }
}

fn contents_of(
    updates: &[Update<'_>],
    committer: &Signature,
    stack: &Stack,
    directory: &Path,
    block_size: usize,
) -> Result<Contents> {
    let last = stack.layers.last().map_or(0, |layer| layer.table.header.last_update);
    let index = last
        .checked_add(1)
        .ok_or_else(|| Error::corrupt(shown_path(directory), "its update index is damaged"))?;
    let mut contents =
        Contents { refs: Vec::new(), logs: Vec::new(), first_update: index, last_update: index };
    for update in updates {
        contents.refs.push(Record::of_ref(update, index));
        if update.starts_log || !stack.below(Kind::Log, &log_prefix(update.name))?.is_empty() {
            contents.logs.push(Record::of_log(update, index, committer, block_size / 2));
        }
        // Git could not compact a record that fits no block, and every commit would then fail.
        let mut records = contents.refs.last().into_iter().chain(contents.logs.last());
        if records.any(|record| record.key.len() + record.value.len() + OVERHEAD_BYTES > block_size)
        {
            return Err(ErrorKind::Limit
                .error(format!(
                    "the ref {} and its log entry fit no block of the reftable",
                    shown(update.name)
                ))
                .with_hint("shorten its name or the subject, or raise reftable.blockSize"));
        }
    }
    contents.refs.sort_by(|a, b| a.key.cmp(&b.key));
    contents.logs.sort_by(|a, b| a.key.cmp(&b.key));
    Ok(contents)
}

/// How many of the oldest tables stay as they are, when one of `size` bytes is added.
fn tables_to_keep(layers: &[Layer], mut size: u64) -> usize {
    let stays = |layer: &Layer| {
        let is_large_enough = layer.table.end >= GROWTH * size;
        size += layer.table.end;
        // A locked table is one that git is compacting, so it must stay. Git cannot lock any more
        // tables while we hold the lock on the list.
        is_large_enough || layer.path.with_added_extension("lock").exists()
    };
    layers.iter().rposition(stays).map_or(0, |last| last + 1)
}

impl Contents {
    /// Merges in the records of the older tables `layers`. At the bottom of the stack, deletion
    /// records are dropped, since they have nothing left to hide.
    fn absorb(&mut self, layers: &[Layer], is_bottom: bool) -> Result<()> {
        for (kind, records) in [(Kind::Ref, &mut self.refs), (Kind::Log, &mut self.logs)] {
            let mut merged = stack::merge(layers, kind, b"")?;
            merged.extend(records.drain(..).map(|record| (record.key.clone(), record)));
            records
                .extend(merged.into_values().filter(|record| !is_bottom || !record.is_deletion()));
        }
        let firsts = layers.iter().map(|layer| layer.table.header.first_update);
        self.first_update = firsts.fold(self.first_update, u64::min);
        Ok(())
    }
}
