//! Finding the paragraph of a message that holds its trailers.

use std::ops::Range;

use bstr::ByteSlice;

use super::{Rules, SIGNED_OFF_BY};
use crate::message::SCISSORS;
use crate::message::cleanup::is_blank;

const GIT_PREFIXES: [&str; 2] = [SIGNED_OFF_BY, "(cherry picked from commit "];

/// Finds the separator that ends the key of the trailer `line`. Whitespace may follow the key, but
/// may not stand inside it.
pub(super) fn separator(line: &[u8], separators: &[u8]) -> Option<usize> {
    let is_in_key = |byte: &&u8| byte.is_ascii_alphanumeric() || **byte == b'-';
    let is_plain = |byte: &&u8| !separators.contains(byte);
    let key = line.iter().take_while(is_plain).take_while(is_in_key).count();
    let blanks = line[key..].iter().take_while(is_plain).take_while(|it| b" \t".contains(it));
    let end = key + blanks.count();
    (key > 0 && separators.contains(line.get(end)?)).then_some(end)
}

pub(super) fn continues(line: &[u8]) -> bool {
    line.first().is_some_and(|byte| b" \t\r\n".contains(byte))
}

/// Finds the trailer block, which must be the last paragraph. If there is none, returns an empty
/// range at the end of the message.
pub(super) fn find(text: &[u8], comment: &[u8], rules: &Rules) -> Range<usize> {
    let end = end_of_message(text, comment);
    let mut trailers = 0;
    let mut others = 0;
    let mut continuations = 0;
    let mut position = end;
    let mut has_text = false;
    let mut has_known_key = false;
    for line in text[..end].lines_with_terminator().rev() {
        position -= line.len();
        if line.starts_with(comment) {
            others += std::mem::take(&mut continuations);
            continue;
        }
        if is_blank(line) && has_text {
            others += continuations;
            // If git or the configuration knows one of the keys, it is enough that a quarter of the
            // lines are trailers.
            let is_block = trailers > 0 && (others == 0 || has_known_key && trailers * 3 >= others);
            return if is_block { position + line.len()..end } else { end..end };
        }
        has_text |= !is_blank(line);
        let is_gits = GIT_PREFIXES.iter().any(|prefix| line.starts_with(prefix.as_bytes()));
        let key = separator(line, &rules.separators).map(|end| &line[..end]);
        has_known_key |= is_gits || key.is_some_and(|key| rules.alias(key).is_some());
        if is_gits || key.is_some() {
            (trailers, continuations) = (trailers + 1, 0);
        } else if continues(line) {
            continuations += usize::from(has_text);
        } else {
            others += 1 + std::mem::take(&mut continuations);
        }
    }
    // The first paragraph is the subject, and never holds trailers.
    end..end
}

/// The lines of a block, each trailer together with the lines that continue it.
pub(super) fn items<'a>(block: &'a [u8], rules: &Rules) -> Vec<&'a [u8]> {
    let mut ranges: Vec<Range<usize>> = Vec::new();
    for line in block.lines_with_terminator() {
        let start = ranges.last().map_or(0, |last| last.end);
        let is_trailer =
            |range: &Range<usize>| separator(&block[range.clone()], &rules.separators).is_some();
        match ranges.last_mut() {
            Some(last) if continues(line) && is_trailer(last) => last.end += line.len(),
            _ => ranges.push(start..start + line.len()),
        }
    }
    ranges.into_iter().map(|range| &block[range]).collect()
}

/// Finds the end of the message proper, which is before the scissors line and any trailing
/// comments, empty lines and list of conflicts. The first line always belongs to the message, so
/// that a subject like `#123 fix` stays on top.
fn end_of_message(text: &[u8], comment: &[u8]) -> usize {
    let scissors = [comment, SCISSORS, b"\n"].concat();
    let mut position = 0;
    let mut end = None;
    let mut is_in_conflicts = false;
    for line in text.lines_with_terminator().take_while(|line| *line != scissors) {
        let starts_conflicts = line == b"Conflicts:\n";
        is_in_conflicts |= starts_conflicts;
        if starts_conflicts || line == b"\n" || line.starts_with(comment) {
            end = end.or((position > 0).then_some(position));
        } else if end.is_some() && !(is_in_conflicts && line.starts_with(b"\t")) {
            (end, is_in_conflicts) = (None, false);
        }
        position += line.len();
    }
    end.unwrap_or(position)
}
