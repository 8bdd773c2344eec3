//! Dividing the edited text into the message and the diff.

use std::collections::HashSet;

use bstr::ByteSlice;

use super::Page;
use super::untidy::{self, Line};
use crate::error::{Error, ErrorKind, Result};
use crate::message::Wording;
use crate::text::UTF8_BOM;

pub(super) struct Parts {
    pub(super) message: Vec<u8>,
    pub(super) diff: Diff,
}

/// The edited diff without its comments.
#[derive(Default)]
pub(super) struct Diff {
    pub(super) text: Vec<u8>,
    /// The line number in the edited file of each line of `text`.
    line_numbers: Vec<usize>,
}

impl Diff {
    /// Points `error` at the line that holds the byte `offset`.
    pub(super) fn blame(&self, offset: usize, error: Error) -> Error {
        let index = self.text[..offset].find_iter("\n").count();
        error.in_edit(self.line_numbers.get(index).copied().unwrap_or(1))
    }
}

pub(super) fn split(page: &Page, wording: &Wording, edited: &[u8]) -> Result<Parts> {
    let has_own_mark = page.text.starts_with(UTF8_BOM);
    let edited = edited.strip_prefix(UTF8_BOM).filter(|_| !has_own_mark).unwrap_or(edited);
    let lines = untidy::restore(page, &wording.comment, edited);

    let (above, below) = match find_scissors(page, wording, &lines) {
        Some(index) => (&lines[..index], &lines[index + 1..]),
        None => (&lines[..], &[][..]),
    };
    // If the comment character can also start a line of a diff, it marks comments only before the
    // diff begins.
    let is_distinct =
        !wording.comment[0].is_ascii_alphanumeric() && !b"+- @\\".contains(&wording.comment[0]);
    let mut diff = Diff::default();
    let mut is_in_hunk = false;
    for line in below {
        // In a hunk, such a line may be the end of a `+` line that the editor has wrapped. Dropping
        // it would lose that text, so it stays, and the diff's parser reports it.
        let may_be_comment = (is_distinct && !is_in_hunk) || diff.text.is_empty();
        let is_comment = may_be_comment && line.text.starts_with(&wording.comment);
        let starts_file_or_mail = line.starts_with(b"diff ") || line.starts_with(b"From ");
        is_in_hunk = line.starts_with(b"@@") || (is_in_hunk && !starts_file_or_mail);
        let is_leading_blank = diff.text.is_empty() && line.text.trim_ascii().is_empty();
        if !is_comment && !is_leading_blank {
            line.write_to(&mut diff.text);
            if diff.text.ends_with(b"\n") || std::ptr::eq(line, &below[below.len() - 1]) {
                diff.line_numbers.push(line.number);
            }
        }
    }
    if diff.text.is_empty() {
        check_no_diff_in(above, page)?;
    }

    let mut message = Vec::new();
    above.iter().for_each(|line| line.write_to(&mut message));
    Ok(Parts { message, diff })
}

/// Finds the scissors line that we wrote. That is the last one, unless the user deleted ours and
/// the last one belongs to the message.
fn find_scissors(page: &Page, wording: &Wording, lines: &[Line<'_>]) -> Option<usize> {
    let is_scissors = |line: &Line<'_>| wording.is_scissors(line.text);
    let last = lines.iter().rposition(is_scissors)?;
    let in_message = page.message().lines().filter(|line| wording.is_scissors(line)).count();
    let first_help = page.help().lines().nth(1);
    let has_help = lines.get(last + 1).map(|line| line.text) == first_help;
    (has_help || lines.iter().filter(|line| is_scissors(line)).count() > in_message).then_some(last)
}

/// Fails if the diff's headers appear in the message. If only the scissors line were deleted, the
/// diff would silently become part of the message.
fn check_no_diff_in(message: &[Line<'_>], page: &Page) -> Result<()> {
    let is_header = |line: &&[u8]| line.starts_with(b"diff --git ") || line.starts_with(b"@@ -");
    let headers: HashSet<&[u8]> = page.diff().lines().filter(is_header).collect();
    let mut quoted: Vec<&[u8]> = page.message().lines().filter(is_header).collect();
    for line in message.iter().filter(|line| headers.contains(line.text)) {
        match quoted.iter().position(|text| *text == line.text) {
            Some(index) => _ = quoted.swap_remove(index),
            None => {
                let scissors = page.help().lines().next().unwrap_or_default().as_bstr();
                return Err(ErrorKind::BadEdit
                    .error("the diff is there, but not the scissors line above it")
                    .with_hint(format!("delete the diff too, or put this line back: {scissors}"))
                    .in_edit(line.number));
            }
        }
    }
    Ok(())
}
