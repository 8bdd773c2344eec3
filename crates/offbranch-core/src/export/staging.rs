//! The hidden directory in which an export is written, and the move from there to its path.
//!
//! A missing path appears by one rename. An empty directory is filled and never replaced, since it
//! may be private, a mount point, or inside a directory that we cannot write to.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use super::Wanted;
use crate::error::{Error, ErrorKind, Result};
use crate::text::{shown, shown_path};

/// The name of a staging directory starts with this. A killed export leaves one behind.
pub(crate) const STAGING_PREFIX: &str = ".offbranch-export-";

/// The directory is deleted when this value is dropped.
pub(super) struct Staging {
    directory: TempDir,
    path: PathBuf,
}

/// A rename that has been made, from the first path to the second.
type Rename = (PathBuf, PathBuf);

/// Refuses a path that is neither missing nor an empty directory.
pub(crate) fn check_free(path: &Path) -> Result<()> {
    check_holds_at_most(path, 0)
}

fn check_holds_at_most(path: &Path, count: usize) -> Result<()> {
    let is_free = match path.symlink_metadata() {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => true,
        Err(cause) => return Err(Error::io("export to", path, &cause)),
        Ok(metadata) => {
            metadata.is_dir() && fs::read_dir(path).is_ok_and(|mut it| it.nth(count).is_none())
        }
    };
    if is_free { Ok(()) } else { Err(taken(path)) }
}

pub(crate) fn taken(path: &Path) -> Error {
    ErrorKind::Conflict
        .error(format!("cannot export to {}: something is there already", shown_path(path)))
        .with_hint("name a path that is missing, or an empty directory")
}

impl Staging {
    /// Creates the directory in the nearest one that exists, which is on the same file system.
    pub(super) fn new(wanted: &Wanted) -> Result<Self> {
        let Wanted { name, leaf, path } = wanted;
        if leaf.is_blob() && path.is_dir() {
            let message = format!("cannot export the file {} to {}", shown(name), shown_path(path));
            return Err(ErrorKind::Conflict
                .error(format!("{message}: a directory is there"))
                .with_hint("name a path that is missing, such as one inside that directory"));
        }
        let existing = path.ancestors().find(|it| it.is_dir()).unwrap_or(path);
        let directory = tempfile::Builder::new().prefix(STAGING_PREFIX).tempdir_in(existing);
        let directory = directory.map_err(|cause| Error::io("write to", existing, &cause))?;
        Ok(Self { directory, path: path.clone() })
    }

    /// Where the exported file or directory is to be created.
    pub(super) fn content(&self) -> PathBuf {
        self.directory.path().join("new")
    }

    /// Moves the content to its path, and adds each rename to `done`.
    fn move_out(&self, done: &mut Vec<Rename>) -> Result<()> {
        let content = self.content();
        let is_inside = self.directory.path().parent() == Some(&*self.path);
        check_holds_at_most(&self.path, usize::from(is_inside))?;
        let mut rename =
            |from: PathBuf, to: PathBuf| fs::rename(&from, &to).map(|()| done.push((from, to)));
        let moved = if self.path.is_dir() {
            names_in(&content).and_then(|names| {
                names.iter().try_for_each(|name| rename(content.join(name), self.path.join(name)))
            })
        } else {
            let made_parent = self.path.parent().map_or(Ok(()), fs::create_dir_all);
            made_parent.and_then(|()| rename(content, self.path.clone()))
        };
        moved.map_err(|cause| Error::io("export to", &self.path, &cause))
    }
}

fn names_in(directory: &Path) -> io::Result<Vec<std::ffi::OsString>> {
    fs::read_dir(directory)?.map(|child| child.map(|child| child.file_name())).collect()
}

/// Moves the content of all `stagings` to their paths. After a failure, it is all moved back.
pub(super) fn put_in_place(stagings: &[Staging]) -> Result<()> {
    let mut done = Vec::new();
    let result = stagings.iter().try_for_each(|staging| staging.move_out(&mut done));
    if result.is_err() {
        for (from, to) in done.iter().rev() {
            // The first error is the one to report.
            let _ = fs::rename(to, from);
        }
    }
    result
}
