//! Names on the branch: tidying them, and refusing those that `git fsck --strict` would.

use std::path::{Component, Path, PathBuf};

use bstr::{BString, ByteSlice};
use gix::objs::tree::EntryKind;

use crate::error::{Error, ErrorKind, Result};
use crate::text::shown;
use crate::{limits, sys};

pub(crate) const ATTRIBUTES: &[u8] = b".gitattributes";

/// Drops empty and `.` components. The root is the empty name.
pub(crate) fn tidy(name: &[u8]) -> BString {
    let components = name.split_str("/").filter(|part| !matches!(*part, b"" | b"."));
    bstr::join("/", components).into()
}

/// Whether `name` is spelled as a directory to put a file in: `x/`, `.` or `x/.`.
pub(crate) fn is_directory(name: &[u8]) -> bool {
    matches!(name.rsplit_str("/").next(), Some(b"" | b"."))
}

/// The tidied and checked name for one file or link, as the user has typed it.
pub(crate) fn of_typed_file(typed: &[u8], kind: EntryKind) -> Result<BString> {
    let typed = &*sys::with_slashes(typed);
    // Left untidied, a directory's name is refused for its empty last part.
    let name = if is_directory(typed) { typed.into() } else { tidy(typed) };
    check(&name, kind).map(|()| name)
}

/// The name that a relative path gives itself, unless it leaves the current directory.
pub(crate) fn of_relative_path(path: &Path) -> Option<BString> {
    let mut components = Vec::new();
    for component in path.components() {
        match component {
            Component::Normal(part) => components.push(part.as_encoded_bytes()),
            Component::ParentDir => _ = components.pop()?,
            Component::CurDir => {}
            Component::RootDir | Component::Prefix(_) => return None,
        }
    }
    Some(bstr::join("/", components).into())
}

pub(crate) fn join(directory: &[u8], name: &[u8]) -> BString {
    let slash: &[u8] = if directory.is_empty() || name.is_empty() { b"" } else { b"/" };
    [directory, slash, name].concat().into()
}

/// Returns `directory/`, the prefix of every name in that directory. For the root it is empty.
pub(crate) fn with_slash(directory: &[u8]) -> BString {
    [directory, if directory.is_empty() { b"" } else { b"/" }].concat().into()
}

/// The name of `path` in `directory`, if it is there. Both are absolute and tidy.
pub(crate) fn below(directory: &Path, path: &Path) -> Option<BString> {
    let directory = sys::path_bytes(directory);
    let path = sys::path_bytes(path);
    match path.strip_prefix(directory.strip_suffix(b"/").unwrap_or(&directory))? {
        [] => Some(BString::default()),
        [b'/', name @ ..] => Some(name.into()),
        _ => None,
    }
}

/// `path` as someone in `directory` would type it.
pub(crate) fn relative_to(directory: &Path, path: &Path) -> PathBuf {
    match below(directory, path) {
        Some(name) if name.is_empty() => ".".into(),
        Some(name) => sys::to_path(&name),
        None => path.into(),
    }
}

/// The directory that `name` is in, and its last component.
pub(crate) fn split(name: &[u8]) -> (&[u8], &[u8]) {
    name.rfind_byte(b'/').map_or((b"", name), |slash| (&name[..slash], &name[slash + 1..]))
}

pub(crate) fn is_attribute_file(name: &[u8]) -> bool {
    split(name).1 == ATTRIBUTES
}

/// How many parts `name` has.
pub(crate) fn depth(name: &[u8]) -> u32 {
    ancestors(name).count() as u32 + 1
}

/// The first part of `name`.
pub(crate) fn first(name: &[u8]) -> &[u8] {
    name.find_byte(b'/').map_or(name, |slash| &name[..slash])
}

/// The whole name that the link `link` points to. None if that is outside the branch.
pub(crate) fn link_target(link: &[u8], target: &[u8]) -> Option<BString> {
    if matches!(target, [b'/', ..] | [_, b':', b'/' | b'\\', ..]) {
        return None;
    }
    let mut components = Vec::new();
    for component in split(link).0.split_str("/").chain(target.split_str("/")) {
        match component {
            b"" | b"." => {}
            b".." => _ = components.pop()?,
            _ => components.push(component),
        }
    }
    Some(bstr::join("/", components).into())
}

/// Returns `name` relative to `directory`, or `None` if it is not below it. Every name is below the
/// root.
pub(crate) fn strip_directory<'a>(name: &'a [u8], directory: &[u8]) -> Option<&'a [u8]> {
    if directory.is_empty() { Some(name) } else { name.strip_prefix(directory)?.strip_prefix(b"/") }
}

/// Whether `name` is `directory`, or lies below it.
pub(crate) fn is_within(name: &[u8], directory: &[u8]) -> bool {
    name == directory || strip_directory(name, directory).is_some()
}

/// The `.gitattributes` files that would apply to `name`, outermost first.
pub(crate) fn attribute_files_above(name: &[u8]) -> impl Iterator<Item = BString> {
    let directories = std::iter::once(&b""[..]).chain(ancestors(name));
    directories.map(|directory| join(directory, ATTRIBUTES))
}

