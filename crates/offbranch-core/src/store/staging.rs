//! Files in the object directory, which appear whole and durable or not at all.

use std::collections::BTreeSet;
use std::fs::{self, Permissions};
use std::io;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use gix::fs::SharedPermissions;
use tempfile::{NamedTempFile, TempPath};

use crate::{Error, Result};

/// How often to make a directory again that `git gc` removes for being empty.
const ATTEMPTS: usize = 5;

pub(super) struct Staging {
    pub(super) objects: PathBuf,
    sharing: SharedPermissions,
}

impl Staging {
    pub(super) fn new(git: &gix::Repository) -> Self {
        let objects = git.objects.store_ref().path().to_owned();
        Self { objects, sharing: git.refs.shared_repository_permissions }
    }

    /// A file that is removed when dropped. After a kill, `git gc` removes it for its `tmp_` name.
    pub(super) fn create(&self) -> io::Result<NamedTempFile> {
        let mut builder = tempfile::Builder::new();
        builder.prefix("tmp_obj_").permissions(Permissions::from_mode(0o444));
        let file = builder.tempfile_in(&self.objects)?;
        gix::fs::set_shared_repository_permissions(file.path(), self.sharing)?;
        Ok(file)
    }

    /// Has the disk start on what was written so far, so that sealing has less to wait for.
    pub(super) fn start_sync(file: &fs::File) {
        // Linux answers this advice by writing dirty pages back. Elsewhere we just wait longer.
        #[cfg(target_os = "linux")]
        let _ = rustix::fs::fadvise(file, 0, None, rustix::fs::Advice::DontNeed);
        #[cfg(not(target_os = "linux"))]
        let _ = file;
    }

    pub(super) fn seal(file: NamedTempFile) -> io::Result<TempPath> {
        file.as_file().sync_data()?;
        Ok(file.into_temp_path())
    }

    /// Gives sealed files their names, in order, and makes those durable.
    pub(super) fn publish<'p>(
        &self,
        files: impl IntoIterator<Item = (TempPath, &'p PathBuf)>,
    ) -> Result<()> {
        let mut changed: BTreeSet<&Path> = BTreeSet::new();
        for (mut file, path) in files {
            let directory = path.parent().unwrap_or(&self.objects);
            changed.insert(directory);
            let mut attempts = 1..ATTEMPTS;
            while let Err(failure) = file.persist(path) {
                if failure.error.kind() != io::ErrorKind::NotFound || attempts.next().is_none() {
                    return Err(Error::io("write", path, &failure.error));
                }
                gix::fs::dir::create::all(directory, Default::default(), self.sharing)
                    .map_err(|cause| Error::io("create", directory, &cause))?;
                changed.insert(&self.objects);
                file = failure.path;
            }
        }
        changed.into_iter().try_for_each(Self::sync_directory)
    }

    fn sync_directory(directory: &Path) -> Result<()> {
        use io::ErrorKind::{InvalidInput, NotFound, Unsupported};
        match fs::File::open(directory).and_then(|directory| directory.sync_all()) {
            // Some file systems cannot do it, and a repack may have emptied the directory.
            Err(cause) if !matches!(cause.kind(), InvalidInput | Unsupported | NotFound) => {
                Err(Error::io("sync", directory, &cause))
            }
            _ => Ok(()),
        }
    }

    pub(super) fn failure(&self, cause: &io::Error) -> Error {
        Error::io("write to", &self.objects, cause)
    }
}
