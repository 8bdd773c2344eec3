//! From entries to the sorted list of names, each with its source.

mod directory;
mod gaps;
mod ignore;
mod locate;
mod patterns;

use std::fs;
use std::path::{Path, PathBuf};

use bstr::{BString, ByteSlice};
use gix::objs::tree::EntryKind;

use self::gaps::Gaps;
use self::locate::Locator;
pub(crate) use self::patterns::Patterns;
use super::{ExplicitEntries, Source, Sources};
use crate::content::{Content, Origin};
use crate::error::{Error, ErrorKind, Result, usage};
use crate::model::{name, overlay};
use crate::progress::{Meter, Monitor, Phase};
use crate::spec::{Entry, EntrySource, Input, OddNames};
use crate::text::{is_stdin, open_stream, shown, shown_path};
use crate::warning::Warning;
use crate::{limits, sys};

/// Returns the files, the real paths whose history describes them, and what was named outright.
pub(super) fn walk(
    sources: &Sources<'_>,
    inputs: Vec<Input>,
    into: &[u8],
    monitor: &Monitor,
    warnings: &mut Vec<Warning>,
) -> Result<(Vec<Source>, Vec<PathBuf>, ExplicitEntries)> {
    if !into.is_empty() {
        name::check(into, EntryKind::Tree)?;
    }
    let mut walker = Walker {
        sources,
        warnings,
        into,
        locator: Locator::new(sources.repo),
        patterns: Patterns::new(sources.options),
        meter: monitor.start(Phase::Walking, None),
        gaps: Gaps::default(),
        odd_names: OddNames::default(),
        files: Vec::new(),
        described_by: Vec::new(),
        explicit: ExplicitEntries::default(),
    };
    let mut inputs = inputs.into_iter();
    let before_the_root: Vec<Input> =
        inputs.by_ref().take_while(|input| !matches!(input, Input::AtRoot)).collect();
    // These must yield files by themselves, or a failed build would empty their directory.
    walker.add_all(before_the_root)?;
    walker.into = b"";
    walker.add_all(inputs.collect())?;

    let Walker { warnings, patterns, gaps, odd_names, files, described_by, mut explicit, .. } =
        walker;
    warnings.extend(gaps.warnings().chain(patterns.warning()).chain(odd_names.warning()));
    let files = overlay::latest(files.into_iter().enumerate().collect(), |file| &file.name);
    if !explicit.copies.is_empty() {
        explicit.ranks = files.iter().map(|(rank, _)| *rank).collect();
    }
    Ok((files.into_iter().map(|(_, file)| file).collect(), described_by, explicit))
}

struct Walker<'a> {
    sources: &'a Sources<'a>,
    warnings: &'a mut Vec<Warning>,
    into: &'a [u8],
    locator: Locator<'a>,
    patterns: Patterns<'a>,
    gaps: Gaps,
    odd_names: OddNames,
    meter: Meter<'a>,
    /// The files found so far, in the order in which they were given.
    files: Vec<Source>,
    described_by: Vec<PathBuf>,
    explicit: ExplicitEntries,
}

