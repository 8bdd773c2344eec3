//! Git's pathspecs, matched against names on the branch.
//!
//! gix parses them. Its search names only the first pattern that matches, and we report the unused.

use std::collections::BTreeSet;
use std::path::Path;

use bstr::{BString, ByteSlice};
use gix::glob::wildmatch;
use gix::objs::tree::EntryKind;
use gix::pathspec::{Defaults, MagicSignature, Pattern, SearchMode};

use crate::environment::Environment;
use crate::error::{Error, Result, usage};
use crate::model::name;
use crate::text::{escaped, shown};

#[derive(Clone, Default)]
pub(crate) struct Pathspecs {
    positive: Vec<Pathspec>,
    negative: Vec<Pathspec>,
}

#[derive(Clone)]
struct Pathspec {
    text: BString,
    pattern: Pattern,
    /// The path in the form that is matched: normalised, with a trailing slash if it must be a
    /// directory.
    path: Vec<u8>,
}

/// How much of a directory has to be read to apply a rule.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Reach {
    Nothing,
    /// The way to one name.
    Some,
    All,
}

impl Pathspecs {
    pub(crate) fn new(texts: &[BString], env: &Environment) -> Result<Self> {
        let defaults = if texts.is_empty() { Defaults::default() } else { defaults(env)? };
        let all =
            texts.iter().map(|text| Pathspec::parse(text, defaults)).collect::<Result<Vec<_>>>()?;
        let (negative, mut positive): (Vec<_>, Vec<_>) =
            all.into_iter().partition(|spec| spec.pattern.is_excluded());
        if let (Some(first), []) = (negative.first(), &positive[..]) {
            positive
                .push(Pathspec { text: first.text.clone(), ..Pathspec::parse(b".", defaults)? });
        }
        Ok(Self { positive, negative })
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.positive.is_empty()
    }

    pub(crate) fn matches(&self, name: &[u8], kind: EntryKind) -> bool {
        self.matching(name, kind).next().is_some()
            && !self.negative.iter().any(|spec| spec.matches_entry(name, kind))
    }

    /// The positions of the pathspecs that match. As in git, that includes one whose match another
    /// pathspec then excludes.
    pub(crate) fn matching(&self, name: &[u8], kind: EntryKind) -> impl Iterator<Item = usize> {
        (0..self.positive.len())
            .filter(move |index| self.positive[*index].matches_entry(name, kind))
    }

    /// Whether one of them names this file or this whole directory, and none excludes it.
    pub(crate) fn names(&self, name: &[u8]) -> bool {
        let names_it =
            |spec: &Pathspec| spec.matches(name) || spec.matches(&name::with_slash(name));
        self.positive.iter().any(names_it) && !self.negative.iter().any(names_it)
    }

    /// Whether all files below `directory` match, as their names alone show. Reading them would then
    /// tell nothing new, not even which pathspecs are of use.
    pub(super) fn cover(&self, directory: &[u8]) -> bool {
        let inside = name::with_slash(directory);
        let reaches = |spec: &&Pathspec| spec.reach(&inside) != Reach::Nothing;
        let mut reaching = self.positive.iter().filter(reaches).peekable();
        reaching.peek().is_some()
            && reaching
                .all(|spec| spec.directory().is_some_and(|it| name::is_within(directory, it)))
            && !self.negative.iter().any(|spec| reaches(&spec))
    }

    /// Whether one of them may [`cover`](Self::cover) a directory below this one.
    pub(super) fn may_cover_below(&self, directory: &[u8]) -> bool {
        let mut named = self.positive.iter().filter_map(Pathspec::directory);
        named.any(|it| name::strip_directory(it, directory).is_some())
    }

    /// The positions of the pathspecs that match the files below `directory`, if it is covered.
    pub(super) fn covering(&self, directory: &[u8]) -> Vec<usize> {
        if !self.cover(directory) {
            return Vec::new();
        }
        let inside = name::with_slash(directory);
        let reaches = |index: &usize| self.positive[*index].reach(&inside) != Reach::Nothing;
        (0..self.positive.len()).filter(reaches).collect()
    }

