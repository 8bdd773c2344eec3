//! Reading content whole or in chunks, and noticing when it changes underfoot.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use gix::objs::Kind;

use super::{Content, File, Origin, Slice};
use crate::error::{Error, ErrorKind, Result};
use crate::model::{ObjectHasher, object_id};
use crate::sys;
use crate::text::{shown, shown_path};

/// Small enough to stay in the processor's cache between the read and the hash.
const CHUNK_BYTES: u64 = 128 << 10;

/// Reusable memory that is zeroed only when it grows.
#[derive(Default)]
pub(crate) struct Buffer {
    bytes: Vec<u8>,
    length: usize,
}

impl Buffer {
    pub(crate) fn as_slice(&self) -> &[u8] {
        &self.bytes[..self.length]
    }

    pub(crate) fn resize(&mut self, length: u64) -> io::Result<&mut [u8]> {
        let length = usize::try_from(length).map_err(|_| io::ErrorKind::OutOfMemory)?;
        if length > self.bytes.len() {
            self.bytes.try_reserve_exact(length - self.bytes.len())?;
            self.bytes.resize(length, 0);
        }
        self.length = length;
        Ok(&mut self.bytes[..length])
    }
}

/// A file's content, opened.
pub(crate) enum Reader<'a> {
    Disk { origin: &'a Origin, name: &'a [u8], file: fs::File, opened_as: fs::Metadata },
    Memory(&'a [u8]),
    Spooled(&'a Slice),
}

impl<'a> Reader<'a> {
    pub(crate) fn open(name: &'a [u8], content: &'a Content) -> Result<Self> {
        let origin = match content {
            Content::Memory(bytes) => return Ok(Self::Memory(bytes)),
            Content::Spooled(slice) => return Ok(Self::Spooled(slice)),
            Content::Stored(_) => {
                return Err(Error::corrupt(shown(name), "it has not been fetched"));
            }
            Content::Disk(origin) => origin,
        };
        let failure = |cause| origin.failure(name, &cause);
        let file = sys::open_unfollowed(&origin.path_bytes_of(name)).map_err(failure)?;
        let opened_as = file.metadata().map_err(failure)?;
        if !opened_as.is_file() {
            return Err(source_changed(&origin.typed_path_of(name)));
        }
        Ok(Self::Disk { origin, name, file, opened_as })
    }

    pub(crate) fn size(&self) -> u64 {
        match self {
            Self::Disk { opened_as, .. } => opened_as.len(),
            Self::Memory(bytes) => bytes.len() as u64,
            Self::Spooled(slice) => slice.size,
        }
    }

    pub(crate) fn has_execute_bit(&self) -> bool {
        matches!(self, Self::Disk { opened_as, .. } if sys::has_execute_bit(opened_as))
    }

    pub(crate) fn read<'b>(
        &self,
        offset: u64,
        size: u64,
        into: &'b mut Buffer,
    ) -> Result<&'b [u8]> {
        let result = into.resize(size).and_then(|bytes| self.read_exact_at(bytes, offset));
        result.map_err(|cause| self.failure(&cause))?;
        Ok(into.as_slice())
    }

    pub(crate) fn read_exact_at(&self, bytes: &mut [u8], offset: u64) -> io::Result<()> {
        match self {
            Self::Disk { file, .. } => sys::read_exact_at(file, bytes, offset),
            Self::Spooled(slice) => sys::read_exact_at(&slice.file, bytes, slice.offset + offset),
            Self::Memory(all) => io::Read::read_exact(&mut &all[offset as usize..], bytes),
        }
    }

    /// Hands all content to `sink`, and returns its id as a blob.
    pub(crate) fn stream(
        &self,
        hash: gix::hash::Kind,
        buffer: &mut Buffer,
        mut sink: impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<gix::ObjectId> {
        let mut hasher = ObjectHasher::new(hash, Kind::Blob, self.size());
        self.for_each_chunk(buffer, |chunk| {
            hasher.update(chunk);
            sink(chunk)
        })?;
        hasher.finish().map_err(|error| error.at(shown_path(&self.typed_path())))
    }

    pub(crate) fn for_each_chunk(
        &self,
        buffer: &mut Buffer,
        mut sink: impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        let size = self.size();
        (0..size).step_by(CHUNK_BYTES as usize).try_for_each(|offset| {
            sink(self.read(offset, CHUNK_BYTES.min(size - offset), buffer)?)
        })
    }

    /// Fails if the file was written to since it was opened, as what was read may be a mixture.
    pub(crate) fn check_untouched(&self) -> Result<()> {
        let Self::Disk { file, opened_as, .. } = self else { return Ok(()) };
        let stamp = |metadata: &fs::Metadata| (metadata.len(), metadata.modified().ok());
        let now = file.metadata().map_err(|cause| self.failure(&cause))?;
        self.check(stamp(&now) == stamp(opened_as))
    }

    pub(crate) fn check(&self, is_unchanged: bool) -> Result<()> {
        if is_unchanged { Ok(()) } else { Err(source_changed(&self.typed_path())) }
    }

    fn failure(&self, cause: &io::Error) -> Error {
        read_failure(&self.typed_path(), cause)
    }

    fn typed_path(&self) -> PathBuf {
        match self {
            Self::Disk { origin, name, .. } => origin.typed_path_of(name),
            Self::Memory(_) | Self::Spooled(_) => "temporary content".into(),
        }
    }
}

impl File {
    /// Reads the whole content, and fails unless it is what was planned.
    pub(crate) fn read<'b>(&self, into: &'b mut Buffer) -> Result<&'b [u8]> {
        let reader = self.reopen()?;
        let bytes = reader.read(0, self.size, into)?;
        reader.check(object_id(self.leaf.id.kind(), Kind::Blob, bytes)? == self.leaf.id)?;
        Ok(bytes)
    }

    /// Hands the content to `sink` in chunks, and fails at the end unless it is what was planned.
    pub(crate) fn stream(
        &self,
        buffer: &mut Buffer,
        sink: impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        let reader = self.reopen()?;
        reader.check(reader.stream(self.leaf.id.kind(), buffer, sink)? == self.leaf.id)
    }

    fn reopen(&self) -> Result<Reader<'_>> {
        let reader = Reader::open(&self.name, &self.content)?;
        reader.check(reader.size() == self.size)?;
        Ok(reader)
    }
}

impl Origin {
    /// The error for a file that the walk saw, and that cannot be read now.
    pub(crate) fn failure(&self, name: &[u8], cause: &io::Error) -> Error {
        read_failure(&self.typed_path_of(name), cause)
    }
}

fn read_failure(path: &Path, cause: &io::Error) -> Error {
    match cause.kind() {
        // It has shrunk, or it is gone.
        io::ErrorKind::UnexpectedEof | io::ErrorKind::NotFound => source_changed(path),
        _ => Error::io("read", path, cause),
    }
}

fn source_changed(path: &Path) -> Error {
    ErrorKind::SourceChanged
        .error(format!("{} changed while it was being committed", shown_path(path)))
        .with_hint("wait for whatever writes it, then run again")
}
