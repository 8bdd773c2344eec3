//! Unpacks a pack as it arrives. Each object is stored under the id computed from its content.

use std::collections::HashMap;
use std::io::{self, BufRead, Read};

use gix::ObjectId;
use gix::objs::{Header, Kind};
use gix::odb::pack::data::entry;
use gix::zlib::Decompress;

use super::received::Received;
use crate::content::{Buffer, Content, Reader};
use crate::git::Objects;
use crate::limits::{self, MIB};
use crate::model::{ObjectHasher, object_id};
use crate::pack::delta;
use crate::remote::failure::{Failure, Fallible};

/// The largest whole object that is inflated in memory. A larger blob is streamed, and a larger
/// commit or tree is refused.
const MAX_HELD_BYTES: u64 = 64 * MIB as u64;
/// The size limit for a delta, and for a blob that is its base or result. By default, git makes no
/// deltas of larger blobs.
const MAX_DELTA_BYTES: u64 = 512 * MIB as u64;
const MAX_TOTAL_BYTES: u64 = 32 << 30;
/// The bytes allowed for the headers of an entry and of the next, on top of the entry's data.
const SLACK_BYTES: u64 = 1024;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum DeltaBase {
    Offset(u64),
    Id(ObjectId),
}

/// Reads the pack from `source` into `into`. Delta bases are looked up in `known`, which must
/// therefore include the objects of `into`.
pub(in crate::remote) fn unpack(
    source: impl BufRead,
    hash: gix::hash::Kind,
    into: &Received,
    known: &Objects,
) -> Fallible<()> {
    let pack =
        Pack { source, hasher: gix::hash::hasher(hash), offset: 0, allowed_end: SLACK_BYTES };
    let mut unpacker = Unpacker {
        pack,
        hash,
        into,
        known,
        inflater: Decompress::new(),
        ids: HashMap::new(),
        waiting: HashMap::new(),
        total_bytes: 0,
    };
    let mut head = [0; 12];
    unpacker.pack.read_exact(&mut head)?;
    let [b'P', b'A', b'C', b'K', 0, 0, 0, 2 | 3, count @ ..] = head else {
        return Err(Failure::garbled("it is no pack"));
    };
    let count = u32::from_be_bytes(count) as usize;
    if count > limits::ENTRIES {
        return Err(Failure::too_large("the server's pack has more than 10 million objects"));
    }
    (0..count).try_for_each(|_| unpacker.entry())?;

    let Unpacker { mut pack, waiting, .. } = unpacker;
    let mut checksum = vec![0; hash.len_in_bytes()];
    pack.source.read_exact(&mut checksum)?;
    if !pack.hasher.try_finalize().is_ok_and(|actual| actual.as_bytes() == checksum) {
        return Err(Failure::garbled("the pack's checksum is wrong"));
    }
    if waiting.is_empty() { Ok(()) } else { Err(Failure::garbled("a delta has no base")) }
}

struct Unpacker<'a, Source> {
    pack: Pack<Source>,
    hash: gix::hash::Kind,
    into: &'a Received,
    known: &'a Objects,
    inflater: Decompress,
    /// The id of the object at each offset in the pack.
    ids: HashMap<u64, ObjectId>,
    /// The deltas that came before their base, with their offsets.
    waiting: HashMap<DeltaBase, Vec<(u64, Content)>>,
    total_bytes: u64,
}

