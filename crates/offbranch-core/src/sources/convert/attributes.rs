//! Looks up the attributes that decide conversions.
//!
//! gix parses the lines and matches the patterns. Its attribute stack is not used because it reads
//! a working tree or an index, and the new tree is neither: its `.gitattributes` files come from
//! several places, under other names.

use std::collections::HashMap;
use std::rc::Rc;

use bstr::{BString, ByteSlice};
use gix::attrs::parse::Kind;
use gix::attrs::{State, StateRef};
use gix::glob::pattern::Case;
use gix::glob::{Pattern, wildmatch};

use super::driver::LFS;
use crate::error::Result;
use crate::model::name;

const WANTED: [&str; 6] = ["filter", "ident", "working-tree-encoding", "text", "crlf", "eol"];
const BUILT_IN: &[u8] = b"[attr]binary -diff -merge -text";
/// Git ignores a line of this length or longer.
const MAX_LINE_BYTES: usize = 2048;

/// The attributes of one file.
pub(crate) struct States {
    pub(super) filter: State,
    pub(super) ident: State,
    pub(super) encoding: State,
    /// `text`, or the older `crlf` in its place.
    pub(super) text: State,
    pub(super) eol: State,
}

impl States {
    pub(crate) fn is_lfs(&self) -> bool {
        self.filter_name() == Some(LFS)
    }

    pub(in crate::sources) fn keeps_line_ends(&self) -> bool {
        self.text == State::Unset
    }

    pub(crate) fn filter_name(&self) -> Option<&[u8]> {
        value(&self.filter)
    }
}

pub(super) fn value(state: &State) -> Option<&[u8]> {
    match state.as_ref() {
        StateRef::Value(value) => Some(value.as_bstr()),
        _ => None,
    }
}

/// An attribute's position in [`Attributes::names`], and what it is set to.
type Assignment = (usize, State);
type ReadFile<'a> = Box<dyn Fn(&[u8]) -> Result<Option<Vec<u8>>> + 'a>;

/// The rules of one attributes file, linked to the files of lower precedence.
struct Level {
    /// The length of the name of the file's directory, including the trailing slash.
    base_length: usize,
    rules: Vec<(Pattern, Vec<Assignment>)>,
    below: Option<Rc<Level>>,
}

/// All rules for the names in one tree.
pub(crate) struct Attributes<'a> {
    read_file: ReadFile<'a>,
    case: Case,
    /// The names of the wanted attributes, followed by those of the macros. No other attribute
    /// affects a file's content.
    names: Vec<String>,
    expansions: HashMap<usize, Vec<Assignment>>,
    overriding: Option<Rc<Level>>,
    by_directory: HashMap<BString, Option<Rc<Level>>>,
}

impl<'a> Attributes<'a> {
    /// Loads the attribute rules for one tree. `general` are the system's and the user's rules, and
    /// `overriding` those of `info/attributes`. `read_file` gets a name such as
    /// `docs/.gitattributes`.
    pub(in crate::sources) fn new(
        general: &[Vec<u8>],
        overriding: &[u8],
        case: Case,
        read_file: impl Fn(&[u8]) -> Result<Option<Vec<u8>>> + 'a,
    ) -> Result<Self> {
        let root = read_file(name::ATTRIBUTES)?.unwrap_or_default();
        let from_the_top = || general.iter().map(Vec::as_slice).chain([&root[..]]);
        // Only top-level files can define macros, and the definition with the highest precedence
        // wins.
        let definitions = std::iter::once(BUILT_IN).chain(from_the_top()).chain([overriding]);
        let macros: Vec<_> = definitions
            .flat_map(lines)
            .filter_map(|(kind, assignments)| match kind {
                Kind::Macro(name) => Some((name.as_str().to_owned(), assignments)),
                Kind::Pattern(_) => None,
            })
            .collect();

        let mut this = Self {
            read_file: Box::new(read_file),
            case,
            names: WANTED
                .map(String::from)
                .into_iter()
                .chain(macros.iter().map(|(name, _)| name.clone()))
                .collect(),
            expansions: HashMap::new(),
            overriding: None,
            by_directory: HashMap::new(),
        };
        this.expansions = macros
            .into_iter()
            .filter_map(|(name, assignments)| {
                Some((this.position(&name)?, this.relevant(assignments)))
            })
            .collect();
        this.overriding = this.level(overriding, b"", None);
        let top = from_the_top().fold(None, |below, text| this.level(text, b"", below));
        this.by_directory.insert(BString::default(), top);
        Ok(this)
    }

