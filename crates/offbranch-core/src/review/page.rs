//! The text that the editor gets.

use bstr::ByteSlice;

use super::Subject;
use super::differ::{Audience, Differ};
use super::untidy::Probe;
use crate::error::Result;
use crate::message::Wording;
use crate::model::Cleanup;

const DIFF_HELP: &str = "\
What you save below is what gets committed. Your files are not touched.
  Change the content:  edit, add or delete '+' lines, or turn '-' into ' '.
  Skip a change:       delete its hunk, or its file's whole section.
  Rename a new file:   change its name. Modes can be changed too.
The counts in '@@' lines need not be right, and a hunk can hold no comment.
If you delete the whole diff, the files are committed as given.";

/// With one file, deleting its section deletes the whole diff, which does not skip the change.
const ONE_FILE_HELP: &str = "\
Only one file changes. If you delete its section, it is still committed.
To commit nothing, save an empty message.";

pub(crate) struct Page {
    pub(crate) text: Vec<u8>,
    /// The offsets in `text` at which our scissors line and the diff start.
    scissors: usize,
    diff: usize,
}

impl Page {
    pub(crate) fn new(subject: &Subject<'_>, lists_files: bool) -> Result<Self> {
        let wording = subject.wording;
        let mut diff = Vec::new();
        Differ::new(subject.tree, subject.quoting, Audience::Editor).render_all(|section| {
            diff.extend_from_slice(section);
            Ok(())
        })?;

        let mut text = wording.text.clone();
        if !text.ends_with(b"\n") {
            text.push(b'\n');
        }
        let status = if lists_files { status(subject) } else { Vec::new() };
        // If the clean-up mode keeps comments, the status goes below the scissors, so that it stays
        // out of the message.
        let (above, below) =
            if wording.strips_comments() { (&status[..], &[][..]) } else { (&[][..], &status[..]) };
        if !above.is_empty() {
            text.push(b'\n');
            // Leave out a comment that equals a line of the message, since clean-up would keep it.
            text.extend(above.lines_with_terminator().filter(|line| wording.drops(line)).flatten());
        }

        let scissors = text.len();
        text.extend(wording.scissors());
        text.push(b'\n');
        push_comment(
            &mut text,
            wording,
            b"Keep the line above. Nothing below it is part of the message.",
        );
        if subject.tree.changes.len() == 1 {
            ONE_FILE_HELP
                .lines()
                .for_each(|line| push_comment(&mut text, wording, line.as_bytes()));
        }
        text.extend_from_slice(below);
        if !diff.is_empty() {
            DIFF_HELP.lines().for_each(|line| push_comment(&mut text, wording, line.as_bytes()));
        }
        for probe in Probe::needed_for(&[&wording.text, &diff]) {
            text.extend([&wording.comment, probe.line()].concat());
        }

        let diff_start = text.len();
        text.extend(diff);
        Ok(Self { text, scissors, diff: diff_start })
    }

    /// The text above the scissors line.
    pub(super) fn message(&self) -> &[u8] {
        &self.text[..self.scissors]
    }

    /// The scissors line and the comments below it.
    pub(super) fn help(&self) -> &[u8] {
        &self.text[self.scissors..self.diff]
    }

    pub(super) fn diff(&self) -> &[u8] {
        &self.text[self.diff..]
    }
}

fn status(subject: &Subject<'_>) -> Vec<u8> {
    let mut text = Vec::new();
    let wording = subject.wording;
    let mut push = |line: &[u8]| push_comment(&mut text, wording, line);
    let comment = &wording.comment;
    subject.destination(&mut push);
    for line in subject.warnings.iter().map(|it| format!("Warning: {it}")) {
        line.lines().for_each(|line| push(line.as_bytes()));
    }
    subject.overview(&mut push);
    push(b"");
    push(b"Quitting without saving commits all this. To abort, save an empty message.");
    push(
        match wording.cleanup {
            Cleanup::Default => format!("Lines that you start with '{comment}' are dropped."),
            Cleanup::Strip => format!("All lines that start with '{comment}' are dropped."),
            _ => format!("Lines that start with '{comment}' are kept."),
        }
        .as_bytes(),
    );
    push(b"");
    subject.status(&mut push);
    push(b"");
    text
}

fn push_comment(text: &mut Vec<u8>, wording: &Wording, line: &[u8]) {
    let space: &[u8] = if matches!(line, [] | [b'\t', ..]) { b"" } else { b" " };
    for part in [&wording.comment, space, line, b"\n"] {
        text.extend_from_slice(part);
    }
}
