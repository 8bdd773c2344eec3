//! Writes loose objects, one file for each.

use std::path::{Path, PathBuf};

use gix::ObjectId;
use gix::objs::encode::loose_header;

use crate::content::Buffer;
use crate::content::Staging;
use crate::error::Result;
use crate::pack::{Compressor, Object};
use crate::{parallel, sys};

pub(super) fn path(objects: &Path, id: ObjectId) -> PathBuf {
    let hex = id.to_string();
    objects.join(&hex[..2]).join(&hex[2..])
}

pub(super) fn write(
    staging: &Staging,
    compressor: &Compressor<'_>,
    objects: &[Object<'_>],
) -> Result<()> {
    let Compressor { meter, failure, .. } = *compressor;
    let write_one = |buffer: &mut Buffer, &object: &Object<'_>| {
        let file = staging.create().map_err(failure)?;
        let header = loose_header(object.kind(), object.size());
        compressor.deflate(&header, object, buffer, file.as_file())?;
        sys::start_sync(file.as_file());
        meter.advance(1, 0).map(|()| file)
    };
    let workers = parallel::workers_for(objects.iter().map(|object| object.size()));
    let files = parallel::map(objects, workers, || Ok(Buffer::default()), write_one)?;
    let files = files.into_iter().map(|file| Staging::seal(file).map_err(failure));
    let files = files.collect::<Result<Vec<_>>>()?;

    let paths: Vec<PathBuf> =
        objects.iter().map(|object| path(&staging.objects, object.id())).collect();
    staging.publish(files.into_iter().zip(&paths))
}
