//! Text on its way in from files that people save, and on its way out in errors.

mod logins;
mod shell;

use std::fmt::Write;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use gix::filter::plumbing::encoding::{Encoding, read::Transcoder};

pub use self::logins::hide_logins;
#[cfg(feature = "push")]
pub(crate) use self::logins::is_like_http;
pub(crate) use self::shell::{quoted_for_shell, shell_word};
use crate::sys;

pub(crate) const UTF8_BOM: &[u8] = b"\xef\xbb\xbf";
const MAX_SHOWN_BYTES: usize = 1024;

/// Makes a name or a message safe to print, by escaping invalid UTF-8 and all control characters
/// except the `harmless` ones.
pub fn escape_controls(bytes: &[u8], harmless: &[char]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        for character in chunk.valid().chars() {
            if is_unsafe_to_print(character) && !harmless.contains(&character) {
                text.extend(character.escape_default());
            } else {
                text.push(character);
            }
        }
        for byte in chunk.invalid() {
            let _ = write!(text, "\\x{byte:02x}");
        }
    }
    text
}

/// Control characters can drive a terminal, and the marks of direction can reorder what it shows.
fn is_unsafe_to_print(character: char) -> bool {
    character.is_control() || matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Text from outside, made safe to repeat in a message.
pub(crate) fn escaped(bytes: &[u8]) -> String {
    hide_logins(&escape_controls(bytes, &[])).into()
}

/// `bytes` escaped and in quotes, for a message.
pub(crate) fn shown(bytes: &[u8]) -> String {
    if bytes.len() > MAX_SHOWN_BYTES {
        // A login is hidden first, since half of one would not be recognised.
        return format!("'{}...'", String::from_iter(escaped(bytes).chars().take(100)));
    }
    format!("'{}'", escaped(bytes))
}

pub(crate) fn shown_path(path: &Path) -> String {
    shown(&sys::path_bytes(path))
}

pub(crate) fn without_bom(text: &[u8]) -> &[u8] {
    text.strip_prefix(UTF8_BOM).unwrap_or(text)
}

/// Whether `typed` is probably `meant`, in another case or with one or two letters wrong.
pub(crate) fn is_misspelling(typed: &[u8], meant: &[u8]) -> bool {
    let allowed = if meant.len() < 6 { 1 } else { 2 };
    typed != meant && edit_distance(typed, meant) <= allowed
}

/// How many letters must be inserted, deleted or replaced to get from one word to the other,
/// whatever their case.
pub(crate) fn edit_distance(first: &[u8], second: &[u8]) -> usize {
    let [first, second] = [first, second].map(<[u8]>::to_ascii_lowercase);
    let edits = similar::capture_diff_slices(similar::Algorithm::Myers, &first, &second);
    let changes = edits.iter().filter(|it| it.tag() != similar::DiffTag::Equal);
    changes.map(|it| it.old_range().len().max(it.new_range().len())).sum()
}

/// Reads git's words for yes and no. None for any other.
pub(crate) fn boolean(text: &[u8]) -> Option<bool> {
    gix::config::Boolean::try_from(bstr::BStr::new(text)).ok().map(bool::from)
}

pub(crate) fn is_stdin(path: &Path) -> bool {
    ["/dev/stdin", "/dev/fd/0", "/proc/self/fd/0"].iter().any(|name| path == Path::new(name))
}

pub(crate) fn dash_as_stdin(path: &Path) -> &Path {
    if path == Path::new("-") { Path::new("/dev/stdin") } else { path }
}

/// Opens a file or pipe. Stdin and `/dev/null` work even in a container without `/dev`.
pub(crate) fn open_stream(path: &Path) -> io::Result<Box<dyn Read>> {
    if is_stdin(path) {
        Ok(Box::new(io::stdin()))
    } else if path == Path::new("/dev/null") {
        Ok(Box::new(io::empty()))
    } else {
        Ok(Box::new(File::open(path)?))
    }
}

/// Drops a byte-order mark, and turns the UTF-16 or UTF-32 that it announces into UTF-8. Also says
/// whether there was a mark, and so whether the text is known to be UTF-8 now.
pub(crate) fn decoded<'a>(mut reader: impl Read + 'a) -> io::Result<(Box<dyn BufRead + 'a>, bool)> {
    let mut start = Vec::new();
    reader.by_ref().take(4).read_to_end(&mut start)?;
    let (mark_length, encoding) = match start[..] {
        [0xef, 0xbb, 0xbf, ..] => (3, None),
        [0xff, 0xfe, 0, 0] => (4, Some(Encoding::Utf32Le)),
        [0, 0, 0xfe, 0xff] => (4, Some(Encoding::Utf32Be)),
        [0xff, 0xfe, ..] => (2, Some(Encoding::Utf16Le)),
        [0xfe, 0xff, ..] => (2, Some(Encoding::Utf16Be)),
        _ => (0, None),
    };
    let reader = io::Cursor::new(start.split_off(mark_length)).chain(reader);
    let reader: Box<dyn BufRead> = match encoding {
        Some(from) => Box::new(BufReader::new(Transcoder::new(reader, from, Encoding::Utf8))),
        None => Box::new(BufReader::new(reader)),
    };
    Ok((reader, mark_length > 0))
}
