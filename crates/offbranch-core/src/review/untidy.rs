//! Undoes what an editor did to the whole file on its own, such as trimming trailing whitespace or
//! converting line endings.
//!
//! Probes are comment lines that such an editor cannot help changing. If one comes back changed,
//! the edited lines are aligned with the original ones, and those that differ only in that way get
//! their original bytes back.

use std::collections::{HashMap, HashSet};
use std::time::{Duration, Instant};

use bstr::ByteSlice;
use similar::{Algorithm, DiffTag};

use super::Page;

const ALIGNMENT_TIME: Duration = Duration::from_secs(5);
const LF: &[u8] = b"\n";
const CRLF: &[u8] = b"\r\n";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Probe {
    TrailingBlank,
    Crlf,
    LoneCr,
}

impl Probe {
    /// Chooses the probes for `texts`. A probe with a CR looks odd in an editor, so it is added
    /// only if the texts have such a CR to protect.
    pub(super) fn needed_for(texts: &[&[u8]]) -> impl Iterator<Item = Probe> + use<> {
        let after_crs =
            || texts.iter().flat_map(|text| text.find_iter("\r").map(|at| text.get(at + 1)));
        let crlf = after_crs().any(|next| next == Some(&b'\n')).then_some(Probe::Crlf);
        let lone_cr = after_crs().any(|next| next != Some(&b'\n')).then_some(Probe::LoneCr);
        [Some(Probe::TrailingBlank), crlf, lone_cr].into_iter().flatten()
    }

    /// The probe's text, which follows the comment character.
    pub(super) fn line(self) -> &'static [u8] {
        match self {
            Probe::TrailingBlank => {
                b" This line ends in a space, to show if your editor tidies blanks. \n"
            }
            Probe::Crlf => b" This line ends in CRLF, to show if your editor converts that.\r\n",
            Probe::LoneCr => {
                b" This line holds a lone CR.\r# It shows if your editor converts that.\n"
            }
        }
    }

    /// Returns the rest of `text` after the probe's first sentence, or `None` if the user deleted
    /// the probe.
    fn ending<'a>(self, text: &'a [u8], comment: &[u8]) -> Option<&'a [u8]> {
        let sentence = self.line().split_inclusive(|&byte| byte == b'.').next()?;
        let line = [comment, sentence].concat();
        let starts_line = |at: &usize| *at > 0 && matches!(text[at - 1], b'\n' | b'\r');
        text.find_iter(&line).find(starts_line).map(|at| &text[at + line.len()..])
    }
}

/// A line of the edited file, with its number there.
#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    /// The `-` or space that the user gave the line, if `text` was restored from an original with
    /// another sign. Otherwise empty.
    sign: &'a [u8],
    pub(super) text: &'a [u8],
    end: &'a [u8],
    pub(super) number: usize,
}

impl Line<'_> {
    /// Whether the whole line, with its sign, starts with `prefix`. The prefix must not be a sign.
    pub(super) fn starts_with(&self, prefix: &[u8]) -> bool {
        self.sign.is_empty() && self.text.starts_with(prefix)
    }

    pub(super) fn write_to(&self, out: &mut Vec<u8>) {
        [self.sign, self.text, self.end].into_iter().for_each(|part| out.extend_from_slice(part));
    }
}

/// The automatic changes that the editor made to the whole file.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Tidying {
    strips_blanks: bool,
    converts_line_ends: bool,
    splits_at_lone_cr: bool,
}

