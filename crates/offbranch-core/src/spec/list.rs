//! Lists of entries, as people and programs save them.

use std::borrow::Cow;
use std::io::{BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use bstr::{BString, ByteSlice};

use super::entry::{Entry, EntrySource, or_colon};
use crate::error::{Error, ErrorKind, Result};
use crate::text::{dash_as_stdin, decoded, escaped, is_stdin, open_stream, without_bom};
use crate::warning::{Tally, Warning, WarningKind};
use crate::{limits, sys};

/// How the entries of a [`List`] are divided.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ListFormat {
    /// One entry per line. CRLF, a byte-order mark, UTF-16 with a byte-order mark, and git's
    /// C-style quotes are decoded.
    Lines,
    /// Entries are separated by NUL, and nothing is decoded.
    Nul,
}

/// `file[:name]` entries read from a file or a pipe. Errors about them name the list and the line.
#[derive(Clone, Debug)]
pub struct List {
    label: PathBuf,
    format: ListFormat,
    separator: BString,
    /// Every entry, empty ones too, followed by NUL: the most compact form that keeps line numbers.
    packed: BString,
}

impl List {
    /// Reads the list at `path`, where `-` is standard input. A relative path starts at the
    /// process's directory. `separator` is as in [`Entry::parse`].
    ///
    /// # Errors
    ///
    /// Fails if the file cannot be opened, and in the same cases as
    /// [`from_reader`](Self::from_reader).
    pub fn read(
        path: impl AsRef<Path>,
        format: ListFormat,
        separator: impl AsRef<[u8]>,
    ) -> Result<Self> {
        let path = dash_as_stdin(path.as_ref());
        let reader = open_stream(path).map_err(|cause| Error::unreadable(path, &cause))?;
        Self::from_reader(reader, path, format, separator)
    }

    pub(crate) fn entries(&self) -> impl Iterator<Item = Entry> {
        self.numbered().map(|(_, entry)| entry)
    }

    pub(super) fn is_from_stdin(&self) -> bool {
        is_stdin(&self.label)
    }

    pub(crate) fn numbered(&self) -> impl Iterator<Item = (usize, Entry)> {
        (1..)
            .zip(self.packed.split_str("\0"))
            .filter(|(_, text)| !text.is_empty())
            .map(|(number, text)| (number, Entry::parse(text, &self.separator)))
    }

    /// Adds the list's name and the entry's `number` to `error`, with a hint if the list seems to
    /// be in the wrong format.
    pub(crate) fn blame(&self, number: usize, entry: &Entry, error: Error) -> Error {
        let text = entry.whole.as_deref().or(entry.path()).map(sys::path_bytes).unwrap_or_default();
        let error = match (error.kind(), self.format) {
            (ErrorKind::MissingFile, ListFormat::Nul) if text.contains(&b'\n') => {
                error.with_hint("this list seems to have one entry a line; read it with -l")
            }
            (ErrorKind::MissingFile, _) if text.trim() != &*text => {
                error.with_hint("blanks are part of a name; remove those around this entry")
            }
            (ErrorKind::MissingFile, _) if !text.is_utf8() => {
                error.with_hint("this entry is not UTF-8; check the encoding of the list")
            }
            _ => error,
        };
        error.at(self.place(number))
    }

    /// Reads a list to its end. `label` is the list's name in error messages.
    ///
    /// # Errors
    ///
    /// Fails if reading fails, if an entry is longer than 64 KiB, or if the list has more than 10
    /// million entries, exceeds 1 GiB or does not fit in memory. With [`ListFormat::Lines`], also
    /// fails if a line holds a NUL or a stray carriage return.
    pub fn from_reader(
        reader: impl Read,
        label: impl AsRef<Path>,
        format: ListFormat,
        separator: impl AsRef<[u8]>,
    ) -> Result<Self> {
        let label = label.as_ref();
        let separator = separator.as_ref();
        let unreadable = |cause| Error::io("read the list", label, &cause);
        let (mut reader, terminator): (Box<dyn BufRead>, _) = match format {
            ListFormat::Lines => (decoded(reader).map_err(unreadable)?.0, b'\n'),
            ListFormat::Nul => (Box::new(BufReader::new(reader)), 0),
        };
        let separator = or_colon(separator).into();
        let mut list = List { label: label.into(), format, separator, packed: BString::default() };
        let mut line = Vec::new();
        for number in 1.. {
            line.clear();
            let mut bounded =
                reader.by_ref().take((limits::LIST_ENTRY_BYTES + "\r\n".len()) as u64);
            if bounded.read_until(terminator, &mut line).map_err(unreadable)? == 0 {
                break;
            }
            let text = line.strip_suffix(&[terminator]).unwrap_or(&line);
            list.push(number, text).map_err(|error| error.at(list.place(number)))?;
        }
        Ok(list)
    }

    fn push(&mut self, number: usize, text: &[u8]) -> Result<()> {
        let entry = match self.format {
            ListFormat::Nul => Cow::Borrowed(text),
            ListFormat::Lines => self.entry_in(text)?,
        };
        let exceeded = if entry.len() > limits::LIST_ENTRY_BYTES {
            "the entry is longer than 64 KiB"
        } else if number > limits::ENTRIES {
            "the list has more than 10 million entries"
        } else if self.packed.len() + entry.len() > limits::LIST_BYTES {
            "the list is larger than 1 GiB"
        } else if self.packed.try_reserve(entry.len() + 1).is_err() {
            "the list does not fit in memory"
        } else {
            self.packed.extend_from_slice(&entry);
            self.packed.push(0);
            return Ok(());
        };
        Err(ErrorKind::Limit
            .error(exceeded)
            .with_hint("check that this is the right list, or name a directory in its place"))
    }

