//! Encodes and decodes a block: sorted records, where each key omits the prefix that it shares with
//! the key before.

use std::io;

use super::header::Header;
use super::record::{Cursor, Kind, Record, damaged, put_fixed, put_number};

/// The size of a block's head, which holds its type and its length.
pub(super) const HEAD_BYTES: usize = 4;
/// One key in this many is stored whole, as a restart point for git's binary search.
const RESTART_INTERVAL: usize = 16;
/// The limit on the total size of a block's keys. Shared prefixes could make a crafted block expand
/// to terabytes.
const MAX_KEY_BYTES: usize = 256 << 20;

/// Decodes the records in `body`, which starts `lead` bytes after the start of its block.
pub(super) fn decode(
    body: &[u8],
    lead: usize,
    kind: Kind,
    header: &Header,
) -> io::Result<Vec<Record>> {
    let cut_short = || damaged("a block is cut short");
    let (rest, count) = body.split_last_chunk().ok_or_else(cut_short)?;
    let end = rest.len().checked_sub(3 * usize::from(u16::from_be_bytes(*count)));
    let (encoded, restarts) = rest.split_at(end.ok_or_else(cut_short)?);
    let mut restarts = restarts.chunks(3).filter_map(|it| Cursor(it).fixed(3).ok()).peekable();

    let mut bytes = Cursor(encoded);
    let mut records = Vec::<Record>::new();
    let mut key_bytes = 0;
    while !bytes.0.is_empty() {
        let offset = (lead + encoded.len() - bytes.0.len()) as u64;
        let is_restart = restarts.next_if_eq(&offset).is_some();
        let previous = records.last().map_or(&[][..], |last| &last.key);
        let shared = bytes.number()?;
        let added = bytes.number()?;
        let key = [Cursor(previous).bytes(shared)?, bytes.bytes(added >> 3)?].concat();
        key_bytes += key.len();
        if *key <= *previous || is_restart && shared > 0 || key_bytes > MAX_KEY_BYTES {
            return Err(damaged("the records of a block are out of order"));
        }
        let number = match kind {
            Kind::Ref => bytes.number()?.saturating_add(header.first_update),
            Kind::Index => bytes.number()?,
            Kind::Log => 0,
        };
        let shape = added as u8 & 7;
        records.push(Record {
            key,
            shape,
            number,
            value: bytes.value(kind, shape, header.hash)?.into(),
        });
    }
    if records.is_empty() || restarts.next().is_some() {
        return Err(damaged("a block does not match its own offsets"));
    }
    Ok(records)
}

/// Encodes as many of `records` as fit in one block, and at least one. The body starts `lead` bytes
/// after the start of the block. Returns the body, and the number of records in it.
pub(super) fn encode(
    records: &[Record],
    lead: usize,
    kind: Kind,
    header: &Header,
) -> (Vec<u8>, usize) {
    let mut body = Vec::new();
    let mut restarts = Vec::new();
    let mut count = 0;
    for record in records {
        let start = body.len();
        let is_restart = count % RESTART_INTERVAL == 0;
        let previous = if is_restart { &[][..] } else { &records[count - 1].key };
        let shared = record.key.iter().zip(previous).take_while(|(a, b)| a == b).count();
        put_number(&mut body, shared as u64);
        put_number(&mut body, ((record.key.len() - shared) as u64) << 3 | u64::from(record.shape));
        body.extend_from_slice(&record.key[shared..]);
        match kind {
            Kind::Ref => put_number(&mut body, record.number.saturating_sub(header.first_update)),
            Kind::Index => put_number(&mut body, record.number),
            Kind::Log => {}
        }
        body.extend_from_slice(&record.value);

        let restart_count = restarts.len() + usize::from(is_restart);
        let length = lead + body.len() + 3 * restart_count + 2;
        if count > 0 && (length as u64 > header.block_size || restart_count > u16::MAX.into()) {
            body.truncate(start);
            break;
        }
        restarts.extend(is_restart.then_some(lead + start));
        count += 1;
    }
    restarts.iter().for_each(|&offset| put_fixed(&mut body, offset as u64, 3));
    put_fixed(&mut body, restarts.len() as u64, 2);
    (body, count)
}