impl<Source: BufRead> Unpacker<'_, Source> {
    fn entry(&mut self) -> Fallible<()> {
        let offset = self.pack.offset;
        let entry = gix::odb::pack::data::Entry::from_read(
            &mut self.pack,
            offset,
            self.hash.len_in_bytes(),
        )?;
        let size = entry.decompressed_size;
        self.count(size)?;
        self.pack.allowed_end = offset + 2 * size + SLACK_BYTES;
        self.inflater.reset();
        let base = match (entry.header, entry.header.as_kind()) {
            (entry::Header::OfsDelta { base_distance }, _) => {
                DeltaBase::Offset(offset.wrapping_sub(base_distance))
            }
            (entry::Header::RefDelta { base_id }, _) => DeltaBase::Id(base_id),
            (_, Some(Kind::Blob)) if size > MAX_HELD_BYTES => {
                return self.stream_blob(offset, size);
            }
            (_, kind) => {
                let bytes = self.inflate(size, MAX_HELD_BYTES)?;
                let id = self.keep(kind.unwrap_or(Kind::Blob), &bytes)?;
                return self.arrived(offset, id);
            }
        };
        let delta = self.inflate(size, MAX_DELTA_BYTES)?;
        let base_id = match base {
            DeltaBase::Offset(offset) => self.ids.get(&offset).copied(),
            DeltaBase::Id(id) => self.known.has(&id).then_some(id),
        };
        match base_id {
            Some(base_id) => self.resolve(base_id, &delta).and_then(|id| self.arrived(offset, id)),
            None => {
                self.waiting.entry(base).or_default().push((offset, self.into.spool.hold(&delta)?));
                Ok(())
            }
        }
    }

    /// Records that the object `id` was at `offset`, and resolves every delta that was waiting for
    /// it.
    fn arrived(&mut self, offset: u64, id: ObjectId) -> Fallible<()> {
        let mut ready = vec![(offset, id)];
        while let Some((offset, id)) = ready.pop() {
            self.ids.insert(offset, id);
            for (offset, delta) in [DeltaBase::Offset(offset), DeltaBase::Id(id)]
                .map(|base| self.waiting.remove(&base))
                .into_iter()
                .flatten()
                .flatten()
            {
                let reader = Reader::open(b"", &delta)?;
                let mut buffer = Buffer::default();
                ready
                    .push((offset, self.resolve(id, reader.read(0, reader.size(), &mut buffer)?)?));
            }
        }
        Ok(())
    }

    fn resolve(&mut self, base_id: ObjectId, delta: &[u8]) -> Fallible<ObjectId> {
        let unfit = || Failure::garbled("a delta does not fit its base");
        let Header { kind, size: base_size } = self.known.header(&base_id)?.ok_or_else(unfit)?;
        let size = delta::result_size(delta).ok_or_else(unfit)?;
        check_size(
            size.max(base_size),
            if kind == Kind::Blob { MAX_DELTA_BYTES } else { MAX_HELD_BYTES },
        )?;
        self.count(size)?;
        let mut base = Vec::new();
        self.known.read(&base_id, &mut base)?;
        self.keep(kind, &delta::apply(&base, delta).ok_or_else(unfit)?)
    }

    fn keep(&self, kind: Kind, bytes: &[u8]) -> Fallible<ObjectId> {
        let id = object_id(self.hash, kind, bytes)?;
        if self.into.header(&id).is_none() {
            self.into.insert(
                id,
                Header { kind, size: bytes.len() as u64 },
                self.into.spool.hold(bytes)?,
            );
        }
        Ok(id)
    }

    fn stream_blob(&mut self, offset: u64, size: u64) -> Fallible<()> {
        let mut hasher = ObjectHasher::new(self.hash, Kind::Blob, size);
        let content = self
            .into
            .spool
            .hold_chunks(size, |chunk| self.inflate_into(chunk).map(|()| hasher.update(chunk)))?;
        self.check_stream_ends()?;
        let id = hasher.finish()?;
        self.into.insert(id, Header { kind: Kind::Blob, size }, content);
        self.arrived(offset, id)
    }

    /// Inflates an object of `size` bytes. The buffer grows as data arrives, so that a false size
    /// cannot make us allocate much memory.
    fn inflate(&mut self, size: u64, limit: u64) -> Fallible<Vec<u8>> {
        check_size(size, limit)?;
        let mut bytes = Vec::new();
        while let start = bytes.len()
            && start < size as usize
        {
            bytes.resize((size as usize).min(start + MIB), 0);
            self.inflate_into(&mut bytes[start..])?;
        }
        self.check_stream_ends().map(|()| bytes)
    }

    fn inflate_into(&mut self, chunk: &mut [u8]) -> Fallible<()> {
        let length = gix::zlib::stream::inflate::read(&mut self.pack, &mut self.inflater, chunk)?;
        if length == chunk.len() {
            Ok(())
        } else {
            Err(Failure::garbled("an object is shorter than it says"))
        }
    }

    fn check_stream_ends(&mut self) -> Fallible<()> {
        match gix::zlib::stream::inflate::read(&mut self.pack, &mut self.inflater, &mut [0])? {
            0 => Ok(()),
            _ => Err(Failure::garbled("an object is longer than it says")),
        }
    }

    fn count(&mut self, size: u64) -> Fallible<()> {
        self.total_bytes = self.total_bytes.saturating_add(size);
        if self.total_bytes > MAX_TOTAL_BYTES {
            return Err(Failure::too_large("the server's pack holds more than 32 GiB"));
        }
        Ok(())
    }
}

fn check_size(size: u64, limit: u64) -> Fallible<()> {
    if size <= limit {
        return Ok(());
    }
    Err(Failure::too_large(&format!(
        "an object in the server's pack is larger than {} MiB",
        limit >> 20
    )))
}

/// Counts and hashes what is taken from the source.
struct Pack<Source> {
    source: Source,
    hasher: gix::hash::Hasher,
    offset: u64,
    /// The offset by which the current entry must end. Without it, a compressed stream could go on
    /// for ever without yielding a byte.
    allowed_end: u64,
}

impl<Source: BufRead> BufRead for Pack<Source> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.offset > self.allowed_end {
            return Err(Failure::too_large(
                "an object in the server's pack takes more than twice its size",
            )
            .into());
        }
        self.source.fill_buf()
    }

    fn consume(&mut self, length: usize) {
        // These bytes are still buffered, so `fill_buf` does no I/O here.
        if length > 0
            && let Ok(bytes) = self.source.fill_buf()
        {
            self.hasher.update(&bytes[..length]);
        }
        self.offset += length as u64;
        self.source.consume(length);
    }
}

impl<Source: BufRead> Read for Pack<Source> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.fill_buf()?.read(buffer)?;
        self.consume(length);
        Ok(length)
    }
}
