//! One pack with deltas, written straight from the workers.
//!
//! Objects come in path order, where neighbours tend to be alike, and each may be a delta against
//! the one before. A worker encodes a run of them in memory. Deltas name their base by distance, so
//! the run can be appended wherever the pack then ends.

use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, Write};
use std::sync::{Mutex, PoisonError};

use crate::content::Buffer;
use crate::error::Result;
use crate::git::Objects;
use crate::limits::MIB;
use crate::parallel;
use gix::ObjectId;
use gix::hashtable::HashMap;
use gix::objs::Kind;
use gix::odb::pack::data::entry::Header;

use super::deflate::Deflater;
use super::index::{self, Entry};
use super::{Compressor, Object, delta};

/// The most objects in one run. This also limits delta chains to git's default depth of 50.
const MAX_RUN_OBJECTS: usize = 51;
/// The most content in one run, which bounds a worker's memory. A larger object is a run of its
/// own, and is streamed.
const MAX_RUN_BYTES: u64 = 12 * MIB as u64;

type OldObjects<'a> = &'a (dyn Fn() -> Objects + Sync);

/// Which deltas the reader of the pack can take.
#[derive(Clone, Copy)]
pub(crate) struct Deltas<'a> {
    pub(crate) by_offset: bool,
    /// For a thin pack: a map from each new object to the old object that it replaces, and a
    /// function that opens the old objects for reading.
    pub(crate) thin: Option<(&'a HashMap<ObjectId, ObjectId>, OldObjects<'a>)>,
}

impl Deltas<'_> {
    pub(crate) const WITHIN_THE_PACK: Self = Self { by_offset: true, thin: None };
}

/// Writes `objects` to `out` as a pack. Returns the pack's checksum and the entries for its index.
/// `side_file` creates a temporary file for compressing a large object.
pub(crate) fn write(
    out: impl Write + Send,
    hash: gix::hash::Kind,
    objects: &[Object<'_>],
    compressor: &Compressor<'_>,
    deltas: Deltas<'_>,
    side_file: &(dyn Fn() -> Result<File> + Sync),
) -> Result<(ObjectId, Vec<Entry>)> {
    let pack = Mutex::new(Pack::start(out, hash, objects.len()).map_err(compressor.failure)?);
    let workers = parallel::workers_for(objects.iter().map(|object| object.size()));
    parallel::map(
        &runs(objects),
        workers,
        || Ok(Worker::new(compressor)),
        |worker, run| {
            match run {
                [object] if object.size() > MAX_RUN_BYTES => {
                    worker.stream(compressor, *object, side_file()?, &pack)?
                }
                _ => worker.encode(compressor, deltas, run, &pack)?,
            }
            compressor.meter.advance(run.len(), 0)
        },
    )?;
    let Pack { out, entries, .. } = pack.into_inner().unwrap_or_else(PoisonError::into_inner);
    Ok((index::append_checksum(out).map_err(compressor.failure)?, entries))
}

fn runs<'a, 'o>(mut objects: &'a [Object<'o>]) -> Vec<&'a [Object<'o>]> {
    let mut runs = Vec::new();
    while let Some(first) = objects.first() {
        let mut bytes = 0;
        let fitting = objects.iter().take(MAX_RUN_OBJECTS).take_while(|object| {
            bytes += object.size();
            bytes <= MAX_RUN_BYTES && object.kind() == first.kind()
        });
        let (run, rest) = objects.split_at(fitting.count().max(1));
        runs.push(run);
        objects = rest;
    }
    runs
}

struct Pack<Out> {
    out: gix::hash::io::Write<Out>,
    size: u64,
    entries: Vec<Entry>,
}

impl<Out: Write> Pack<Out> {
    fn start(out: Out, hash: gix::hash::Kind, count: usize) -> io::Result<Self> {
        let out = gix::hash::io::Write::new(out, hash);
        let mut pack = Self { out, size: 0, entries: Vec::with_capacity(count) };
        let count = u32::try_from(count).map_err(io::Error::other)?;
        pack.append(&[b"PACK\0\0\0\x02", &count.to_be_bytes()[..]].concat())?;
        Ok(pack)
    }

    fn append(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.size += bytes.len() as u64;
        self.out.write_all(bytes)
    }
}

struct Worker {
    current: Buffer,
    previous: Buffer,
    encoder: delta::Encoder,
    deflater: Deflater,
    output: Vec<u8>,
    old_versions: OldVersions,
}

impl Worker {
    fn new(compressor: &Compressor<'_>) -> Self {
        let (current, previous, encoder, output, old_versions) = Default::default();
        let deflater = Deflater::new(compressor.level);
        Self { current, previous, encoder, deflater, output, old_versions }
    }

