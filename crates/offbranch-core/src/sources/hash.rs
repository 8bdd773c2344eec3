//! Reading, converting and hashing the sources on all cores.

use std::borrow::Cow;
use std::sync::mpsc::Sender;
use std::sync::{Arc, Mutex};

use bstr::{BString, ByteSlice};
use gix::objs::Kind;
use gix::objs::tree::EntryKind;

use super::checkout::Checkout;
use super::convert::{self, Conversion, Decider, Drivers, LineEnds, NamedFilter, SafeCrlf};
use super::hashed::{ForLfs, Hashed, LineEndChange};
use super::{Conversions, Lfs, Source, Sources};
use crate::content::{Buffer, Content, File, Reader, Sample, StoredAt};
use crate::error::Result;
use crate::git::Tracked;
use crate::limits::{LFS_POINTER_BYTES, MIB};
use crate::model::{Leaf, name, object_id, pointer};
use crate::progress::{Meter, Monitor, Phase};
use crate::repo::Repo;
use crate::warning::Warning;
use crate::{parallel, sys};

/// The most files in a worker's batch. Larger batches mean fewer progress reports, and smaller ones
/// share the work more evenly.
const MAX_BATCH_FILES: usize = 128;
/// No sample is sent for fewer files than this, since hashing would end before a server could
/// answer.
const MIN_SAMPLED_FILES: usize = 2000;
/// The sample is the first eighth of the files.
const SAMPLE_DIVISOR: usize = 8;
/// From this size on, a push hashes a file only once it knows that the file stays out of LFS.
const MIN_UNHASHED_BYTES: u64 = 16 * MIB as u64;

impl Sources<'_> {
    /// Converts and hashes all sources. If there are many, the first ones are sent to `on_sample`
    /// while the rest are still being hashed.
    pub(crate) fn hash(
        mut self,
        hash: gix::hash::Kind,
        monitor: &Monitor,
        on_sample: Option<Sender<Sample>>,
        warnings: &mut Vec<Warning>,
    ) -> Result<Hashed> {
        let sources = std::mem::take(&mut self.files);
        let config = &self.repo.config;
        let mut conversions = match self.options.conversions {
            Conversions::None => vec![Conversion::default(); sources.len()],
            _ => Decider::new(self.repo, &self.checkouts, warnings)?.decide_all(&sources)?,
        };
        let safe_crlf = SafeCrlf::of(config)?;
        let mut hashed =
            Hashed::new(safe_crlf, self.repo.case()?, std::mem::take(&mut self.explicit));
        let has_built_in_lfs = self.options.lfs != Lfs::Filter;
        if has_built_in_lfs {
            hashed.for_lfs = take_over_lfs(&sources, &mut conversions);
            hashed.for_lfs.is_off = self.options.conversions == Conversions::None;
        }
        let shared = Shared {
            sources: &self,
            hash,
            meter: monitor.start(Phase::Hashing, Some(sources.len())),
            drivers: Mutex::default(),
            safe_crlf,
            trusts_modes: sys::HAS_EXECUTE_BIT && config.boolean("core.fileMode")?.unwrap_or(true),
            trusts_links: config.boolean("core.symlinks")?.unwrap_or(true),
        };

        let results = shared.hash_all(&sources, &conversions, on_sample)?;
        drop(conversions);

        let attribute_files = sources.iter().filter(|source| name::is_attribute_file(&source.name));
        hashed.unrenamed_attributes = attribute_files
            .filter(|source| is_unrenamed(self.repo, source))
            .map(|source| source.name.clone())
            .collect();
        let mut files = Vec::with_capacity(sources.len());
        let mut sources = sources.into_iter();
        for (blobs, notes) in results {
            for (blob, source) in blobs.into_iter().zip(&mut sources) {
                if has_built_in_lfs && blob.held.is_some() {
                    hashed.for_lfs.originals.insert(source.name.clone(), source.content.clone());
                }
                files.push(blob.into_file(source.name, source.content));
            }
            hashed.for_lfs.unhashed.extend(notes.unhashed);
            warnings.extend(notes.warnings);
            hashed.line_end_changes.extend(notes.line_end_changes);
            hashed.lfs_pointers.extend(notes.lfs_pointers);
        }
        hashed.files = Arc::new(files);
        Ok(hashed)
    }
}

