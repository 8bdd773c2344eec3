//! The records of a table, and the numbers that they are made of.

use std::io;

use gix::ObjectId;
use gix::actor::Signature;

use crate::refs::{LogEntry, Update, Value};

const DELETION: u8 = 0;
const ONE_ID: u8 = 1;
const PEELED_ID: u8 = 2;
const SYMBOLIC: u8 = 3;
const LOG_ENTRY: u8 = 1;

/// The type of a block's records, which the block's first byte gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub(super) enum Kind {
    Ref = b'r',
    Log = b'g',
    Index = b'i',
}

/// One record of a table. Its value stays encoded, because most records are only copied or skipped.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Record {
    pub(super) key: Vec<u8>,
    /// The three bits that git calls the value type, which say what `value` holds.
    pub(super) shape: u8,
    /// A ref's update index, or the position of the block that an index points to.
    pub(super) number: u64,
    pub(super) value: Vec<u8>,
}

impl Record {
    pub(super) fn of_ref(update: &Update<'_>, index: u64) -> Self {
        let value = update.new.as_bytes().into();
        Self { key: update.name.into(), shape: ONE_ID, number: index, value }
    }

    pub(super) fn of_log(update: &Update<'_>, index: u64, who: &Signature, room: usize) -> Self {
        let mut message = update.log_line();
        message.truncate(room);
        message.push(b'\n');
        let old = update.old.unwrap_or(update.new.kind().null());
        let mut value = [old.as_bytes(), update.new.as_bytes()].concat();
        put_string(&mut value, &who.name);
        put_string(&mut value, &who.email);
        put_number(&mut value, who.time.seconds.max(0) as u64);
        // The format's specification says minutes, but git stores `+0130` as the number 130.
        let zone = who.time.offset / 3600 * 100 + who.time.offset % 3600 / 60;
        value.extend((zone as i16).to_be_bytes());
        put_string(&mut value, &message);
        // The index is inverted, so that the newest entry sorts first.
        let key = [&log_prefix(update.name)[..], &(!index).to_be_bytes()].concat();
        Self { key, shape: LOG_ENTRY, number: 0, value }
    }

    pub(super) fn of_index(last_key: &[u8], position: u64) -> Self {
        Self { key: last_key.into(), shape: 0, number: position, value: Vec::new() }
    }

    /// Whether this is a deletion record, which hides the records with the same key in older
    /// tables.
    pub(super) fn is_deletion(&self) -> bool {
        self.shape == DELETION
    }

    pub(super) fn ref_value(&self, hash: gix::hash::Kind) -> Option<Value> {
        let mut value = Cursor(&self.value);
        match self.shape {
            DELETION => None,
            SYMBOLIC => value.string().ok().map(|target| Value::Symbolic(target.into())),
            _ => value.id(hash).ok().map(Value::Id),
        }
    }

    pub(super) fn log_entry(&self, hash: gix::hash::Kind) -> Option<LogEntry> {
        // An entry without ids only says that the reflog exists.
        Cursor(&self.value).log_entry(hash).ok().filter(|it| !it.old.is_null() || !it.new.is_null())
    }
}

/// The prefix that the keys of all log records of the ref `name` share.
pub(super) fn log_prefix(name: &[u8]) -> Vec<u8> {
    [name, b"\0"].concat()
}

pub(super) fn damaged(reason: &'static str) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, reason)
}

/// The bytes that are still to be read.
pub(super) struct Cursor<'a>(pub(super) &'a [u8]);

impl<'a> Cursor<'a> {
    pub(super) fn bytes(&mut self, count: u64) -> io::Result<&'a [u8]> {
        let count = usize::try_from(count).unwrap_or(usize::MAX);
        self.0.split_off(..count).ok_or_else(|| damaged("a record is cut short"))
    }

    /// A big-endian number of `width` bytes.
    pub(super) fn fixed(&mut self, width: u64) -> io::Result<u64> {
        Ok(self.bytes(width)?.iter().fold(0, |sum, &byte| sum << 8 | u64::from(byte)))
    }

    /// A number of any width, encoded as the offsets in a pack are.
    pub(super) fn number(&mut self) -> io::Result<u64> {
        let mut byte = self.fixed(1)?;
        let mut number = byte & 0x7f;
        while byte & 0x80 != 0 {
            byte = self.fixed(1)?;
            let shifted = number.checked_add(1).and_then(|it| it.checked_mul(0x80));
            number = shifted.ok_or_else(|| damaged("a number is too large"))? | byte & 0x7f;
        }
        Ok(number)
    }

    /// The encoded value of a record that has this `kind` and `shape`.
    pub(super) fn value(
        &mut self,
        kind: Kind,
        shape: u8,
        hash: gix::hash::Kind,
    ) -> io::Result<&'a [u8]> {
        let start = self.0;
        match (kind, shape) {
            (_, DELETION) => {}
            (Kind::Ref, ONE_ID) => _ = self.id(hash)?,
            (Kind::Ref, PEELED_ID) => _ = (self.id(hash)?, self.id(hash)?),
            (Kind::Ref, SYMBOLIC) => _ = self.string()?,
            (Kind::Log, LOG_ENTRY) => _ = self.log_entry(hash)?,
            _ => return Err(damaged("a record is of no known type")),
        }
        Ok(&start[..start.len() - self.0.len()])
    }

    fn string(&mut self) -> io::Result<&'a [u8]> {
        let length = self.number()?;
        self.bytes(length)
    }

    fn id(&mut self, hash: gix::hash::Kind) -> io::Result<ObjectId> {
        self.bytes(hash.len_in_bytes() as u64).map(ObjectId::from_bytes_or_panic)
    }

    fn log_entry(&mut self, hash: gix::hash::Kind) -> io::Result<LogEntry> {
        let old = self.id(hash)?;
        let new = self.id(hash)?;
        let _name = self.string()?;
        let _email = self.string()?;
        let seconds = self.number()?;
        let _zone = self.fixed(2)?;
        let message = self.string()?;
        let message = message.strip_suffix(b"\n").unwrap_or(message).into();
        Ok(LogEntry { old, new, seconds: seconds as i64, message })
    }
}

pub(super) fn put_fixed(out: &mut Vec<u8>, number: u64, width: usize) {
    out.extend_from_slice(&number.to_be_bytes()[8 - width..]);
}

pub(super) fn put_number(out: &mut Vec<u8>, mut number: u64) {
    let start = out.len();
    out.push(number as u8 & 0x7f);
    while number >= 0x80 {
        number = (number >> 7) - 1;
        out.push(number as u8 | 0x80);
    }
    out[start..].reverse();
}

fn put_string(out: &mut Vec<u8>, text: &[u8]) {
    put_number(out, text.len() as u64);
    out.extend_from_slice(text);
}
