//! Reading content whole or in chunks, and noticing when it changes underfoot.

use std::fs;
use std::io;
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::{Path, PathBuf};

use gix::objs::Kind;
use rustix::fs::{Mode, OFlags};

use super::hash::{ObjectHasher, object_id};
use super::{Content, Extent, File};
use crate::text::shown_path;
use crate::{Error, ErrorKind, Repository, Result};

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

pub(super) struct Reader<'a> {
    repo: &'a Repository,
    place: Place<'a>,
}

enum Place<'a> {
    Disk { path: PathBuf, file: fs::File, opened_as: fs::Metadata },
    Memory(&'a [u8]),
    Spooled(&'a Extent),
}

impl<'a> Reader<'a> {
    pub(super) fn open(repo: &'a Repository, name: &[u8], content: &'a Content) -> Result<Self> {
        let place = match content {
            Content::Memory(bytes) => Place::Memory(bytes),
            Content::Spooled(extent) => Place::Spooled(extent),
            Content::Disk(origin) => {
                let path = origin.path_of(name);
                let (file, opened_as) =
                    open_regular(&path).map_err(|cause| failure(repo, &path, &cause))?;
                Place::Disk { path, file, opened_as }
            }
        };
        Ok(Self { repo, place })
    }

    pub(super) fn size(&self) -> u64 {
        match &self.place {
            Place::Disk { opened_as, .. } => opened_as.len(),
            Place::Memory(bytes) => bytes.len() as u64,
            Place::Spooled(extent) => extent.size,
        }
    }

    pub(super) fn path(&self) -> Option<&Path> {
        match &self.place {
            Place::Disk { path, .. } => Some(path),
            Place::Memory(_) | Place::Spooled(_) => None,
        }
    }

    pub(super) fn is_executable(&self) -> bool {
        matches!(&self.place, Place::Disk { opened_as, .. } if opened_as.mode() & 0o100 != 0)
    }

    pub(super) fn read<'b>(
        &self,
        offset: u64,
        size: u64,
        into: &'b mut Buffer,
    ) -> Result<&'b [u8]> {
        let result = into.resize(size).and_then(|bytes| match &self.place {
            Place::Disk { file, .. } => file.read_exact_at(bytes, offset),
            Place::Spooled(extent) => extent.file.read_exact_at(bytes, extent.offset + offset),
            Place::Memory(all) => io::Read::read_exact(&mut &all[offset as usize..], bytes),
        });
        result.map_err(|cause| self.failure(&cause))?;
        Ok(into.as_slice())
    }

    /// Hands all content to `sink`, and returns its id.
    pub(super) fn stream(
        &self,
        buffer: &mut Buffer,
        mut sink: impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<gix::ObjectId> {
        let size = self.size();
        let mut hasher = ObjectHasher::new(self.repo.object_hash(), Kind::Blob, size);
        for offset in (0..size).step_by(CHUNK_BYTES as usize) {
            let chunk = self.read(offset, CHUNK_BYTES.min(size - offset), buffer)?;
            hasher.update(chunk);
            sink(chunk)?;
        }
        hasher.finish().map_err(|error| self.locate(error))
    }

    /// Fails if the file was written to since it was opened, as what was read may be a mixture.
    pub(super) fn check_untouched(&self) -> Result<()> {
        let Place::Disk { file, opened_as, .. } = &self.place else { return Ok(()) };
        let stamp = |it: &fs::Metadata| (it.len(), it.mtime(), it.mtime_nsec());
        let now = file.metadata().map_err(|cause| self.failure(&cause))?;
        self.require(stamp(&now) == stamp(opened_as))
    }

    fn require(&self, is_unchanged: bool) -> Result<()> {
        if is_unchanged { Ok(()) } else { Err(self.failure(&io::ErrorKind::UnexpectedEof.into())) }
    }

    fn failure(&self, cause: &io::Error) -> Error {
        failure(self.repo, self.path().unwrap_or(Path::new("temporary content")), cause)
    }

    fn locate(&self, error: Error) -> Error {
        match self.path() {
            Some(path) => error.at(shown_path(self.repo.relative(path))),
            None => error,
        }
    }
}

impl File {
    /// Reads the whole content, and fails unless it is what was planned.
    pub(crate) fn read<'b>(&self, repo: &Repository, into: &'b mut Buffer) -> Result<&'b [u8]> {
        let reader = self.reopen(repo)?;
        let bytes = reader.read(0, self.size, into)?;
        reader.require(object_id(repo.object_hash(), Kind::Blob, bytes)? == self.leaf.id)?;
        Ok(bytes)
    }

    /// Hands the content to `sink` in chunks, and fails at the end unless it is what was planned.
    pub(crate) fn stream(
        &self,
        repo: &Repository,
        buffer: &mut Buffer,
        sink: impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        let reader = self.reopen(repo)?;
        reader.require(reader.stream(buffer, sink)? == self.leaf.id)
    }

    fn reopen<'a>(&'a self, repo: &'a Repository) -> Result<Reader<'a>> {
        let reader = Reader::open(repo, &self.name, &self.content)?;
        reader.require(reader.size() == self.size)?;
        Ok(reader)
    }
}

/// The walk saw a regular file here. If it has since become a link or a pipe, do not follow or hang.
fn open_regular(path: &Path) -> io::Result<(fs::File, fs::Metadata)> {
    let flags = OFlags::RDONLY | OFlags::CLOEXEC | OFlags::NOFOLLOW | OFlags::NONBLOCK;
    let file = fs::File::from(rustix::fs::open(path, flags, Mode::empty())?);
    let metadata = file.metadata()?;
    if metadata.is_file() { Ok((file, metadata)) } else { Err(io::ErrorKind::NotFound.into()) }
}

pub(super) fn failure(repo: &Repository, path: &Path, cause: &io::Error) -> Error {
    let path = repo.relative(path);
    match cause.kind() {
        io::ErrorKind::UnexpectedEof | io::ErrorKind::NotFound => ErrorKind::SourceChanged
            .error(format!("{} changed while it was being committed", shown_path(path)))
            .with_hint("wait for whatever writes it, then run again"),
        _ => Error::io("read", path, cause),
    }
}
