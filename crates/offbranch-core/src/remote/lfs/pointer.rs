//! The small text that stands in the tree for a large file.

use std::fmt;
use std::path::{Path, PathBuf};

use bstr::ByteSlice;
use gix::ObjectId;
use gix::hash::Kind;

use crate::content::{Buffer, Content, File, Reader};
use crate::error::{Reading, Result};
use crate::limits;
use crate::model::pointer::VERSION_LINES;
use crate::progress::Meter;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Pointer {
    /// The SHA-256 of the content alone, without git's header.
    pub(super) oid: ObjectId,
    pub(super) size: u64,
}

impl Pointer {
    pub(crate) fn of(name: &[u8], content: &Content, meter: &Meter<'_>) -> Result<Self> {
        let reader = Reader::open(name, content)?;
        let mut hasher = gix::hash::hasher(Kind::Sha256);
        reader.for_each_chunk(&mut Buffer::default(), |chunk| {
            hasher.update(chunk);
            meter.advance(0, chunk.len())
        })?;
        reader.check_untouched()?;
        Ok(Self { oid: hasher.try_finalize().reading("a large file")?, size: reader.size() })
    }

    /// Parses `file` as a pointer. Returns `None` if it is not one.
    pub(crate) fn in_file(file: &File) -> Result<Option<Self>> {
        if file.size >= limits::LFS_POINTER_BYTES {
            return Ok(None);
        }
        Ok(Self::parse(file.read(&mut Buffer::default())?))
    }

    /// Parses a pointer. Like git-lfs, this skips blank lines, carriage returns and extensions.
    pub(super) fn parse(text: &[u8]) -> Option<Self> {
        let lines = text.trim_ascii().lines();
        let mut lines = lines.filter(|line| !line.is_empty() && !line.starts_with(b"ext-"));
        lines.next().filter(|line| VERSION_LINES.iter().any(|it| it.as_bytes() == *line))?;
        let hex = lines.next()?.strip_prefix(b"oid sha256:")?;
        let oid = ObjectId::from_hex(hex).ok().filter(|oid| oid.kind() == Kind::Sha256)?;
        let size = lines.next()?.strip_prefix(b"size ")?.to_str().ok()?.parse().ok()?;
        let is_canonical = !hex.iter().any(u8::is_ascii_uppercase) && lines.next().is_none();
        is_canonical.then_some(Self { oid, size })
    }

    /// Where the content is in `store`, which is a repository's directory `lfs`.
    pub(crate) fn path_in(self, store: &Path) -> PathBuf {
        let hex = self.oid.to_string();
        store.join("objects").join(&hex[..2]).join(&hex[2..4]).join(hex)
    }
}

impl fmt::Display for Pointer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}\noid sha256:{}\nsize {}", VERSION_LINES[0], self.oid, self.size)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    proptest! {
        #![proptest_config(seeded(500))]

        #[test]
        fn a_pointer_is_read_back_and_a_longer_text_is_none(hash: [u8; 32], size: u64, more in prop::collection::vec(b'a'..=b'z', 1..10)) {
            let pointer = Pointer { oid: hash.into(), size };
            let text = pointer.to_string();
            prop_assert_eq!(Pointer::parse(text.as_bytes()), Some(pointer));
            prop_assert_eq!(Pointer::parse(text.replace('\n', "\r\n").as_bytes()), Some(pointer));
            prop_assert_eq!(Pointer::parse(&[text.into_bytes(), more].concat()), None);
        }
    }
}
