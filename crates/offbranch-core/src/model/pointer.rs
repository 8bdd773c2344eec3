//! Tells a Git LFS pointer from real content, without parsing it in full.

use crate::limits;

/// The first line of a pointer, followed by the two spellings used before version 1 of git-lfs.
pub(crate) const VERSION_LINES: [&str; 3] = [
    "version https://git-lfs.github.com/spec/v1",
    "version https://hawser.github.com/spec/v1",
    "version http://git-media.io/v/2",
];

pub(crate) fn looks_like_one(content: &[u8]) -> bool {
    (content.len() as u64) < limits::LFS_POINTER_BYTES
        && VERSION_LINES.iter().any(|line| content.trim_ascii_start().starts_with(line.as_bytes()))
}
