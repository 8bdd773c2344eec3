//! A cursor over the lines of a diff that knows where each one is.

use std::ops::Range;

use bstr::ByteSlice;

use crate::{Error, ErrorKind};

/// One line, without its `\n`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Line<'a> {
    pub(crate) text: &'a [u8],
    pub(crate) start: usize,
}

impl Line<'_> {
    pub(crate) fn span(&self) -> Range<usize> {
        self.start..self.start + self.text.len()
    }

    pub(crate) fn error(&self, kind: ErrorKind) -> Error {
        Error::new(kind, self.span())
    }

    pub(crate) fn starts_section(&self) -> bool {
        self.text.starts_with(b"diff --git ")
    }

    /// Whether this line starts a mail of `git format-patch`, which always writes the same date.
    pub(crate) fn starts_mail(&self) -> bool {
        self.text.starts_with(b"From ") && self.text.ends_with(b" Mon Sep 17 00:00:00 2001")
    }

    pub(crate) fn starts_hunk(&self) -> bool {
        self.text.starts_with(b"@@")
    }
}

#[derive(Clone)]
pub(crate) struct Lines<'a> {
    text: &'a [u8],
    position: usize,
}

impl<'a> Lines<'a> {
    pub(crate) fn new(text: &'a [u8]) -> Self {
        Self { text, position: 0 }
    }

    /// Takes the next line if `wanted` accepts it.
    pub(crate) fn next_if(&mut self, wanted: impl FnOnce(&Line<'a>) -> bool) -> Option<Line<'a>> {
        let rest = self.text.get(self.position..).filter(|rest| !rest.is_empty())?;
        let length = rest.find_byte(b'\n').unwrap_or(rest.len());
        let line = Line { text: &rest[..length], start: self.position };
        wanted(&line).then(|| {
            self.position = self.text.len().min(self.position + length + 1);
            line
        })
    }

    pub(crate) fn peek(&self) -> Option<Line<'a>> {
        self.clone().next_if(|_| true)
    }

    /// Takes the next line unless it starts a section, a hunk or a mail.
    pub(crate) fn next_in_block(&mut self) -> Option<Line<'a>> {
        self.next_if(|line| !line.starts_section() && !line.starts_hunk() && !line.starts_mail())
    }

    /// Returns the text from the offset `start` up to the cursor.
    pub(crate) fn since(&self, start: usize) -> &'a [u8] {
        &self.text[start..self.position]
    }
}
