//! Adding trailers where `git commit` and `git interpret-trailers` would.

mod block;
mod command;
mod rules;

use std::ops::Range;

use bstr::ByteSlice;

pub(super) use self::rules::Rules;
use self::rules::{Alias, IfExists, IfMissing, Placement};
use super::cleanup::{end_line, is_blank};
use crate::error::{Result, usage};
use crate::repo::Repo;
use crate::text::shown;
use crate::warning::Warning;

pub(super) const SIGNED_OFF_BY: &str = "Signed-off-by: ";

#[derive(Clone)]
pub(super) struct Trailer {
    key: Vec<u8>,
    value: Vec<u8>,
}

/// One item of a trailer block: a trailer, or a line of other text.
enum Item {
    Trailer(Trailer),
    Text(Vec<u8>),
}

impl Trailer {
    /// Reads `KEY=VALUE`, `KEY: VALUE` or a bare key.
    pub(super) fn parse(text: &[u8], rules: &Rules) -> Result<Self> {
        let separators = [b"=", &rules.separators[..]].concat();
        let trailer = Self::split(&[text.trim_ascii(), b"="].concat(), &separators).map(|it| {
            // Strip the `=` that was appended above so that a bare key would parse.
            Self { value: it.value.strip_suffix(b"=").unwrap_or_default().into(), ..it }
        });
        let is_folded = |line: &[u8]| block::continues(line) && !is_blank(line);
        trailer.filter(|it| it.value.lines().skip(1).all(is_folded)).ok_or_else(|| {
            let hint = "write KEY=VALUE, with only letters, digits and '-' in the key, and indent \
                        any further line";
            usage(format!("{} is not a trailer", shown(text)), hint)
        })
    }

    fn split(text: &[u8], separators: &[u8]) -> Option<Self> {
        let (key, rest) = text.split_at(block::separator(text, separators)?);
        Some(Self { key: key.trim_ascii().into(), value: rest[1..].trim_ascii().into() })
    }

    /// Finds the configured alias that matches the key, and replaces the key with the alias's own,
    /// if it has one.
    fn resolve<'r>(&mut self, rules: &'r Rules) -> Option<&'r Alias> {
        let alias = rules.alias(self.bare_key())?;
        if let Some(key) = &alias.key {
            self.key = key.to_vec();
        }
        Some(alias)
    }

    /// Returns the key without trailing punctuation, since a configured key may end in its own
    /// separator, as `Fix #` does.
    fn bare_key(&self) -> &[u8] {
        &self.key[..self.key.iter().rposition(u8::is_ascii_alphanumeric).map_or(0, |last| last + 1)]
    }

    fn line(&self, rules: &Rules) -> Vec<u8> {
        let last = self.key.trim_ascii_end().last();
        let has_separator = last.is_some_and(|last| rules.separators.contains(last));
        let separator = if has_separator { &[][..] } else { &[rules.separators[0], b' '] };
        [&self.key, separator, &self.value, b"\n"].concat()
    }

    /// Whether the two keys match. Git treats keys as equal if one is a prefix of the other.
    fn has_key_of(&self, other: &Self) -> bool {
        self.bare_key().iter().zip(other.bare_key()).all(|(a, b)| a.eq_ignore_ascii_case(b))
    }
}

impl Item {
    fn read(text: &[u8], rules: &Rules) -> Self {
        // Git normalises the spacing of existing trailers, and so do we. URLs are exempt, since
        // they would turn into `https: //`.
        let is_url =
            block::separator(text, b":").is_some_and(|end| text[end..].starts_with(b"://"));
        match Trailer::split(text, &rules.separators).filter(|_| !is_url) {
            Some(mut trailer) => {
                trailer.resolve(rules);
                Self::Trailer(trailer)
            }
            None => Self::Text(text.into()),
        }
    }

    fn with_key_of(&self, other: &Trailer) -> Option<&Trailer> {
        match self {
            Self::Trailer(trailer) if trailer.has_key_of(other) => Some(trailer),
            _ => None,
        }
    }

    fn repeats(&self, other: &Trailer) -> bool {
        self.with_key_of(other).is_some_and(|it| it.value.eq_ignore_ascii_case(&other.value))
    }
}

/// A commit message, with the comment prefix and the settings needed to find its trailers.
pub(super) struct Footer<'a> {
    pub(super) text: &'a mut Vec<u8>,
    pub(super) comment: &'a [u8],
    pub(super) rules: &'a Rules,
}

