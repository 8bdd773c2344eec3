//! The hashed files, and the say that the new tree's own `.gitattributes` files have over them.
//!
//! Some of those may be carried over from the tip, which can change under us. So both forms of a
//! file with converted line ends are kept, and choosing again needs no second reading.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use bstr::{BString, ByteSlice};
use gix::glob::pattern::Case;

use super::convert::{ATTRIBUTES_FILE, Attributes, Hazard, SafeCrlf};
use crate::content::File;
use crate::error::{ErrorKind, Result};
use crate::model::{Tally, Warning, WarningKind, name};
use crate::text::shown;

pub(crate) struct Hashed {
    /// Sorted by name.
    pub(crate) files: Arc<Vec<File>>,
    pub(super) line_end_changes: Vec<LineEndChange>,
    pub(super) lfs_pointers: Vec<BString>,
    /// The `.gitattributes` files that go where the working tree has them.
    pub(super) unrenamed_attributes: BTreeSet<BString>,
    safe_crlf: SafeCrlf,
    case: Case,
}

/// A file whose line ends were converted, or that `core.safecrlf` objects to.
pub(super) struct LineEndChange {
    pub(super) name: BString,
    pub(super) is_unrenamed: bool,
    /// The file with its line ends as they were.
    pub(super) kept: Option<File>,
    pub(super) hazard: Option<Hazard>,
}

impl Hashed {
    pub(super) fn new(safe_crlf: SafeCrlf, case: Case) -> Self {
        let (files, line_end_changes, lfs_pointers, unrenamed_attributes) = Default::default();
        Self { files, line_end_changes, lfs_pointers, unrenamed_attributes, safe_crlf, case }
    }

    /// The names of the `.gitattributes` files that would matter, if the new tree had them.
    pub(crate) fn attribute_files(&self) -> BTreeSet<BString> {
        let names =
            self.line_end_changes.iter().map(|change| &change.name).chain(&self.lfs_pointers);
        names.flat_map(|name| attribute_files_above(name)).collect()
    }

    /// The files again, if those `.gitattributes` files keep the line ends of any.
    pub(crate) fn apply_attributes(
        &self,
        attribute_files: &HashMap<BString, Vec<u8>>,
        warnings: &mut Vec<Warning>,
    ) -> Result<Option<Vec<File>>> {
        let read = |name: &[u8]| Ok(attribute_files.get(name.as_bstr()).cloned());
        let mut attributes = Attributes::new(&[], b"", self.case, read)?;
        // For a file that stays where it is, git's own order has weighed the files that do too.
        let is_news = |file: BString| {
            attribute_files.contains_key(&file) && !self.unrenamed_attributes.contains(&file)
        };

        let (mut kept, mut hazards) = (Vec::new(), Vec::new());
        for change in &self.line_end_changes {
            let has_a_say =
                !change.is_unrenamed || attribute_files_above(&change.name).any(is_news);
            if has_a_say && attributes.of(&change.name)?.keeps_line_ends() {
                kept.extend(&change.kept);
            } else {
                hazards.extend(change.hazard.map(|hazard| (hazard, &change.name)));
            }
        }
        self.report(&hazards, warnings)?;

        let mut unmarked = Tally::default();
        for name in &self.lfs_pointers {
            if attributes.of(name)?.filter_name() != Some(b"lfs") {
                unmarked.add(name);
            }
        }
        warnings.extend(unmarked.warning(WarningKind::LfsPointer,
            "an LFS pointer is committed, and no .gitattributes on the branch marks it as one",
            "use --no-filters to store the real content; if the file on disk is a pointer, run: git lfs pull",
        ));

        Ok((!kept.is_empty()).then(|| {
            let mut kept = kept.into_iter().peekable();
            let choose =
                |file: &File| kept.next_if(|kept| kept.name == file.name).unwrap_or(file).clone();
            self.files.iter().map(choose).collect()
        }))
    }

    fn report(&self, hazards: &[(Hazard, &BString)], warnings: &mut Vec<Warning>) -> Result<()> {
        const HINT: &str = "to keep the bytes, mark the files -text or use --no-filters";
        let Some((hazard, name)) = hazards.first() else { return Ok(()) };
        match self.safe_crlf {
            SafeCrlf::Ignore => {}
            SafeCrlf::Warn => {
                let names: Tally = hazards.iter().map(|(_, name)| name).collect();
                warnings.extend(names.warning(WarningKind::LineEnds, hazard.describe(), HINT));
            }
            SafeCrlf::Refuse => {
                let message =
                    format!("core.safecrlf refuses {}: {}", shown(name), hazard.describe());
                return Err(ErrorKind::Filter.error(message).with_hint(HINT));
            }
        }
        Ok(())
    }
}

fn attribute_files_above(name: &[u8]) -> impl Iterator<Item = BString> {
    let directories = std::iter::once(&b""[..]).chain(name::ancestors(name));
    directories.map(|directory| name::join(directory, ATTRIBUTES_FILE))
}
