//! Keeping content that cannot be had twice: that of pipes, and the output of filters.

use std::fs;
use std::io::{Read, Write};
use std::path::Path;
use std::sync::{Arc, Mutex};

use super::{Content, Slice, TempSpace};
use crate::error::{Error, ErrorKind, Result};
use crate::limits::{self, MIB};
use crate::parallel::lock;
use crate::progress::Meter;
use crate::sys;
use crate::text::shown_path;

const MEMORY_BYTES: usize = 32 * MIB;

/// Holds content in memory at first, then in a file that has no name and so needs no clean-up.
pub(crate) struct Spool {
    space: TempSpace,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    in_memory: usize,
    file: Option<Arc<fs::File>>,
    file_size: u64,
}

impl Spool {
    pub(crate) fn new(space: TempSpace) -> Self {
        Self { space, state: Mutex::default() }
    }

    pub(crate) fn hold(&self, bytes: &[u8]) -> Result<Content> {
        let mut state = lock(&self.state);
        if state.in_memory + bytes.len() <= MEMORY_BYTES {
            state.in_memory += bytes.len();
            return Ok(Content::Memory(bytes.into()));
        }
        drop(state);
        let slice = self.reserve(bytes.len() as u64)?;
        sys::write_all_at(&slice.file, bytes, slice.offset).map_err(TempSpace::cannot_write)?;
        Ok(Content::Spooled(Arc::new(slice)))
    }

    /// Stores `size` bytes in the temporary file, without holding them all in memory. `fill`
    /// supplies them one chunk at a time.
    #[cfg(feature = "push")]
    pub(crate) fn hold_chunks<E: From<Error>>(
        &self,
        size: u64,
        mut fill: impl FnMut(&mut [u8]) -> Result<(), E>,
    ) -> Result<Content, E> {
        let slice = self.reserve(size)?;
        let mut buffer = vec![0; MIB];
        for start in (0..size).step_by(MIB) {
            let chunk = &mut buffer[..(size - start).min(MIB as u64) as usize];
            fill(chunk)?;
            sys::write_all_at(&slice.file, chunk, slice.offset + start)
                .map_err(TempSpace::cannot_write)?;
        }
        Ok(Content::Spooled(Arc::new(slice)))
    }

    fn reserve(&self, size: u64) -> Result<Slice> {
        let mut state = lock(&self.state);
        let file = match &state.file {
            Some(file) => Arc::clone(file),
            None => Arc::clone(state.file.insert(Arc::new(self.space.file()?))),
        };
        state.file_size += size;
        Ok(Slice { file, offset: state.file_size - size, size })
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
        let mut file = self.space.file()?;
        let mut size = 0;
        while !chunk.is_empty() {
            size += chunk.len() as u64;
            if size > limits::PIPE_BYTES {
                return Err(ErrorKind::Limit
                    .error(format!("{} gave more than 4 GiB", shown_path(path)))
                    .with_hint("save it to a file, and name that"));
            }
            file.write_all(&chunk).map_err(TempSpace::cannot_write)?;
            refill(&mut chunk)?;
        }
        Ok(Content::Spooled(Arc::new(Slice { file: Arc::new(file), offset: 0, size })))
    }
}
