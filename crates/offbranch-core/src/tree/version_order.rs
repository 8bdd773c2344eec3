//! The order of `git tag --sort=version:refname`, in which `v9` comes before `v10`.
//!
//! gix's version sort knows neither leading zeros nor suffixes such as `-rc1`.

use std::borrow::Cow;
use std::cmp::{Ordering, Reverse};

use bstr::{BString, ByteSlice};

use crate::git::Config;

/// What makes a prerelease of a version when it stands between two numbers.
const PYTHON_MARKS: [&str; 4] = [".dev", "a", "b", "rc"];

/// No release is called so, however the order places the name.
const PRERELEASE_WORDS: [&str; 5] = ["alpha", "beta", "dev", "pre", "rc"];

#[derive(Clone)]
pub(crate) struct VersionOrder {
    /// What marks a pre-release, which comes before its release. Their own order is this one.
    suffixes: Vec<BString>,
    /// Whether Python's spellings count too, as they do unless the user has chosen the suffixes.
    knows_python: bool,
}

impl VersionOrder {
    pub(crate) fn of(config: &Config) -> Self {
        let values = |key| Vec::from_iter(config.all(key).map(|it| BString::from(it.text())));
        let choices = [values("versionsort.suffix"), values("versionsort.prereleaseSuffix")];
        let suffixes = choices.into_iter().find(|suffixes| !suffixes.is_empty());
        Self {
            knows_python: suffixes.is_none(),
            suffixes: suffixes.unwrap_or_else(|| vec!["-".into()]),
        }
    }

    /// `name` with a dash before each of Python's marks: `1.0rc1` is read as `1.0-rc1`.
    fn spelled_for_git<'a>(&self, name: &'a [u8]) -> Cow<'a, [u8]> {
        let mut spelled = Cow::Borrowed(name);
        for at in
            (1..name.len()).rev().filter(|at| self.knows_python && name[at - 1].is_ascii_digit())
        {
            let is_marked_by = |mark: &&str| {
                let rest = name[at..].strip_prefix(mark.as_bytes()).unwrap_or_default();
                let digits = rest.iter().take_while(|it| it.is_ascii_digit()).count();
                // A letter after the number would make it a part of a commit id.
                digits > 0 && !rest.get(digits).is_some_and(u8::is_ascii_alphabetic)
            };
            match PYTHON_MARKS.into_iter().find(is_marked_by) {
                // Two dashes put it before the others.
                Some(".dev") => _ = spelled.to_mut().splice(at..=at, *b"--"),
                Some(_) => spelled.to_mut().insert(at, b'-'),
                None => {}
            }
        }
        spelled
    }

    /// Whether an alias that goes from the version `old` to `new` goes forward.
    pub(crate) fn is_forward(&self, old: &str, new: &str) -> bool {
        let [old, new] = [old, new].map(str::to_lowercase);
        let is_prerelease = |name: &str| {
            let spelled = self.spelled_for_git(name.as_bytes());
            self.suffixes.iter().any(|it| spelled.contains_str(it.to_lowercase()))
                || PRERELEASE_WORDS.iter().any(|it| name.contains(it))
        };
        self.compare(new.as_bytes(), old.as_bytes()).is_gt()
            && (is_prerelease(&old) || !is_prerelease(&new))
    }

    pub(crate) fn sorted<'a>(&self, names: impl Iterator<Item = &'a BString>) -> Vec<&'a BString> {
        let mut names = Vec::from_iter(names);
        names.sort_unstable();
        self.merge_sort(&names)
    }

    /// Some suffixes make git's comparison contradict itself. The standard sort may then panic,
    /// where this one, which git uses too, gives git's result.
    fn merge_sort<'a>(&self, names: &[&'a BString]) -> Vec<&'a BString> {
        if names.len() < 2 {
            return names.to_vec();
        }
        let (left, right) = names.split_at(names.len() / 2);
        let [mut left, mut right] =
            [left, right].map(|half| self.merge_sort(half).into_iter().peekable());
        let next = || match (left.peek(), right.peek()) {
            (Some(first), Some(second)) if self.compare(first, second).is_gt() => right.next(),
            _ => left.next().or_else(|| right.next()),
        };
        std::iter::from_fn(next).collect()
    }

    fn compare(&self, first: &[u8], second: &[u8]) -> Ordering {
        let (first, second) = (&*self.spelled_for_git(first), &*self.spelled_for_git(second));
        let common = first.iter().zip(second).take_while(|(a, b)| a == b).count();
        match (self.suffix_around(first, common), self.suffix_around(second, common)) {
            (Some(first), Some(second)) if first != second => first.cmp(&second),
            (Some(_), None) => Ordering::Less,
            (None, Some(_)) => Ordering::Greater,
            _ => compare_numbers(first, second, common),
        }
    }

    /// The rank of the earliest and longest suffix that `name` has at `offset`, or just before it.
    fn suffix_around(&self, name: &[u8], offset: usize) -> Option<usize> {
        let found = self.suffixes.iter().enumerate().filter_map(|(rank, suffix)| {
            let mut starts = offset.saturating_sub(suffix.len())..=offset;
            Some((starts.find(|at| name[*at..].starts_with(suffix))?, Reverse(suffix.len()), rank))
        });
        found.min().map(|(.., rank)| rank)
    }
}

/// Compares names that have their first `common` bytes in common, and no more.
fn compare_numbers(first: &[u8], second: &[u8], common: usize) -> Ordering {
    let shared_length = first[..common].iter().rev().take_while(|it| it.is_ascii_digit()).count();
    let shared_digits = &first[common - shared_length..common];
    let (first, second) = (&first[common..], &second[common..]);
    let [first_digits, second_digits] =
        [first, second].map(|rest| rest.iter().take_while(|it| it.is_ascii_digit()).count());
    let starts_number = |rest: &[u8]| matches!(rest, [b'1'..=b'9', ..]);
    let by_digits = match shared_digits {
        [] if starts_number(first) && starts_number(second) => first_digits.cmp(&second_digits),
        [] => Ordering::Equal,
        [b'1'..=b'9', ..] => first_digits.cmp(&second_digits),
        // After a leading zero the digits are a fraction, so that 01 comes before 0.
        zeros if zeros.iter().all(|digit| *digit == b'0') => {
            (first_digits == 0).cmp(&(second_digits == 0))
        }
        _ => Ordering::Equal,
    };
    by_digits.then_with(|| first.cmp(second))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pythons_prereleases_come_before_their_release_and_a_bare_letter_after_it() {
        let expected =
            "0.9 1.0.dev3 1.0a1.dev2 1.0a1 1.0b2 1.0b10 1.0rc1 1.0 1.0.1 1.1.1 1.1.1a 1.10";
        let names = Vec::from_iter(expected.rsplit(' ').map(BString::from));
        let sorted = VersionOrder::of(&Config::default()).sorted(names.iter());
        assert_eq!(bstr::join(" ", sorted), expected.as_bytes());
    }
}
