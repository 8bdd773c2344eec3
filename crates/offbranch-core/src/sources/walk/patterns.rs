//! The patterns that the user gives for walks. They start at the walked directory.

use bstr::{BString, ByteSlice};
use gix::glob::pattern::Case;
use gix::ignore::Search;

use super::ignore::SYNTAX;
use crate::sources::Options;
use crate::sys;

pub(super) struct Patterns {
    exclude: Search,
}

impl Patterns {
    pub(super) fn new(options: &Options) -> Self {
        Self { exclude: search(&options.exclude) }
    }

    pub(super) fn excludes(&self, name: &[u8], is_directory: bool) -> bool {
        verdict(&self.exclude, name, is_directory) == Some(true)
    }
}

fn search(patterns: &[BString]) -> Search {
    Search::from_overrides(patterns.iter().map(|pattern| sys::os_string(pattern)), SYNTAX)
}

/// None if no pattern matches, and false if the last one that does starts with `!`.
fn verdict(search: &Search, name: &[u8], is_directory: bool) -> Option<bool> {
    let found = search.pattern_matching_relative_path(
        name.as_bstr(),
        Some(is_directory),
        Case::Sensitive,
    )?;
    Some(!found.pattern.is_negative())
}
