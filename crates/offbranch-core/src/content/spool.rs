//! Keeping content that cannot be had twice: that of pipes, and the output of filters.

use std::fs;
use std::io::{Read, Write};
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use super::{Content, Extent};
use crate::limits::{self, MIB};
use crate::progress::Meter;
use crate::text::shown_path;
use crate::{Error, ErrorKind, Repository, Result};

const MEMORY_BYTES: usize = 32 * MIB;

/// Holds content in memory at first, then in a file that has no name and so needs no clean-up.
pub(crate) struct Spool<'a> {
    repo: &'a Repository,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    in_memory: usize,
    file: Option<Arc<fs::File>>,
    file_size: u64,
}

impl<'a> Spool<'a> {
    pub(crate) fn new(repo: &'a Repository) -> Self {
        Self { repo, state: Mutex::default() }
    }

    pub(super) fn hold(&self, bytes: &[u8]) -> Result<Content> {
        let mut state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        if state.in_memory + bytes.len() <= MEMORY_BYTES {
            state.in_memory += bytes.len();
            return Ok(Content::Memory(bytes.into()));
        }
        let file = match &state.file {
            Some(file) => Arc::clone(file),
            None => Arc::clone(state.file.insert(Arc::new(self.new_file()?))),
        };
        let (offset, size) = (state.file_size, bytes.len() as u64);
        state.file_size += size;
        drop(state);
        file.write_all_at(bytes, offset).map_err(|cause| cannot_write(&cause))?;
        Ok(Content::Spooled(Arc::new(Extent { file, offset, size })))
    }

    /// Reads the pipe at `path` to its end.
    pub(crate) fn drain(
        &self,
        mut pipe: impl Read,
        path: &Path,
        meter: &Meter<'_>,
    ) -> Result<Content> {
        let mut chunk = Vec::new();
        let mut refill = |chunk: &mut Vec<u8>| {
            chunk.clear();
            let result = pipe.by_ref().take(MIB as u64).read_to_end(chunk);
            meter.advance(0, result.map_err(|cause| Error::io("read", path, &cause))?)
        };
        refill(&mut chunk)?;
        if chunk.len() < MIB {
            return self.hold(&chunk);
        }
        let (mut file, mut size) = (self.new_file()?, 0);
        while !chunk.is_empty() {
            size += chunk.len() as u64;
            if size > limits::PIPE_BYTES {
                return Err(ErrorKind::Limit
                    .error(format!("{} gave more than 4 GiB", shown_path(path)))
                    .with_hint("save it to a file, and name that"));
            }
            file.write_all(&chunk).map_err(|cause| cannot_write(&cause))?;
            refill(&mut chunk)?;
        }
        Ok(Content::Spooled(Arc::new(Extent { file: Arc::new(file), offset: 0, size })))
    }

    fn new_file(&self) -> Result<fs::File> {
        self.repo.temporary(|directory| tempfile::tempfile_in(directory))
    }
}

fn cannot_write(cause: &std::io::Error) -> Error {
    ErrorKind::Io
        .caused_by("cannot write a temporary file", cause)
        .with_hint("free some disk space, or point TMPDIR at a larger disk")
}
