//! The patterns that the user gives for walks. They start at the walked directory.

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use bstr::{BString, ByteSlice};
use gix::glob::pattern::Case;
use gix::ignore::Search;

use super::ignore::SYNTAX;
use crate::model::name;
use crate::sources::Options;
use crate::sys;
use crate::text::shown;
use crate::warning::{Tally, Warning, WarningKind};

pub(crate) struct Patterns<'a> {
    options: &'a Options,
    exclude: Search,
    include: Search,
    /// The patterns that might be a mistake.
    suspects: Vec<Suspect>,
}

/// A pattern with a slash, which may have been written from another directory, or one with a comma,
/// which may be meant as several.
struct Suspect {
    /// `exclude` or `include`.
    option: &'static str,
    text: BString,
    alone: Search,
    has_matched: AtomicBool,
    /// The patterns that were probably meant. It is empty as long as there is no such guess.
    mended: Vec<BString>,
}

impl<'a> Patterns<'a> {
    pub(crate) fn new(options: &'a Options) -> Self {
        let suspects_in = |option, patterns: &'a [BString]| {
            patterns.iter().filter(|text| text.find_byteset("/,").is_some()).map(move |text| {
                Suspect {
                    option,
                    text: text.clone(),
                    alone: search(std::slice::from_ref(text)),
                    has_matched: AtomicBool::new(false),
                    mended: alternatives(text),
                }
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

    /// Notes that the directory which the user spelled `typed` is walked, to become `name`.
    pub(super) fn note_walk(&mut self, typed: &Path, name: &[u8]) {
        let on_disk = name::tidy(&sys::path_bytes(typed));
        for suspect in self.suspects.iter_mut().filter(|suspect| suspect.mended.is_empty()) {
            let tidied = name::tidy(&suspect.text);
            let slash = if suspect.text.ends_with(b"/") { "/" } else { "" };
            let mut starts = [&on_disk[..], name].into_iter().filter(|it| !it.is_empty());
            let rest = starts.find_map(|directory| name::strip_directory(&tidied, directory));
            suspect.mended.extend(rest.map(|rest| [b"/", rest, slash.as_bytes()].concat().into()));
        }
    }

    pub(super) fn excludes(&self, name: &[u8], is_directory: bool) -> bool {
        for suspect in self.suspects.iter().filter(|suspect| !suspect.mended.is_empty()) {
            let matches = verdict(&suspect.alone, name, is_directory).is_some();
            suspect.has_matched.fetch_or(matches, Relaxed);
        }
        verdict(&self.exclude, name, is_directory) == Some(true)
    }

    /// Whether a walk takes all files, unless it is told otherwise further down.
    pub(super) fn includes_by_default(&self) -> bool {
        self.options.include.is_empty()
    }

    /// Whether the include patterns select `name`. If none matches, returns `inherited`, the answer
    /// for its directory.
    pub(super) fn includes(&self, name: &[u8], is_directory: bool, inherited: bool) -> bool {
        verdict(&self.include, name, is_directory).unwrap_or(inherited)
    }

    /// Whether a walk would take `name` if it were there, or for a directory any of it.
    pub(crate) fn would_take(&self, name: &[u8], is_directory: bool) -> bool {
        let steps =
            || name::ancestors(name).map(|parent| (parent, true)).chain([(name, is_directory)]);
        let included =
            |inherited, (name, is_directory)| self.includes(name, is_directory, inherited);
        !steps().any(|(name, is_directory)| self.excludes(name, is_directory))
            && (is_directory || steps().fold(self.includes_by_default(), included))
    }

    /// Whether `pattern`, negated or not, matches one of these files or a directory above one.
    pub(crate) fn matches_any<'n>(
        pattern: &BString,
        mut names: impl Iterator<Item = &'n [u8]>,
    ) -> bool {
        let search = search(std::slice::from_ref(pattern));
        names.any(|name| {
            verdict(&search, name, false).is_some()
                || name::ancestors(name).any(|above| verdict(&search, above, true).is_some())
        })
    }

    pub(super) fn warning(&self) -> Option<Warning> {
        let idle = || {
            self.suspects
                .iter()
                .filter(|suspect| !suspect.mended.is_empty() && !suspect.has_matched.load(Relaxed))
        };
        let Suspect { option, mended, .. } = idle().next()?;
        let rule = if mended.len() > 1 {
            "each pattern needs its own option"
        } else {
            "patterns start at the walked directory"
        };
        let options: String =
            mended.iter().map(|it| format!(" --{option} {}", shown(it))).collect();
        let hint = format!("{rule}: write{options}");
        idle().map(|suspect| &suspect.text).collect::<Tally>().warning(
            WarningKind::UnmatchedPattern,
            &format!("a pattern {option}s nothing"),
            hint,
        )
    }
}

/// The patterns in `a,b` or in `*.{a,b}`. One without a comma has none.
fn alternatives(text: &[u8]) -> Vec<BString> {
    let braced =
        text.split_once_str("{").and_then(|(start, rest)| Some((start, rest.split_once_str("}")?)));
    let (start, (list, end)) = braced.unwrap_or((b"", (text, b"")));
    let parts = list.split_str(",").filter(|_| list.contains(&b','));
    parts.map(|part| [start, part.trim_ascii(), end].concat().into()).collect()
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

/// Matches `name` against the patterns. Returns `None` if none matches, and `Some(false)` if the
/// last one that does starts with `!`.
fn verdict(search: &Search, name: &[u8], is_directory: bool) -> Option<bool> {
    let found = search.pattern_matching_relative_path(
        name.as_bstr(),
        Some(is_directory),
        Case::Sensitive,
    )?;
    Some(!found.pattern.is_negative())
}