    /// The rules of a tree's own `.gitattributes` files, which are given by their whole names.
    pub(crate) fn of_tree(files: &'a HashMap<BString, Vec<u8>>, case: Case) -> Result<Self> {
        Self::new(&[], b"", case, |name| Ok(files.get(name.as_bstr()).cloned()))
    }

    pub(super) fn has_rules_in(&mut self, directory: &[u8]) -> Result<bool> {
        Ok(self.levels_in(directory)?.is_some() || self.overriding.is_some())
    }

    pub(crate) fn of(&mut self, name: &[u8]) -> Result<States> {
        let (directory, last) = name::split(name);
        let innermost = self.levels_in(directory)?;
        let levels = std::iter::successors(innermost.as_deref(), |level| level.below.as_deref());
        let mut found = vec![None; self.names.len()];
        for level in self.overriding.as_deref().into_iter().chain(levels) {
            let relative = name[level.base_length..].as_bstr();
            let last_start = Some(relative.len() - last.len()).filter(|start| *start > 0);
            for (pattern, assignments) in level.rules.iter().rev() {
                let mode = wildmatch::Mode::NO_MATCH_SLASH_LITERAL;
                if pattern.matches_repo_relative_path(
                    relative,
                    last_start,
                    Some(false),
                    self.case,
                    mode,
                ) {
                    self.assign(assignments, &mut found);
                }
            }
        }

        let [filter, ident, encoding, text, crlf, eol] =
            std::array::from_fn(|index| found[index].cloned().unwrap_or(State::Unspecified));
        let is_meaningful = matches!(text, State::Set | State::Unset)
            || matches!(value(&text), Some(b"auto" | b"input"));
        Ok(States { filter, ident, encoding, text: if is_meaningful { text } else { crlf }, eol })
    }

    /// Records `assignments` in `found`, and expands macros. Rules are visited from the highest
    /// precedence down, so the first assignment of each attribute wins.
    fn assign<'s>(&'s self, assignments: &'s [Assignment], found: &mut [Option<&'s State>]) {
        for (position, state) in assignments.iter().rev() {
            if found[*position].is_none() {
                found[*position] = Some(state);
                if let (State::Set, Some(expansion)) = (state, self.expansions.get(position)) {
                    self.assign(expansion, found);
                }
            }
        }
    }

    fn levels_in(&mut self, directory: &[u8]) -> Result<Option<Rc<Level>>> {
        if let Some(known) = self.by_directory.get(directory.as_bstr()) {
            return Ok(known.clone());
        }
        let below = self.levels_in(name::split(directory).0)?;
        let text = (self.read_file)(&name::join(directory, name::ATTRIBUTES))?;
        let level = self.level(&text.unwrap_or_default(), directory, below);
        self.by_directory.insert(directory.into(), level.clone());
        Ok(level)
    }

    /// Puts the rules of `text` on top of `below`, if any of them matter.
    fn level(&self, text: &[u8], directory: &[u8], below: Option<Rc<Level>>) -> Option<Rc<Level>> {
        let rules: Vec<_> = lines(text)
            .filter_map(|(kind, assignments)| match kind {
                Kind::Pattern(pattern) => Some((pattern, self.relevant(assignments))),
                Kind::Macro(_) => None,
            })
            .filter(|(_, assignments)| !assignments.is_empty())
            .collect();
        let base_length = if directory.is_empty() { 0 } else { directory.len() + 1 };
        if rules.is_empty() { below } else { Some(Rc::new(Level { base_length, rules, below })) }
    }

    fn relevant(&self, assignments: Vec<gix::attrs::Assignment>) -> Vec<Assignment> {
        let numbered = |assignment: gix::attrs::Assignment| {
            Some((self.position(assignment.name.as_str())?, assignment.state))
        };
        assignments.into_iter().filter_map(numbered).collect()
    }

    fn position(&self, name: &str) -> Option<usize> {
        self.names.iter().position(|known| known == name)
    }
}

/// Parses the lines that git accepts. As in git, one invalid attribute name discards its whole
/// line.
fn lines(text: &[u8]) -> impl Iterator<Item = (Kind, Vec<gix::attrs::Assignment>)> {
    text.lines().filter(|line| line.len() < MAX_LINE_BYTES).filter_map(|line| {
        let (kind, assignments, _) = gix::attrs::parse(line).next()?.ok()?;
        let assignments = assignments.map(|assignment| Some(assignment.ok()?.to_owned()));
        Some((kind, assignments.collect::<Option<_>>()?))
    })
}
