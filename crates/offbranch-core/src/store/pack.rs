//! One pack with deltas, written straight from the workers.
//!
//! Objects come in path order, where neighbours tend to be alike, and each may be a delta against
//! the one before. A worker encodes a run of them in memory. Deltas name their base by distance, so
//! the run can be appended wherever the pack then ends.

use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, Write};
use std::sync::{Mutex, PoisonError};

use gix::objs::Kind;
use gix::odb::pack::data::entry::Header;
use gix::zlib::stream::deflate;

use super::index::{self, Entry};
use super::{Object, Staging, Writer, delta};
use crate::content::Buffer;
use crate::limits::MIB;
use crate::{Result, parallel};

/// Also bounds the depth of delta chains, to git's default.
const MAX_RUN_OBJECTS: usize = 51;
/// Bounds a worker's memory. A larger object is a run of its own, and is streamed.
const MAX_RUN_BYTES: u64 = 12 * MIB as u64;

pub(super) fn write(writer: &Writer<'_>, objects: &[Object<'_>]) -> Result<()> {
    let staging = &writer.staging;
    let failure = |cause| staging.failure(&cause);
    let pack_file = staging.create().map_err(failure)?;
    let pack = Pack::start(pack_file.as_file(), writer.repo.object_hash(), objects.len());
    let pack = Mutex::new(pack.map_err(failure)?);
    parallel::map(
        &runs(objects),
        parallel::cores(),
        || Ok(Worker::default()),
        |worker, run| {
            match run {
                [object] if object.size() > MAX_RUN_BYTES => {
                    worker.stream(writer, *object, &pack)?
                }
                _ => worker.encode(writer, run, &pack)?,
            }
            writer.meter.advance(run.len(), 0)
        },
    )?;

    let Pack { out, entries, .. } = pack.into_inner().unwrap_or_else(PoisonError::into_inner);
    let checksum = index::append_checksum(out).map_err(failure)?;
    Staging::start_sync(pack_file.as_file());
    let index_file = staging.create().map_err(failure)?;
    index::write(index_file.as_file(), entries, checksum, index::MAX_SMALL_OFFSET)
        .map_err(failure)?;
    let pack_file = Staging::seal(pack_file).map_err(failure)?;
    let index_file = Staging::seal(index_file).map_err(failure)?;
    writer.meter.advance(0, 0)?;

    // Readers find a pack through its index, so that comes last.
    let paths =
        ["pack", "idx"].map(|it| staging.objects.join(format!("pack/pack-{checksum}.{it}")));
    staging.publish([pack_file, index_file].into_iter().zip(&paths))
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

struct Pack<'a> {
    out: gix::hash::io::Write<&'a File>,
    size: u64,
    entries: Vec<Entry>,
}

impl<'a> Pack<'a> {
    fn start(file: &'a File, hash: gix::hash::Kind, count: usize) -> io::Result<Self> {
        let out = gix::hash::io::Write::new(file, hash);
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

#[derive(Default)]
struct Worker {
    current: Buffer,
    previous: Buffer,
    encoder: delta::Encoder,
    output: Vec<u8>,
}

impl Worker {
    fn encode(
        &mut self,
        writer: &Writer<'_>,
        run: &[Object<'_>],
        pack: &Mutex<Pack<'_>>,
    ) -> Result<()> {
        let failure = |cause| writer.staging.failure(&cause);
        let mut entries: Vec<Entry> = Vec::with_capacity(run.len());
        self.output.clear();
        for (position, &object) in run.iter().enumerate() {
            std::mem::swap(&mut self.current, &mut self.previous);
            let content = match object {
                Object::Blob(file) => file.read(writer.repo, &mut self.current)?,
                Object::Built(_, _, bytes) => bytes,
            };
            let base = match run[..position].last() {
                Some(Object::Blob(_)) => self.previous.as_slice(),
                Some(Object::Built(_, _, bytes)) => bytes,
                None => &[],
            };
            let offset = self.output.len() as u64;
            let (header, payload) =
                match (entries.last(), self.encoder.encode(base, content, content.len() / 2)) {
                    (Some(base), Some(delta)) => {
                        (Header::OfsDelta { base_distance: offset - base.offset }, delta)
                    }
                    _ => (whole(object.kind()), content),
                };
            header.write_to(payload.len() as u64, &mut self.output).map_err(failure)?;
            let mut compressor = deflate::Write::new(&mut self.output, writer.level);
            compressor.write_all(payload).and_then(|()| compressor.flush()).map_err(failure)?;
            drop(compressor);
            let crc = crc32fast::hash(&self.output[offset as usize..]);
            entries.push(Entry { id: object.id(), offset, crc });
        }
        writer.meter.advance(0, run.iter().map(|object| object.size() as usize).sum())?;

        let mut pack = pack.lock().unwrap_or_else(PoisonError::into_inner);
        let start = pack.size;
        pack.entries.extend(entries.iter().map(|&it| Entry { offset: start + it.offset, ..it }));
        pack.append(&self.output).map_err(failure)
    }

    /// Compresses to a side file first, so that the other workers are held up only for the copy.
    fn stream(
        &mut self,
        writer: &Writer<'_>,
        object: Object<'_>,
        pack: &Mutex<Pack<'_>>,
    ) -> Result<()> {
        let failure = |cause| writer.staging.failure(&cause);
        let mut side_file = tempfile::tempfile_in(&writer.staging.objects).map_err(failure)?;
        let mut out = BufWriter::with_capacity(MIB, &side_file);
        whole(object.kind()).write_to(object.size(), &mut out).map_err(failure)?;
        writer.deflate(b"", object, &mut self.current, &mut out)?;
        out.into_inner().map_err(|cause| failure(cause.into_error()))?.rewind().map_err(failure)?;

        let mut pack = pack.lock().unwrap_or_else(PoisonError::into_inner);
        let (offset, mut crc) = (pack.size, crc32fast::Hasher::new());
        let chunk = self.current.resize(MIB as u64).map_err(failure)?;
        while let length @ 1.. = side_file.read(chunk).map_err(failure)? {
            crc.update(&chunk[..length]);
            pack.append(&chunk[..length]).map_err(failure)?;
            writer.meter.advance(0, 0)?;
        }
        pack.entries.push(Entry { id: object.id(), offset, crc: crc.finalize() });
        Ok(())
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
