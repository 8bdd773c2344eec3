//! Which of the tip's files stay in the new tree.

use std::collections::BTreeSet;
use std::path::Path;

use bstr::{BString, ByteSlice};
use gix::pathspec::{Pattern, Search};

use crate::options::Settings;
use crate::spec::name;
use crate::text::shown;
use crate::{ErrorKind, Result, Warning};

pub(crate) struct Carry {
    base: Base,
    keep: Vec<Pathspec>,
    remove: Vec<Pathspec>,
    /// Exact names to drop, which is how an edited diff deletes.
    dropped: BTreeSet<BString>,
}

/// What stays before any pathspec is applied.
enum Base {
    Nothing,
    AllBut(BString),
    Everything,
}

struct Pathspec {
    text: BString,
    search: Search,
    has_matched: bool,
    /// As in git, `[id].html` stops being a pattern once a file has that very name.
    is_spent: bool,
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
        let (keep, remove) = (Pathspec::all(&settings.keep)?, Pathspec::all(&settings.remove)?);
        Ok(Self { base, keep, remove, dropped: BTreeSet::new() })
    }

    pub(crate) fn all_but(dropped: BTreeSet<BString>) -> Self {
        Self { base: Base::Everything, keep: Vec::new(), remove: Vec::new(), dropped }
    }

    /// Whether the file stays unless it is given anew.
    pub(super) fn keeps_file(&mut self, name: &[u8]) -> bool {
        let mut is_removed = self.dropped.contains(name.as_bstr());
        for pathspec in &mut self.remove {
            is_removed |= pathspec.matches(name);
        }
        !is_removed && (self.base_keeps(name) || self.keep.iter_mut().any(|it| it.matches(name)))
    }

    /// Whether all of the directory stays, so that it need not even be read.
    pub(super) fn keeps_directory(&self, name: &[u8]) -> bool {
        let may_match =
            |it: &Pathspec| it.search.can_match_relative_path(name.as_bstr(), Some(true));
        let first_dropped = || self.dropped.range(BString::from([name, b"/"].concat())..).next();
        self.base_keeps(name)
            && !matches!(&self.base, Base::AllBut(into) if name::strip_directory(into, name).is_some())
            && !self.remove.iter().any(may_match)
            && first_dropped().is_none_or(|it| name::strip_directory(it, name).is_none())
    }

    pub(crate) fn unmatched_removals(&self) -> impl Iterator<Item = Warning> {
        self.remove.iter().filter(|pathspec| !pathspec.has_matched).map(|pathspec| {
            Warning::new(format!(
                "--remove {} matches no file on the branch",
                shown(&pathspec.text)
            ))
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

impl Pathspec {
    /// One search for each pattern, so that each is known to have matched. `:!` ones join them all.
    fn all(texts: &[BString]) -> Result<Vec<Self>> {
        let parsed = texts.iter().map(|text| Ok((text, parse(text)?)));
        let (mut negative, mut positive): (Vec<_>, Vec<_>) =
            parsed.collect::<Result<Vec<_>>>()?.into_iter().partition(|(_, it)| it.is_excluded());
        if positive.is_empty() {
            positive.extend(negative.pop());
        }
        let build = |(text, pattern): (&BString, Pattern)| {
            let patterns = negative.iter().map(|(_, it)| it.clone()).chain([pattern]);
            let search = Search::from_specs(patterns, None, Path::new(""))
                .map_err(|cause| invalid(text, &cause.to_string()))?;
            Ok(Self { text: text.clone(), search, has_matched: false, is_spent: false })
        };
        positive.into_iter().map(build).collect()
    }

    fn matches(&mut self, name: &[u8]) -> bool {
        let no_attributes = &mut |_: &_, _, _, _: &mut _| false;
        let found =
            self.search.pattern_matching_relative_path(name.into(), Some(false), no_attributes);
        let found = found.filter(|found| !found.is_excluded() && !self.is_spent);
        let is_match = found.is_some();
        self.is_spent |= found.is_some_and(|found| found.pattern.path() == name);
        self.has_matched |= is_match;
        is_match
    }
}

fn parse(text: &[u8]) -> Result<Pattern> {
    match gix::pathspec::parse(text, gix::pathspec::Defaults::default()) {
        Ok(pattern) if pattern.attributes.is_empty() => Ok(pattern),
        Ok(_) => Err(invalid(text, "'attr:' is not supported")),
        Err(cause) => Err(invalid(text, &cause.to_string())),
    }
}

fn invalid(text: &[u8], reason: &str) -> crate::Error {
    ErrorKind::Usage
        .error(format!("bad pathspec {}: {}", shown(text), crate::text::escaped(reason.as_bytes())))
        .with_hint("write it as for 'git rm' at the root of the branch, such as v1 or '*.pdf'")
}
