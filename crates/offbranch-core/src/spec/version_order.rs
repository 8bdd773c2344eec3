//! The one order of versions, for aliases, for `versions.json` and for `--prune`.
//!
//! It is that of `git tag --sort=version:refname`, in which `v9` comes before `v10`. On top of that,
//! every spelling of a prerelease that SemVer, PEP 440, Debian or Maven knows comes before its
//! release. gix's version sort knows neither leading zeros nor suffixes such as `-rc1`.

use std::cmp::{Ordering, Reverse};

use bstr::{BString, ByteSlice};

use crate::git::Config;

/// The words that mark a prerelease when they follow a number, each with the word that it sorts as.
const PRERELEASE_WORDS: [(&str, &str); 9] = [
    ("dev", "dev"),
    ("alpha", "alpha"),
    ("beta", "beta"),
    ("milestone", "milestone"),
    ("preview", "pre"),
    ("pre", "pre"),
    ("rc", "rc"),
    ("cr", "rc"),
    ("snapshot", "snapshot"),
];
/// Single letters that mark a prerelease, each with the word that it stands for. They count only
/// between two numbers, since `1.1.1a` is a later release.
const PRERELEASE_LETTERS: [(&str, &str); 4] =
    [("a", "alpha"), ("b", "beta"), ("c", "rc"), ("m", "milestone")];

#[derive(Clone, Default)]
pub(crate) struct VersionOrder {
    /// The user's `versionsort.suffix`. If there is one, only these mark a prerelease, as in git.
    suffixes: Vec<BString>,
}

/// A version's name, divided where its first number starts.
struct Numbered<'a> {
    /// The text before the number, such as `release-`, without a trailing `v`.
    word: &'a str,
    number: &'a str,
}

impl<'a> Numbered<'a> {
    fn parse(name: &'a str) -> Option<Self> {
        let (word, number) = name.split_at(name.find(|it: char| it.is_ascii_digit())?);
        let stem = word.strip_suffix(['v', 'V']).filter(|it| !it.ends_with(char::is_alphabetic));
        Some(Self { word: stem.unwrap_or(word), number })
    }

    /// The dotted number of the release, without zeros at its end.
    fn release(&self) -> &'a str {
        let end = self.number.find(|it: char| !it.is_ascii_digit() && it != '.');
        self.number[..end.unwrap_or(self.number.len())].trim_end_matches('.').trim_end_matches(".0")
    }
}

impl VersionOrder {
    pub(crate) fn of(config: &Config) -> Self {
        let values = |key| Vec::from_iter(config.all(key).map(|it| BString::from(it.text())));
        let choices = [values("versionsort.suffix"), values("versionsort.prereleaseSuffix")];
        Self { suffixes: choices.into_iter().find(|it| !it.is_empty()).unwrap_or_default() }
    }

    /// Whether an alias that goes from the version `old` to `new` goes forward: to a higher release,
    /// or from a prerelease to anything higher.
    pub(crate) fn is_forward(&self, old: &str, new: &str) -> bool {
        let Some((old, new)) = Numbered::parse(old).zip(Numbered::parse(new)) else { return false };
        old.word == new.word
            && self.compare_names(new.number, old.number).is_gt()
            && (self.is_prerelease(&old) || !self.is_prerelease(&new))
    }

