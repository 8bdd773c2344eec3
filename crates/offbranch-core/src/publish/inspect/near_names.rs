//! The name that a user probably meant, for a path that names nothing.

use bstr::{BString, ByteSlice};
use gix::glob::wildmatch;

use crate::error::Result;
use crate::model::name;
use crate::text::without_bom;
use crate::tree::{LastLink, Target, TreeReader};

/// Finds the name in `tree` that `path` was probably meant to be, by following symbolic links,
/// ignoring case and matching wildcards.
pub(super) fn nearest(tree: &TreeReader<'_>, path: &[u8]) -> Result<Option<BString>> {
    let mut place = BString::default();
    for part in path.split_str("/") {
        let Target::Found(directory, _) = tree.resolve(&place, LastLink::Follow)? else {
            return Ok(None);
        };
        let entries = tree.list(&directory)?;
        let names = || entries.iter().map(|(name, _)| name);
        let is_like = |name: &&BString| {
            name.eq_ignore_ascii_case(part)
                || wildmatch(part.as_bstr(), name.as_bstr(), wildmatch::Mode::empty())
        };
        let Some(found) = names().find(|name| *name == part).or_else(|| names().find(is_like))
        else {
            return Ok(None);
        };
        place = name::join(&directory, found);
    }
    Ok(Some(place))
}

/// A line of `.offbranch-keep` without what people bring from YAML, a shell or Windows.
pub(super) fn as_plain_path(line: &[u8]) -> BString {
    let line = without_bom(line);
    let line = line.strip_prefix(b"- ").unwrap_or(line);
    let line = line.split_once_str(" #").map_or(line, |(path, _)| path).trim_ascii();
    let unquoted = line.strip_prefix(b"'").and_then(|rest| rest.strip_suffix(b"'"));
    name::tidy(&unquoted.unwrap_or(line).replace("\\", "/"))
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_line_loses_what_other_formats_add() {
        for line in ["a/b", "a\\b", "'a/b'", "- a/b", "a/b # mine", "\u{feff}a/b", "- 'a/b/' # all"]
        {
            assert_eq!(super::as_plain_path(line.as_bytes()), "a/b", "{line}");
        }
        assert_eq!(super::as_plain_path(b"c#/-x"), "c#/-x");
    }
}
