//! The patterns that the user gives for walks. They start at the walked directory.

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use bstr::{BString, ByteSlice};
use gix::glob::pattern::Case;
use gix::ignore::Search;

use super::ignore::SYNTAX;
use crate::model::{Tally, Warning, WarningKind, name};
use crate::sources::Options;
use crate::sys;
use crate::text::shown;

pub(super) struct Patterns<'a> {
    options: &'a Options,
    exclude: Search,
    include: Search,
    /// The patterns that might be a mistake.
    suspects: Vec<Suspect>,
}

/// A pattern with a slash, which may have been written from the current directory.
struct Suspect {
    /// `exclude` or `include`.
    option: &'static str,
    text: BString,
    alone: Search,
    has_matched: AtomicBool,
    /// The pattern without the path of a walked directory that it starts with.
    mended: Option<BString>,
}

impl<'a> Patterns<'a> {
    pub(super) fn new(options: &'a Options) -> Self {
        let suspects_in = |option, patterns: &'a [BString]| {
            patterns.iter().filter(|text| text.contains(&b'/')).map(move |text| Suspect {
                option,
                text: text.clone(),
                alone: search(std::slice::from_ref(text)),
                has_matched: AtomicBool::new(false),
                mended: None,
            })
        };
        let suspects = suspects_in("exclude", &options.exclude)
            .chain(suspects_in("include", &options.include))
            .collect();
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
        if directory.is_empty() {
            return;
        }
        for suspect in self.suspects.iter_mut().filter(|suspect| suspect.mended.is_none()) {
            let slash = if suspect.text.ends_with(b"/") { "/" } else { "" };
            let rest =
                name::strip_directory(&name::tidy(&suspect.text), &directory).map(<[u8]>::to_vec);
            suspect.mended = rest.map(|rest| [b"/", &rest[..], slash.as_bytes()].concat().into());
        }
    }

    pub(super) fn excludes(&self, name: &[u8], is_directory: bool) -> bool {
        for suspect in self.suspects.iter().filter(|suspect| suspect.mended.is_some()) {
            let matches = verdict(&suspect.alone, name, is_directory).is_some();
            suspect.has_matched.fetch_or(matches, Relaxed);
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
        let Suspect { option, mended, .. } = idle().next()?;
        let hint = format!(
            "patterns start at the walked directory: write --{option} {}",
            shown(mended.as_ref()?)
        );
        idle().map(|suspect| &suspect.text).collect::<Tally>().warning(
            WarningKind::UnmatchedPattern,
            &format!("a pattern {option}s nothing"),
            hint,
        )
    }
}

fn search(patterns: &[BString]) -> Search {
    // In a `.gitignore`, a leading `./` would match nothing. People mean it to anchor, as `/` does.
    let anchored = |pattern: &BString| {
        let (negation, mut rest) = pattern.split_at(usize::from(pattern.starts_with(b"!")));
        while let Some(shorter) = rest.strip_prefix(b"./").or_else(|| rest.strip_prefix(b"/./")) {
            rest = &rest[rest.len() - shorter.len() - 1..];
        }
        sys::os_string(&[negation, if rest == b"/" { b"/*" } else { rest }].concat())
    };
    Search::from_overrides(patterns.iter().map(anchored), SYNTAX)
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
