//! The hashed files, and the say that the new tree's own `.gitattributes` files have over them.
//!
//! Some of those may be carried over from the tip, which can change under us. So both forms of a
//! file with converted line ends are kept, and choosing again needs no second reading.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use bstr::BString;
use gix::glob::pattern::Case;

use super::ExplicitEntries;
use super::convert::{Attributes, Hazard, SafeCrlf};
use crate::content::{Content, File};
use crate::error::{ErrorKind, Result};
use crate::model::name;
use crate::text::shown;
use crate::warning::{Tally, Warning, WarningKind};

pub(crate) struct Hashed {
    /// The hashed files, sorted by name.
    pub(crate) files: Arc<Vec<File>>,
    pub(super) line_end_changes: Vec<LineEndChange>,
    /// The ids of the files whose content is an LFS pointer already.
    pub(crate) lfs_pointers: gix::hashtable::HashSet,
    pub(crate) for_lfs: ForLfs,
    /// The `.gitattributes` files that go where the working tree has them.
    pub(super) unrenamed_attributes: BTreeSet<BString>,
    safe_crlf: SafeCrlf,
    pub(crate) case: Case,
    pub(crate) explicit: ExplicitEntries,
}

/// The facts about the sources that a push needs to make their LFS pointers. It is empty for other
/// runs.
#[derive(Default)]
pub(crate) struct ForLfs {
    /// Whether the user wants all bytes stored as they are.
    pub(crate) is_off: bool,
    /// The files that the attributes on disk mark for LFS.
    pub(crate) marked: Vec<BString>,
    /// The files for which the attributes on disk name a filter other than LFS.
    pub(crate) filtered: BTreeSet<BString>,
    /// The content of each converted file as it was before.
    pub(crate) originals: HashMap<BString, Content>,
    /// Large files whose id is only a stand-in, since hashing is wasted on one that goes to LFS.
    pub(crate) unhashed: BTreeSet<BString>,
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
    pub(super) fn new(safe_crlf: SafeCrlf, case: Case, explicit: ExplicitEntries) -> Self {
        let (files, line_end_changes, lfs_pointers, unrenamed_attributes) = Default::default();
        let for_lfs = ForLfs::default();
        Self {
            files,
            line_end_changes,
            lfs_pointers,
            for_lfs,
            unrenamed_attributes,
            safe_crlf,
            case,
            explicit,
        }
    }

    /// Builds a value for tests from `files`, which must be sorted by name, as if nothing had been
    /// converted.
    #[cfg(test)]
    pub(crate) fn of_files(
        files: Vec<File>,
        lfs_pointers: gix::hashtable::HashSet,
        explicit: ExplicitEntries,
    ) -> Self {
        let empty = Self::new(SafeCrlf::Ignore, Case::Sensitive, explicit);
        Self { files: Arc::new(files), lfs_pointers, ..empty }
    }

    /// Whether `file` has the name and the content that it was given with.
    pub(crate) fn has(&self, file: &File) -> bool {
        let given = File::find(&self.files, &file.name);
        !file.is_stored() && given.is_some_and(|given| given.leaf.id == file.leaf.id)
    }

    pub(crate) fn has_converted_line_ends(&self) -> bool {
        !self.line_end_changes.is_empty()
    }

    /// The files whose line ends the new tree's `attribute_files` keep, in their unconverted form,
    /// and what `core.safecrlf` says about the others. Only files that are still among `files` count.
    pub(crate) fn unconverted_under(
        &self,
        files: &[File],
        attribute_files: &HashMap<BString, Vec<u8>>,
    ) -> Result<(Vec<File>, Option<Warning>)> {
        let mut attributes = Attributes::of_tree(attribute_files, self.case)?;
        // For a file that stays where it is, git's own order has weighed the files that do too.
        let is_news = |file: BString| {
            attribute_files.contains_key(&file) && !self.unrenamed_attributes.contains(&file)
        };

        let mut kept = Vec::new();
        let mut hazards = Vec::new();
        let is_in_tree = |name| File::find(files, name).is_some_and(|file| self.has(file));
        for change in self.line_end_changes.iter().filter(|change| is_in_tree(&change.name)) {
            let has_a_say =
                !change.is_unrenamed || name::attribute_files_above(&change.name).any(is_news);
            if has_a_say && attributes.of(&change.name)?.keeps_line_ends() {
                kept.extend(change.kept.clone());
            } else {
                hazards.extend(change.hazard.map(|hazard| (hazard, &change.name)));
            }
        }
        Ok((kept, self.report(&hazards)?))
    }

    fn report(&self, hazards: &[(Hazard, &BString)]) -> Result<Option<Warning>> {
        const HINT: &str = "to keep the bytes, mark the files -text or use --no-filters";
        let Some((hazard, name)) = hazards.first() else { return Ok(None) };
        match self.safe_crlf {
            SafeCrlf::Ignore => Ok(None),
            SafeCrlf::Warn => {
                let names: Tally = hazards.iter().map(|(_, name)| name).collect();
                Ok(names.warning(WarningKind::LineEnds, hazard.describe(), HINT))
            }
            SafeCrlf::Refuse => {
                let message =
                    format!("core.safecrlf refuses {}: {}", shown(name), hazard.describe());
                Err(ErrorKind::Filter.error(message).with_hint(HINT))
            }
        }
    }
}
