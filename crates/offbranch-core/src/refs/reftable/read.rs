//! Finds records in one table, reading only the necessary blocks of a large one.

use std::fs::File;
use std::io;

use gix::zlib::{Decompress, FlushDecompress, Status};

use super::block::{self, HEAD_BYTES};
use super::header::{Header, Positions};
use super::record::{Cursor, Kind, Record, damaged};
use crate::sys;

/// Up to this size a table is read at once, and all of it is checked.
const SMALL_BYTES: u64 = 32 << 10;
const MAX_INDEX_DEPTH: usize = 32;
/// The type of the blocks that map object ids to refs, which we do not use.
const BY_ID: u8 = b'o';

pub(super) struct Table {
    source: Backing,
    pub(super) header: Header,
    positions: Positions,
    /// Where the footer starts.
    pub(super) end: u64,
}

enum Backing {
    Memory(Vec<u8>),
    Disk(File),
}

struct Block {
    kind: Kind,
    records: Vec<Record>,
    next: u64,
}

impl Backing {
    fn read(&self, offset: u64, length: u64) -> io::Result<Vec<u8>> {
        match self {
            Self::Memory(bytes) => {
                let mut bytes = Cursor(bytes);
                bytes.bytes(offset).and_then(|_| bytes.bytes(length)).map(Vec::from)
            }
            Self::Disk(file) => {
                let mut bytes = vec![0; length as usize];
                sys::read_exact_at(file, &mut bytes, offset).map(|()| bytes)
            }
        }
    }
}

impl Table {
    pub(super) fn open(file: File) -> io::Result<Self> {
        let size = file.metadata()?.len();
        let source = Backing::Disk(file);
        if size > SMALL_BYTES {
            return Self::new(source, size);
        }
        let table = Self::in_memory(source.read(0, size)?)?;
        table.all(Kind::Ref).and(table.all(Kind::Log)).map(|_| table)
    }

    pub(super) fn in_memory(bytes: Vec<u8>) -> io::Result<Self> {
        let size = bytes.len() as u64;
        Self::new(Backing::Memory(bytes), size)
    }

    fn new(source: Backing, size: u64) -> io::Result<Self> {
        let header = Header::parse(&source.read(0, size.min(Header::MAX_BYTES))?)?;
        let footer_length = header.footer_length() as u64;
        let end = size.checked_sub(footer_length).filter(|end| *end >= header.length() as u64);
        let end = end.ok_or_else(|| damaged("it is cut short"))?;
        let positions = header.parse_footer(&source.read(end, footer_length)?)?;
        Ok(Self { source, header, positions, end })
    }

    pub(super) fn all(&self, kind: Kind) -> io::Result<Vec<Record>> {
        self.take_from(kind, b"", |_, _| true)
    }

    /// The first record whose key is at least `key`.
    pub(super) fn seek(&self, kind: Kind, key: &[u8]) -> io::Result<Option<Record>> {
        Ok(self.take_from(kind, key, |_, taken| taken == 0)?.pop())
    }

    /// Collects records from `key` on, while `wants` returns true. `wants` is given the next
    /// record, and the number of records collected so far.
    pub(super) fn take_from(
        &self,
        kind: Kind,
        key: &[u8],
        wants: impl Fn(&Record, usize) -> bool,
    ) -> io::Result<Vec<Record>> {
        let mut taken: Vec<Record> = Vec::new();
        let mut block = self.first_block(kind, key)?;
        while let Some(Block { records, next, .. }) = block.filter(|block| block.kind == kind) {
            for record in records.into_iter().filter(|record| *record.key >= *key) {
                if taken.last().is_some_and(|last| last.key >= record.key) {
                    return Err(damaged("its blocks are out of order"));
                }
                if !wants(&record, taken.len()) {
                    return Ok(taken);
                }
                taken.push(record);
            }
            block = self.block_after(kind, next)?;
        }
        Ok(taken)
    }

