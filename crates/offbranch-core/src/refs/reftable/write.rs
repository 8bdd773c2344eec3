//! Laying records out as a table.

use std::io::{self, Write};

use gix::zlib::Compression;
use gix::zlib::stream::deflate;

use super::block::{self, HEAD_BYTES};
use super::header::{Header, Positions};
use super::record::{Kind, Record, put_fixed};

/// The block size that git uses by default.
const BLOCK_BYTES: usize = 4096;
const MAX_BLOCK_BYTES: usize = (1 << 24) - 1;
/// The most that a block of one record holds besides its key and its value.
pub(super) const OVERHEAD_BYTES: usize = 64;
/// As in git, a section with at most this many blocks gets no index, and is searched in order.
const MAX_UNINDEXED_BLOCKS: usize = 3;

/// The records of one table, sorted by key.
pub(super) struct Contents {
    pub(super) refs: Vec<Record>,
    pub(super) logs: Vec<Record>,
    pub(super) first_update: u64,
    pub(super) last_update: u64,
}

struct Writer {
    header: Header,
    bytes: Vec<u8>,
    /// The number of zero bytes that align the next block. They are not written before the first
    /// log block, or before the footer.
    padding: usize,
}

impl Contents {
    pub(super) fn to_table(&self, hash: gix::hash::Kind) -> io::Result<Vec<u8>> {
        // An index gets smaller from level to level only if two keys fit in a block.
        let room = |record: &Record| 2 * record.key.len() + record.value.len() + OVERHEAD_BYTES;
        let block_size = self.refs.iter().chain(&self.logs).map(room).fold(BLOCK_BYTES, usize::max);
        if block_size > MAX_BLOCK_BYTES {
            return Err(io::Error::other("a record is too large for a reftable"));
        }
        let header = Header::new(block_size as u64, self.first_update, self.last_update, hash);
        let mut writer = Writer { header, bytes: header.to_bytes(), padding: 0 };

        let ref_index = writer.section(Kind::Ref, &self.refs)?;
        writer.padding = 0;
        let logs = if self.logs.is_empty() { 0 } else { writer.position() };
        let log_index = writer.section(Kind::Log, &self.logs)?;
        writer.bytes.extend(header.footer(Positions { ref_index, logs: logs as u64, log_index }));
        Ok(writer.bytes)
    }
}

impl Writer {
    /// Where the next block starts. The first counts the table's header as part of itself.
    fn position(&self) -> usize {
        if self.bytes.len() == self.header.length() { 0 } else { self.bytes.len() + self.padding }
    }

    /// Writes `records` and their index. Returns where the top level of the index starts, or 0 if
    /// no index is needed.
    fn section(&mut self, kind: Kind, records: &[Record]) -> io::Result<u64> {
        let mut level = self.blocks(kind, records)?;
        let mut top = 0;
        while level.len() > MAX_UNINDEXED_BLOCKS {
            top = self.position();
            level = self.blocks(Kind::Index, &level)?;
        }
        Ok(top as u64)
    }

    /// Writes `records` as blocks, and returns one index record for each block.
    fn blocks(&mut self, kind: Kind, mut records: &[Record]) -> io::Result<Vec<Record>> {
        let mut index = Vec::new();
        while !records.is_empty() {
            let position = self.position();
            self.bytes.resize(self.bytes.len() + self.padding, 0);
            let lead = self.bytes.len() - position + HEAD_BYTES;
            let (body, count) = block::encode(records, lead, kind, &self.header);
            self.bytes.push(kind as u8);
            put_fixed(&mut self.bytes, (lead + body.len()) as u64, 3);
            if kind == Kind::Log {
                let mut packer = deflate::Write::new(&mut self.bytes, Compression::DEFAULT);
                packer.write_all(&body).and_then(|()| packer.flush())?;
            } else {
                self.bytes.extend_from_slice(&body);
                self.padding = self.header.block_size as usize - lead - body.len();
            }
            index.push(Record::of_index(&records[count - 1].key, position as u64));
            records = &records[count..];
        }
        Ok(index)
    }
}
