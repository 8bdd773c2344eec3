//! Hashing sources on all cores.

use std::path::Path;

use bstr::ByteSlice;
use gix::ObjectId;
use gix::objs::Kind;
use gix::objs::tree::EntryKind;

use super::filter::{Conversion, Filters};
use super::read::{Buffer, Reader, failure};
use super::{Content, File, Spool};
use crate::limits::MIB;
use crate::progress::Meter;
use crate::repo::Config;
use crate::settings::Settings;
use crate::text::as_bytes;
use crate::tree::Leaf;
use crate::walk::Source;
use crate::{ErrorKind, Phase, Repository, Result, Warning, parallel};

/// Neighbours share directories, and so their attribute files.
const MAX_BATCH_FILES: usize = 128;
const LFS_POINTER: &[u8] = b"version https://git-lfs.github.com/spec/";

pub(crate) struct Hashed {
    pub(crate) files: Vec<File>,
    /// The name of one file that a filter turned into an LFS pointer.
    pub(crate) lfs_pointer: Option<bstr::BString>,
}

pub(crate) fn hash_all(
    repo: &Repository,
    sources: Vec<Source>,
    settings: &Settings,
    spool: &Spool<'_>,
    warnings: &mut Vec<Warning>,
) -> Result<Hashed> {
    let trusts_modes = Config::of(&repo.git()).boolean("core.fileMode")?.unwrap_or(true);
    let index = (settings.filters || !trusts_modes).then(|| repo.index()).transpose()?;
    let meter = settings.monitor.start(Phase::Hashing, Some(sources.len()));
    let new_worker = || {
        let attributes = index.as_deref().filter(|_| settings.filters);
        Ok(Worker {
            repo,
            spool,
            meter: &meter,
            filters: attributes.map(|index| Filters::new(repo, index)).transpose()?,
            recorded_modes: index.as_deref().filter(|_| !trusts_modes).map(|index| &***index),
            buffer: Buffer::default(),
            unreported_bytes: 0,
        })
    };
    let workers = parallel::workers_for(sources.iter().map(size_on_disk));
    let batch_size = (sources.len() / (8 * workers)).clamp(1, MAX_BATCH_FILES);
    let batches: Vec<&[Source]> = sources.chunks(batch_size).collect();
    let results = parallel::map(&batches, workers, new_worker, |worker, batch| {
        let blobs = batch.iter().map(|source| worker.hash(source)).collect::<Result<Vec<_>>>()?;
        meter.advance(batch.len(), std::mem::take(&mut worker.unreported_bytes))?;
        Ok((blobs, worker.filters.as_mut().map(Filters::take_warnings).unwrap_or_default()))
    })?;

    let mut hashed = Hashed { files: Vec::with_capacity(sources.len()), lfs_pointer: None };
    let mut sources = sources.into_iter();
    for (blobs, batch_warnings) in results {
        warnings.extend(batch_warnings);
        for (blob, Source { name, content, .. }) in blobs.into_iter().zip(&mut sources) {
            if blob.is_lfs_pointer {
                hashed.lfs_pointer.get_or_insert_with(|| name.clone());
            }
            let content = blob.held.unwrap_or(content);
            hashed.files.push(File { name, leaf: blob.leaf, size: blob.size, content });
        }
    }
    Ok(hashed)
}

fn size_on_disk(source: &Source) -> u64 {
    let Content::Disk(origin) = &source.content else { return 0 };
    origin.path_of(&source.name).symlink_metadata().map_or(0, |metadata| metadata.len())
}

struct Blob {
    leaf: Leaf,
    size: u64,
    /// The content, if it is not what the source holds.
    held: Option<Content>,
    is_lfs_pointer: bool,
}

struct Worker<'a> {
    repo: &'a Repository,
    spool: &'a Spool<'a>,
    meter: &'a Meter<'a>,
    filters: Option<Filters>,
    /// The index, when `core.fileMode` says not to trust the execute bit.
    recorded_modes: Option<&'a gix::index::State>,
    buffer: Buffer,
    unreported_bytes: usize,
}

