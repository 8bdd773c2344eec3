//! The tables that `tables.list` names, seen as one. A later table hides the earlier ones.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use bstr::ByteSlice;

use super::read::Table;
use super::record::{Kind, Record, damaged};
use crate::error::{Error, Result};
use crate::refs::files::read_if_present;
use crate::sys;
use crate::text::shown_path;

pub(super) const LIST: &str = "tables.list";
/// How often opening the stack is tried. Another try is needed only if another writer compacted the
/// stack during the last one.
const MAX_TRIES: usize = 1000;

pub(super) struct Stack {
    /// The content of the list. Tables never change, so the same list means the same stack.
    pub(super) list: Vec<u8>,
    /// The tables, oldest first.
    pub(super) layers: Vec<Layer>,
}

pub(super) struct Layer {
    pub(super) path: PathBuf,
    pub(super) table: Table,
}

pub(super) fn read_list(directory: &Path) -> Result<Vec<u8>> {
    let path = directory.join(LIST);
    let list = read_if_present(&path)?.unwrap_or_default();
    let is_table = |child: fs::DirEntry| child.path().extension().is_some_and(|it| it == "ref");
    // Tables without a list mean that the list was lost. Starting a new one would lose their refs
    // for good.
    if list.trim_ascii().is_empty()
        && fs::read_dir(directory).into_iter().flatten().flatten().any(is_table)
    {
        return Err(Error::corrupt(shown_path(&path), "it names none of the tables beside it"));
    }
    Ok(list)
}

impl Stack {
    pub(super) fn open(directory: &Path, mut list: Vec<u8>, hash: gix::hash::Kind) -> Result<Self> {
        let mut tries = 1;
        loop {
            let names = list.lines().filter(|name| !name.is_empty());
            let error = match names.map(|name| Layer::open(directory, name, hash)).collect() {
                Ok(layers) => return Ok(Self { list, layers }),
                Err(error) => error,
            };
            let newer = read_list(directory)?;
            if newer == list || tries == MAX_TRIES {
                return Err(error);
            }
            (list, tries) = (newer, tries + 1);
        }
    }

    pub(super) fn find_ref(&self, name: &[u8]) -> Result<Option<Record>> {
        for layer in self.layers.iter().rev() {
            let found = layer.ask(|table| table.seek(Kind::Ref, name))?;
            if let Some(record) = found.filter(|record| record.key == name) {
                return Ok(Some(record));
            }
        }
        Ok(None)
    }

    /// The records whose keys start with `prefix`, without what has been deleted.
    pub(super) fn below(&self, kind: Kind, prefix: &[u8]) -> Result<Vec<Record>> {
        let mut records = merge(&self.layers, kind, prefix)?;
        records.retain(|_, record| !record.is_deletion());
        Ok(records.into_values().collect())
    }
}

/// The latest record in `layers` for each key that starts with `prefix`.
pub(super) fn merge(
    layers: &[Layer],
    kind: Kind,
    prefix: &[u8],
) -> Result<BTreeMap<Vec<u8>, Record>> {
    let mut merged = BTreeMap::new();
    for layer in layers {
        let records =
            layer.ask(|table| table.take_from(kind, prefix, |it, _| it.key.starts_with(prefix)))?;
        merged.extend(records.into_iter().map(|record| (record.key.clone(), record)));
    }
    Ok(merged)
}

impl Layer {
    fn open(directory: &Path, name: &[u8], hash: gix::hash::Kind) -> Result<Self> {
        let path = directory.join(sys::to_path(name));
        let open = || {
            // Compaction deletes the listed tables, so a name must never lead outside the
            // directory.
            if path.parent() != Some(directory) || !path.is_file() {
                return Err(damaged("it is in the list of tables, but not in their directory"));
            }
            let table = Table::open(File::open(&path)?)?;
            (table.header.hash == hash)
                .then_some(table)
                .ok_or_else(|| damaged("it is for another hash"))
        };
        Ok(Self { table: open().map_err(|cause| unreadable(&path, &cause))?, path })
    }

    pub(super) fn ask<T>(&self, question: impl FnOnce(&Table) -> io::Result<T>) -> Result<T> {
        question(&self.table).map_err(|cause| unreadable(&self.path, &cause))
    }
}

fn unreadable(path: &Path, cause: &io::Error) -> Error {
    match cause.kind() {
        io::ErrorKind::InvalidData | io::ErrorKind::UnexpectedEof => {
            Error::corrupt(format_args!("the reftable {}", shown_path(path)), cause)
        }
        _ => Error::io("read", path, cause),
    }
}