impl Footer<'_> {
    pub(super) fn sign_off(&mut self, identity: &[u8]) {
        let line = [SIGNED_OFF_BY.as_bytes(), identity, b"\n"].concat();
        let block = self.block();
        let items = block::items(&self.text[block.clone()], self.rules);
        let is_signed = items.last().is_some_and(|last| last.starts_with(&line));
        if !is_signed && self.text[..block.end] != line {
            self.push(&line);
        }
    }

    /// Adds a line to the end of the block, whatever the settings say.
    pub(super) fn push(&mut self, line: &[u8]) {
        let block = self.block();
        let lines = [self.gap_before(&block), line].concat();
        self.text.splice(block.end..block.end, lines);
    }

    pub(super) fn remove(&mut self, key: &str) {
        let block = self.block();
        let lines = self.text[block.clone()].lines_with_terminator();
        let kept = bstr::concat(lines.filter(|line| last_value(line, key).is_none()));
        self.text.splice(block, kept);
    }

    /// Adds the trailers `given` as the `trailer.*` settings direct, and returns the lines added.
    pub(super) fn add(
        &mut self,
        given: Vec<Trailer>,
        repo: &Repo,
        warnings: &mut Vec<Warning>,
    ) -> Vec<Vec<u8>> {
        if given.is_empty() {
            return Vec::new();
        }
        let block = self.block();
        let rules = self.rules;
        warnings.extend_from_slice(&rules.complaints);
        let present = block::items(&self.text[block.clone()], rules).into_iter();
        let present = present.filter(|text| !text.starts_with(self.comment));
        let mut items: Vec<Item> = present.map(|text| Item::read(text, rules)).collect();

        let automatic = rules.aliases.iter().filter(|alias| alias.is_automatic()).map(|alias| {
            let key = alias.key.as_ref().unwrap_or(&alias.name).to_vec();
            (Some(alias), Trailer { key, value: Vec::new() })
        });
        let given = given.into_iter().map(|mut trailer| (trailer.resolve(rules), trailer));
        let mut added = Vec::new();
        for (alias, trailer) in automatic.chain(given) {
            let command = alias.and_then(Alias::command);
            let mut compute = |argument: &[u8]| Some(command?.run(repo, argument, warnings));
            let policy = alias.map_or(rules.general, |alias| alias.policy);
            added.extend(place(&mut items, trailer, policy, &mut compute).map(|it| it.line(rules)));
        }

        let lines = items.into_iter().flat_map(|item| match item {
            Item::Trailer(trailer) => trailer.line(rules),
            Item::Text(text) => text,
        });
        let lines: Vec<u8> = self.gap_before(&block).iter().copied().chain(lines).collect();
        self.text.splice(block, lines);
        added
    }

    fn block(&mut self) -> Range<usize> {
        end_line(self.text);
        block::find(self.text, self.comment, self.rules)
    }

    /// The newlines that a new block needs before it. An empty message gets room for a subject.
    fn gap_before(&self, block: &Range<usize>) -> &'static [u8] {
        match &self.text[..block.end] {
            _ if !block.is_empty() => b"",
            [] => b"\n\n",
            [.., b'\n', b'\n'] => b"",
            _ => b"\n",
        }
    }
}

/// Puts `trailer` among `items`, and returns it if it went in. `compute` runs its command, if any.
fn place(
    items: &mut Vec<Item>,
    mut trailer: Trailer,
    policy: rules::Policy,
    compute: &mut dyn FnMut(&[u8]) -> Option<Vec<u8>>,
) -> Option<Trailer> {
    let goes_after = matches!(policy.place, Placement::End | Placement::After);
    let mut same_key =
        items.iter().enumerate().filter_map(|(index, it)| Some((index, it.with_key_of(&trailer)?)));
    let nearest = if goes_after { same_key.next_back() } else { same_key.next() };
    let Some((nearest, old)) = nearest else {
        if policy.if_missing == IfMissing::DoNothing {
            return None;
        }
        trailer.value = compute(&trailer.value).unwrap_or(trailer.value);
        items.insert(if goes_after { items.len() } else { 0 }, Item::Trailer(trailer.clone()));
        return Some(trailer);
    };
    if policy.if_exists == IfExists::DoNothing {
        return None;
    }

    let argument = if trailer.value.is_empty() { &old.value } else { &trailer.value };
    trailer.value = compute(argument).unwrap_or(trailer.value);
    let neighbour = match policy.place {
        Placement::After | Placement::Before => nearest,
        Placement::End => items.len() - 1,
        Placement::Start => 0,
    };
    let is_repeat = match policy.if_exists {
        IfExists::AddIfDifferentNeighbor => items[neighbour].repeats(&trailer),
        IfExists::AddIfDifferent => items.iter().any(|item| item.repeats(&trailer)),
        _ => false,
    };
    if is_repeat {
        return None;
    }
    items.insert(neighbour + usize::from(goes_after), Item::Trailer(trailer.clone()));
    if policy.if_exists == IfExists::Replace {
        items.remove(nearest + usize::from(!goes_after));
    }
    Some(trailer)
}

/// The value of the last `key` line, even if an edit or a hook has put more text below it.
pub(super) fn last_value<'a>(text: &'a [u8], key: &str) -> Option<&'a [u8]> {
    let pairs = text.lines().rev().filter_map(|line| line.split_once_str(":"));
    let mut values = pairs.filter(|(name, _)| name.eq_ignore_ascii_case(key.as_bytes()));
    values.next().map(|(_, value)| value.trim_ascii())
}
