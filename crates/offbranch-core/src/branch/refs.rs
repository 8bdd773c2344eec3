//! Reading refs by their exact names, and checking names for new ones.

use bstr::{BString, ByteSlice};
use gix::ObjectId;
use gix::refs::{FullName, Target};

use crate::error::Reading;
use crate::spec::name;
use crate::text::shown;
use crate::{ErrorKind, Result};

const MAX_SYMBOLIC_DEPTH: usize = 5;
/// Each part of a ref's name is that of a file, and the lock adds five bytes to it.
const MAX_PART_BYTES: usize = 250;

/// `prefix` and `name` as a ref, if git would let the user create it. `noun` is for the error.
pub(super) fn checked_name(prefix: &str, name: &[u8], noun: &str) -> Result<FullName> {
    if name.split_str("/").any(|part| part.len() > MAX_PART_BYTES) {
        return Err(ErrorKind::BadRef
            .error(format!("the {noun} name {} is too long", shown(name)))
            .with_hint("keep each part of it within 250 bytes"));
    }
    let full_name = BString::from([prefix.as_bytes(), name].concat());
    FullName::try_from(full_name)
        .ok()
        .filter(|_| name != b"HEAD" && !name.starts_with(b"-"))
        .ok_or_else(|| {
            ErrorKind::BadRef
                .error(format!("{} is not a valid {noun} name", shown(name)))
                .with_hint("avoid HEAD, a leading '-', spaces, '..' and any of ~^:?*[\\")
        })
}

/// The ref's value on disk now. gix's lookup would also try other names, and cache `packed-refs`.
fn read(git: &gix::Repository, name: &FullName) -> Result<Option<Target>> {
    let what = format_args!("the ref {}", shown(name.as_bstr()));
    let loose = git.refs.try_find_loose(name.as_bstr()).reading(what)?;
    if let Some(loose) = loose.filter(|found| found.name == *name) {
        return Ok(Some(loose.target));
    }
    let Some(packed) = git.refs.open_packed_buffer().reading(what)? else { return Ok(None) };
    let found = packed.try_find(name.as_bstr()).reading(what)?;
    Ok(found
        .filter(|found| found.name == name.as_ref())
        .map(|found| Target::Object(found.target())))
}

/// The end of the chain of symbolic refs that starts at `name`. It need not exist.
pub(super) fn follow(git: &gix::Repository, name: FullName) -> Result<FullName> {
    resolve(git, name).map(|(name, _)| name)
}

pub(super) fn read_id(git: &gix::Repository, name: &FullName) -> Result<Option<ObjectId>> {
    resolve(git, name.clone()).map(|(_, id)| id)
}

fn resolve(git: &gix::Repository, mut name: FullName) -> Result<(FullName, Option<ObjectId>)> {
    for _ in 0..=MAX_SYMBOLIC_DEPTH {
        match read(git, &name)? {
            Some(Target::Symbolic(next)) => name = next,
            Some(Target::Object(id)) => return Ok((name, Some(id))),
            None => return Ok((name, None)),
        }
    }
    Err(ErrorKind::BadRef
        .error(format!("the symbolic ref {} is part of a loop", shown(name.as_bstr())))
        .with_hint("delete it with 'git symbolic-ref -d'"))
}

/// Refuses to create `a/b` beside `a`, or the reverse.
pub(super) fn check_room(git: &gix::Repository, new: &FullName) -> Result<()> {
    for parent in name::ancestors(new.as_bstr()).skip(2) {
        if let Ok(parent) = FullName::try_from(parent.as_bstr())
            && read(git, &parent)?.is_some()
        {
            return Err(collision(new, &parent));
        }
    }
    let prefix = BString::from([new.as_bstr().as_bytes(), b"/"].concat());
    let platform = git.references().reading("the refs")?;
    let mut children = platform.prefixed(prefix.as_bstr()).reading("the refs")?;
    match children.find_map(Result::ok) {
        Some(child) => Err(collision(new, &child.name().to_owned())),
        None => Ok(()),
    }
}

pub(super) fn collision(new: &FullName, existing: &FullName) -> crate::Error {
    let (new, existing) = (shown(new.as_bstr()), shown(existing.as_bstr()));
    ErrorKind::BadRef
        .error(format!("{new} cannot exist beside {existing}"))
        .with_hint("choose another name, or rename the one in the way")
}
