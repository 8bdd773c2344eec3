//! The lines of a section before its first hunk.

use bstr::ByteSlice;

use crate::foreign::{self, PlainHeader, is_null};
use crate::lines::{Line, Lines};
use crate::quote::unquote;
use crate::render::STUB_PREFIX;
use crate::{Error, ErrorKind, Mode, Operation};

/// A file name, and the line that spells it.
#[derive(Clone, Debug)]
pub(crate) struct Name<'a> {
    pub(crate) bytes: Vec<u8>,
    pub(crate) line: Line<'a>,
}

#[derive(Clone, Debug)]
pub(crate) struct Header<'a> {
    pub(crate) first_line: Line<'a>,
    pub(crate) operation: Operation,
    /// Every spelling of the file's name before the change. Neither this list nor `new_names` is
    /// ever empty.
    pub(crate) old_names: Vec<Name<'a>>,
    pub(crate) new_names: Vec<Name<'a>>,
    pub(crate) old_mode: Option<Mode>,
    pub(crate) new_mode: Option<Mode>,
    pub(crate) new_id: Option<&'a str>,
    /// The `Binary files` or `Content not shown` line, if the section has one in place of hunks.
    pub(crate) stub: Option<Line<'a>>,
}

impl<'a> Header<'a> {
    pub(crate) fn of_plain(plain: &PlainHeader<'a>) -> Result<Self, Error> {
        let (operation, bytes) = plain.read()?;
        let old = Name { bytes: bytes.clone(), line: plain.old };
        Ok(Self::new(plain.first, operation, old, Name { bytes, line: plain.new }))
    }

    fn new(first_line: Line<'a>, operation: Operation, old: Name<'a>, new: Name<'a>) -> Self {
        Self {
            first_line,
            operation,
            old_names: vec![old],
            new_names: vec![new],
            old_mode: None,
            new_mode: None,
            new_id: None,
            stub: None,
        }
    }

    /// Reads the header that starts with `first_line`, which is the next of `lines`.
    pub(crate) fn parse(first_line: Line<'a>, lines: &mut Lines<'a>) -> Result<Self, Error> {
        lines
            .next_if(Line::starts_section)
            .ok_or_else(|| first_line.error(ErrorKind::ExpectedSection))?;
        let (old, new) = first_line
            .text
            .strip_prefix(b"diff --git ")
            .and_then(split_names)
            .ok_or_else(|| first_line.error(ErrorKind::BadName))?;
        let name = |bytes| Name { bytes, line: first_line };
        let mut header = Self::new(first_line, Operation::Modify, name(old), name(new));
        while !foreign::is_at_signature(lines)
            && !PlainHeader::peek(lines).is_some_and(|plain| plain.is_distinct())
        {
            let Some(line) = lines.next_in_block() else { break };
            header.read(line).map_err(|kind| line.error(kind))?;
        }
        Ok(header)
    }

    fn read(&mut self, line: Line<'a>) -> Result<(), ErrorKind> {
        let after = |keyword: &str| line.text.strip_prefix(keyword.as_bytes());
        let mode = |digits| Mode::parse(digits).map(Some).ok_or(ErrorKind::BadMode);
        let name = |text, prefix| {
            read_name(text, prefix).map(|bytes| Name { bytes, line }).ok_or(ErrorKind::BadName)
        };

        if let Some(digits) = after("old mode ") {
            self.old_mode = mode(digits)?;
        } else if let Some(digits) = after("new mode ") {
            self.new_mode = mode(digits)?;
        } else if let Some(digits) = after("new file mode ") {
            self.set_operation(Operation::Create)?;
            self.new_mode = mode(digits)?;
        } else if let Some(digits) = after("deleted file mode ") {
            self.set_operation(Operation::Delete)?;
            self.old_mode = mode(digits)?;
        } else if let Some(index) = after("index ") {
            let (ids, digits) = index.split_once_str(" ").unwrap_or((index, b""));
            self.new_id = ids.split_once_str("..").and_then(|(_, new)| new.to_str().ok());
            if !digits.trim_ascii().is_empty() {
                self.new_mode = self.new_mode.or(mode(digits)?);
            }
        } else if after("--- ").is_some_and(is_null) {
            self.set_operation(Operation::Create)?;
        } else if after("+++ ").is_some_and(is_null) {
            self.set_operation(Operation::Delete)?;
        } else if let Some(text) = after("--- ") {
            self.old_names.push(name(text, "a/")?);
        } else if let Some(text) = after("+++ ") {
            self.new_names.push(name(text, "b/")?);
        } else if let Some(text) = after("rename from ") {
            self.set_operation(Operation::Rename)?;
            self.old_names = vec![name(text, "")?];
        } else if let Some(text) = after("copy from ") {
            self.set_operation(Operation::Copy)?;
            self.old_names = vec![name(text, "")?];
        } else if let Some(text) = after("rename to ").or(after("copy to ")) {
            self.new_names = vec![name(text, "")?];
        } else if after("Binary files ").or(after(STUB_PREFIX)).is_some() {
            self.stub = Some(line);
        } else if after("similarity index ").or(after("dissimilarity index ")).is_none()
            && !line.text.trim_ascii().is_empty()
        {
            return Err(ErrorKind::BadHeader);
        }
        Ok(())
    }

    fn set_operation(&mut self, operation: Operation) -> Result<(), ErrorKind> {
        if self.operation != Operation::Modify && self.operation != operation {
            return Err(ErrorKind::BadHeader);
        }
        self.operation = operation;
        Ok(())
    }
}

/// Reads a name that runs to a tab or to the end of `text`.
fn read_name(text: &[u8], prefix: &str) -> Option<Vec<u8>> {
    let name = if text.starts_with(b"\"") {
        unquote(text).filter(|(_, rest)| rest.trim_ascii().is_empty())?.0
    } else {
        text.split_str("\t").next()?.to_vec()
    };
    name.strip_prefix(prefix.as_bytes()).filter(|name| !name.is_empty()).map(<[u8]>::to_vec)
}

/// Splits `a/OLD b/NEW`. Spaces are not quoted, so two equal halves are tried first.
fn split_names(text: &[u8]) -> Option<(Vec<u8>, Vec<u8>)> {
    let split_at = |space: usize| {
        let (old, new) = text.split_at_checked(space)?;
        Some((read_name(old, "a/")?, read_name(new.strip_prefix(b" ")?, "b/")?))
    };
    if let Some((_, rest)) = unquote(text) {
        return split_at(text.len() - rest.len());
    }
    split_at(text.len() / 2)
        .filter(|(old, new)| old == new)
        .or_else(|| split_at(text.find(" \"b/").or_else(|| text.find(" b/"))?))
}