impl Worker<'_> {
    fn hash(&mut self, source: &Source) -> Result<Blob> {
        if let (true, Content::Disk(origin)) = (source.is_link, &source.content) {
            return self.hash_link(&origin.path_of(&source.name));
        }
        let reader = Reader::open(self.repo, &source.name, &source.content)?;
        let tracked_name = reader.path().and_then(|path| self.repo.tracked_name(path));
        let is_executable = match self.recorded_modes {
            None => reader.is_executable(),
            Some(index) => tracked_name
                .and_then(|name| index.entry_by_path(name.as_bstr()))
                .is_some_and(|entry| entry.mode == gix::index::entry::Mode::FILE_EXECUTABLE),
        };
        let kind = if is_executable { EntryKind::BlobExecutable } else { EntryKind::Blob };

        let (size, hash) = (reader.size(), self.repo.object_hash());
        let mut conversion = match &mut self.filters {
            Some(filters) => filters.select(&source.name, tracked_name)?,
            None => Conversion::None,
        };
        // Under `text=auto` a large binary file need not be read whole to see that it is left alone.
        if conversion == Conversion::LineEndsOfText
            && size > MIB as u64
            && reader.read(0, MIB as u64, &mut self.buffer)?.contains(&0)
        {
            conversion = Conversion::None;
        }

        let Some(filters) = self.filters.as_mut().filter(|_| conversion != Conversion::None) else {
            let id = reader.stream(&mut self.buffer, |chunk| {
                self.unreported_bytes += chunk.len();
                if self.unreported_bytes < MIB {
                    return Ok(());
                }
                self.meter.advance(0, std::mem::take(&mut self.unreported_bytes))
            })?;
            reader.check_untouched()?;
            return Ok(Blob { leaf: Leaf { kind, id }, size, held: None, is_lfs_pointer: false });
        };

        let input = reader.read(0, size, &mut self.buffer)?;
        reader.check_untouched()?;
        self.meter.advance(0, input.len())?;
        let converted = filters.convert(conversion, input)?;
        let bytes = converted.as_deref().unwrap_or(input);
        Ok(Blob {
            leaf: Leaf { kind, id: object_id(hash, Kind::Blob, bytes)? },
            size: bytes.len() as u64,
            // A filter may not give the same bytes twice, so its output is kept.
            held: converted.as_deref().map(|bytes| self.spool.hold(bytes)).transpose()?,
            is_lfs_pointer: converted.is_some() && bytes.starts_with(LFS_POINTER),
        })
    }

    fn hash_link(&self, path: &Path) -> Result<Blob> {
        let target = path.read_link().map_err(|cause| failure(self.repo, path, &cause))?;
        let target = as_bytes(&target);
        let id = object_id(self.repo.object_hash(), Kind::Blob, target)?;
        Ok(Blob {
            leaf: Leaf { kind: EntryKind::Link, id },
            size: target.len() as u64,
            held: Some(Content::Memory(target.into())),
            is_lfs_pointer: false,
        })
    }
}

pub(crate) fn object_id(hash: gix::hash::Kind, kind: Kind, bytes: &[u8]) -> Result<ObjectId> {
    let mut hasher = ObjectHasher::new(hash, kind, bytes.len() as u64);
    hasher.update(bytes);
    hasher.finish()
}

pub(super) struct ObjectHasher(gix::hash::Hasher);

impl ObjectHasher {
    pub(super) fn new(hash: gix::hash::Kind, kind: Kind, size: u64) -> Self {
        let mut hasher = gix::hash::hasher(hash);
        hasher.update(&gix::objs::encode::loose_header(kind, size));
        Self(hasher)
    }

    pub(super) fn update(&mut self, bytes: &[u8]) {
        self.0.update(bytes);
    }

    pub(super) fn finish(self) -> Result<ObjectId> {
        self.0.try_finalize().map_err(|cause| {
            ErrorKind::BadSource
                .caused_by("cannot hash the content", &cause)
                .with_hint("leave it out, or use a SHA-256 repository")
        })
    }
}
