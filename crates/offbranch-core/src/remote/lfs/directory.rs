//! The LFS store of a remote that is a path.

use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;

use gix::fs::SharedPermissions;

use super::LargeFile;
use crate::error::{Error, Result};
use crate::progress::{Monitor, Phase};
use crate::remote::{Failure, Payload};
use crate::sys;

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
        let (mut reader, meter) =
            (file.to_upload(&Arc::default())?.reader(), monitor.start(Phase::Writing, None));
        let failed = |cause: io::Error| match Failure::carried_by(cause) {
            Ok(failure) => failure.error,
            Err(cause) => Error::io("write", &path, &cause),
        };
        let directory = path.parent().unwrap_or(store);
        gix::fs::dir::create::all(directory, Default::default(), sharing).map_err(failed)?;
        let mut builder = tempfile::Builder::new();
        sys::set_mode(&mut builder, 0o666);
        let mut temporary = builder.tempfile_in(directory).map_err(failed)?;
        while let length @ 1.. =
            io::copy(&mut reader.by_ref().take(BYTES_PER_REPORT), &mut temporary).map_err(failed)?
        {
            meter.advance(0, length as usize)?;
        }
        gix::fs::set_shared_repository_permissions(temporary.path(), sharing)
            .and_then(|()| sys::sync_file(temporary.as_file()))
            .map_err(failed)?;
        temporary.persist(&path).map_err(|it| failed(it.error))?;
        sys::sync_directory(directory).map_err(failed)
    };
    copy().map_err(|error| file.blame(error))
}
