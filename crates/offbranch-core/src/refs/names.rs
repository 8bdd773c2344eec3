//! Which names a ref can have.

use bstr::{BString, ByteSlice};

use crate::error::{Error, ErrorKind, Result};
use crate::text::shown;

pub(crate) const HEADS: &str = "refs/heads/";
pub(crate) const TAGS: &str = "refs/tags/";
/// The longest component of a ref name. Each component is a file name of at most 255 bytes, and
/// `.lock` takes five of them.
const MAX_PART_BYTES: usize = 250;

/// The full name of a branch, if git would let the user create it.
pub(crate) fn branch(name: &[u8]) -> Result<BString> {
    checked(HEADS, name, "branch")
}

pub(crate) fn tag(name: &[u8]) -> Result<BString> {
    checked(TAGS, name, "tag")
}

/// Strips `refs/heads/`, `refs/tags/` or `refs/remotes/` from a full ref name.
pub(crate) fn short(name: &[u8]) -> &[u8] {
    let prefixes = [HEADS, TAGS, "refs/remotes/"];
    prefixes.iter().find_map(|prefix| name.strip_prefix(prefix.as_bytes())).unwrap_or(name)
}

pub(crate) fn prefix_conflict(new: &[u8], existing: &[u8]) -> Error {
    ErrorKind::BadRef
        .error(format!("{} cannot exist beside {}", shown(new), shown(existing)))
        .with_hint("choose another name, or rename the one in the way")
}

pub(super) fn is_valid(name: &[u8]) -> bool {
    gix::validate::reference::name(name.as_bstr()).is_ok()
}

pub(super) fn is_per_worktree(name: &[u8]) -> bool {
    let directories = ["refs/bisect/", "refs/rewritten/", "refs/worktree/"];
    !name.starts_with(b"refs/") || directories.iter().any(|prefix| name.starts_with_str(prefix))
}

fn checked(prefix: &str, name: &[u8], noun: &str) -> Result<BString> {
    if name.split_str("/").any(|part| part.len() > MAX_PART_BYTES) {
        return Err(ErrorKind::BadRef
            .error(format!("the {noun} name {} is too long", shown(name)))
            .with_hint("keep each part of it within 250 bytes"));
    }
    let full_name = BString::from([prefix.as_bytes(), name].concat());
    if !is_valid(&full_name) || name == b"HEAD" || name.starts_with(b"-") {
        return Err(ErrorKind::BadRef
            .error(format!("{} is not a valid {noun} name", shown(name)))
            .with_hint("avoid HEAD, a leading '-', spaces, '..' and any of ~^:?*[\\"));
    }
    Ok(full_name)
}
