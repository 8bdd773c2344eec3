//! Writes objects as a pack with deltas, to any writer, and writes the pack's index.
//!
//! gix's pack writer is not used because it computes no deltas, and reads a pack again to index it.

mod deflate;
pub(crate) mod delta;
pub(crate) mod index;
mod write;

use std::io::{self, Write};

use gix::ObjectId;
use gix::objs::Kind;
use gix::zlib::Compression;

pub(crate) use self::write::{Deltas, write};
use crate::content::{Buffer, File};
use crate::error::{Error, Result};
use crate::git::Config;
use crate::progress::Meter;

/// The default zlib level for packs. Git uses 6, which is far slower and saves little space.
const DEFAULT_LEVEL: i32 = 3;

/// An object to write.
#[derive(Clone, Copy)]
pub(crate) enum Object<'a> {
    Blob(&'a File),
    Built(Kind, ObjectId, &'a [u8]),
}

impl Object<'_> {
    pub(crate) fn id(self) -> ObjectId {
        match self {
            Self::Blob(file) => file.leaf.id,
            Self::Built(_, id, _) => id,
        }
    }

    pub(crate) fn kind(self) -> Kind {
        match self {
            Self::Blob(_) => Kind::Blob,
            Self::Built(kind, ..) => kind,
        }
    }

    pub(crate) fn size(self) -> u64 {
        match self {
            Self::Blob(file) => file.size,
            Self::Built(_, _, bytes) => bytes.len() as u64,
        }
    }
}

/// The settings for compressing objects, whether into a pack or as loose objects.
pub(crate) struct Compressor<'a> {
    pub(crate) level: Compression,
    pub(crate) meter: &'a Meter<'a>,
    /// Turns a failed write into the error to report.
    pub(crate) failure: &'a (dyn Fn(io::Error) -> Error + Sync),
}

impl Compressor<'_> {
    /// Compresses `prefix` and the object into `out`, in constant memory.
    pub(crate) fn deflate(
        &self,
        prefix: &[u8],
        object: Object<'_>,
        buffer: &mut Buffer,
        out: impl Write,
    ) -> Result<()> {
        let mut out = gix::zlib::stream::deflate::Write::new(out, self.level);
        let mut push = |bytes: &[u8]| {
            out.write_all(bytes).map_err(self.failure)?;
            self.meter.advance(0, bytes.len())
        };
        push(prefix)?;
        match object {
            Object::Blob(file) => file.stream(buffer, push)?,
            Object::Built(_, _, bytes) => push(bytes)?,
        }
        out.flush().map_err(self.failure)
    }
}

pub(crate) fn level(config: &Config) -> Result<Compression> {
    configured_level(config, "pack.compression", DEFAULT_LEVEL)
}

/// Reads the compression level from `key`, or else from `core.compression`.
pub(crate) fn configured_level(config: &Config, key: &str, default: i32) -> Result<Compression> {
    for key in [key, "core.compression"] {
        match config.integer(key)? {
            None => {}
            Some(-1) => return Ok(Compression::DEFAULT),
            Some(level) => {
                let level = i32::try_from(level).ok().and_then(Compression::new);
                return level.ok_or_else(|| config.invalid(key, "a level from -1 to 9"));
            }
        }
    }
    Ok(Compression::new(default).unwrap_or_default())
}
