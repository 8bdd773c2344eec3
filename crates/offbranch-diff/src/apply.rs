//! Finds where each hunk belongs in the old file, and builds the new file.

use bstr::ByteSlice;

use crate::hunk::{Content, Hunk, HunkLine, Sign};
use crate::{Error, ErrorKind};

/// Where to place a hunk that has context above its changes and none below.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum OpenEnd {
    /// Only at the end of the file, since git writes such a hunk nowhere else.
    AtEndOfFile,
    /// Wherever the hunk matches, since the user may have deleted its trailing context.
    Anywhere,
}

pub(crate) fn apply(hunks: &[Hunk<'_>], old: &[u8], open_end: OpenEnd) -> Result<Vec<u8>, Error> {
    let old: Vec<Content<'_>> = old.lines_with_terminator().map(content_of).collect();

    // Each hunk is placed in the old file on its own, so dropping one never shifts another.
    let mut placed = Vec::with_capacity(hunks.len());
    for hunk in hunks {
        let context = hunk.lines.iter().take_while(|line| line.sign == Sign::Keep).count();
        placed.push((locate(hunk, &old, open_end)? + context, hunk, &hunk.lines[context..]));
    }
    placed.sort_by_key(|(position, ..)| *position);

    let mut new = Output::default();
    let mut consumed = 0;
    for (mut position, hunk, lines) in placed {
        for line in lines {
            if line.sign == Sign::Keep {
                position += 1;
                continue;
            }
            let kept = old.get(consumed..position);
            let kept = kept.ok_or_else(|| hunk.header.error(ErrorKind::Overlap))?;
            kept.iter().for_each(|content| new.push(content));
            if line.sign == Sign::Add {
                new.push(&line.content);
            } else {
                position += 1;
            }
            consumed = position;
        }
    }
    old[consumed..].iter().for_each(|content| new.push(content));
    Ok(new.bytes)
}

fn content_of(line: &[u8]) -> Content<'_> {
    match line.strip_suffix(b"\n") {
        Some(text) => Content { text, has_newline: true },
        None => Content { text: line, has_newline: false },
    }
}

/// Finds how many lines of `old` come before the hunk.
fn locate(hunk: &Hunk<'_>, old: &[Content<'_>], open_end: OpenEnd) -> Result<usize, Error> {
    let wanted: Vec<&HunkLine<'_>> =
        hunk.lines.iter().filter(|line| line.sign != Sign::Add).collect();
    let matching_lines = |position: usize| {
        let found = old.get(position..).unwrap_or_default();
        wanted.iter().zip(found).take_while(|(line, content)| line.content == **content).count()
    };
    let fits = |position: &usize| matching_lines(*position) == wanted.len();

    let is_context = |line: Option<&HunkLine<'_>>| line.is_some_and(|line| line.sign == Sign::Keep);
    if open_end == OpenEnd::AtEndOfFile
        && is_context(hunk.lines.first())
        && !is_context(hunk.lines.last())
    {
        let at_end = old.len().checked_sub(wanted.len()).filter(fits);
        return at_end.ok_or_else(|| hunk.header.error(ErrorKind::Mismatch));
    }
    let start = hunk.position.min(old.len());
    for distance in 0..=old.len() {
        let before = start.checked_sub(distance).filter(fits);
        let after = Some(start + distance).filter(fits);
        match (before, after) {
            (Some(before), Some(after)) if before != after => {
                return Err(hunk.header.error(ErrorKind::Ambiguous));
            }
            (Some(position), _) | (_, Some(position)) => return Ok(position),
            (None, None) => {}
        }
    }
    // Blame the line that ends the longest partial match, unless the rest fits where the header says.
    let differing_in_place = wanted
        .iter()
        .enumerate()
        .filter(|(offset, line)| old.get(start + offset) != Some(&line.content))
        .count();
    let matched = match differing_in_place {
        1 => matching_lines(start),
        _ => (0..old.len()).map(matching_lines).max().unwrap_or(0),
    };
    Err(wanted[matched].source.error(ErrorKind::Mismatch))
}

#[derive(Default)]
struct Output {
    bytes: Vec<u8>,
    /// Whether the last line lacks its newline.
    is_open: bool,
    uses_crlf: bool,
}

impl Output {
    fn push(&mut self, line: &Content<'_>) {
        // A line that used to end the file must not run into one that is added after it.
        if self.is_open {
            self.bytes.extend_from_slice(if self.uses_crlf { b"\r\n" } else { b"\n" });
        }
        self.bytes.extend_from_slice(line.text);
        self.is_open = !line.has_newline;
        if line.has_newline {
            self.bytes.push(b'\n');
            self.uses_crlf = line.text.ends_with(b"\r");
        }
    }
}