    /// The highest release. Failing that, the highest prerelease, or else the first name.
    pub(crate) fn highest<'a>(
        &self,
        names: impl DoubleEndedIterator<Item = &'a str>,
    ) -> Option<&'a str> {
        names.rev().max_by(|first, second| match [first, second].map(|it| Numbered::parse(it)) {
            [Some(first), Some(second)] => {
                let class = |it: &Numbered<'_>| (!self.is_prerelease(it), it.word.is_empty());
                let by_number = || self.compare_names(first.number, second.number);
                class(&first).cmp(&class(&second)).then_with(by_number)
            }
            [first, second] => first.is_some().cmp(&second.is_some()),
        })
    }

    /// Compares two versions of one release, if one of them is a prerelease or has a `+`.
    pub(super) fn compare_within_release(&self, first: &str, second: &str) -> Option<Ordering> {
        let (first, second) = Numbered::parse(first).zip(Numbered::parse(second))?;
        let is_one_release = (first.word, first.release()) == (second.word, second.release());
        let is_marked = |it: &Numbered<'_>| self.is_prerelease(it) || it.number.contains('+');
        (is_one_release && (is_marked(&first) || is_marked(&second)))
            .then(|| self.compare_names(first.number, second.number))
    }

    pub(crate) fn sorted<'a>(&self, names: impl Iterator<Item = &'a BString>) -> Vec<&'a BString> {
        let mut names = Vec::from_iter(names);
        names.sort_unstable();
        // Where `2.0` stands beside `v1.9`, the `v` must not decide.
        let starts_with_digit = |name: &[u8]| name.first().is_some_and(u8::is_ascii_digit);
        let ignores_v = self.suffixes.is_empty() && names.iter().any(|it| starts_with_digit(it));
        let keyed = Vec::from_iter(names.into_iter().map(|name| {
            let number = name.strip_prefix(b"v").filter(|it| ignores_v && starts_with_digit(it));
            (self.spelled_for_git(number.unwrap_or(name)), name)
        }));
        let keyed = Vec::from_iter(&keyed);
        merge_sort(&keyed, &|a, b| self.compare(&a.0, &b.0)).into_iter().map(|it| it.1).collect()
    }

    fn is_prerelease(&self, name: &Numbered<'_>) -> bool {
        // SemVer's build metadata, after a plus, says nothing about the order.
        let number = name.number.split('+').next().unwrap_or_default().to_lowercase();
        let has_suffix = |suffix: &BString| number.as_bytes().contains_str(suffix.to_lowercase());
        let is_marked = match self.suffixes.is_empty() {
            true => self.spelled_for_git(number.as_bytes()).contains(&b'-'),
            false => self.suffixes.iter().any(has_suffix),
        };
        is_marked || ["alpha", "beta", "dev", "pre", "rc"].iter().any(|it| number.contains(it))
    }

    fn compare_names(&self, first: &str, second: &str) -> Ordering {
        let [first, second] =
            [first, second].map(|it| self.spelled_for_git(it.to_lowercase().as_bytes()));
        self.compare(&first, &second)
    }

    /// Rewrites each mark of a prerelease so that git's comparison puts it before the release. After
    /// the dash comes a control character, so that it also comes before `-1` and `-linux`.
    fn spelled_for_git(&self, name: &[u8]) -> Vec<u8> {
        let mut spelled = Vec::with_capacity(name.len());
        let mut rest = name;
        while let Some(&byte) = rest.split_off_first() {
            spelled.push(byte);
            let ends_number = byte.is_ascii_digit() && self.suffixes.is_empty();
            // In PEP 440, `1.0.post1` comes before `1.0.1`, as `1.0+post1` does for git.
            if ends_number && rest.starts_with(b".post") {
                spelled.push(b'+');
                rest = &rest[1..];
            }
            let Some((word, after)) = prerelease_mark(rest).filter(|_| ends_number) else {
                continue;
            };
            // `2.0.0rc1` is a prerelease of `2.0` too.
            while let [.., b'0'..=b'9', b'.', b'0'] = spelled[..] {
                spelled.truncate(spelled.len() - 2);
            }
            // In PEP 440 a development release comes first. After a dash, SemVer's alphabet holds.
            let comes_first = word == "dev" && !rest.starts_with(b"-");
            spelled.extend([b'-', u8::from(!comes_first)].into_iter().chain(word.bytes()));
            spelled.extend(after.first().is_some_and(u8::is_ascii_digit).then_some(b'.'));
            rest = after;
        }
        spelled
    }

    fn compare(&self, first: &[u8], second: &[u8]) -> Ordering {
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
        let dash = self.suffixes.is_empty().then_some(&b"-"[..]);
        let suffixes = self.suffixes.iter().map(|it| it.as_slice()).chain(dash);
        let found = suffixes.enumerate().filter_map(|(rank, suffix)| {
            let mut starts = offset.saturating_sub(suffix.len())..=offset;
            Some((starts.find(|at| name[*at..].starts_with(suffix))?, Reverse(suffix.len()), rank))
        });
        found.min().map(|(.., rank)| rank)
    }
}