/// The directories above `name`, outermost first.
pub(crate) fn ancestors(name: &[u8]) -> impl Iterator<Item = &[u8]> {
    name.find_iter("/").map(|slash| &name[..slash])
}

/// Checks a whole name for an entry of this kind.
pub(crate) fn check(name: &[u8], kind: EntryKind) -> Result<()> {
    check_last(name, kind)?;
    ancestors(name).try_for_each(|directory| check_component(directory, EntryKind::Tree))
}

/// Checks a name whose directories are known to be good.
pub(crate) fn check_last(name: &[u8], kind: EntryKind) -> Result<()> {
    let levels = || name.find_iter("/").count() + 1;
    let exceeded = if name.len() > limits::NAME_BYTES {
        "is longer than 4096 bytes"
    } else if name.len() > limits::NAME_LEVELS && levels() > limits::NAME_LEVELS {
        "has more than 512 levels"
    } else {
        return check_component(name, kind);
    };
    Err(ErrorKind::Limit
        .error(format!("the name {} {exceeded}", shown(name)))
        .with_hint("give it a shorter one, as in PATH:NAME"))
}

/// Checks a name that ends in `part`, an entry of a stored tree, which may hold any bytes.
pub(crate) fn check_part(name: &[u8], part: &[u8], kind: EntryKind) -> Result<()> {
    match part.is_empty() || part.contains(&b'/') {
        true => Err(refused(name, "a part of it is empty, or holds a slash")),
        false => check_last(name, kind),
    }
}

fn check_component(name: &[u8], kind: EntryKind) -> Result<()> {
    let (_, component) = split(name);
    let is = |reserved: &Reserved| reserved.is_spelled_by(component);
    let reason = match kind {
        _ if matches!(component, b"" | b"." | b"..") => "a part of it is empty, '.' or '..'",
        _ if component.contains(&0) => "it holds a NUL",
        _ if is(&DOT_GIT) => "some file systems take it for '.git'",
        EntryKind::Tree | EntryKind::Link if is(&GITMODULES) => "'.gitmodules' must be a file",
        EntryKind::Tree if is(&GITATTRIBUTES) => "'.gitattributes' must not be a directory",
        _ => return Ok(()),
    };
    Err(refused(name, reason))
}

fn refused(name: &[u8], reason: &str) -> Error {
    ErrorKind::BadName
        .error(format!("git refuses the name {}: {reason}", shown(name)))
        .with_hint("give it another, as in PATH:NAME, or leave it out with --exclude")
}

/// A name that git guards in every spelling that HFS+ or NTFS folds to it. `gix-validate` knows
/// neither `.gitattributes` nor parts after a backslash.
struct Reserved {
    name: &'static str,
    short_names: &'static [&'static str],
    /// The start of the short names that NTFS falls back to.
    hashed_prefix: Option<&'static str>,
}

const DOT_GIT: Reserved = Reserved { name: ".git", short_names: &["git~1"], hashed_prefix: None };
const GITMODULES: Reserved = Reserved {
    name: ".gitmodules",
    short_names: &["gitmod~1", "gitmod~2", "gitmod~3", "gitmod~4"],
    hashed_prefix: Some("gi7eba"),
};
const GITATTRIBUTES: Reserved = Reserved {
    name: ".gitattributes",
    short_names: &["gitatt~1", "gitatt~2", "gitatt~3", "gitatt~4"],
    hashed_prefix: Some("gi7d29"),
};

impl Reserved {
    fn is_spelled_by(&self, component: &[u8]) -> bool {
        self.folds_on_hfs(component)
            || component.split(|&byte| byte == b'\\').any(|part| self.folds_on_ntfs(part))
    }

    fn folds_on_hfs(&self, component: &[u8]) -> bool {
        // Git stops reading at the first byte that it does not take for UTF-8.
        let valid = component.utf8_chunks().next().map_or("", |chunk| chunk.valid());
        valid
            .chars()
            .take_while(|character| !matches!(character, '\u{fffe}' | '\u{ffff}'))
            .filter(|character| {
                !matches!(character, '\u{200c}'..='\u{200f}' | '\u{202a}'..='\u{202e}')
                    && !matches!(character, '\u{206a}'..='\u{206f}' | '\u{feff}')
            })
            .map(|character| character.to_ascii_lowercase())
            .eq(self.name.chars())
    }

    fn folds_on_ntfs(&self, part: &[u8]) -> bool {
        let mut stem = &part[..part.find_byte(b':').unwrap_or(part.len())];
        while let [rest @ .., b' ' | b'.'] = stem {
            stem = rest;
        }
        let equals = |name: &&str| stem.eq_ignore_ascii_case(name.as_bytes());
        equals(&self.name) || self.short_names.iter().any(equals) || self.is_hashed_name(stem)
    }

    fn is_hashed_name(&self, stem: &[u8]) -> bool {
        let (Some(prefix), 8) = (self.hashed_prefix, stem.len()) else { return false };
        let Some((start, number @ [b'1'..=b'9', ..])) = stem.split_once_str("~") else {
            return false;
        };
        number.iter().all(u8::is_ascii_digit)
            && prefix.as_bytes().starts_with(&start.to_ascii_lowercase())
    }
}