    fn entry_in<'a>(&self, line: &'a [u8]) -> Result<Cow<'a, [u8]>> {
        // A byte-order mark in the middle of a list comes from concatenating files that each had
        // one.
        let line = without_bom(line);
        let line = line.strip_suffix(b"\r").unwrap_or(line);
        if line.trim_ascii().is_empty() && line.len() <= limits::NAME_BYTES {
            return Ok(Cow::Borrowed(&[]));
        }
        let entry = self.unquote(line).map_or(Cow::Borrowed(line), Cow::Owned);
        let (byte, hint) = if entry.contains(&0) {
            ("a NUL", "read a NUL-separated list with -z; save UTF-16 with a byte-order mark")
        } else if line.contains(&b'\r') {
            // If the CR was meant to end the line, the entries after it would silently become part
            // of a name.
            ("a carriage return", "end lines with LF or CRLF; for a name that holds one, use -z")
        } else {
            return Ok(entry);
        };
        Err(ErrorKind::BadList.error(format!("the line holds {byte}")).with_hint(hint))
    }

    /// Decodes the C-style quotes around the path, the name or both. Returns `None` if the line
    /// should be taken as it is.
    fn unquote(&self, line: &[u8]) -> Option<Vec<u8>> {
        let leading = |text: &[u8]| {
            let quoted = Some(text).filter(|text| text.starts_with(b"\""))?;
            let (word, length) = gix::quote::ansi_c::undo(quoted.as_bstr()).ok()?;
            Some((word.to_vec(), length))
        };
        line.find_byte(b'"')?;
        let plain = || line.find(&self.separator).map(|length| (line[..length].to_vec(), length));
        let (path, length) = leading(line).or_else(plain)?;
        if length == line.len() {
            return Some(path);
        }
        let name = line[length..].strip_prefix(self.separator.as_slice())?;
        let name = match leading(name) {
            Some((unquoted, length)) if length == name.len() => unquoted,
            _ => name.to_vec(),
        };
        Some([&path[..], &self.separator, &name].concat())
    }

    fn place(&self, number: usize) -> String {
        let unit = if self.format == ListFormat::Lines { "line" } else { "entry" };
        format!("{}, {unit} {number}", escaped(&sys::path_bytes(&self.label)))
    }
}

/// Collects the names that were probably garbled when their list was saved: those with leading or
/// trailing whitespace, or in an encoding other than UTF-8.
#[derive(Default)]
pub(crate) struct OddNames {
    names: Tally,
    first_place: Option<String>,
}

impl OddNames {
    pub(crate) fn check(&mut self, list: &List, number: usize, entry: &Entry) {
        let EntrySource::Path { path, name: Some(name) } = &entry.source else { return };
        let path = sys::path_bytes(path);
        let has_outer_blank = |text: &[u8]| text.trim() != text;
        if has_outer_blank(name) && !has_outer_blank(&path) || !name.is_utf8() && path.is_utf8() {
            self.names.add(name);
            self.first_place.get_or_insert_with(|| list.place(number));
        }
    }

    pub(crate) fn warning(&self) -> Option<Warning> {
        let hint = format!("look at {}, and save the list as UTF-8", self.first_place.as_ref()?);
        self.names.warning(
            WarningKind::OddName,
            "a name from a list starts or ends in a blank, or is not UTF-8",
            hint,
        )
    }
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    fn read(bytes: &[u8], format: ListFormat) -> Result<List> {
        List::from_reader(bytes, Path::new("list"), format, b":")
    }

    proptest! {
        #![proptest_config(seeded(500))]

        #[test]
        fn quoted_lines_in_any_encoding_equal_the_nul_list(
            names in vec(vec(1..=255u8, 1..12), 0..6),
            line_end in proptest::sample::select(&["\n", "\r\n"][..]),
            is_utf16: bool,
        ) {
            prop_assume!(names.iter().all(|name| !name.trim_ascii().is_empty()));
            let lines: String = names
                .iter()
                .map(|name| format!("{}{line_end}", gix::quote::ansi_c::quote(name.as_bstr())))
                .collect();
            let saved: Vec<u8> = match is_utf16 {
                true => format!("\u{feff}{lines}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
                false => lines.into_bytes(),
            };
            let expected = read(&names.join(&0), ListFormat::Nul).unwrap();
            prop_assert_eq!(read(&saved, ListFormat::Lines).unwrap().packed, expected.packed);
        }

        #[test]
        fn any_bytes_give_entries_or_an_error_that_names_the_list(
            bytes in vec(proptest::sample::select(&b"\"\\\n\r\0:a07\xff\xfe\xd8"[..]), 0..20),
        ) {
            match read(&bytes, ListFormat::Lines) {
                Ok(list) => {
                    // Every line that is not blank gives one entry, which knows its number.
                    let mut text = Vec::new();
                    decoded(&bytes[..]).unwrap().0.read_to_end(&mut text).unwrap();
                    let filled = (1..).zip(ByteSlice::lines(&text[..])).filter(|(_, line)| !line.trim_ascii().is_empty() && !matches!(*line, b"\"\"" | b"\"\"\r"));
                    let numbers: Vec<usize> = list.numbered().map(|(number, _)| number).collect();
                    prop_assert_eq!(numbers, filled.map(|(number, _)| number).collect::<Vec<_>>());
                    prop_assert!(!text.contains(&0));
                }
                Err(error) => prop_assert!(error.to_string().contains("list")),
            }
        }
    }
}
