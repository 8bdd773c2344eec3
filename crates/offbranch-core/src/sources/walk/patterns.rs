//! The patterns that the user gives for walks. They start at the walked directory.

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use bstr::{BString, ByteSlice};
use gix::glob::pattern::Case;
use gix::ignore::Search;

use super::ignore::SYNTAX;
use crate::model::{Tally, Warning, name};
use crate::sources::Options;
use crate::sys;
use crate::text::shown;

pub(super) struct Patterns<'a> {
    options: &'a Options,
    exclude: Search,
    include: Search,
    /// For each of `options.exclude` that might be a mistake.
    suspects: Vec<Suspect>,
}

/// A pattern with a slash, which may have been written from the current directory.
struct Suspect {
    text: BString,
    alone: Search,
    has_matched: AtomicBool,
    /// The pattern without the path of a walked directory that it starts with.
    mended: Option<BString>,
}

impl<'a> Patterns<'a> {
    pub(super) fn new(options: &'a Options) -> Self {
        let suspect = |text: &BString| {
            let alone = search(std::slice::from_ref(text));
            Suspect { text: text.clone(), alone, has_matched: AtomicBool::new(false), mended: None }
        };
        let suspects =
            options.exclude.iter().filter(|text| text.contains(&b'/')).map(suspect).collect();
        Self {
            options,
            exclude: search(&options.exclude),
            include: search(&options.include),
            suspects,
        }
    }

    /// Notes that the directory which the user spelled `typed` is walked.
    pub(super) fn note_walk(&mut self, typed: &Path) {
        let directory = name::tidy(&sys::path_bytes(typed));
        for suspect in self.suspects.iter_mut().filter(|suspect| suspect.mended.is_none()) {
            let slash = if suspect.text.ends_with(b"/") { "/" } else { "" };
            let rest =
                name::strip_directory(&name::tidy(&suspect.text), &directory).map(<[u8]>::to_vec);
            suspect.mended = rest.map(|rest| [b"/", &rest[..], slash.as_bytes()].concat().into());
        }
    }

    pub(super) fn excludes(&self, name: &[u8], is_directory: bool) -> bool {
        for suspect in self.suspects.iter().filter(|suspect| suspect.mended.is_some()) {
            suspect
                .has_matched
                .fetch_or(verdict(&suspect.alone, name, is_directory).is_some(), Relaxed);
        }
        verdict(&self.exclude, name, is_directory) == Some(true)
    }

    /// Whether a walk takes all files, unless it is told otherwise further down.
    pub(super) fn includes_by_default(&self) -> bool {
        self.options.include.is_empty()
    }

    /// `inherited` is the answer for its directory.
    pub(super) fn includes(&self, name: &[u8], is_directory: bool, inherited: bool) -> bool {
        verdict(&self.include, name, is_directory).unwrap_or(inherited)
    }

    /// Whether a walk would take `name` if it were there, or for a directory any of it.
    pub(super) fn would_take(&self, name: &[u8], is_directory: bool) -> bool {
        let steps =
            || name::ancestors(name).map(|parent| (parent, true)).chain([(name, is_directory)]);
        let included =
            |inherited, (name, is_directory)| self.includes(name, is_directory, inherited);
        !steps().any(|(name, is_directory)| self.excludes(name, is_directory))
            && (is_directory || steps().fold(self.includes_by_default(), included))
    }

    pub(super) fn warning(&self) -> Option<Warning> {
        let idle = || {
            self.suspects
                .iter()
                .filter(|suspect| suspect.mended.is_some() && !suspect.has_matched.load(Relaxed))
        };
        let hint = format!(
            "patterns start at the walked directory: write --exclude {}",
            shown(idle().next()?.mended.as_ref()?)
        );
        idle()
            .map(|suspect| &suspect.text)
            .collect::<Tally>()
            .warning("a pattern excludes nothing", hint)
    }
}

fn search(patterns: &[BString]) -> Search {
    Search::from_overrides(patterns.iter().map(|pattern| sys::os_string(pattern)), SYNTAX)
}

/// None if no pattern matches, and false if the last one that does starts with `!`.
fn verdict(search: &Search, name: &[u8], is_directory: bool) -> Option<bool> {
    let found = search.pattern_matching_relative_path(
        name.as_bstr(),
        Some(is_directory),
        Case::Sensitive,
    )?;
    Some(!found.pattern.is_negative())
}