    fn encode(
        &mut self,
        compressor: &Compressor<'_>,
        deltas: Deltas<'_>,
        run: &[Object<'_>],
        pack: &Mutex<Pack<impl Write>>,
    ) -> Result<()> {
        let failure = compressor.failure;
        let mut entries: Vec<Entry> = Vec::with_capacity(run.len());
        self.output.clear();
        for (position, &object) in run.iter().enumerate() {
            std::mem::swap(&mut self.current, &mut self.previous);
            let content = match object {
                Object::Blob(file) => file.read(&mut self.current)?,
                Object::Built(_, _, bytes) => bytes,
            };
            let neighbour = match run[..position].last() {
                Some(Object::Blob(_)) => self.previous.as_slice(),
                Some(Object::Built(_, _, bytes)) => bytes,
                None => &[],
            };
            let offset = self.output.len() as u64;
            // The old version of the same file is a better base than its neighbour.
            let (delta_header, base) =
                match (self.old_versions.of(object.id(), deltas)?, entries.last()) {
                    (Some((base_id, old)), _) => (Some(Header::RefDelta { base_id }), old),
                    (None, Some(last)) if deltas.by_offset => {
                        (Some(Header::OfsDelta { base_distance: offset - last.offset }), neighbour)
                    }
                    (None, last) => {
                        (last.map(|last| Header::RefDelta { base_id: last.id }), neighbour)
                    }
                };
            let delta = delta_header.zip(self.encoder.encode(base, content, content.len() / 2));
            let (header, payload) = delta.unwrap_or((whole(object.kind()), content));
            header.write_to(payload.len() as u64, &mut self.output).map_err(failure)?;
            self.deflater.append(payload, &mut self.output);
            let crc = crc32fast::hash(&self.output[offset as usize..]);
            entries.push(Entry { id: object.id(), offset, crc });
        }
        compressor.meter.advance(0, run.iter().map(|object| object.size() as usize).sum())?;

        let mut pack = parallel::lock(pack);
        let start = pack.size;
        pack.entries
            .extend(entries.iter().map(|&entry| Entry { offset: start + entry.offset, ..entry }));
        pack.append(&self.output).map_err(failure)
    }

    /// Compresses to a side file first, so that the other workers are held up only for the copy.
    fn stream(
        &mut self,
        compressor: &Compressor<'_>,
        object: Object<'_>,
        mut side_file: File,
        pack: &Mutex<Pack<impl Write>>,
    ) -> Result<()> {
        let failure = compressor.failure;
        let mut out = BufWriter::with_capacity(MIB, &side_file);
        whole(object.kind()).write_to(object.size(), &mut out).map_err(failure)?;
        compressor.deflate(b"", object, &mut self.current, &mut out)?;
        out.into_inner().map_err(|cause| failure(cause.into_error()))?.rewind().map_err(failure)?;

        let mut pack = parallel::lock(pack);
        let offset = pack.size;
        let mut crc = crc32fast::Hasher::new();
        let chunk = self.current.resize(MIB as u64).map_err(failure)?;
        while let length @ 1.. = side_file.read(chunk).map_err(failure)? {
            crc.update(&chunk[..length]);
            pack.append(&chunk[..length]).map_err(failure)?;
            compressor.meter.check_cancelled()?;
        }
        pack.entries.push(Entry { id: object.id(), offset, crc: crc.finalize() });
        Ok(())
    }
}

/// Reads the objects that the reader of a thin pack already has.
#[derive(Default)]
struct OldVersions {
    objects: Option<Objects>,
    buffer: Vec<u8>,
}

impl OldVersions {
    /// Returns the id and the content of the object that `id` replaces, if that object is available
    /// and not too large.
    fn of(&mut self, id: ObjectId, deltas: Deltas<'_>) -> Result<Option<(ObjectId, &[u8])>> {
        let Some((predecessors, open)) = deltas.thin else { return Ok(None) };
        let Some(&old) = predecessors.get(&id) else { return Ok(None) };
        let objects = self.objects.get_or_insert_with(open);
        if objects.header(&old)?.is_none_or(|header| header.size > MAX_RUN_BYTES) {
            return Ok(None);
        }
        Ok(objects.read(&old, &mut self.buffer)?.map(|_| (old, &self.buffer[..])))
    }
}

fn whole(kind: Kind) -> Header {
    match kind {
        Kind::Blob => Header::Blob,
        Kind::Tree => Header::Tree,
        Kind::Commit => Header::Commit,
        Kind::Tag => Header::Tag,
    }
}
