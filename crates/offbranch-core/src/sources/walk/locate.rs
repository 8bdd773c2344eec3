//! Where a typed path really is, and what it is called when it has no other name.

use std::collections::HashMap;
use std::fs::FileType;
use std::io;
use std::path::{Path, PathBuf};

use bstr::BString;

use crate::error::{Error, ErrorKind, Result};
use crate::model::name;
use crate::repo::Repo;
use crate::sys;
use crate::text::{escaped, shown_path};

pub(super) struct Locator<'a> {
    repo: &'a Repo,
    /// A cache of each directory's real path, since long lists name the same few again and again.
    real_directories: HashMap<std::ffi::OsString, PathBuf>,
}

impl<'a> Locator<'a> {
    pub(super) fn new(repo: &'a Repo) -> Self {
        Self { repo, real_directories: HashMap::new() }
    }

    /// The absolute form of `path` with no link before its last component, and its type.
    pub(super) fn find(&mut self, path: &Path) -> Result<(PathBuf, FileType)> {
        if path.as_os_str().is_empty() {
            return Err(ErrorKind::MissingFile
                .error("an entry has an empty path")
                .with_hint("write PATH or PATH:NAME, and check for a variable that is not set"));
        }
        self.resolve(&self.repo.current_dir.join(path))
            .map_err(|cause| Error::unreadable(path, &cause))
    }

    /// The real path that `path` would have, if it is missing on disk and HEAD has it.
    pub(super) fn find_in_head(&self, path: &Path) -> Option<PathBuf> {
        let path = Some(path)
            .filter(|path| !path.as_os_str().is_empty())
            .map(|path| self.repo.current_dir.join(path))?;
        let (existing, real) = path
            .ancestors()
            .skip(1)
            .find_map(|parent| Some((parent, sys::real_path(parent).ok()?)))?;
        let real =
            real.join(sys::to_path(&name::of_relative_path(path.strip_prefix(existing).ok()?)?));
        self.repo
            .objects()
            .entry(self.repo.find_tree(b"HEAD")?, &self.repo.name_in_head(&real)?)
            .ok()??;
        Some(real)
    }

    fn resolve(&mut self, path: &Path) -> io::Result<(PathBuf, FileType)> {
        let mut file_type = path.symlink_metadata()?.file_type();
        let (Some(parent), Some(last)) = (path.parent(), path.file_name()) else {
            return Ok((sys::real_path(path)?, file_type));
        };
        if !self.real_directories.contains_key(parent.as_os_str()) {
            self.real_directories.insert(parent.into(), sys::real_path(parent)?);
        }
        let real = self.real_directories[parent.as_os_str()].join(last);
        if file_type.is_dir() {
            // With a trailing slash, a link passed for its directory.
            file_type = real.symlink_metadata()?.file_type();
        }
        Ok((real, file_type))
    }

    /// The path as typed, tidied and relative to the current directory.
    pub(super) fn own_name(&self, path: &Path, real: &Path) -> Result<BString> {
        let current_dir = &*self.repo.current_dir;
        if path.is_relative() {
            return name::of_relative_path(path).ok_or_else(|| needs_name(path));
        }
        let typed = path.strip_prefix(current_dir).ok().and_then(name::of_relative_path);
        typed
            .or_else(|| name::below(current_dir, real))
            .or_else(|| (sys::real_path(real).ok()? == current_dir).then(BString::default))
            .ok_or_else(|| needs_name(path))
    }
}

/// The real path and the type of what `link` points to.
pub(super) fn follow(repo: &Repo, link: &Path) -> Result<(PathBuf, FileType)> {
    let target = sys::real_path(link).and_then(|real| Ok((real.metadata()?.file_type(), real)));
    let (file_type, real) = target.map_err(|cause| {
        let what = format!("cannot follow the link {}", shown_path(&repo.relative(link)));
        ErrorKind::BadSource.caused_by(what, &cause).with_hint(BAD_LINK_HINT)
    })?;
    Ok((real, file_type))
}

pub(super) const BAD_LINK_HINT: &str = "mend the link, --exclude it, or drop --dereference";

pub(super) fn needs_name(path: &Path) -> Error {
    ErrorKind::BadName
        .error(format!("{} needs a name on the branch", shown_path(path)))
        .with_hint(format!("give it one, as in {}:NAME", escaped(&sys::path_bytes(path))))
}
