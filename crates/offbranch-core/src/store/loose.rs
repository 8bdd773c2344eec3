//! One file for each object.

use std::path::{Path, PathBuf};

use gix::ObjectId;
use gix::objs::encode::loose_header;

use super::{Object, Staging, Writer};
use crate::content::Buffer;
use crate::{Result, parallel};

/// Workers mostly wait for the disk, which serves several syncs in the time of one.
const MIN_WORKERS: usize = 4;

pub(super) fn path(objects: &Path, id: ObjectId) -> PathBuf {
    let hex = id.to_string();
    objects.join(&hex[..2]).join(&hex[2..])
}

pub(super) fn write(writer: &Writer<'_>, objects: &[Object<'_>]) -> Result<()> {
    let Writer { staging, meter, .. } = writer;
    let failure = |cause| staging.failure(&cause);
    let workers = parallel::cores().max(MIN_WORKERS);
    let files = parallel::map(
        objects,
        workers,
        || Ok(Buffer::default()),
        |buffer, &object| {
            let file = staging.create().map_err(failure)?;
            writer.deflate(
                &loose_header(object.kind(), object.size()),
                object,
                buffer,
                file.as_file(),
            )?;
            meter.advance(1, 0)?;
            Staging::seal(file).map_err(failure)
        },
    )?;

    let mut directories = vec![staging.objects.clone()];
    for (object, file) in objects.iter().zip(files) {
        let path = path(&staging.objects, object.id());
        staging.publish(file, &path)?;
        directories.extend(path.parent().map(Path::to_owned));
    }
    directories.sort();
    directories.dedup();
    parallel::map(&directories, workers, || Ok(()), |(), it| Staging::sync_directory(it)).map(drop)
}
