//! Which of the tip's files stay in the new tree.

use std::collections::BTreeSet;

use bstr::{BString, ByteSlice};

use super::pathspec::Pathspecs;
use crate::settings::Settings;
use crate::spec::name;
use crate::text::shown;
use crate::{Result, Warning};

pub(crate) struct Carry {
    base: Base,
    keep: Pathspecs,
    remove: Pathspecs,
    /// Exact names to drop, which is how an edited diff deletes.
    dropped: BTreeSet<BString>,
}

/// What stays before any pathspec is applied.
enum Base {
    Nothing,
    AllBut(BString),
    Everything,
}

impl Carry {
    pub(crate) fn new(settings: &Settings, has_entries: bool) -> Result<Self> {
        let removes_only = !settings.remove.is_empty() && settings.keep.is_empty();
        let base = match settings.into.as_ref().map(|into| name::tidy(into)) {
            _ if settings.keep_all || !has_entries => Base::Everything,
            Some(into) if into.is_empty() => Base::Nothing,
            Some(into) => Base::AllBut(into),
            None if removes_only => Base::Everything,
            None => Base::Nothing,
        };
        let (keep, remove) = (Pathspecs::new(&settings.keep)?, Pathspecs::new(&settings.remove)?);
        Ok(Self { base, keep, remove, dropped: BTreeSet::new() })
    }

    pub(crate) fn all_but(dropped: BTreeSet<BString>) -> Self {
        let (keep, remove) = Default::default();
        Self { base: Base::Everything, keep, remove, dropped }
    }

    /// Whether the file stays unless it is given anew.
    pub(super) fn keeps_file(&mut self, name: &[u8]) -> bool {
        !self.remove.matches(name)
            && !self.dropped.contains(name.as_bstr())
            && (self.base_keeps(name) || self.keep.matches(name))
    }

    /// Whether all of the directory stays, so that it need not even be read.
    pub(super) fn keeps_directory(&self, name: &[u8]) -> bool {
        let lies_below = |other: &BString| name::strip_directory(other, name).is_some();
        let first_dropped = || self.dropped.range(BString::from([name, b"/"].concat())..).next();
        self.base_keeps(name)
            && !matches!(&self.base, Base::AllBut(into) if lies_below(into))
            && !self.remove.may_match_below(name)
            && !first_dropped().is_some_and(lies_below)
    }

    pub(crate) fn unmatched_removals(&self) -> impl Iterator<Item = Warning> {
        self.remove.unmatched().map(|text| {
            Warning::new(format!("--remove {} matches no file on the branch", shown(text)))
                .with_hint("pathspecs start at the root of the branch")
        })
    }

    fn base_keeps(&self, name: &[u8]) -> bool {
        match &self.base {
            Base::Nothing => false,
            Base::AllBut(into) => into != name && name::strip_directory(name, into).is_none(),
            Base::Everything => true,
        }
    }
}
