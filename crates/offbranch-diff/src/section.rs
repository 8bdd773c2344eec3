//! A parsed diff: one section for each file.

use std::ops::Range;

use crate::apply::OpenEnd;
use crate::foreign::{self, PlainHeader};
use crate::header::{Header, Name};
use crate::hunk::Hunk;
use crate::lines::Lines;
use crate::{Error, ErrorKind, Mode, apply};

/// Splits a diff into its sections. Blank text has none.
///
/// A change of type, such as from a file to a link, is two sections, as git writes it: a deletion
/// and then a creation.
///
/// # Errors
///
/// Fails if text stands outside any section, if a header or a line of a hunk is malformed, or if a
/// section that omits its content has hunks.
pub fn parse(text: &[u8]) -> Result<Vec<Section<'_>>, Error> {
    let mut lines = Lines::new(text);
    foreign::skip_mail(&mut lines);

    let mut sections = Vec::new();
    while let Some(first_line) = lines.peek() {
        let header = match PlainHeader::take(&mut lines) {
            Some(plain) => Header::of_plain(&plain)?,
            None => Header::parse(first_line, &mut lines)?,
        };
        let mut hunks = Vec::new();
        while let Some(line) = lines.next_if(|line| line.starts_hunk()) {
            if header.stub.is_some() {
                return Err(line.error(ErrorKind::ContentOmitted));
            }
            hunks.push(Hunk::parse(line, &mut lines)?);
        }
        sections.push(Section { text: lines.since(header.first_line.start), header, hunks });
        foreign::skip_mail(&mut lines);
    }
    Ok(sections)
}

/// The operation that a section performs on its file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Operation {
    /// Makes a file that did not exist.
    Create,
    /// Removes the file.
    Delete,
    /// Changes the file's content, its mode or both.
    Modify,
    /// Moves the file from [`Section::old_name`], and may change its content.
    Rename,
    /// Copies the file from [`Section::old_name`], and may change the copy.
    Copy,
}

/// The kind of content that follows a section's header.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Body {
    /// Nothing, as for an empty file or a change of mode.
    None,
    /// At least one hunk.
    Hunks,
    /// A line saying that the content differs but is not shown.
    Omitted,
}

/// The part of a diff that is about one file.
#[derive(Clone, Debug)]
pub struct Section<'a> {
    text: &'a [u8],
    header: Header<'a>,
    hunks: Vec<Hunk<'a>>,
}

impl<'a> Section<'a> {
    /// The section as it stands in the diff.
    pub fn text(&self) -> &'a [u8] {
        self.text
    }

    /// Where [`text`](Self::text) is in the diff.
    pub fn span(&self) -> Range<usize> {
        let start = self.header.first_line.start;
        start..start + self.text.len()
    }

    /// The operation that the section performs on its file.
    pub fn operation(&self) -> Operation {
        self.header.operation
    }

    /// The kind of content that follows the header.
    pub fn body(&self) -> Body {
        match (self.header.stub, self.hunks.is_empty()) {
            (Some(_), _) => Body::Omitted,
            (None, true) => Body::None,
            (None, false) => Body::Hunks,
        }
    }

    /// The file's name, unquoted and without `b/`.
    ///
    /// # Errors
    ///
    /// Fails if the lines of the header name different files.
    pub fn name(&self) -> Result<&[u8], Error> {
        let old_names = if self.moves() { &[][..] } else { &self.header.old_names };
        agreed(&self.header.new_names, old_names)
    }

    /// The file's name before a rename or a copy. For other operations, this equals
    /// [`name`](Self::name).
    ///
    /// # Errors
    ///
    /// Fails if the lines of the header name different files.
    pub fn old_name(&self) -> Result<&[u8], Error> {
        if self.moves() { agreed(&self.header.old_names, &[]) } else { self.name() }
    }

    /// Every name that the header spells, for callers that can settle a disagreement.
    pub fn spelled_names(&self) -> impl Iterator<Item = &[u8]> {
        self.header.old_names.iter().chain(&self.header.new_names).map(|name| &name.bytes[..])
    }

    /// The mode on an `old mode` or `deleted file mode` line.
    pub fn old_mode(&self) -> Option<Mode> {
        self.header.old_mode
    }

    /// The mode on a `new mode` or `new file mode` line, or else on the `index` line.
    pub fn new_mode(&self) -> Option<Mode> {
        self.header.new_mode
    }

    /// The second id on the `index` line, as written.
    pub fn new_id(&self) -> Option<&'a str> {
        self.header.new_id
    }

    /// Applies the hunks to `old`, which is empty for a new file, and returns the new content.
    ///
    /// # Errors
    ///
    /// Fails if the section omits its content, or if a hunk matches nowhere, matches two places
    /// equally well or overlaps another.
    ///
    /// Like `git apply`, this also refuses to create a file that already has content, to delete a
    /// file that has more lines than the section removes, and to put a hunk that has context only
    /// above its changes anywhere but at the end.
    pub fn apply(&self, old: &[u8]) -> Result<Vec<u8>, Error> {
        let new = self.apply_with(old, OpenEnd::AtEndOfFile)?;
        match self.operation() {
            Operation::Create if !old.is_empty() => {
                Err(Error::new(ErrorKind::Mismatch, self.span()))
            }
            Operation::Delete if !new.is_empty() => {
                Err(Error::new(ErrorKind::Mismatch, self.span()))
            }
            _ => Ok(new),
        }
    }

    /// Applies a section that someone has edited: a hunk may have lost its context, and a deletion
    /// may leave lines behind.
    ///
    /// # Errors
    ///
    /// Fails if the section omits its content, or if a hunk matches nowhere, matches two places
    /// equally well or overlaps another.
    pub fn apply_edited(&self, old: &[u8]) -> Result<Vec<u8>, Error> {
        self.apply_with(old, OpenEnd::Anywhere)
    }

    fn apply_with(&self, old: &[u8], open_end: OpenEnd) -> Result<Vec<u8>, Error> {
        match self.header.stub {
            Some(line) => Err(line.error(ErrorKind::ContentOmitted)),
            None => apply::apply(&self.hunks, old, open_end),
        }
    }

    fn moves(&self) -> bool {
        matches!(self.operation(), Operation::Rename | Operation::Copy)
    }
}

fn agreed<'n>(names: &'n [Name<'_>], others: &[Name<'_>]) -> Result<&'n [u8], Error> {
    let first = &names[0].bytes;
    match others.iter().chain(names).find(|name| name.bytes != *first) {
        Some(name) => Err(name.line.error(ErrorKind::NamesDisagree)),
        None => Ok(first),
    }
}
