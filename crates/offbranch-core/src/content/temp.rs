//! Temporary files and directories, also where there is no `/tmp`.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use crate::error::{Error, ErrorKind, Result};
use crate::sys;

#[derive(Clone)]
pub(crate) struct TempSpace {
    pub(crate) usual: PathBuf,
    /// The directory to use when a temporary file cannot be made in the usual one.
    pub(crate) fallback: PathBuf,
}

impl TempSpace {
    /// A file that has no name, and so needs no clean-up.
    pub(crate) fn file(&self) -> Result<fs::File> {
        let on_disk = self.make(|directory| tempfile::tempfile_in(directory));
        on_disk.or_else(|error| sys::memory_file().map_err(|_| error))
    }

    /// A directory that only this user can enter.
    pub(crate) fn private_directory(&self) -> Result<TempDir> {
        let mut builder = tempfile::Builder::new();
        sys::set_mode(builder.prefix("offbranch-"), 0o700);
        self.make(|directory| builder.tempdir_in(directory))
    }

    pub(crate) fn cannot_write(cause: io::Error) -> Error {
        ErrorKind::Io
            .caused_by("cannot write a temporary file", &cause)
            .with_hint("free some disk space, or point TMPDIR at a larger disk")
    }

    fn make<T>(&self, make_in: impl Fn(&Path) -> io::Result<T>) -> Result<T> {
        make_in(&self.usual)
            .or_else(|_| make_in(&self.fallback))
            .map_err(|cause| Error::io("make a temporary file in", &self.fallback, &cause))
    }
}
