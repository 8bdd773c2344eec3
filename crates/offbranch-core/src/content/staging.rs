//! Files in a directory of objects, which appear whole and durable or not at all.

use std::collections::BTreeSet;
use std::io;
use std::path::{Path, PathBuf};

use gix::fs::SharedPermissions;
use tempfile::{NamedTempFile, TempPath};

use crate::error::{Error, Result};
use crate::sys;

/// How often to make a directory again that `git gc` removes for being empty.
const ATTEMPTS: usize = 5;

pub(crate) struct Staging {
    pub(crate) objects: PathBuf,
    pub(crate) sharing: SharedPermissions,
}

impl Staging {
    /// A file that is removed when dropped. After a kill, `git gc` removes it for its `tmp_` name.
    pub(crate) fn create(&self) -> io::Result<NamedTempFile> {
        let mut builder = tempfile::Builder::new();
        sys::set_mode(builder.prefix("tmp_obj_"), 0o444);
        let file = builder.tempfile_in(&self.objects)?;
        gix::fs::set_shared_repository_permissions(file.path(), self.sharing)?;
        Ok(file)
    }

    pub(crate) fn seal(file: NamedTempFile) -> io::Result<TempPath> {
        sys::sync_file(file.as_file())?;
        Ok(file.into_temp_path())
    }

    /// Gives sealed files their names, in order, and makes those durable.
    pub(crate) fn publish<'p>(
        &self,
        files: impl IntoIterator<Item = (TempPath, &'p PathBuf)>,
    ) -> Result<()> {
        let mut changed: BTreeSet<&Path> = BTreeSet::new();
        for (mut file, path) in files {
            let directory = path.parent().unwrap_or(&self.objects);
            changed.insert(directory);
            let mut attempts = 1..ATTEMPTS;
            let persist = |file: TempPath| {
                file.persist(path).map_err(|failure| (failure.path, failure.error))
            };
            while let Err((same, cause)) = sys::rename_patiently(file, persist) {
                if cause.kind() != io::ErrorKind::NotFound || attempts.next().is_none() {
                    return Err(Error::io("write", path, &cause));
                }
                gix::fs::dir::create::all(directory, Default::default(), self.sharing)
                    .map_err(|cause| Error::io("create", directory, &cause))?;
                changed.insert(&self.objects);
                file = same;
            }
        }
        changed.into_iter().try_for_each(Self::sync_directory)
    }

    fn sync_directory(directory: &Path) -> Result<()> {
        match sys::sync_directory(directory) {
            // A repack may have emptied the directory.
            Err(cause) if cause.kind() != io::ErrorKind::NotFound => {
                Err(Error::io("sync", directory, &cause))
            }
            _ => Ok(()),
        }
    }

    pub(crate) fn failure(&self, cause: &io::Error) -> Error {
        Error::io("write to", &self.objects, cause)
    }
}
