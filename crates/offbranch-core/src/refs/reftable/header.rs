//! The header of a table, and the footer that repeats it.

use std::io;

use gix::hash::Kind as Hash;

use super::record::{Cursor, damaged, put_fixed};

/// The size of the footer's own fields: five positions and a checksum, after the copy of the
/// header.
const FOOTER_FIELD_BYTES: usize = 44;

#[derive(Clone, Copy, Debug)]
pub(super) struct Header {
    /// The size that blocks are aligned to, or 0 if they are not aligned.
    pub(super) block_size: u64,
    pub(super) first_update: u64,
    pub(super) last_update: u64,
    pub(super) hash: Hash,
    /// Whether the header names its hash function, as version 2 does. Version 1 implies SHA-1.
    names_hash: bool,
}

/// Where the sections of a table start. A position is 0 if the section is missing, or comes first
/// in the table.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Positions {
    pub(super) ref_index: u64,
    pub(super) logs: u64,
    pub(super) log_index: u64,
}

impl Header {
    pub(super) const MAX_BYTES: u64 = 28;

    pub(super) fn new(block_size: u64, first_update: u64, last_update: u64, hash: Hash) -> Self {
        Self { block_size, first_update, last_update, hash, names_hash: hash != Hash::Sha1 }
    }

    pub(super) fn parse(bytes: &[u8]) -> io::Result<Self> {
        let mut bytes = Cursor(bytes);
        let names_hash = match bytes.bytes(5)? {
            b"REFT\x01" => false,
            b"REFT\x02" => true,
            _ => return Err(damaged("it is not a reftable of a known version")),
        };
        let block_size = bytes.fixed(3)?;
        let first_update = bytes.fixed(8)?;
        let last_update = bytes.fixed(8)?;
        let hash = match if names_hash { bytes.bytes(4)? } else { b"sha1" } {
            b"sha1" => Hash::Sha1,
            b"s256" => Hash::Sha256,
            _ => return Err(damaged("its hash is unknown")),
        };
        Ok(Self { block_size, first_update, last_update, hash, names_hash })
    }

    pub(super) fn length(&self) -> usize {
        if self.names_hash { 28 } else { 24 }
    }

    pub(super) fn footer_length(&self) -> usize {
        self.length() + FOOTER_FIELD_BYTES
    }

    pub(super) fn to_bytes(self) -> Vec<u8> {
        let mut bytes = [&b"REFT"[..], &[1 + u8::from(self.names_hash)]].concat();
        put_fixed(&mut bytes, self.block_size, 3);
        put_fixed(&mut bytes, self.first_update, 8);
        put_fixed(&mut bytes, self.last_update, 8);
        if self.names_hash {
            bytes.extend(if self.hash == Hash::Sha1 { b"sha1" } else { b"s256" });
        }
        bytes
    }

    /// Encodes the footer. The positions of the optional blocks that map object ids to refs are 0,
    /// since we write none.
    pub(super) fn footer(self, positions: Positions) -> Vec<u8> {
        let mut bytes = self.to_bytes();
        for position in [positions.ref_index, 0, 0, positions.logs, positions.log_index] {
            put_fixed(&mut bytes, position, 8);
        }
        bytes.extend(crc32fast::hash(&bytes).to_be_bytes());
        bytes
    }

    pub(super) fn parse_footer(self, footer: &[u8]) -> io::Result<Positions> {
        let mut fields = Cursor(footer);
        let copy = fields.bytes(self.length() as u64)?;
        let ref_index = fields.fixed(8)?;
        let _by_id = fields.bytes(16)?;
        let logs = fields.fixed(8)?;
        let log_index = fields.fixed(8)?;
        let checksum = fields.fixed(4)?;
        if copy != self.to_bytes()
            || checksum != u64::from(crc32fast::hash(&footer[..footer.len() - 4]))
        {
            return Err(damaged("it is damaged or cut short"));
        }
        Ok(Positions { ref_index, logs, log_index })
    }
}