/// Records which files name a filter, and cancels all conversions of the files that are marked for
/// LFS, since the built-in LFS handles those.
fn take_over_lfs(sources: &[Source], conversions: &mut [Conversion]) -> ForLfs {
    let mut notes = ForLfs::default();
    for (source, conversion) in sources.iter().zip(conversions) {
        match conversion.named_filter {
            Some(NamedFilter::Lfs) => notes.marked.push(source.name.clone()),
            Some(NamedFilter::Other) => _ = notes.filtered.insert(source.name.clone()),
            None => {}
        }
        let runs_lfs = conversion.filter.as_ref().is_some_and(|call| call.is_lfs());
        if runs_lfs || conversion.named_filter == Some(NamedFilter::Lfs) {
            *conversion = Conversion::default();
        }
    }
    notes
}

fn size_on_disk(source: &Source) -> u64 {
    let Content::Disk(origin) = &source.content else { return 0 };
    origin.path_of(&source.name).symlink_metadata().map_or(0, |metadata| metadata.len())
}

/// Whether the source's name on the branch is its path from the current directory, so that
/// `git add` would look up the same attributes.
fn is_unrenamed(repo: &Repo, source: &Source) -> bool {
    let Content::Disk(origin) = &source.content else { return false };
    repo.tracked_name(&origin.path_of(&source.name))
        == Some(name::join(&repo.prefix(), &source.name))
}

struct Shared<'a> {
    sources: &'a Sources<'a>,
    hash: gix::hash::Kind,
    meter: Meter<'a>,
    /// The filter drivers, behind a lock because git runs one filter at a time, and filters rely on
    /// that.
    drivers: Mutex<Drivers>,
    safe_crlf: SafeCrlf,
    trusts_modes: bool,
    trusts_links: bool,
}

/// The warnings and other findings that a worker collects while hashing.
#[derive(Default)]
struct Notes {
    warnings: Vec<Warning>,
    line_end_changes: Vec<LineEndChange>,
    lfs_pointers: Vec<gix::ObjectId>,
    unhashed: Vec<BString>,
}

struct Blob {
    /// The file's mode, or `None` if the file system has no execute bit and the index has no entry.
    kind: Option<EntryKind>,
    id: gix::ObjectId,
    size: u64,
    /// The blob's content, if it cannot simply be read from the source again.
    held: Option<Content>,
}

impl Blob {
    fn leaf(&self) -> Leaf {
        Leaf { kind: self.kind.unwrap_or(EntryKind::Blob), id: self.id }
    }

    fn into_file(self, name: BString, original: Content) -> File {
        let leaf = self.leaf();
        let content = self.held.unwrap_or(original);
        File { name, leaf, size: self.size, content, inherits_mode: self.kind.is_none() }
    }
}

struct Worker<'a> {
    shared: &'a Shared<'a>,
    buffer: Buffer,
    unreported_bytes: usize,
}