impl Tidying {
    fn detect(page: &Page, comment: &[u8], edited: &[u8]) -> Self {
        let original = &page.text[..];
        // If the probe was deleted, assume tidying when several lines had trailing whitespace, or
        // CRLF, and none has now.
        let has_vanished = |count: &dyn Fn(&[u8]) -> usize| {
            count(page.message()) + count(page.diff()) > 1 && count(edited) == 0
        };
        let blank_ends =
            |text: &[u8]| text.lines().filter(|line| trim_blanks(line) != *line).count();
        let crlfs = |text: &[u8]| text.find_iter(CRLF).count();
        let bare_lfs = |text: &[u8]| text.find_iter(LF).count() - crlfs(text);

        let strips_blanks = match Probe::TrailingBlank.ending(edited, comment) {
            Some(ending) => !ending.starts_with(b" "),
            None => has_vanished(&blank_ends),
        };
        let drops_crs = match Probe::Crlf.ending(edited, comment) {
            Some(ending) => !ending.starts_with(CRLF),
            None => has_vanished(&crlfs),
        };
        let adds_crs = edited.contains(&b'\r')
            && (bare_lfs(edited) == 0 || Self::scissors_end_in_cr(page, edited))
            && bare_lfs(original) > 0;
        let splits_at_lone_cr = !edited.contains(&b'\n')
            || Probe::LoneCr
                .ending(edited, comment)
                .is_some_and(|ending| !ending.starts_with(b"\r#"));
        let converts_line_ends = drops_crs || adds_crs || splits_at_lone_cr;
        Self { strips_blanks, converts_line_ends, splits_at_lone_cr }
    }

    fn scissors_end_in_cr(page: &Page, edited: &[u8]) -> bool {
        let scissors = page.help().lines().next().unwrap_or_default();
        let mut lines = edited.lines_with_terminator().rev();
        lines.find(|line| line.starts_with(scissors)).is_some_and(|line| line.ends_with(CRLF))
    }

    fn lines(self, mut text: &[u8]) -> Vec<Line<'_>> {
        let mut lines = Vec::new();
        while !text.is_empty() {
            let breaks: &[u8] = if self.splits_at_lone_cr { CRLF } else { LF };
            let mut length = text.find_byteset(breaks).map_or(text.len(), |at| at + 1);
            if text[length - 1..].starts_with(CRLF) {
                length += 1;
            }
            let (line, rest) = text.split_at(length);
            let mut content = line.strip_suffix(LF).unwrap_or(line);
            while self.converts_line_ends
                && let [shorter @ .., b'\r'] = content
            {
                content = shorter;
            }
            let (content, end) = line.split_at(content.len());
            lines.push(Line { sign: b"", text: content, end, number: lines.len() + 1 });
            text = rest;
        }
        lines
    }

    /// Returns a key under which two lines are equal if they differ only by this tidying, or by a
    /// swap of a leading `-` and space.
    fn key(self, text: &[u8]) -> (bool, &[u8]) {
        match if self.strips_blanks { trim_blanks(text) } else { text } {
            [b'-' | b' ', rest @ ..] => (true, rest),
            text => (text.is_empty(), text),
        }
    }
}

fn trim_blanks(text: &[u8]) -> &[u8] {
    text.trim_end_with(char::is_whitespace)
}

