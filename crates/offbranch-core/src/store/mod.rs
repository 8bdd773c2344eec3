//! Writes the missing objects durably: loose when they are few, and otherwise as one pack.
//!
//! gix's `Write` makes a loose file of every object, and puts it in place before we could notice
//! that a source changed while it was read. gix's pack writer does accept new objects, through
//! `Entry::from_data`, but it computes no deltas for them, so packs are written by our `pack`
//! module.

mod existing;
mod loose;
#[cfg(test)]
mod tests;

use gix::hashtable::HashSet;

use crate::content::Staging;
use crate::error::Result;
use crate::git::{Config, Layout, ObjectDatabase};
use crate::pack::{self, Compressor, Deltas, Object, index};
use crate::progress::{Monitor, Phase};
use crate::sys;
use crate::warning::{Warning, WarningKind};

/// From this many objects on, a pack is written. This is the default of git's
/// `transfer.unpackLimit`.
const MIN_PACKED_OBJECTS: usize = 100;
/// Git's default compression level for loose objects.
const LOOSE_LEVEL: i32 = 1;
const DEFAULT_PACK_LIMIT: i64 = 50;

/// Writes the `objects` that the repository lacks. Loose objects are put in place in the order
/// given.
pub(crate) fn write(
    layout: &Layout,
    database: &ObjectDatabase,
    config: &Config,
    objects: Vec<Object<'_>>,
    monitor: &Monitor,
    warnings: &mut Vec<Warning>,
) -> Result<()> {
    let staging =
        Staging { objects: layout.common_dir.join("objects"), sharing: config.sharing()? };
    let objects = missing(database, layout.format.hash, objects)?;
    let meter = &monitor.start(Phase::Writing, Some(objects.len()));
    meter.check_cancelled()?;
    let failure = &|cause| staging.failure(&cause);
    if objects.len() < MIN_PACKED_OBJECTS {
        let level = pack::configured_level(config, "core.looseCompression", LOOSE_LEVEL)?;
        loose::write(&staging, &Compressor { level, meter, failure }, &objects)
    } else {
        let compressor = Compressor { level: pack::level(config)?, meter, failure };
        let limit = config.integer("gc.autoPackLimit")?.unwrap_or(DEFAULT_PACK_LIMIT);
        write_pack(&staging, &compressor, layout.format.hash, &objects)?;
        // Git would run `gc --auto` at this point. We only warn, since git may never run in this
        // repository to do it.
        let count = existing::count_packs(&staging.objects);
        if limit > 0 && count as i64 > limit {
            let warning = WarningKind::ManyPacks.warning(format!(
                "the repository now has {count} packs, more than gc.autoPackLimit"
            ));
            warnings.push(warning.with_hint("to merge them, run: git gc"));
        }
        Ok(())
    }
}

fn missing<'a>(
    database: &ObjectDatabase,
    hash: gix::hash::Kind,
    mut objects: Vec<Object<'a>>,
) -> Result<Vec<Object<'a>>> {
    let mut wanted: HashSet = objects.iter().map(|object| object.id()).collect();
    existing::freshen(&database.directories, hash, &mut wanted)?;
    objects.retain(|object| wanted.remove(&object.id()));
    Ok(objects)
}

fn write_pack(
    staging: &Staging,
    compressor: &Compressor<'_>,
    hash: gix::hash::Kind,
    objects: &[Object<'_>],
) -> Result<()> {
    let failure = compressor.failure;
    let pack_file = staging.create().map_err(failure)?;
    let side_file = || tempfile::tempfile_in(&staging.objects).map_err(failure);
    let (checksum, entries) = pack::write(
        pack_file.as_file(),
        hash,
        objects,
        compressor,
        Deltas::WITHIN_THE_PACK,
        &side_file,
    )?;
    sys::start_sync(pack_file.as_file());
    let index_file = staging.create().map_err(failure)?;
    index::write(index_file.as_file(), entries, checksum, index::MAX_SMALL_OFFSET)
        .map_err(failure)?;
    let pack_file = Staging::seal(pack_file).map_err(failure)?;
    let index_file = Staging::seal(index_file).map_err(failure)?;
    compressor.meter.check_cancelled()?;

    // Readers find a pack through its index, so the index is put in place last.
    let paths = ["pack", "idx"]
        .map(|extension| staging.objects.join(format!("pack/pack-{checksum}.{extension}")));
    staging.publish([pack_file, index_file].into_iter().zip(&paths))
}
