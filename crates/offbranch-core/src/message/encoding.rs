//! The `encoding` header of commits.

use bstr::{BString, ByteSlice, ByteVec};
use gix::filter::plumbing::encoding::{Encoding, convert};

use crate::error::{ErrorKind, Result};
use crate::git::Config;
use crate::model::ExistingCommit;
use crate::text::shown;

/// The value of `i18n.commitEncoding`, or `None` for UTF-8.
pub(crate) struct CommitEncoding(pub(crate) Option<BString>);

impl CommitEncoding {
    pub(crate) fn of(config: &Config) -> Self {
        let is_utf8 = |label: &BString| Encoding::for_label(label) == Some(Encoding::Utf8);
        Self(config.nonempty("i18n.commitEncoding").filter(|label| !is_utf8(label)))
    }

    /// Converts `text` from UTF-8 to this encoding.
    pub(super) fn encode(&self, text: &[u8]) -> Result<Vec<u8>> {
        let Some(label) = &self.0 else { return Ok(text.to_vec()) };
        let converted =
            Encoding::for_label(label).and_then(|to| convert(text, Encoding::Utf8, to).ok());
        converted.or_else(|| text.is_ascii().then(|| text.to_vec())).ok_or_else(|| {
            ErrorKind::BadMessage
                .error(format!("the message cannot be written in {}", shown(label)))
                .with_hint("leave out the characters that it lacks, or unset i18n.commitEncoding")
        })
    }

    /// Converts `text` from the encoding of `commit` to this one. As in git, text that cannot be
    /// converted is left as it is.
    pub(crate) fn recode(&self, commit: &ExistingCommit, text: &[u8]) -> Vec<u8> {
        let encoding = |label: &Option<BString>| match label {
            Some(label) => Encoding::for_label(label),
            None => Some(Encoding::Utf8),
        };
        let pair =
            encoding(&commit.encoding).zip(encoding(&self.0)).filter(|(from, to)| from != to);
        pair.and_then(|(from, to)| convert(text, from, to).ok()).unwrap_or_else(|| text.to_vec())
    }
}

/// Converts each byte that is not valid UTF-8 as if it were Latin-1, as git does. Returns whether
/// there was such a byte.
pub(crate) fn repair_utf8(text: &mut BString) -> bool {
    let is_noncharacter = |character: char| {
        matches!(character, '\u{fdd0}'..='\u{fdef}') || u32::from(character) & 0xfffe == 0xfffe
    };
    let mut repaired = Vec::with_capacity(text.len());
    for (start, end, character) in text.char_indices() {
        let bytes = &text[start..end];
        if bytes.is_utf8() && !is_noncharacter(character) {
            repaired.push_str(bytes);
        } else {
            bytes.iter().for_each(|&byte| repaired.push_char(byte.into()));
        }
    }
    let was_invalid = repaired.len() != text.len();
    *text = repaired.into();
    was_invalid
}