/// The lines of `edited`, with the editor's tidying undone.
pub(super) fn restore<'a>(page: &'a Page, comment: &[u8], edited: &'a [u8]) -> Vec<Line<'a>> {
    let tidying = Tidying::detect(page, comment, edited);
    let mut lines = tidying.lines(edited);
    if tidying == Tidying::default() {
        return lines;
    }
    let originals = tidying.lines(&page.text);
    let (places, original_places) = places(&lines, &originals);

    // Pair edited lines with original ones, first within each hunk. Then pair the rest within each
    // file, to catch lines that moved or whose `@@` line changed.
    let mut partners = vec![None; lines.len()];
    let mut is_taken = vec![false; originals.len()];
    for widen in [|place| place, |place| Headings { hunk: b"", ..place }] {
        let mut groups: HashMap<Headings<'_>, [Vec<usize>; 2]> = HashMap::new();
        for index in (0..originals.len()).filter(|&index| !is_taken[index]) {
            groups.entry(widen(original_places[index])).or_default()[0].push(index);
        }
        for index in (0..lines.len()).filter(|&index| partners[index].is_none()) {
            groups.entry(widen(places[index])).or_default()[1].push(index);
        }
        for [old, new] in groups.values() {
            let old_keys: Vec<_> =
                old.iter().map(|&index| tidying.key(originals[index].text)).collect();
            let new_keys: Vec<_> =
                new.iter().map(|&index| tidying.key(lines[index].text)).collect();
            for (old_index, new_index) in align(&old_keys, &new_keys) {
                partners[new[new_index]] = Some(old[old_index]);
                is_taken[old[old_index]] = true;
            }
        }
    }

    let mut usual_ends: HashMap<&[u8], &[u8]> = HashMap::new();
    for (line, place) in
        originals.iter().zip(&original_places).filter(|(line, place)| place.holds_content(line))
    {
        usual_ends.entry(place.section).or_insert(plain_end(line.end));
    }
    for ((line, place), partner) in lines.iter_mut().zip(places).zip(partners) {
        match partner {
            Some(index) => *line = restored(*line, originals[index]),
            // A line that the user wrote gets the line ending of the file's previous line.
            None if tidying.converts_line_ends => {
                let usual = usual_ends.get(place.section).filter(|_| place.holds_content(line));
                line.end = usual.copied().unwrap_or(LF);
            }
            None => {}
        }
        if partner.is_some() && place.holds_content(line) {
            usual_ends.insert(place.section, plain_end(line.end));
        }
    }
    lines
}

fn plain_end(end: &[u8]) -> &'static [u8] {
    if end.ends_with(CRLF) { CRLF } else { LF }
}

fn restored<'a>(edited: Line<'a>, original: Line<'a>) -> Line<'a> {
    let sign: &[u8] = if edited.text.starts_with(b"-") { b"-" } else { b" " };
    match original.text {
        [b'-' | b' ', text @ ..] if !original.text.starts_with(sign) => {
            Line { sign, text, number: edited.number, ..original }
        }
        // In a message, an empty line and a lone dash have the same key.
        [] if !edited.text.is_empty() => Line { end: original.end, ..edited },
        _ => Line { number: edited.number, ..original },
    }
}

/// Diffs `old` against `new`, and returns the pairs of positions that match, in order.
fn align<Key: Eq + std::hash::Hash>(old: &[Key], new: &[Key]) -> Vec<(usize, usize)> {
    let deadline = Some(Instant::now() + ALIGNMENT_TIME);
    let edits = similar::capture_diff_slices_deadline(Algorithm::Myers, old, new, deadline);
    let equal = edits.iter().filter(|edit| edit.tag() == DiffTag::Equal);
    equal.flat_map(|edit| edit.old_range().zip(edit.new_range())).collect()
}

/// The `diff --git` and `@@` lines that a line comes under.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Headings<'a> {
    section: &'a [u8],
    hunk: &'a [u8],
}

impl Headings<'_> {
    fn holds_content(&self, line: &Line<'_>) -> bool {
        !self.hunk.is_empty()
            && (!line.sign.is_empty() || matches!(line.text, [] | [b'+' | b'-' | b' ', ..]))
    }
}

/// Finds the headings of every line of both texts. Sections that are in only one text all get the
/// same heading, since one may be another that was renamed.
fn places<'a>(
    edited: &[Line<'a>],
    originals: &[Line<'a>],
) -> (Vec<Headings<'a>>, Vec<Headings<'a>>) {
    let header =
        |line: &Line<'a>| line.text.starts_with(b"diff --git ").then(|| trim_blanks(line.text));
    let locate = |lines: &[Line<'a>], others: &[Line<'a>]| {
        let shared: HashSet<&[u8]> = others.iter().filter_map(header).collect();
        let mut place = Headings::default();
        let advance = |line: &Line<'a>| {
            if let Some(section) = header(line) {
                place =
                    Headings { section: shared.get(section).copied().unwrap_or(b"?"), hunk: b"" };
            } else if line.text.starts_with(b"@@") {
                place.hunk = trim_blanks(line.text);
            }
            place
        };
        lines.iter().map(advance).collect()
    };
    (locate(edited, originals), locate(originals, edited))
}
