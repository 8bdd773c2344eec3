//! Copying files from the branch to disk.

use std::path::PathBuf;

use bstr::BString;

use super::Draft;
use super::snapshot::fetch_ways_to;
use crate::error::{Result, usage};
use crate::export::{self, Wanted, Written};
use crate::model::{Leaf, name};
use crate::spec::{Entry, EntrySource, Input};
use crate::sys;
use crate::tree::{LastLink, TreeReader};
use crate::warning::{Tally, Warning, WarningKind};

/// The result of [`Draft::export`].
#[derive(Clone, Debug)]
pub struct Export {
    files: usize,
    missing: Vec<BString>,
    warnings: Vec<Warning>,
}

/// One entry of an export.
struct ExportEntry {
    path: PathBuf,
    /// The whole name on the branch.
    name: BString,
    /// Whether the name is spelled as a directory, as in `latest/`.
    is_directory: bool,
}

impl ExportEntry {
    /// Finds the file or directory to export. A link is followed, since whoever exports `latest`
    /// wants its target. A broken link is exported as a link, unless a directory was asked for.
    fn find(&self, reader: &TreeReader<'_>) -> Result<Option<Leaf>> {
        match reader.resolve(&self.name, LastLink::Follow)?.leaf() {
            None if !self.is_directory => Ok(reader.resolve(&self.name, LastLink::Keep)?.leaf()),
            found => Ok(found),
        }
    }
}

impl Draft {
    /// Copies files from the branch to disk. For each entry `add(path, name)`, the file or
    /// directory `name` of the [tip](Self::tip) is written to `path`. Returns `None` if there is no
    /// tip.
    ///
    /// If `name` is a symbolic link, its target is exported. Inside a directory, modes and links
    /// are kept, and no filter is applied. `path` must be missing, or an empty directory, which
    /// keeps its owner and mode. After an error, or if the tip [lacks a name](Export::missing),
    /// every path is left as it was.
    ///
    /// # Errors
    ///
    /// Fails if there is no entry, if an entry is not a path with a name, if a path is taken or
    /// lies inside another, or if a file cannot be read or written. Also fails in the same cases as
    /// [`tip`](Self::tip).
    pub fn export(&self) -> Result<Option<Export>> {
        let entries = self.export_entries()?;
        let Some(tip) = self.tip()? else { return Ok(None) };
        let objects = tip.store.objects();
        let reader = tip.reader(&objects);
        fetch_ways_to(&reader, &Vec::from_iter(entries.iter().map(|entry| entry.name.clone())))?;
        let mut wanted = Vec::new();
        let mut missing = Vec::new();
        for entry in entries {
            match entry.find(&reader)? {
                Some(leaf) => wanted.push(Wanted { name: entry.name, leaf, path: entry.path }),
                None => missing.push(entry.name),
            }
        }
        let store = &tip.store;
        let Written { files, pointers } = if missing.is_empty() {
            export::write(&|| store.objects(), &wanted, &self.options.monitor)?
        } else {
            Written::default()
        };

        let pointers = Tally::from_iter(&pointers).warning(
            WarningKind::LfsPointer,
            "an LFS file is exported as its pointer",
            "for its content, clone the branch with git-lfs",
        );
        let warnings = tip.commit.warnings().iter().cloned().chain(pointers).collect();
        Ok(Some(Export { files, missing, warnings: self.options.without_allowed(warnings) }))
    }

    /// Reads the inputs as entries of an export, and checks that their paths are free.
    fn export_entries(&self) -> Result<Vec<ExportEntry>> {
        let refuse = || {
            usage("an export takes only paths, each with a name", "write it as in '--export out:.'")
        };
        let mut into = self.options.directory();
        let mut found = Vec::<ExportEntry>::new();
        for input in &self.inputs {
            let entries: Vec<Entry> = match input {
                Input::Entry(entry) => vec![entry.clone()],
                Input::List(list) => list.entries().collect(),
                Input::AtRoot => {
                    into.clear();
                    continue;
                }
                Input::Copy(_) => return Err(refuse()),
            };
            for entry in entries {
                let EntrySource::Path { path, name } = entry.source else { return Err(refuse()) };
                let typed = name.as_ref().map(|name| sys::with_slashes(name));
                let is_directory = typed.as_ref().is_some_and(|it| name::is_directory(it));
                let name =
                    typed.map(|it| name::tidy(&it)).or_else(|| name::of_relative_path(&path));
                let name = name.filter(|_| !path.as_os_str().is_empty()).ok_or_else(refuse)?;
                let path = PathBuf::from_iter(self.repo.current_dir.join(path).components());
                export::check_free(&path)?;
                if found.iter().any(|it| it.path.starts_with(&path) || path.starts_with(&it.path)) {
                    return Err(export::taken(&path));
                }
                found.push(ExportEntry { path, name: name::join(&into, &name), is_directory });
            }
        }
        if found.is_empty() { Err(refuse()) } else { Ok(found) }
    }
}

impl Export {
    /// How many files and links were written.
    pub fn files(&self) -> usize {
        self.files
    }

    /// The names that the tip lacks. If there are any, nothing was written.
    pub fn missing(&self) -> impl Iterator<Item = &[u8]> {
        self.missing.iter().map(|name| name.as_slice())
    }

    /// The warnings from finding the tip and writing the files.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}
