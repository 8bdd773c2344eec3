//! Reads what other programs put in a diff: the headers of `diff -u`, and the mail around a patch.

use bstr::ByteSlice;

use crate::lines::{Line, Lines};
use crate::quote::unquote;
use crate::{Error, ErrorKind, Operation};

/// The lines that start a section of `diff -u`.
pub(crate) struct PlainHeader<'a> {
    pub(crate) first: Line<'a>,
    pub(crate) old: Line<'a>,
    pub(crate) new: Line<'a>,
    first_hunk: Line<'a>,
}

impl<'a> PlainHeader<'a> {
    pub(crate) fn peek(lines: &Lines<'a>) -> Option<Self> {
        Self::take(&mut lines.clone())
    }

    pub(crate) fn take(lines: &mut Lines<'a>) -> Option<Self> {
        let mut ahead = lines.clone();
        let command = ahead.next_if(|it| it.text.starts_with(b"diff ") && !it.starts_section());
        let old = ahead.next_if(|line| line.text.starts_with(b"--- "))?;
        let new = ahead.next_if(|line| line.text.starts_with(b"+++ "))?;
        let first_hunk = ahead.clone().next_if(Line::starts_hunk)?;
        *lines = ahead;
        Some(Self { first: command.unwrap_or(old), old, new, first_hunk })
    }

    /// Whether these lines must start a section of their own. Git's headers also end in `---` and
    /// `+++` lines, but those have no `diff` command right above them and no timestamp.
    pub(crate) fn is_distinct(&self) -> bool {
        self.first.start != self.old.start || !timestamp(self.new).is_empty()
    }

    /// Returns the operation that the header describes, and the file's name.
    pub(crate) fn read(&self) -> Result<(Operation, Vec<u8>), Error> {
        // `diff -N` gives a missing file the first second of 1970, in the local zone.
        let is_missing = |line: Line<'_>, empty_range: &str| {
            let starts_with = |day: &str| timestamp(line).starts_with(day.as_bytes());
            is_null(&line.text[4..])
                || (starts_with("1970-01-01 ") || starts_with("1969-12-31 "))
                    && self.first_hunk.text.contains_str(empty_range)
        };
        let operation = match (is_missing(self.old, " -0,0 "), is_missing(self.new, " +0,0 ")) {
            (true, true) => return Err(self.new.error(ErrorKind::BadHeader)),
            (true, false) => Operation::Create,
            (false, true) => Operation::Delete,
            (false, false) => Operation::Modify,
        };
        let bytes = match (path(self.old)?, path(self.new)?) {
            (Some(old), Some(new)) => common_name(&old, &new).to_vec(),
            (Some(old), None) => old.strip_prefix(b"a/").unwrap_or(&old).to_vec(),
            (None, Some(new)) => new.strip_prefix(b"b/").unwrap_or(&new).to_vec(),
            (None, None) => Vec::new(),
        };
        if bytes.is_empty() {
            return Err(self.new.error(ErrorKind::BadName));
        }
        Ok((operation, bytes))
    }
}

pub(crate) fn is_null(text: &[u8]) -> bool {
    text.split_str("\t").next().is_some_and(|name| name.trim_ascii_end() == b"/dev/null")
}

fn timestamp(line: Line<'_>) -> &[u8] {
    line.text.split_once_str("\t").map_or(&[], |(_, rest)| rest.trim_ascii())
}

/// Reads the path on a `---` or `+++` line. Returns `None` for `/dev/null`.
fn path(line: Line<'_>) -> Result<Option<Vec<u8>>, Error> {
    let text = &line.text[4..];
    Ok(match text {
        _ if is_null(text) => None,
        [b'"', ..] => Some(unquote(text).ok_or_else(|| line.error(ErrorKind::BadName))?.0),
        _ => text.split_str("\t").next().map(<[u8]>::to_vec),
    })
}

/// Derives the file's name from its two spellings: `x` from `old/x` and `new/x`, or from `x.orig`
/// and `x`.
fn common_name<'n>(mut old: &'n [u8], mut new: &'n [u8]) -> &'n [u8] {
    if let (Some(before), Some(after)) = (old.split_once_str("/"), new.split_once_str("/"))
        && before.0 != after.0
    {
        (old, new) = (before.1, after.1);
    }
    if new.starts_with(old) { old } else { new }
}

/// Whether the next lines are the signature that ends a mail of `git format-patch`: `-- `, and then
/// git's version.
pub(crate) fn is_at_signature(lines: &Lines<'_>) -> bool {
    let mut ahead = lines.clone();
    let is_prose = |line: &Line<'_>| {
        line.text.first().is_some_and(|first| !b" +-\\@".contains(first))
            && !line.text.starts_with(b"diff ")
    };
    ahead.next_if(|line| matches!(line.text, b"-- " | b"--")).is_some()
        && ahead.next_if(is_prose).is_some()
}

/// Passes over what `git format-patch` writes before the first section and after the last.
pub(crate) fn skip_mail(lines: &mut Lines<'_>) {
    let is_blank = |line: &Line<'_>| line.text.trim_ascii().is_empty();
    if is_at_signature(lines) {
        while lines.next_if(|line| !is_blank(line) && !line.starts_section()).is_some() {}
    }
    while lines.next_if(is_blank).is_some() {}
    let mut ahead = lines.clone();
    if ahead.next_if(Line::starts_mail).is_some() {
        while ahead.next_if(|line| !line.starts_section()).is_some() {}
        // A mail without a diff is not skipped, so that the parser reports it as an error.
        if ahead.peek().is_some() {
            *lines = ahead;
        }
    }
}