impl Worker<'_> {
    fn hash(
        &mut self,
        source: &Source,
        conversion: &Conversion,
        notes: &mut Notes,
    ) -> Result<Blob> {
        if let (EntryKind::Link, Content::Disk(origin)) = (source.kind, &source.content) {
            let target = origin.path_of(&source.name).read_link();
            let target = target.map_err(|cause| origin.failure(&source.name, &cause))?;
            return self
                .shared
                .blob(Some(EntryKind::Link), sys::path_bytes(&target).into_owned().into());
        }
        let reader = Reader::open(&source.name, &source.content)?;
        let kind = self.shared.kind(source, &reader)?;
        if self.shared.sources.options.lfs != Lfs::Filter
            && reader.size() >= MIN_UNHASHED_BYTES
            && matches!(conversion.only_line_ends(), Some(None))
        {
            notes.unhashed.push(source.name.clone());
            let id = gix::ObjectId::empty_blob(self.shared.hash);
            return Ok(Blob { kind, id, size: reader.size(), held: None });
        }
        let (blob, is_pointer) = match self.unconverted(&reader, conversion)? {
            Some(id) => {
                let is_pointer = is_lfs_pointer(self.buffer.as_slice(), reader.size());
                (Blob { kind, id, size: reader.size(), held: None }, is_pointer)
            }
            None => {
                let content = reader.read(0, reader.size(), &mut self.buffer)?;
                self.shared.meter.advance(0, content.len())?;
                let converted = self.shared.convert(source, kind, conversion, content, notes)?;
                let is_pointer = is_lfs_pointer(&converted, converted.len() as u64);
                (self.shared.blob(kind, converted)?, is_pointer)
            }
        };
        reader.check_untouched()?;
        notes.lfs_pointers.extend(is_pointer.then_some(blob.id));
        Ok(blob)
    }

    /// Hashes the content as it is, in constant memory. Returns `None` if a conversion may apply,
    /// which needs the whole content in memory.
    fn unconverted(
        &mut self,
        reader: &Reader<'_>,
        conversion: &Conversion,
    ) -> Result<Option<gix::ObjectId>> {
        let Some(line_ends) = conversion.only_line_ends() else {
            return Ok(None);
        };
        // Without a CR there is nothing to convert, though `core.safecrlf` may still object.
        let mut needs_a_look = self.shared.safe_crlf == SafeCrlf::Refuse;
        let mut is_binary = false;
        let id = reader.stream(self.shared.hash, &mut self.buffer, |chunk| {
            if let Some(line_ends) = line_ends.filter(|_| !is_binary) {
                needs_a_look = needs_a_look || chunk.find_byte(b'\r').is_some();
                is_binary = needs_a_look && line_ends.is_auto() && chunk.find_byte(0).is_some();
            }
            self.unreported_bytes += chunk.len();
            if self.unreported_bytes < MIB {
                return Ok(());
            }
            self.shared.meter.advance(0, std::mem::take(&mut self.unreported_bytes))
        })?;
        Ok((line_ends.is_none() || is_binary || !needs_a_look).then_some(id))
    }
}

