//! Everything below a directory, read one level at a time on all cores.

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use bstr::{BString, ByteSlice};
use gix::objs::tree::{EntryKind, name_order};

use super::ignore::Ignored;
use super::patterns::Patterns;
use super::{Walker, locate};
use crate::content::{Content, Origin};
use crate::error::{Error, ErrorKind, Result};
use crate::export::STAGING_PREFIX;
use crate::model::{Runs, name};
use crate::sources::{Source, Sources};
use crate::sys::FileKind;
use crate::text::{shell_word, shown_path};
use crate::warning::{Warning, WarningKind};
use crate::{parallel, sys};

/// A directory that is yet to be read.
#[derive(Clone)]
struct Directory {
    origin: Arc<Origin>,
    name: BString,
    ignored: Option<Ignored>,
    /// Whether its files are taken unless a pattern says otherwise.
    is_included: bool,
    /// The real paths of the directories that we left by a link, to notice a loop.
    left: Vec<PathBuf>,
}

/// Something in a directory, by its whole name.
type Child = (BString, FileKind);

#[derive(Default)]
struct Listing {
    files: Runs<Source>,
    directories: Vec<Directory>,
    warnings: Vec<Warning>,
}

/// The state that all directories of one walk share.
struct Descent<'a> {
    sources: &'a Sources<'a>,
    patterns: &'a Patterns<'a>,
    /// How much of a name on the branch stands for the walked directory.
    root_length: usize,
    precomposes: bool,
}

impl Walker<'_> {
    /// Adds what is below the real path `root` under `name`.
    pub(super) fn add_directory(&mut self, root: PathBuf, name: BString) -> Result<()> {
        if !name.is_empty() {
            name::check(&name, EntryKind::Tree)?;
        }
        let Sources { repo, options, checkouts, .. } = self.sources;
        let ignored = options
            .exclude_standard
            .then(|| Ignored::around(&root, repo, checkouts, self.warnings));
        self.gaps.look_below(&root, checkouts, &self.patterns);
        let descent = Descent {
            sources: self.sources,
            patterns: &self.patterns,
            root_length: name.len(),
            precomposes: sys::DECOMPOSES_NAMES
                && repo.config.boolean("core.precomposeUnicode")? == Some(true),
        };
        let origin = Origin::new(root, name.len(), &repo.current_dir);
        let mut level = vec![Directory {
            origin,
            name,
            ignored: ignored.transpose()?,
            is_included: self.patterns.includes_by_default(),
            left: Vec::new(),
        }];
        let mut runs = Runs::default();
        let mut count = 0;
        let mut stagings = Vec::new();
        while !level.is_empty() {
            let workers = if level.len() < 8 { 1 } else { parallel::cores() };
            let listings = parallel::map(
                &level,
                workers,
                || Ok(Vec::new()),
                |children, directory| {
                    let listing = descent.read(directory, children)?;
                    self.meter.advance(listing.files.file_count(), 0).map(|()| listing)
                },
            )?;
            level.clear();
            for listing in listings {
                count += listing.files.file_count();
                super::make_room(&mut self.files, count)?;
                runs.append(listing.files);
                self.warnings.extend(listing.warnings);
                level.extend(listing.directories);
            }
            let is_staging =
                |it: &&Directory| name::split(&it.name).1.starts_with(STAGING_PREFIX.as_bytes());
            stagings.extend(level.iter().filter(is_staging).cloned());
        }
        // All names get sorted later, which takes no time if they are in order already.
        let before = self.files.len();
        self.files.extend(runs.sorted(|file| &file.name).into_iter().flatten());
        for staging in stagings {
            if self.files[before..].iter().any(|file| name::is_within(&file.name, &staging.name)) {
                self.warnings.push(staging.partial_export_warning());
            }
        }
        Ok(())
    }
}

impl Directory {
    fn partial_export_warning(&self) -> Warning {
        let path = shown_path(&self.origin.typed_path_of(&self.name));
        let pattern = shell_word(name::split(&self.name).1);
        WarningKind::PartialExport
            .warning(format!("{path} holds the files of an export that has not finished"))
            .with_hint(format!("delete that directory, or leave it out with --exclude {pattern}"))
    }
}

