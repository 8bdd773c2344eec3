//! Reads an LFS file's content for upload, and checks it against the pointer, so that a store never
//! receives a complete file with the wrong content.

use std::io::{self, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use bstr::BString;
use gix::hash::{Hasher, Kind};

use super::Pointer;
use crate::content::{Buffer, Content, Reader};
use crate::error::{Error, ErrorKind, Result};
use crate::remote::{Failure, Payload};
use crate::text::shown;

const CHUNK_BYTES: u64 = 512 << 10;

#[derive(Clone)]
pub(crate) struct LargeFile {
    pub(crate) name: BString,
    pub(crate) pointer: Pointer,
    /// The file's content, or `None` if we have only the pointer.
    pub(crate) content: Option<Content>,
}

impl LargeFile {
    /// Adds the file's name to `error`.
    pub(super) fn blame(&self, error: Error) -> Error {
        error.at(format_args!("cannot store {} in LFS", shown(&self.name)))
    }

    /// Prepares the content for upload, and fails if we have only the pointer. `traffic` counts the
    /// bytes of all uploads together, for the progress report.
    pub(super) fn to_upload(&self, traffic: &Arc<Traffic>) -> Result<Arc<Upload>> {
        let content = self.content.clone().ok_or_else(|| {
            ErrorKind::Lfs
                .error("it is only a pointer, and neither the remote nor this repository has its content")
                .with_hint("fetch the content with 'git lfs pull', then run again")
        })?;
        Ok(Arc::new(Upload {
            name: self.name.clone(),
            pointer: self.pointer,
            content,
            traffic: Arc::clone(traffic),
        }))
    }
}

#[derive(Default)]
pub(super) struct Traffic {
    pub(super) done: AtomicU64,
    pub(super) total: u64,
}

pub(super) struct Upload {
    name: BString,
    pointer: Pointer,
    content: Content,
    traffic: Arc<Traffic>,
}

impl Payload for Upload {
    fn size(&self) -> u64 {
        self.pointer.size
    }

    fn reader(self: Arc<Self>) -> Box<dyn Read + Send> {
        let hasher = gix::hash::hasher(Kind::Sha256);
        Box::new(Checked { source: self, hasher, offset: 0, chunk: Buffer::default(), consumed: 0 })
    }

    fn overall_progress(&self) -> Option<(u64, u64)> {
        Some((self.traffic.done.load(Relaxed).min(self.traffic.total), self.traffic.total))
    }
}

/// A reader that withholds the last chunk until the content's hash has matched the pointer.
struct Checked {
    source: Arc<Upload>,
    hasher: Hasher,
    /// Where the next chunk starts.
    offset: u64,
    chunk: Buffer,
    /// How many bytes of `chunk` have been returned to the caller.
    consumed: usize,
}

impl Checked {
    fn next_chunk(&mut self) -> Result<()> {
        let Upload { name, pointer, content, traffic } = &*self.source;
        let reader = Reader::open(name, content)?;
        reader.check(reader.size() == pointer.size)?;
        let length = CHUNK_BYTES.min(pointer.size - self.offset);
        self.hasher.update(reader.read(self.offset, length, &mut self.chunk)?);
        self.offset += length;
        if self.offset == pointer.size {
            reader.check(self.hasher.clone().try_finalize().is_ok_and(|oid| oid == pointer.oid))?;
        }
        self.consumed = 0;
        traffic.done.fetch_add(length, Relaxed);
        Ok(())
    }
}

impl Read for Checked {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.consumed == self.chunk.as_slice().len() && self.offset < self.source.pointer.size {
            self.next_chunk().map_err(|error| {
                self.chunk = Buffer::default();
                (self.consumed, self.offset) = (0, self.source.pointer.size);
                Failure::from(error)
            })?;
        }
        let length = (&self.chunk.as_slice()[self.consumed..]).read(buffer)?;
        self.consumed += length;
        Ok(length)
    }
}