impl Shared<'_> {
    /// Hashes all sources in parallel. The results come in batches, in the order of `sources`.
    fn hash_all(
        &self,
        sources: &[Source],
        conversions: &[Conversion],
        on_sample: Option<Sender<Sample>>,
    ) -> Result<Vec<(Vec<Blob>, Notes)>> {
        let workers = parallel::workers_for(sources.iter().map(size_on_disk));
        let batch_size = (sources.len() / (8 * workers)).clamp(1, MAX_BATCH_FILES);
        let batches =
            Vec::from_iter(sources.chunks(batch_size).zip(conversions.chunks(batch_size)));
        let new_worker =
            || Ok(Worker { shared: self, buffer: Buffer::default(), unreported_bytes: 0 });
        let run = |batches: &[(&[Source], &[Conversion])]| {
            parallel::map(batches, workers, new_worker, |worker, (sources, conversions)| {
                let mut notes = Notes::default();
                let hash_one = |(source, conversion)| worker.hash(source, conversion, &mut notes);
                let blobs =
                    sources.iter().zip(*conversions).map(hash_one).collect::<Result<Vec<_>>>()?;
                self.meter.advance(blobs.len(), std::mem::take(&mut worker.unreported_bytes))?;
                Ok((blobs, notes))
            })
        };
        let Some(on_sample) = on_sample.filter(|_| sources.len() >= MIN_SAMPLED_FILES) else {
            return run(&batches);
        };
        let (first, rest) = batches.split_at(batches.len() / SAMPLE_DIVISOR);
        let mut results = run(first)?;
        let blobs = results.iter().flat_map(|(blobs, _)| blobs);
        // Only the names and the ids of a sample are used, so its files need no content.
        let nowhere = StoredAt::whole_tree(gix::ObjectId::empty_tree(self.hash));
        let files = sources
            .iter()
            .zip(blobs)
            .map(|(it, blob)| File::stored(it.name.clone(), blob.leaf(), &nowhere));
        let tops = sources.chunk_by(|a, b| name::first(&a.name) == name::first(&b.name));
        let top_names = tops.map(|group| name::first(&group[0].name).into()).collect();
        // The receiver is gone if the branch is new, so a failure to send is ignored.
        let _ = on_sample.send(Sample { files: files.collect(), top_names });
        results.extend(run(rest)?);
        Ok(results)
    }

    fn kind(&self, source: &Source, reader: &Reader<'_>) -> Result<Option<EntryKind>> {
        if !matches!(source.content, Content::Disk(_)) {
            return Ok(Some(source.kind));
        }
        let is_trusted = self.trusts_modes && self.trusts_links;
        let tracked = if is_trusted { None } else { self.tracked(source)? };
        let recorded = tracked.map(|(_, tracked)| tracked.leaf.kind);
        Ok(match recorded {
            // Where links cannot be made, a checkout writes the target into a regular file.
            Some(EntryKind::Link) if !self.trusts_links => {
                name::check_last(&source.name, EntryKind::Link)?;
                recorded
            }
            _ if self.trusts_modes && reader.has_execute_bit() => Some(EntryKind::BlobExecutable),
            Some(EntryKind::BlobExecutable) if !self.trusts_modes => recorded,
            None if !sys::HAS_EXECUTE_BIT => None,
            _ => Some(EntryKind::Blob),
        })
    }

    /// Looks the source up in the index of the working tree that holds it.
    fn tracked(&self, source: &Source) -> Result<Option<(Arc<Checkout>, Tracked)>> {
        let Content::Disk(origin) = &source.content else { return Ok(None) };
        let path = origin.path_of(&source.name);
        let Some(holder) = self.sources.checkouts.holding(path.parent().unwrap_or(&path))? else {
            return Ok(None);
        };
        let tracked =
            holder.index()?.find(&name::below(&holder.root, &path).unwrap_or_default())?;
        Ok(tracked.map(|tracked| (holder, tracked)))
    }

    /// Applies `conversion`, and returns the content that git would store. The result borrows
    /// `original` if nothing was converted.
    fn convert<'c>(
        &self,
        source: &Source,
        kind: Option<EntryKind>,
        conversion: &Conversion,
        original: &'c [u8],
        notes: &mut Notes,
    ) -> Result<Cow<'c, [u8]>> {
        let mut content = Cow::Borrowed(original);
        if let Some(call) = &conversion.filter {
            let mut drivers = parallel::lock(&self.drivers);
            content =
                drivers.clean(call, &content, &mut notes.warnings)?.map_or(content, Cow::Owned);
        }
        if let Some(encoding) = conversion.encoding {
            content = convert::to_utf8(&content, encoding, &source.name)?.into();
        }
        let finish = |content: Cow<'c, [u8]>| match conversion.collapses_ident {
            true => convert::collapse_ident(content, &source.name),
            false => Ok(content),
        };
        let Some(line_ends) = conversion.line_ends else { return finish(content) };

        let has_crlf_in_index = || match self.tracked(source)? {
            Some((holder, tracked)) if tracked.leaf.is_regular_file() => {
                Ok(LineEnds::is_text_with_crlf(&holder.index()?.content(tracked, &source.name)?))
            }
            _ => Ok(false),
        };
        let (with_lf, hazard) = line_ends.convert(&content, has_crlf_in_index)?;
        // Keep a copy with the original line endings, in case the new tree's attributes ask for
        // them.
        let mut kept = None;
        if let Some(with_lf) = with_lf {
            let as_they_were = finish(std::mem::replace(&mut content, with_lf.into()))?;
            kept = Some(
                self.blob(kind, as_they_were)?
                    .into_file(source.name.clone(), source.content.clone()),
            );
        }
        if kept.is_some() || hazard.is_some() && self.safe_crlf == SafeCrlf::Refuse {
            let name = source.name.clone();
            let is_unrenamed = is_unrenamed(self.sources.repo, source);
            notes.line_end_changes.push(LineEndChange { name, is_unrenamed, kept, hazard });
        }
        finish(content)
    }

    /// Hashes `content`. Converted content is saved in the spool, since a filter may not give the
    /// same output twice.
    fn blob(&self, kind: Option<EntryKind>, content: Cow<'_, [u8]>) -> Result<Blob> {
        let held = matches!(content, Cow::Owned(_)).then(|| self.sources.spool.hold(&content));
        let id = object_id(self.hash, Kind::Blob, &content)?;
        Ok(Blob { kind, id, size: content.len() as u64, held: held.transpose()? })
    }
}

/// Whether a file of `size` bytes looks like an LFS pointer. `content` is the last chunk read,
/// which is the whole file if it is small enough to be a pointer.
fn is_lfs_pointer(content: &[u8], size: u64) -> bool {
    (1..LFS_POINTER_BYTES).contains(&size) && pointer::looks_like_one(content)
}