    /// Finds the block of `kind` at which a search for `key` starts, through the index if there is
    /// one.
    fn first_block(&self, kind: Kind, key: &[u8]) -> io::Result<Option<Block>> {
        let (start, index) = match kind {
            Kind::Log => (self.positions.logs, self.positions.log_index),
            _ => (0, self.positions.ref_index),
        };
        if index == 0 || key.is_empty() {
            return match self.type_at(start)? {
                Some(found) if found == kind as u8 => self.block(start).map(Some),
                // A table may have only refs, only logs, or nothing.
                None | Some(b'r' | b'g') if start == 0 && index == 0 => Ok(None),
                _ => Err(damaged("a block is not where it should be")),
            };
        }
        let mut block = self.block(index)?;
        let mut depth = 0;
        while block.kind == Kind::Index && depth < MAX_INDEX_DEPTH {
            block = match block.records.iter().find(|record| *record.key >= *key) {
                Some(record) => {
                    depth += 1;
                    self.block(record.number)?
                }
                // The top level of the index may span several blocks.
                None if self.type_at(block.next)? == Some(Kind::Index as u8) => {
                    self.block(block.next)?
                }
                None => return Ok(None),
            };
        }
        if block.kind == kind { Ok(Some(block)) } else { Err(damaged("its index leads nowhere")) }
    }

    /// Reads the block of `kind` at `position`. Returns `None` if the footer confirms that the
    /// blocks of this kind end there.
    fn block_after(&self, kind: Kind, position: u64) -> io::Result<Option<Block>> {
        let Positions { ref_index, logs, log_index } = self.positions;
        let index = if kind == Kind::Log { log_index } else { ref_index };
        match self.type_at(position)? {
            Some(found) if found == kind as u8 => self.block(position).map(Some),
            Some(b'i') if index >= position => Ok(None),
            Some(BY_ID) if kind == Kind::Ref && index == 0 => Ok(None),
            Some(b'g') if position == logs => Ok(None),
            None if position == self.end && index == 0 => Ok(None),
            _ => Err(damaged("a block is not where it should be")),
        }
    }

    /// Returns the offset of the head of the block at `position`. The two differ only for the first
    /// block, which includes the table's header.
    fn head_of(&self, position: u64) -> u64 {
        position.max(self.header.length() as u64)
    }

    fn type_at(&self, position: u64) -> io::Result<Option<u8>> {
        let head = self.head_of(position);
        (head < self.end).then(|| self.source.read(head, 1).map(|byte| byte[0])).transpose()
    }

    fn block(&self, position: u64) -> io::Result<Block> {
        let kind = match self.type_at(position)? {
            Some(b'r') => Kind::Ref,
            Some(b'g') => Kind::Log,
            Some(b'i') => Kind::Index,
            _ => return Err(damaged("a block is not where it should be")),
        };
        let head = self.head_of(position);
        let length = Cursor(&self.source.read(head + 1, 3)?).fixed(3)?;
        let start = head + HEAD_BYTES as u64;
        let lead = start - position;
        let available = self.end.saturating_sub(start);
        let size = length.checked_sub(lead).filter(|size| kind == Kind::Log || *size <= available);
        let size = size.ok_or_else(|| damaged("a block has a wrong length"))?;

        let (body, next) = if kind == Kind::Log {
            // Read some extra bytes, since incompressible data grows a little when deflated.
            let packed = self.source.read(start, available.min(size + size / 8 + 64))?;
            inflate(&packed, size as usize).map(|(body, used)| (body, start + used))?
        } else {
            let is_padded = self.type_at(start + size)? == Some(0);
            let next =
                position + if is_padded { length.max(self.header.block_size) } else { length };
            (self.source.read(start, size)?, next)
        };
        Ok(Block { kind, records: block::decode(&body, lead as usize, kind, &self.header)?, next })
    }
}

/// Inflates `size` bytes from the start of `packed`. Returns them, and the number of compressed
/// bytes consumed.
fn inflate(packed: &[u8], size: usize) -> io::Result<(Vec<u8>, u64)> {
    let mut body = vec![0; size];
    let mut state = Decompress::new();
    match state.decompress(packed, &mut body, FlushDecompress::Finish) {
        Ok(Status::StreamEnd) if state.total_out() == size as u64 => Ok((body, state.total_in())),
        _ => Err(damaged("a block of its reflog is damaged")),
    }
}