    /// Whether one of them starts with `path`, and matches `name`.
    pub(super) fn aims_into(&self, path: &[u8], name: &[u8]) -> bool {
        self.positive.iter().any(|spec| name::is_within(&spec.path, path) && spec.matches(name))
    }

    /// Whether one of them is `path` itself.
    pub(crate) fn spells(&self, path: &[u8]) -> bool {
        self.positive.iter().any(|spec| spec.path.strip_suffix(b"/").unwrap_or(&spec.path) == path)
    }

    /// How much of what is below `directory` may match.
    pub(crate) fn reach(&self, directory: &[u8]) -> Reach {
        let directory = name::with_slash(directory);
        self.positive.iter().map(|spec| spec.reach(&directory)).max().unwrap_or(Reach::Nothing)
    }

    /// An unused pathspec that was probably meant to match `name`, and the start of `name` that it
    /// would then stand for.
    pub(crate) fn near_miss<'a>(
        &self,
        used: &BTreeSet<usize>,
        name: &'a [u8],
    ) -> Option<(&BString, &'a [u8])> {
        let mode = wildmatch::Mode::IGNORE_CASE;
        self.unused(used).find_map(|spec| {
            let readings =
                Vec::from_iter(spec.path.split_str(",").chain([&spec.path[..]]).map(loosely));
            let ends_like_it = |start: &&[u8]| {
                let mut offsets =
                    std::iter::once(0).chain(start.find_iter("/").map(|slash| slash + 1));
                offsets.any(|at| {
                    readings.iter().any(|it| wildmatch(it.as_bstr(), start[at..].as_bstr(), mode))
                })
            };
            Some((&spec.text, name::ancestors(name).chain([name]).find(ends_like_it)?))
        })
    }

    /// The pathspecs whose positions are not in `used`, each as it was typed and as it is matched.
    pub(crate) fn unmatched(&self, used: &BTreeSet<usize>) -> Vec<(&BString, &[u8])> {
        self.unused(used).map(|spec| (&spec.text, &spec.path[..])).collect()
    }

    fn unused<'a>(&'a self, used: &BTreeSet<usize>) -> impl Iterator<Item = &'a Pathspec> {
        self.positive.iter().enumerate().filter(|(index, _)| !used.contains(index)).map(|it| it.1)
    }
}

