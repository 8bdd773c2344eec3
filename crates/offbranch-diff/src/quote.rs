//! Git's C-style quoting of names.

use std::borrow::Cow;

use bstr::ByteSlice;

const ESCAPES: [(u8, u8); 9] = [
    (0x07, b'a'),
    (0x08, b'b'),
    (b'\t', b't'),
    (b'\n', b'n'),
    (0x0b, b'v'),
    (0x0c, b'f'),
    (b'\r', b'r'),
    (b'"', b'"'),
    (b'\\', b'\\'),
];

/// Which bytes of a name are written as escapes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Quoting {
    /// Escape every byte except printable ASCII, as git does by default.
    #[default]
    Ascii,
    /// Escape every byte except printable UTF-8, for `core.quotePath=false`.
    Unicode,
}

impl Quoting {
    /// Puts `name` in C-style quotes if any of its bytes needs an escape.
    pub fn quote(self, name: &[u8]) -> Cow<'_, [u8]> {
        if name.iter().all(|&byte| is_plain(byte)) {
            return Cow::Borrowed(name);
        }
        let mut quoted = vec![b'"'];
        for (start, end, character) in name.char_indices() {
            let bytes = &name[start..end];
            let readable = !character.is_ascii() && !character.is_control() && bytes.is_utf8();
            if readable && self == Quoting::Unicode {
                quoted.extend_from_slice(bytes);
            } else {
                bytes.iter().for_each(|&byte| push_escaped(byte, &mut quoted));
            }
        }
        if quoted[1..] == *name {
            return Cow::Borrowed(name);
        }
        quoted.push(b'"');
        Cow::Owned(quoted)
    }
}

fn is_plain(byte: u8) -> bool {
    matches!(byte, b' '..=b'~') && byte != b'"' && byte != b'\\'
}

fn push_escaped(byte: u8, out: &mut Vec<u8>) {
    if is_plain(byte) {
        out.push(byte);
    } else if let Some(&(_, letter)) = ESCAPES.iter().find(|(raw, _)| *raw == byte) {
        out.extend([b'\\', letter]);
    } else {
        out.extend([b'\\', b'0' + (byte >> 6), b'0' + (byte >> 3 & 7), b'0' + (byte & 7)]);
    }
}

/// Reads the quoted name that `text` starts with, and returns it with what follows.
pub(crate) fn unquote(text: &[u8]) -> Option<(Vec<u8>, &[u8])> {
    let mut rest = text.strip_prefix(b"\"")?;
    let mut name = Vec::new();
    loop {
        rest = match rest {
            [] => return None,
            [b'"', tail @ ..] => return Some((name, tail)),
            [b'\\', a @ b'0'..=b'3', b @ b'0'..=b'7', c @ b'0'..=b'7', tail @ ..] => {
                name.push((a - b'0') << 6 | (b - b'0') << 3 | (c - b'0'));
                tail
            }
            [b'\\', letter, tail @ ..] => {
                name.push(ESCAPES.iter().find(|(_, known)| known == letter)?.0);
                tail
            }
            [byte, tail @ ..] => {
                name.push(*byte);
                tail
            }
        };
    }
}
