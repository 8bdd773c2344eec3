//! Adding trailers where `git commit` and `git interpret-trailers` would.

use std::ops::Range;

use bstr::ByteSlice;

use super::cleanup::{end_line, is_blank};
use crate::error::{Result, usage};
use crate::text::shown;

pub(super) const SIGNED_OFF_BY: &str = "Signed-off-by: ";
const GIT_PREFIXES: [&str; 2] = [SIGNED_OFF_BY, "(cherry picked from commit "];

#[derive(Clone)]
pub(super) struct Trailer {
    key: Vec<u8>,
    value: Vec<u8>,
}

impl Trailer {
    pub(super) fn new(key: impl AsRef<[u8]>, value: impl AsRef<[u8]>) -> Self {
        Self { key: key.as_ref().trim_ascii().into(), value: value.as_ref().trim_ascii().into() }
    }

    /// Reads `KEY=VALUE`, `KEY: VALUE` or a bare key.
    pub(super) fn parse(text: &[u8]) -> Result<Self> {
        let (key, value) = match text.find_byteset(":=") {
            Some(separator) => (&text[..separator], &text[separator + 1..]),
            None => (text, &b""[..]),
        };
        let trailer = Self::new(key, value);
        if !is_key(&trailer.key) || trailer.value.contains(&b'\n') {
            let hint = "write KEY=VALUE on one line, with only letters, digits and '-' in the key";
            return Err(usage(format!("{} is not a trailer", shown(text)), hint));
        }
        Ok(trailer)
    }

    fn of_line(line: &[u8]) -> Option<Self> {
        let (key, value) = line.split_once_str(":")?;
        is_key(key.trim_ascii_end()).then(|| Self::new(key, value))
    }

    pub(super) fn line(&self) -> Vec<u8> {
        [&self.key[..], b": ", &self.value, b"\n"].concat()
    }

    fn has_key(&self, key: impl AsRef<[u8]>) -> bool {
        self.key.eq_ignore_ascii_case(key.as_ref())
    }
}

fn is_key(text: &[u8]) -> bool {
    !text.is_empty() && text.iter().all(|byte| byte.is_ascii_alphanumeric() || *byte == b'-')
}

fn continues(line: &[u8]) -> bool {
    line.first().is_some_and(u8::is_ascii_whitespace)
}

/// Where the message ends, before any trailing comments and empty lines. The first line is never
/// taken for a comment, so that a subject like `#123 fix` stays on top.
fn end_of_message(text: &[u8], comment: &[u8]) -> usize {
    let first_line = text.lines_with_terminator().next().unwrap_or_default().len();
    let trailing = text[first_line..].lines_with_terminator().rev();
    let ignored = trailing.take_while(|line| *line == b"\n" || line.starts_with(comment));
    text.len() - ignored.map(<[u8]>::len).sum::<usize>()
}

/// The last paragraph, if it is trailers. Otherwise an empty range at the end of the message.
fn block(text: &[u8], comment: &[u8]) -> Range<usize> {
    let end = end_of_message(text, comment);
    let (mut trailers, mut others, mut continuations) = (0, 0, 0);
    let (mut start, mut has_git_prefix) = (end, false);
    for line in text[..end].lines_with_terminator().rev().skip_while(|line| is_blank(line)) {
        if is_blank(line) {
            others += continuations;
            // With one of git's own trailers in it, a quarter of the paragraph is enough.
            let is_block =
                trailers > 0 && (others == 0 || has_git_prefix && trailers * 3 >= others);
            return if is_block { start..end } else { end..end };
        }
        start = line.as_ptr().addr() - text.as_ptr().addr();
        let is_gits = GIT_PREFIXES.iter().any(|prefix| line.starts_with(prefix.as_bytes()));
        has_git_prefix |= is_gits;
        if is_gits || Trailer::of_line(line).is_some() {
            (trailers, continuations) = (trailers + 1, 0);
        } else if continues(line) {
            continuations += 1;
        } else {
            others += continuations + usize::from(!line.starts_with(comment));
            continuations = 0;
        }
    }
    // The first paragraph is the subject.
    end..end
}

/// The newlines that must follow `text` before a new block of trailers.
fn gap_after(text: &[u8]) -> &'static [u8] {
    match text {
        [] => b"\n\n",
        [.., b'\n', b'\n'] => b"",
        _ => b"\n",
    }
}

pub(super) fn sign_off(text: &mut Vec<u8>, identity: &[u8], comment: &[u8]) {
    end_line(text);
    let line = [SIGNED_OFF_BY.as_bytes(), identity, b"\n"].concat();
    let block = block(text, comment);
    let last = text[block.clone()].lines_with_terminator().rfind(|line| !continues(line));
    if last != Some(&line) && text[..block.end] != line {
        let gap = if block.is_empty() { gap_after(&text[..block.end]) } else { b"" };
        text.splice(block.end..block.end, [gap, &line].concat());
    }
}

pub(super) fn append(text: &mut Vec<u8>, trailers: &[Trailer], comment: &[u8]) {
    if trailers.is_empty() {
        return;
    }
    end_line(text);
    let block = block(text, comment);
    let mut lines = Vec::new();
    if block.is_empty() {
        lines.extend_from_slice(gap_after(&text[..block.end]));
    }
    let mut last: Option<Trailer> = None;
    for line in text[block.clone()].lines_with_terminator().filter(|line| !is_blank(line)) {
        // Git respaces the trailers that are there. It would also turn a URL into `https: //`.
        last = Trailer::of_line(line).filter(|trailer| !trailer.value.starts_with(b"//"));
        lines.extend(last.as_ref().map_or_else(|| line.to_vec(), Trailer::line));
    }
    for trailer in trailers {
        let repeats = |last: &Trailer| last.line().eq_ignore_ascii_case(&trailer.line());
        if !last.as_ref().is_some_and(repeats) {
            lines.extend(last.insert(trailer.clone()).line());
        }
    }
    text.splice(block, lines);
}

pub(super) fn remove(text: &mut Vec<u8>, key: &str, comment: &[u8]) {
    let block = block(text, comment);
    let is_kept = |line: &&[u8]| !Trailer::of_line(line).is_some_and(|it| it.has_key(key));
    let kept = bstr::concat(text[block.clone()].lines_with_terminator().filter(is_kept));
    text.splice(block, kept);
}

/// The value of the last `key` line, even if an edit or a hook has put more text below it.
pub(super) fn last_value<'a>(text: &'a [u8], key: &str) -> Option<&'a [u8]> {
    let pairs = text.lines().rev().filter_map(|line| line.split_once_str(":"));
    let mut values = pairs.filter(|(name, _)| name.eq_ignore_ascii_case(key.as_bytes()));
    values.next().map(|(_, value)| value.trim_ascii())
}
