//! One file for each object.

use std::path::{Path, PathBuf};

use gix::ObjectId;
use gix::objs::encode::loose_header;

use super::{Object, Staging, Writer};
use crate::content::Buffer;
use crate::{Result, parallel};

pub(super) fn path(objects: &Path, id: ObjectId) -> PathBuf {
    let hex = id.to_string();
    objects.join(&hex[..2]).join(&hex[2..])
}

pub(super) fn write(writer: &Writer<'_>, objects: &[Object<'_>]) -> Result<()> {
    let Writer { staging, meter, .. } = writer;
    let failure = |cause| staging.failure(&cause);
    let write_one = |buffer: &mut Buffer, &object: &Object<'_>| {
        let file = staging.create().map_err(failure)?;
        let header = loose_header(object.kind(), object.size());
        writer.deflate(&header, object, buffer, file.as_file())?;
        Staging::start_sync(file.as_file());
        meter.advance(1, 0).map(|()| file)
    };
    let workers = parallel::workers_for(objects.iter().map(|object| object.size()));
    let files = parallel::map(objects, workers, || Ok(Buffer::default()), write_one)?;
    let files = files.into_iter().map(|file| Staging::seal(file).map_err(failure));
    let files = files.collect::<Result<Vec<_>>>()?;

    let paths: Vec<PathBuf> = objects.iter().map(|it| path(&staging.objects, it.id())).collect();
    staging.publish(files.into_iter().zip(&paths))
}