/// If `text`, which follows a number, starts with the mark of a prerelease: the word that it sorts
/// as, and the text after it.
fn prerelease_mark(text: &[u8]) -> Option<(&'static str, &[u8])> {
    let start = match text {
        [b'.' | b'-' | b'_' | b'~', rest @ ..] => rest,
        _ => text,
    };
    let (word, rest) =
        start.split_at(start.iter().take_while(|it| it.is_ascii_alphabetic()).count());
    let digits = rest.iter().take_while(|it| it.is_ascii_digit()).count();
    // A letter after the number would make it a part of a commit id.
    let has_number = digits > 0 && !rest.get(digits).is_some_and(u8::is_ascii_alphabetic);
    let letters = PRERELEASE_LETTERS.iter().filter(|_| has_number);
    let known = PRERELEASE_WORDS
        .iter()
        .chain(letters)
        .find(|it| word.eq_ignore_ascii_case(it.0.as_bytes()));
    // In Debian, anything after a tilde is a prerelease.
    known.map(|it| (it.1, rest)).or(text.strip_prefix(b"~").map(|rest| ("", rest)))
}

/// A stable sort. Some suffixes make git's comparison contradict itself. The standard sort may then
/// panic, where this one, which git uses too, gives git's result.
pub(super) fn merge_sort<T: Copy>(items: &[T], compare: &dyn Fn(T, T) -> Ordering) -> Vec<T> {
    if items.len() < 2 {
        return items.to_vec();
    }
    let (left, right) = items.split_at(items.len() / 2);
    let [mut left, mut right] =
        [left, right].map(|half| merge_sort(half, compare).into_iter().peekable());
    let next = || match (left.peek(), right.peek()) {
        (Some(first), Some(second)) if compare(*first, *second).is_gt() => right.next(),
        _ => left.next().or_else(|| right.next()),
    };
    std::iter::from_fn(next).collect()
}

/// Compares names that have their first `common` bytes in common, and no more.
fn compare_numbers(first: &[u8], second: &[u8], common: usize) -> Ordering {
    let shared_length = first[..common].iter().rev().take_while(|it| it.is_ascii_digit()).count();
    let shared_digits = &first[common - shared_length..common];
    let first = &first[common..];
    let second = &second[common..];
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

    /// Each row is in ascending order.
    const ROWS: [&str; 10] = [
        // SemVer 2.0.0, rule 11.
        "1.0.0-alpha 1.0.0-alpha.1 1.0.0-alpha.beta 1.0.0-beta 1.0.0-beta.2 1.0.0-beta.11 1.0.0-rc.1 1.0.0 2.0.0 2.1.1",
        // PEP 440.
        "0.9 1.0.dev3 1.0a1.dev2 1.0a1 1.0b2 1.0b10 1.0c1 1.0.rc2 1.0 1.0.post1 1.1.dev1",
        // Maven.
        "1.0-alpha1 1.0.beta1 1.0.M1 1.0-RC1 1.0.SNAPSHOT 1.0 1.0.1",
        // Debian.
        "2.0.0~beta1 2.0.0~rc1 2.0.0 2.0.0+deb1 2.0.1",
        "w_2.0.1~rc.1-1_amd64.deb w_2.0.1-1_amd64.deb w_2.0.1-2_amd64.deb",
        "w-2.0.1rc1-py3.whl w-2.0.1-py3.whl",
        "1.0beta1 1.0rc 1.0 1.9 1.10",
        "2.0.0rc1 2.0",
        "release-0.9 release-0.22 release-0.23rc1 release-0.23",
        "1.1.1 1.1.1a v1.2 1.3",
    ];

    #[test]
    fn the_published_orders_hold_and_a_prerelease_never_outranks_its_release() {
        for row in ROWS {
            let names = Vec::from_iter(row.rsplit(' ').map(BString::from));
            assert_eq!(
                bstr::join(" ", VersionOrder::default().sorted(names.iter())).as_bstr(),
                row
            );
        }
    }

    #[test]
    fn an_alias_never_goes_down_that_order() {
        let order = VersionOrder::default();
        for row in ROWS.map(|row| Vec::from_iter(row.split(' '))) {
            for pair in row.windows(2) {
                let is_release =
                    |name| Numbered::parse(name).is_some_and(|it| !order.is_prerelease(&it));
                let may_move = !is_release(pair[0]) || is_release(pair[1]);
                assert_eq!(order.is_forward(pair[0], pair[1]), may_move, "{pair:?}");
                assert!(!order.is_forward(pair[1], pair[0]), "{pair:?}");
            }
        }
    }

    #[test]
    fn the_highest_is_a_release_while_there_is_one() {
        for (names, highest) in
            [("dev 3.0rc1 2.9 v2.10", "v2.10"), ("dev 3.0rc1", "3.0rc1"), ("dev next", "dev")]
        {
            assert_eq!(VersionOrder::default().highest(names.split(' ')), Some(highest));
        }
    }
}