/// A pathspec that matches only `name` and what is below it.
pub(crate) fn literal(name: &[u8]) -> BString {
    let is_special = name.starts_with(b":") || name.find_byteset(br"*?[\").is_some();
    [if is_special { &b":(literal)"[..] } else { b"" }, name].concat().into()
}

impl Pathspec {
    fn matches_entry(&self, name: &[u8], kind: EntryKind) -> bool {
        // A submodule is a directory on disk, so the shell completes its name with a slash.
        self.matches(name)
            || kind == EntryKind::Commit && self.path.strip_suffix(b"/") == Some(name)
    }

    fn parse(text: &[u8], defaults: Defaults) -> Result<Self> {
        let refuse = |cause: gix::Error| invalid(text, &cause.to_string());
        let mut pattern = gix::pathspec::parse(text, defaults).map_err(refuse)?;
        pattern.normalize(Path::new(""), Path::new("")).map_err(refuse)?;
        if !pattern.attributes.is_empty() || pattern.path().starts_with(b"/") {
            return Err(invalid(text, "neither 'attr:' nor a leading '/' is supported"));
        }
        let path = match pattern.path().as_bytes() {
            b"" | b"." => Vec::new(),
            path if pattern.signature.contains(MagicSignature::MUST_BE_DIR) => {
                [path, b"/"].concat()
            }
            path => path.to_vec(),
        };
        Ok(Self { text: text.into(), pattern, path })
    }

    /// The name, if there is one, below which it matches every file and nothing else.
    fn directory(&self) -> Option<&[u8]> {
        let endings: &[&str] = match self.pattern.search_mode {
            SearchMode::Literal => &["/"],
            SearchMode::ShellGlob => &["/", "/*", "/**"],
            SearchMode::PathAwareGlob => &["/", "/**"],
        };
        let stem = endings.iter().find_map(|it| self.path.strip_suffix(it.as_bytes()));
        Some(stem.unwrap_or(&self.path)).filter(|stem| stem.find_byteset(br"*?[\").is_none())
    }

    /// Works out how much of `directory` this pathspec can match. `directory` ends in a slash,
    /// unless it is the root.
    fn reach(&self, directory: &[u8]) -> Reach {
        let folds = self.pattern.signature.contains(MagicSignature::ICASE);
        let is_same = |(a, b): (&u8, &u8)| a == b || folds && a.eq_ignore_ascii_case(b);
        let wildcard = self.path.find_byteset(br"*?[\");
        let fixed = &self.path[..wildcard.unwrap_or(self.path.len())];
        if !fixed.iter().zip(directory).all(is_same) {
            return Reach::Nothing;
        }
        match directory.split_at_checked(fixed.len()) {
            None => Reach::Some,
            Some((start, rest))
                if wildcard.is_some() || ends_on_component_boundary(start, rest) =>
            {
                Reach::All
            }
            Some(_) => Reach::Nothing,
        }
    }

    fn matches(&self, name: &[u8]) -> bool {
        let folds = self.pattern.signature.contains(MagicSignature::ICASE);
        let is_literal_match =
            name.split_at_checked(self.path.len()).is_some_and(|(start, rest)| {
                (start == self.path || folds && start.eq_ignore_ascii_case(&self.path))
                    && ends_on_component_boundary(start, rest)
            });
        let mut mode = match self.pattern.search_mode {
            SearchMode::Literal => return is_literal_match,
            SearchMode::ShellGlob => wildmatch::Mode::empty(),
            SearchMode::PathAwareGlob => wildmatch::Mode::NO_MATCH_SLASH_LITERAL,
        };
        mode.set(wildmatch::Mode::IGNORE_CASE, folds);
        let matches =
            |pattern: &[u8], text: &[u8]| wildmatch(pattern.as_bstr(), text.as_bstr(), mode);
        // Git takes the fixed start off first, so a `**` after it counts as the start of a pattern.
        let fixed = self.path.find_byteset(br"*?[\").unwrap_or(self.path.len());
        let (start, pattern) = self.path.split_at(fixed);
        let rest = name.split_at_checked(fixed).filter(|(it, _)| matches(start, it));
        is_literal_match
            || rest.is_some_and(|(_, rest)| match self.pattern.search_mode {
                SearchMode::PathAwareGlob => matches_by_parts(pattern, rest, matches),
                _ => matches(pattern, rest),
            })
    }
}

/// Matches `name` against the parts of `pattern` between its `**/`, each as early as possible. This
/// gives the same answer as gix, which like git takes twice as long with every `**/`.
fn matches_by_parts(pattern: &[u8], name: &[u8], matches: impl Fn(&[u8], &[u8]) -> bool) -> bool {
    // Where the part that is being read may start in `name`.
    let mut starts = vec![0];
    let mut part = Vec::new();
    for component in pattern.split_inclusive(|byte| *byte == b'/') {
        let stars = component.strip_suffix(b"**/");
        if !stars.is_some_and(|more| more.iter().all(|byte| *byte == b'*')) {
            part.extend_from_slice(component);
            continue;
        }
        let boundaries = std::iter::once(0).chain(name.find_iter("/").map(|slash| slash + 1));
        let ends_part = |end: &usize| {
            starts
                .iter()
                .take_while(|start| *start <= end)
                .any(|start| matches(&part, &name[*start..*end]))
        };
        starts = boundaries.skip_while(|end| !ends_part(end)).collect();
        part.clear();
    }
    starts.iter().any(|start| matches(&part, &name[*start..]))
}

/// `pattern` without what people add to mean "anywhere" and "all of it".
fn loosely(pattern: &[u8]) -> &[u8] {
    let pattern = pattern.trim_ascii();
    let pattern = pattern.strip_prefix(b"**/").unwrap_or(pattern);
    ["/**", "/*", "/"].iter().find_map(|it| pattern.strip_suffix(it.as_bytes())).unwrap_or(pattern)
}

/// Reads the default pathspec magic from `GIT_LITERAL_PATHSPECS` and the related variables.
fn defaults(env: &Environment) -> Result<Defaults> {
    let is_set = |kind: &str| env.is_true(&format!("GIT_{kind}_PATHSPECS"));
    let mut defaults = Defaults::default();
    defaults.signature.set(MagicSignature::ICASE, is_set("ICASE"));
    match (is_set("LITERAL"), is_set("GLOB"), is_set("NOGLOB")) {
        (false, false, false) => {}
        (true, false, _) if !is_set("ICASE") => defaults.literal = true,
        (false, true, false) => defaults.search_mode = SearchMode::PathAwareGlob,
        (false, false, true) => defaults.search_mode = SearchMode::Literal,
        _ => return Err(usage("the GIT_*_PATHSPECS variables contradict each other", "unset one")),
    }
    Ok(defaults)
}

/// Whether the name that is `start` and then `rest` can be divided between them.
fn ends_on_component_boundary(start: &[u8], rest: &[u8]) -> bool {
    start.is_empty() || start.ends_with(b"/") || rest.is_empty() || rest.starts_with(b"/")
}

fn invalid(text: &[u8], reason: &str) -> Error {
    usage(
        format!("bad pathspec {}: {}", shown(text), escaped(reason.as_bytes())),
        "write it as for 'git rm' at the root of the branch, such as v1 or '*.pdf'",
    )
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::sample::select;

    use super::*;
    use crate::testing::seeded;

    fn path(parts: &'static [&str], depth: usize) -> impl Strategy<Value = String> {
        vec(select(parts), 1..=depth).prop_map(|parts| parts.join("/"))
    }

    fn pathspec() -> impl Strategy<Value = BString> {
        let magic = &["", ":!", ":(glob)", ":(literal)"];
        let end = &["", "/", "/*", "/**", "*"];
        (select(magic), path(&["a", "b"], 2), select(end))
            .prop_map(|(magic, path, end)| format!("{magic}{path}{end}").into())
    }

    proptest! {
        #![proptest_config(seeded(20_000))]

        #[test]
        fn every_file_below_a_covered_directory_matches(
            texts in vec(pathspec(), 1..3),
            directory in path(&["a", "b"], 2),
            rest in path(&["a", "b"], 2),
        ) {
            let specs = Pathspecs::new(&texts, &Environment::isolated()).unwrap();
            let file = format!("{directory}/{rest}");
            prop_assert!(!specs.cover(directory.as_bytes()) || specs.matches(file.as_bytes(), EntryKind::Blob));
        }

        #[test]
        fn matching_by_parts_changes_no_answer(
            pattern in vec(select(&["a", "b", "/", "*", "?", "**/", "/**", "[ab]"]), 0..8).prop_map(|it| it.concat()),
            name in path(&["a", "b", "aa", "ab", "ba", "bb"], 5),
        ) {
            let mode = wildmatch::Mode::NO_MATCH_SLASH_LITERAL;
            let whole = |pattern: &[u8], name: &[u8]| wildmatch(pattern.into(), name.into(), mode);
            let pattern = pattern.as_bytes();
            let name = name.as_bytes();
            prop_assert_eq!(matches_by_parts(pattern, name, whole), whole(pattern, name));
        }
    }
}
