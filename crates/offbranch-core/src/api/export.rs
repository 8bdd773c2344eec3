//! Getting files of the branch back.

use std::path::PathBuf;

use bstr::BString;
use gix::objs::tree::EntryKind;

use super::Draft;
use crate::error::{Result, usage};
use crate::model::name;
use crate::spec::{Entry, Input, Request};
use crate::tree::find_through_links;
use crate::warning::{Tally, Warning, WarningKind};
use crate::{export, sys};

/// What [`Draft::export`] has written.
#[derive(Clone, Debug)]
pub struct Export {
    files: usize,
    missing: Vec<BString>,
    warnings: Vec<Warning>,
}

impl Draft {
    /// Turns the entries around: for each, it writes that name of the [tip](Self::tip) to that path.
    /// None if there is no tip.
    ///
    /// Modes and links are kept, and nothing is converted. A path must be missing or an empty
    /// directory, and appears whole or not at all. If the tip lacks a name, nothing is written.
    pub fn export(&self) -> Result<Option<Export>> {
        let wanted = self.to_export()?;
        let Some(tip) = self.tip()? else { return Ok(None) };
        let (objects, root) = (tip.store.objects(), tip.commit.tree().0);
        let (mut found, mut missing) = (Vec::new(), Vec::new());
        for (path, name) in wanted {
            let mut leaf = find_through_links(&objects, root, &name)?;
            // Whoever exports `latest` wants what it points to.
            if let Some(link) = leaf.filter(|it| it.kind == EntryKind::Link) {
                let target = name::link_target(&name, &objects.blob(link.id, &name)?);
                leaf = target
                    .map(|it| find_through_links(&objects, root, &it))
                    .transpose()?
                    .flatten()
                    .or(leaf);
            }
            match leaf {
                Some(leaf) => found.push((path, name, leaf)),
                None => missing.push(name),
            }
        }
        let write = |(path, name, leaf): &(PathBuf, BString, _)| {
            export::write(&objects, name, *leaf, path, &self.options.monitor)
        };
        let written =
            found.iter().filter(|_| missing.is_empty()).map(write).collect::<Result<Vec<_>>>()?;
        written.iter().try_for_each(export::Written::put_in_place)?;

        let pointers = Tally::from_iter(written.iter().flat_map(|it| &it.pointers)).warning(
            WarningKind::LfsPointer,
            "an LFS file is exported as its pointer",
            "for its content, clone the branch with git-lfs",
        );
        let warnings = tip.commit.warnings().iter().cloned().chain(pointers).collect();
        Ok(Some(Export { files: written.iter().map(|it| it.files).sum(), missing, warnings }))
    }

    /// The paths, each with the whole name that goes there.
    fn to_export(&self) -> Result<Vec<(PathBuf, BString)>> {
        let refuse = || {
            usage("an export takes only paths, each with a name", "write it as in '--export out:.'")
        };
        let (mut into, mut wanted) =
            (self.options.carry.directory(), Vec::<(PathBuf, BString)>::new());
        for input in &self.inputs {
            let entries: Vec<Entry> = match input {
                Input::Entry(entry) => vec![entry.clone()],
                Input::List(list) => list.entries().collect(),
                Input::AtRoot => {
                    into.clear();
                    continue;
                }
                Input::Copy => return Err(refuse()),
            };
            for entry in entries {
                let Request::Path { path, name } = entry.request else { return Err(refuse()) };
                let name = name
                    .map(|it| name::tidy(&sys::with_slashes(&it)))
                    .or_else(|| name::of_relative_path(&path));
                let name = name.filter(|_| !path.as_os_str().is_empty()).ok_or_else(refuse)?;
                let path = PathBuf::from_iter(self.repo.current_dir.join(path).components());
                export::check_free(&path)?;
                if *path == *self.repo.current_dir {
                    return Err(usage(
                        "the current directory cannot be replaced by an export",
                        "name one inside it, as in 'out:.'",
                    ));
                } else if wanted
                    .iter()
                    .any(|(other, _)| other.starts_with(&path) || path.starts_with(other))
                {
                    return Err(export::taken(&path));
                }
                wanted.push((path, name::join(&into, &name)));
            }
        }
        if wanted.is_empty() { Err(refuse()) } else { Ok(wanted) }
    }
}

impl Export {
    /// How many files and links were written.
    pub fn files(&self) -> usize {
        self.files
    }

    /// The names that the tip lacks. If there is one, nothing was written.
    pub fn missing(&self) -> impl Iterator<Item = &[u8]> {
        self.missing.iter().map(|name| name.as_slice())
    }

    /// What came up.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}
