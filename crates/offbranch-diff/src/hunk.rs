//! One `@@` line and the lines below it.

use bstr::ByteSlice;

use crate::foreign::{self, PlainHeader};
use crate::lines::{Line, Lines};
use crate::{Error, ErrorKind};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sign {
    Keep,
    Remove,
    Add,
}

/// A line of a file. Only a file's last line can lack its newline.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Content<'a> {
    pub(crate) text: &'a [u8],
    pub(crate) has_newline: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct HunkLine<'a> {
    pub(crate) sign: Sign,
    pub(crate) content: Content<'a>,
    pub(crate) source: Line<'a>,
}

#[derive(Clone, Debug)]
pub(crate) struct Hunk<'a> {
    pub(crate) header: Line<'a>,
    /// How many lines of the old file come before the hunk, according to its `@@` line.
    pub(crate) position: usize,
    pub(crate) lines: Vec<HunkLine<'a>>,
}

impl<'a> Hunk<'a> {
    pub(crate) fn parse(header: Line<'a>, source: &mut Lines<'a>) -> Result<Self, Error> {
        let (position, old_count) =
            old_range(header.text).ok_or_else(|| header.error(ErrorKind::BadHunkHeader))?;
        let mut lines: Vec<HunkLine<'a>> = Vec::new();
        let mut old_lines = 0;
        loop {
            // A mail's `-- ` signature and the `---` line of the next file both look like removed
            // lines. An edit does not change the number of old lines, so that number tells whether
            // the hunk is complete.
            let is_whole = old_lines >= old_count;
            if is_whole && (foreign::is_at_signature(source) || PlainHeader::peek(source).is_some())
            {
                break;
            }
            let Some(line) = source.next_in_block() else { break };
            let (sign, text) = match (line.text, lines.last_mut()) {
                // Like git, take an empty line for context that has lost its space.
                ([], _) => (Sign::Keep, line.text),
                ([b' ', text @ ..], _) => (Sign::Keep, text),
                ([b'-', text @ ..], _) => (Sign::Remove, text),
                ([b'+', text @ ..], _) => (Sign::Add, text),
                ([b'\\', b' ', ..], previous) => {
                    if let Some(previous) = previous {
                        previous.content.has_newline = false;
                    }
                    continue;
                }
                _ => return Err(line.error(ErrorKind::BadHunkLine)),
            };
            old_lines += usize::from(sign != Sign::Add);
            let content = Content { text, has_newline: true };
            lines.push(HunkLine { sign, content, source: line });
        }
        // Empty lines at the end may be mere spacing, and as context they would change nothing.
        while lines.pop_if(|line| line.source.text.is_empty()).is_some() {}
        Ok(Hunk { header, position, lines })
    }
}

/// Reads from an `@@` line how many lines come before the hunk, and how many old lines it covers.
fn old_range(header: &[u8]) -> Option<(usize, usize)> {
    let range = header.strip_prefix(b"@@")?.trim_ascii_start().strip_prefix(b"-")?;
    let range = range.split_str(" ").next()?.to_str().ok()?;
    let (start, count) = range.split_once(',').unwrap_or((range, "1"));
    let start: usize = start.parse().ok()?;
    // An empty range is numbered by the line before it.
    let position = if count == "0" { start } else { start.saturating_sub(1) };
    Some((position, count.parse().unwrap_or(usize::MAX)))
}