impl Descent<'_> {
    /// Reads the entries of one directory. `children` is a buffer to reuse. Under musl, growing a
    /// new one maps and unmaps memory.
    fn read(&self, directory: &Directory, children: &mut Vec<Child>) -> Result<Listing> {
        let path = directory.origin.path_of(&directory.name);
        self.list(&path, &directory.name, children)
            .map_err(|cause| Error::io("read", &self.sources.repo.relative(&path), &cause))?;
        let mut listing = Listing::default();
        let entered = |ignored: Ignored| {
            ignored.entered(&path, &self.sources.checkouts, &mut listing.warnings)
        };
        let ignored = directory.ignored.clone().map(entered).transpose()?;
        let directory = Directory { ignored, ..directory.clone() };
        for alike in children.chunk_by_mut(|first, second| first.1 == second.1) {
            listing.files.reserve(if alike[0].1 == FileKind::File { alike.len() } else { 0 });
            for (name, kind) in alike {
                self.visit(&directory, std::mem::take(name), *kind, &mut listing)?;
            }
        }
        listing.files.end_run();
        Ok(listing)
    }

    fn visit(
        &self,
        parent: &Directory,
        name: BString,
        mut kind: FileKind,
        listing: &mut Listing,
    ) -> Result<()> {
        let child = name::split(&name).1;
        let follows = kind == FileKind::Link && self.sources.options.dereference;
        let is_directory =
            kind == FileKind::Directory || follows && parent.origin.path_of(&name).is_dir();
        let relative = &name[self.root_length..];
        let relative = relative.strip_prefix(b"/").unwrap_or(relative);
        let is_included = self.patterns.includes(relative, is_directory, parent.is_included);
        if self.patterns.excludes(relative, is_directory) || !is_included && !is_directory {
            return Ok(());
        }
        let ignored = match &parent.ignored {
            Some(rules) if is_directory => match rules.below(child)? {
                None => return Ok(()),
                below => below,
            },
            Some(rules) if rules.hides_file(child)? => return Ok(()),
            _ => None,
        };

        let mut origin = Arc::clone(&parent.origin);
        let mut left = Cow::Borrowed(&parent.left);
        if follows {
            left.to_mut().push(origin.path_of(&parent.name));
            (origin, kind) = self.follow(&origin.path_of(&name), &name, &left)?;
        }
        if kind == FileKind::Directory {
            name::check_last(&name, EntryKind::Tree)?;
            listing.files.end_run();
            listing.directories.push(Directory {
                origin,
                name,
                ignored,
                is_included,
                left: left.into_owned(),
            });
        } else if kind != FileKind::Special {
            let kind = if kind == FileKind::File { EntryKind::Blob } else { EntryKind::Link };
            name::check_last(&name, kind)?;
            listing.files.push(Source { name, content: Content::Disk(origin), kind });
        } else {
            let path = shown_path(&origin.typed_path_of(&name));
            listing.warnings.push(
                WarningKind::SpecialFile.warning(format!("skipped {path}: not a regular file")),
            );
        }
        Ok(())
    }

    fn follow(
        &self,
        link: &Path,
        name: &[u8],
        left: &[PathBuf],
    ) -> Result<(Arc<Origin>, FileKind)> {
        let repo = self.sources.repo;
        let (real, file_type) = locate::follow(repo, link)?;
        if left.iter().any(|directory| directory.starts_with(&real)) {
            return Err(ErrorKind::BadSource
                .error(format!("the link {} makes a loop", shown_path(&repo.relative(link))))
                .with_hint(locate::BAD_LINK_HINT));
        }
        Ok((Origin::new(real, name.len(), &repo.current_dir), file_type.into()))
    }

    /// Makes `children` what is in the directory `name`. They are sorted as in a tree, so that warnings
    /// and errors are repeatable.
    fn list(&self, path: &Path, name: &[u8], children: &mut Vec<Child>) -> std::io::Result<()> {
        children.clear();
        sys::for_each_child(path, |child, kind| {
            let text = self.precomposes.then(|| child.to_str().ok()).flatten();
            let composed = text.map(|text| gix::utils::str::precompose(text.into()));
            if child != b".git" {
                children.push((
                    name::join(name, composed.as_deref().map_or(child, str::as_bytes)),
                    kind,
                ));
            }
        })?;
        let start = name.len();
        let is_tree = |kind: &FileKind| *kind == FileKind::Directory;
        children.sort_unstable_by(|(first, its_kind), (second, other_kind)| {
            name_order(&first[start..], is_tree(its_kind), &second[start..], is_tree(other_kind))
        });
        Ok(())
    }
}
