//! `.offbranch-keep`, the list of paths that replacing a branch's files never deletes.
//!
//! This is version 1 of the format, which every later release must go on reading.

use std::collections::BTreeSet;

use bstr::{BString, ByteSlice};
use offbranch_diff::Quoting;

use crate::limits;
use crate::model::name;
use crate::text::without_bom;

pub(crate) const NAME: &[u8] = b".offbranch-keep";
pub(crate) const MAX_LINES: usize = 100_000;
pub(crate) const MAX_BYTES: usize = 16 << 20;

const HEADING: &str = "\
# Other jobs publish to the paths below, so offbranch does not delete them when it replaces this branch.
# One literal path a line, from the root. 'offbranch --protect PATH' adds one.
";

/// A parsed list of protected paths, with the lines that could not be parsed.
#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct KeepList {
    /// Each path, with the number of its line.
    pub(crate) paths: Vec<(BString, usize)>,
    /// The lines that cannot be read, in their order.
    pub(crate) damage: Vec<Damage>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Damage {
    pub(crate) line: usize,
    /// The line without blanks at its ends. It is missing if dropping that line would not help.
    pub(crate) text: Option<BString>,
    pub(crate) reason: &'static str,
}

impl KeepList {
    pub(crate) fn parse(text: &[u8]) -> Self {
        let mut list = Self::default();
        for (text, line) in without_bom(text).lines().map(<[u8]>::trim_ascii).zip(1..) {
            if line > MAX_LINES {
                let reason = "the list has more than 100,000 lines";
                list.damage.push(Damage { line, text: None, reason });
                break;
            }
            match path_in(text) {
                Ok(path) => list.paths.extend(path.map(|path| (path, line))),
                Err(reason) => list.damage.push(Damage { line, text: Some(text.into()), reason }),
            }
        }
        list
    }

    /// A list of which nothing can be read.
    pub(crate) fn unreadable(reason: &'static str) -> Self {
        Self { paths: Vec::new(), damage: vec![Damage { line: 1, text: None, reason }] }
    }

    pub(crate) fn path_set(&self) -> BTreeSet<BString> {
        self.paths.iter().map(|(path, _)| path.clone()).collect()
    }

    pub(crate) fn render(paths: &BTreeSet<BString>) -> Vec<u8> {
        let line = |path: &BString| {
            let quoted = Quoting::default().quote(path);
            // Left bare, these would be read as a comment, or lose their blanks.
            let is_fragile = matches!(&quoted[..], [b'#' | b' ', ..] | [.., b' ']);
            let quote: &[u8] = if is_fragile { b"\"" } else { b"" };
            [quote, &quoted, quote, b"\n"].concat()
        };
        HEADING.bytes().chain(paths.iter().flat_map(line)).collect()
    }
}

/// The path on this line. An empty line and a comment have none.
fn path_in(line: &[u8]) -> Result<Option<BString>, &'static str> {
    // Where lines end in CR alone, or the text is UTF-16, the whole list may seem to be one comment.
    if line.iter().any(|byte| matches!(byte, 0 | b'\r')) {
        return Err("it is not UTF-8 text with LF or CRLF at the end of each line");
    }
    let path = match line {
        [] | [b'#', ..] => return Ok(None),
        [b'"', ..] => match gix::quote::ansi_c::undo(line.as_bstr()) {
            Ok((path, length)) if length == line.len() && line[1..].ends_with(b"\"") => {
                name::tidy(&path)
            }
            _ => return Err("its quotes are not closed, or hold an unknown escape"),
        },
        _ => name::tidy(line),
    };
    if path.is_empty() || path.contains(&0) || path.split_str("/").any(|part| part == b"..") {
        return Err("it names nothing below the root of the branch");
    }
    if path.len() > limits::NAME_BYTES || name::depth(&path) as usize > limits::NAME_LEVELS {
        return Err("it is longer than 4096 bytes, or has more than 512 levels");
    }
    Ok(Some(path))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    #[test]
    fn version_1_is_read_as_people_save_it() {
        let text =
            "\u{feff}# why\r\n\r\n /pr/ \r\n./v1//x\n\"caf\\303\\251\"\nb\u{e4}r\n\"# x\"\n\tCNAME";
        let list = KeepList::parse(text.as_bytes());
        assert_eq!(&list.damage, &[]);
        assert_eq!(
            Vec::from_iter(list.path_set()),
            ["# x", "CNAME", "b\u{e4}r", "caf\u{e9}", "pr", "v1/x"]
        );
    }

    #[test]
    fn damage_is_found_with_its_line() {
        let too_long = "a\n".repeat(MAX_LINES + 1);
        for (text, line) in [
            ("a\n/\n", 2),
            ("\"a", 1),
            ("\"a\" b", 1),
            ("a/../b", 1),
            ("# c\ra\r", 1),
            ("p\0r\0", 1),
            (&too_long, MAX_LINES + 1),
        ] {
            assert_eq!(
                KeepList::parse(text.as_bytes()).damage.first().map(|it| it.line),
                Some(line),
                "{text:.20}"
            );
        }
    }

    proptest! {
        #![proptest_config(seeded(1000))]

        #[test]
        fn any_set_of_paths_is_read_back(paths in prop::collection::vec(prop::collection::vec(prop::sample::select(&b" #\"\\\t\r\n*a/\x0c\xef\xbb\xbf"[..]), 1..7), 0..6)) {
            let paths = BTreeSet::from_iter(paths.iter().map(|it| name::tidy(it)).filter(|it| !it.is_empty()));
            let list = KeepList::parse(&KeepList::render(&paths));
            prop_assert_eq!(&list.damage, &[]);
            prop_assert_eq!(list.path_set(), paths);
        }
    }
}
