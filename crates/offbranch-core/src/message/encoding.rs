//! The `encoding` header of commits.

use bstr::{BString, ByteSlice, ByteVec};
use gix::filter::plumbing::encoding::{Encoding, convert};

use crate::git::Config;
use crate::model::ExistingCommit;

/// `i18n.commitEncoding`, unless that is UTF-8.
pub(crate) struct CommitEncoding(pub(crate) Option<BString>);

impl CommitEncoding {
    pub(crate) fn of(config: &Config) -> Self {
        let is_utf8 = |label: &BString| Encoding::for_label(label) == Some(Encoding::Utf8);
        Self(config.nonempty("i18n.commitEncoding").filter(|label| !is_utf8(label)))
    }

    /// Text of `commit` in this encoding. Like git, leave alone what cannot be converted.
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

/// Takes each byte that is not UTF-8 for Latin-1, as git does, and says whether there was one.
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
