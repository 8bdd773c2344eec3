//! Writing the missing objects durably: loose when they are few, and otherwise as one pack.

mod delta;
mod existing;
mod index;
mod loose;
mod pack;
mod staging;
#[cfg(test)]
mod tests;

use gix::ObjectId;
use gix::hashtable::HashSet;
use gix::objs::Kind;
use gix::zlib::Compression;

use self::staging::Staging;
use crate::content::{Buffer, File};
use crate::progress::{Meter, Monitor};
use crate::repo::Config;
use crate::{Phase, Repository, Result};

/// Git's `transfer.unpackLimit`.
const MIN_PACKED_OBJECTS: usize = 100;
/// Git's default for loose objects. For packs it takes 6, which is far slower and little smaller.
const LOOSE_LEVEL: i32 = 1;
const PACK_LEVEL: i32 = 3;

#[derive(Clone, Copy)]
pub(crate) enum Object<'a> {
    Blob(&'a File),
    Built(Kind, ObjectId, &'a [u8]),
}

/// Writes those of `objects` that the repository lacks. Loose ones appear in the order given.
pub(crate) fn write(repo: &Repository, objects: Vec<Object<'_>>, monitor: &Monitor) -> Result<()> {
    let git = repo.git();
    let staging = Staging::new(&git);
    let objects = missing(&git, objects)?;

    let meter = &monitor.start(Phase::Writing, Some(objects.len()));
    meter.advance(0, 0)?;
    if objects.len() < MIN_PACKED_OBJECTS {
        let level = level(&git, "core.looseCompression", LOOSE_LEVEL)?;
        loose::write(&Writer { repo, staging, level, meter }, &objects)
    } else {
        let level = level(&git, "pack.compression", PACK_LEVEL)?;
        pack::write(&Writer { repo, staging, level, meter }, &objects)
    }
}

fn missing<'a>(git: &gix::Repository, mut objects: Vec<Object<'a>>) -> Result<Vec<Object<'a>>> {
    let mut wanted: HashSet = objects.iter().map(|object| object.id()).collect();
    existing::freshen(git, &mut wanted)?;
    objects.retain(|object| wanted.remove(&object.id()));
    Ok(objects)
}

fn level(git: &gix::Repository, key: &str, default: i32) -> Result<Compression> {
    let config = Config::of(git);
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

/// What both ways of writing need.
struct Writer<'a> {
    repo: &'a Repository,
    staging: Staging,
    level: Compression,
    meter: &'a Meter<'a>,
}

impl Writer<'_> {
    /// Compresses `prefix` and the object into `out`, in constant memory.
    fn deflate(
        &self,
        prefix: &[u8],
        object: Object<'_>,
        buffer: &mut Buffer,
        out: impl std::io::Write,
    ) -> Result<()> {
        use std::io::Write;
        let mut out = gix::zlib::stream::deflate::Write::new(out, self.level);
        let mut push = |bytes: &[u8]| {
            out.write_all(bytes).map_err(|cause| self.staging.failure(&cause))?;
            self.meter.advance(0, bytes.len())
        };
        push(prefix)?;
        match object {
            Object::Blob(file) => file.stream(self.repo, buffer, push)?,
            Object::Built(_, _, bytes) => push(bytes)?,
        }
        out.flush().map_err(|cause| self.staging.failure(&cause))
    }
}

impl Object<'_> {
    fn id(self) -> ObjectId {
        match self {
            Self::Blob(file) => file.leaf.id,
            Self::Built(_, id, _) => id,
        }
    }

    fn kind(self) -> Kind {
        match self {
            Self::Blob(_) => Kind::Blob,
            Self::Built(kind, ..) => kind,
        }
    }

    fn size(self) -> u64 {
        match self {
            Self::Blob(file) => file.size,
            Self::Built(_, _, bytes) => bytes.len() as u64,
        }
    }
}