impl Walker<'_> {
    fn add_all(&mut self, inputs: Vec<Input>) -> Result<()> {
        let wants_files = inputs.iter().any(Input::yields_files);
        let before = self.files.len();
        let has_copy = inputs.iter().any(|input| matches!(input, Input::Copy(_)));
        for input in inputs {
            match input {
                Input::Entry(entry) => self.add(&entry)?,
                Input::List(list) => {
                    for (number, entry) in list.numbered() {
                        self.add(&entry).map_err(|error| list.blame(number, &entry, error))?;
                        self.odd_names.check(&list, number, &entry);
                    }
                }
                Input::Copy(_) => self.explicit.copies.push(self.files.len()),
                Input::AtRoot => {}
            }
        }
        if wants_files && !has_copy && self.files.len() == before {
            Err(nothing_in("the entries"))
        } else {
            Ok(())
        }
    }

    fn add(&mut self, entry: &Entry) -> Result<()> {
        let result = match &entry.source {
            EntrySource::Describe(path) => self.describe(path).map(drop).or_else(|error| {
                // A sparse checkout may lack it.
                let in_head = self
                    .locator
                    .find_in_head(path)
                    .filter(|_| error.kind() == ErrorKind::MissingFile);
                in_head.map(|real| self.described_by.push(real)).ok_or(error)
            }),
            EntrySource::Path { path, name } => {
                self.add_path(path, name.as_ref().map(|name| sys::with_slashes(name)).as_deref())
            }
            EntrySource::Bytes { name, content, kind } => {
                let name = name::of_typed_file(name, *kind)?;
                if *kind == EntryKind::Link && (content.is_empty() || content.contains(&0)) {
                    let message =
                        format!("the link {} has an empty target, or one with a NUL", shown(&name));
                    return Err(usage(message, "give it a path to point to"));
                }
                self.add_file(&name, Content::Memory(content.clone()), *kind)
            }
        };
        result.map_err(|error| match &entry.whole {
            Some(whole) if error.kind() == ErrorKind::MissingFile && self.exists(whole) => {
                let whole = shown_path(whole);
                error.with_hint(format!("{whole} exists; choose another separator with -s"))
            }
            _ => error,
        })
    }

    fn exists(&self, path: &Path) -> bool {
        self.sources.repo.current_dir.join(path).symlink_metadata().is_ok()
    }

    /// Counts `path` for the message, and returns its real form and its type.
    fn describe(&mut self, path: &Path) -> Result<(PathBuf, fs::FileType)> {
        let (real, file_type) = self.locator.find(path)?;
        self.described_by.push(real.clone());
        Ok((real, file_type))
    }

    fn add_path(&mut self, path: &Path, given_name: Option<&[u8]>) -> Result<()> {
        if is_descriptor(path) || path == Path::new("/dev/null") {
            return self.add_stream(path, path, given_name);
        }
        let (mut real, mut file_type) = self.describe(path)?;
        let name = match given_name {
            Some(name) => name::tidy(name),
            None => self.locator.own_name(path, &real)?,
        };
        if file_type.is_symlink() && (self.sources.options.dereference || real.is_dir()) {
            (real, file_type) = locate::follow(self.sources.repo, &real)?;
        }

        if file_type.is_dir() {
            let before = self.files.len();
            let whole_name = name::join(self.into, &name);
            self.patterns.note_walk(path, &whole_name);
            self.note_name(&whole_name);
            self.add_directory(real, whole_name)?;
            match self.files.len() - before {
                0 if name.is_empty() => {
                    // A pattern that was written from the wrong directory is the likelier cause.
                    let hint = self.patterns.warning().and_then(|it| it.hint().map(String::from));
                    return Err(hint
                        .into_iter()
                        .fold(nothing_in(&shown_path(path)), Error::with_hint));
                }
                0 => self.gaps.empty_directories.add(&sys::path_bytes(path)),
                _ => {}
            }
            Ok(())
        } else if file_type.is_file() || file_type.is_symlink() {
            let name = given_name.map_or(name, |given| file_name(path, given));
            let kind = if file_type.is_file() { EntryKind::Blob } else { EntryKind::Link };
            let origin = Origin::new(
                real,
                name::join(self.into, &name).len(),
                &self.sources.repo.current_dir,
            );
            self.add_file(&name, Content::Disk(origin), kind)
        } else if sys::is_pipe(file_type) {
            self.described_by.pop();
            self.add_stream(path, &real, given_name)
        } else {
            Err(ErrorKind::BadSource
                .error(format!("{} is a device or a socket", shown_path(path)))
                .with_hint("name a file, a directory or a pipe"))
        }
    }

    fn add_stream(&mut self, path: &Path, real: &Path, given_name: Option<&[u8]>) -> Result<()> {
        let name = file_name(path, given_name.ok_or_else(|| locate::needs_name(path))?);
        // Reading may block for long, so a bad name is refused first.
        name::check(&name, EntryKind::Blob)?;
        let stream = open_stream(real).map_err(|cause| Error::unreadable(path, &cause))?;
        let content = self.sources.spool.drain(stream, path, &self.meter)?;
        self.add_file(&name, content, EntryKind::Blob)
    }

    fn note_name(&mut self, name: &[u8]) {
        let directory = name::split(name).0;
        self.explicit.has_root |= name.is_empty();
        if !self.explicit.directories.contains(directory.as_bstr()) {
            self.explicit.directories.insert(directory.into());
        }
    }

    fn add_file(&mut self, name: &[u8], content: Content, kind: EntryKind) -> Result<()> {
        let name = name::join(self.into, name);
        name::check(&name, kind)?;
        make_room(&mut self.files, 1)?;
        self.note_name(&name);
        self.files.push(Source { name, content, kind });
        self.meter.advance(1, 0)
    }
}

fn make_room(files: &mut Vec<Source>, more: usize) -> Result<()> {
    if files.len() + more > limits::ENTRIES || files.try_reserve(more).is_err() {
        return Err(ErrorKind::Limit
            .error("there are more than 10 million files, or than fit in memory")
            .with_hint("publish them in parts with --into"));
    }
    Ok(())
}

/// The name of the file at `path`, when `given` may be a directory to put it in.
fn file_name(path: &Path, given: &[u8]) -> BString {
    match path.file_name().filter(|_| name::is_directory(given)) {
        Some(own) => name::join(&name::tidy(given), own.as_encoded_bytes()),
        None => name::tidy(given),
    }
}

fn is_descriptor(path: &Path) -> bool {
    let is_in = |directory: &str| path.parent() == Some(Path::new(directory));
    path.has_root() && (is_stdin(path) || is_in("/dev/fd") || is_in("/proc/self/fd"))
}

fn nothing_in(what: &str) -> Error {
    ErrorKind::NoFiles
        .error(format!("found no file in {what}"))
        .with_hint("check that the build succeeded; to delete files on the branch, use --remove")
}
