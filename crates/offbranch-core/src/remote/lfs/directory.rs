//! Copies files into the LFS store of a remote that is a local path.

use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;

use gix::fs::SharedPermissions;

use super::LargeFile;
use crate::content::Staging;
use crate::error::{Error, Result};
use crate::progress::{Monitor, Phase};
use crate::remote::{Failure, Payload};

const BYTES_PER_REPORT: u64 = 4 << 20;

pub(super) fn put(
    store: &Path,
    sharing: SharedPermissions,
    file: &LargeFile,
    monitor: &Monitor,
) -> Result<()> {
    let path = file.pointer.path_in(store);
    if path.metadata().is_ok_and(|metadata| metadata.len() == file.pointer.size) {
        return Ok(());
    }
    let copy = || {
        let mut reader = file.to_upload(&Arc::default())?.reader();
        let meter = monitor.start(Phase::Writing, None);
        let failed = |cause: io::Error| match Failure::carried_by(cause) {
            Ok(failure) => failure.error,
            Err(cause) => Error::io("write", &path, &cause),
        };
        let staging = Staging { objects: store.join("objects"), sharing };
        gix::fs::dir::create::all(&staging.objects, Default::default(), sharing).map_err(failed)?;
        let mut temporary = staging.create().map_err(failed)?;
        while let length @ 1.. =
            io::copy(&mut reader.by_ref().take(BYTES_PER_REPORT), &mut temporary).map_err(failed)?
        {
            meter.advance(0, length as usize)?;
        }
        staging.publish([(Staging::seal(temporary).map_err(failed)?, &path)])
    };
    copy().map_err(|error| file.blame(error))
}
