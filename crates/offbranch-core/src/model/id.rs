//! The ids of objects, and computing them.

use std::fmt;
use std::str::FromStr;

use gix::ObjectId;
use gix::objs::Kind;

use crate::error::{Error, ErrorKind, Result, usage};
use crate::text::shown;

/// The id of a git object, SHA-1 or SHA-256. It displays as hex, and `{:.7}` abbreviates it. A
/// commit's id can be passed wherever a [revision](crate::ToRevision) is taken.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Id(pub(crate) ObjectId);

impl Id {
    /// The raw 20 or 32 bytes. For the hex digits, use `to_string`.
    pub fn as_bytes(&self) -> &[u8] {
        self.0.as_bytes()
    }
}

impl fmt::Display for Id {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0.to_string())
    }
}

impl fmt::Debug for Id {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Id({self})")
    }
}

impl FromStr for Id {
    type Err = Error;

    /// Parses a full object id.
    ///
    /// # Errors
    ///
    /// Fails unless `hex` is exactly 40 or 64 hex digits.
    fn from_str(hex: &str) -> Result<Self> {
        ObjectId::from_hex(hex.as_bytes()).map(Self).map_err(|_| {
            let message = format!("{} is not an object id", shown(hex.as_bytes()));
            usage(message, "give all of its 40 or 64 hex digits")
        })
    }
}

pub(crate) fn object_id(hash: gix::hash::Kind, kind: Kind, bytes: &[u8]) -> Result<ObjectId> {
    let mut hasher = ObjectHasher::new(hash, kind, bytes.len() as u64);
    hasher.update(bytes);
    hasher.finish()
}

pub(crate) struct ObjectHasher(gix::hash::Hasher);

impl ObjectHasher {
    pub(crate) fn new(hash: gix::hash::Kind, kind: Kind, size: u64) -> Self {
        let mut hasher = gix::hash::hasher(hash);
        hasher.update(&gix::objs::encode::loose_header(kind, size));
        Self(hasher)
    }

    pub(crate) fn update(&mut self, bytes: &[u8]) {
        self.0.update(bytes);
    }

    pub(crate) fn finish(self) -> Result<ObjectId> {
        self.0.try_finalize().map_err(|cause| {
            ErrorKind::BadSource
                .caused_by("cannot hash the content", &cause)
                .with_hint("leave it out, or use a SHA-256 repository")
        })
    }
}
