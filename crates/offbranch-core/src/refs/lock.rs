//! Git's lock files: waiting for one, and putting its content in place durably.

use std::io::{self, Write};
use std::path::Path;
use std::time::{Duration, Instant};

use gix::lock::acquire::Fail;

use super::Locking;
use crate::error::{Error, ErrorKind, Result};
use crate::sys;
use crate::text::shown_path;

const PATIENCE: Duration = Duration::from_secs(5);
const LONGEST_PAUSE: Duration = Duration::from_millis(20);

pub(super) struct Lock(gix::lock::File);

impl Lock {
    /// Locks `path`. Directories below `boundary` are made as needed, and removed if left empty.
    pub(super) fn acquire(
        path: &Path,
        boundary: Option<&Path>,
        locking: Locking<'_>,
    ) -> Result<Self> {
        let start = Instant::now();
        let mut pause = Duration::from_micros(500);
        loop {
            if let Some(lock) = Self::try_acquire(path, boundary, locking)? {
                return Ok(lock);
            }
            if start.elapsed() >= PATIENCE {
                let lock = shown_path(&path.with_added_extension("lock"));
                return Err(ErrorKind::Locked
                    .error(format!("the lock {lock} is still held after 5 s"))
                    .with_hint("if no other git or offbranch is running, remove that file"));
            }
            locking.monitor.check_cancelled()?;
            std::thread::sleep(pause);
            pause = LONGEST_PAUSE.min(pause * 2);
        }
    }

    /// Tries once to lock `path`. Returns `None` if someone else holds the lock.
    pub(super) fn try_acquire(
        path: &Path,
        boundary: Option<&Path>,
        locking: Locking<'_>,
    ) -> Result<Option<Self>> {
        let boundary = boundary.map(Path::to_owned);
        match gix::lock::File::acquire_to_update_resource(
            path,
            Fail::Immediately,
            boundary,
            locking.sharing,
        ) {
            Ok(lock) => Ok(Some(Self(lock))),
            Err(cause) if cause.is_retryable() => Ok(None),
            Err(cause) => match cause.downcast_any_ref::<io::Error>() {
                Some(cause) if sys::is_held_up(cause) => Ok(None),
                Some(cause) => Err(Error::io("lock", path, cause)),
                None => Err(Error::io("lock", path, &io::Error::other(cause))),
            },
        }
    }

    /// Writes the new content to the lock file, and syncs it to disk.
    pub(super) fn fill(&mut self, content: &[u8]) -> Result<()> {
        self.0
            .with_mut(|file| file.write_all(content).and_then(|()| sys::sync_file(file)))
            .map_err(|cause| Error::io("write", self.0.lock_path(), &cause))
    }

    pub(super) fn commit(self) -> Result<()> {
        let path = self.0.resource_path();
        let commit = |lock: gix::lock::File| {
            lock.commit().map(drop).map_err(|failure| (failure.instance, failure.error))
        };
        sys::rename_patiently(self.0, commit)
            .map_err(|(_, cause)| Error::io("write", &path, &cause))
    }
}
