//! A pack's index, version 2.

use std::io::{self, BufWriter, Write};

use gix::ObjectId;

/// Larger offsets go into the index's table of 64-bit offsets.
pub(crate) const MAX_SMALL_OFFSET: u64 = 0x7fff_ffff;
const LARGE_OFFSET_FLAG: u32 = 0x8000_0000;

#[derive(Clone, Copy)]
pub(crate) struct Entry {
    pub(crate) id: ObjectId,
    pub(crate) offset: u64,
    pub(crate) crc: u32,
}

pub(crate) fn write(
    out: impl Write,
    mut entries: Vec<Entry>,
    pack_checksum: ObjectId,
    max_small_offset: u64,
) -> io::Result<()> {
    entries.sort_unstable_by_key(|entry| entry.id);
    let mut out =
        BufWriter::with_capacity(64 << 10, gix::hash::io::Write::new(out, pack_checksum.kind()));
    out.write_all(b"\xfftOc\0\0\0\x02")?;
    for first_byte in 0..=u8::MAX {
        let count = entries.partition_point(|entry| entry.id.first_byte() <= first_byte);
        out.write_all(&(count as u32).to_be_bytes())?;
    }
    entries.iter().try_for_each(|entry| out.write_all(entry.id.as_bytes()))?;
    entries.iter().try_for_each(|entry| out.write_all(&entry.crc.to_be_bytes()))?;

    let mut large_offsets = Vec::new();
    for entry in &entries {
        let mut field = entry.offset as u32;
        if entry.offset > max_small_offset {
            field = LARGE_OFFSET_FLAG | large_offsets.len() as u32;
            large_offsets.push(entry.offset);
        }
        out.write_all(&field.to_be_bytes())?;
    }
    large_offsets.iter().try_for_each(|offset| out.write_all(&offset.to_be_bytes()))?;
    out.write_all(pack_checksum.as_bytes())?;
    append_checksum(out.into_inner()?).map(drop)
}

/// Ends a pack or an index with the hash of everything written so far.
pub(super) fn append_checksum(mut out: gix::hash::io::Write<impl Write>) -> io::Result<ObjectId> {
    let checksum = out.hash.try_finalize().map_err(io::Error::other)?;
    out.inner.write_all(checksum.as_bytes())?;
    Ok(checksum)
}
