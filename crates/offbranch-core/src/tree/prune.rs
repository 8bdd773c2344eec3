//! One `--prune`: a glob for the names in one directory, and which of its matches stay.

use std::time::Duration;

use bstr::{BString, ByteSlice};
use gix::glob::wildmatch;

use crate::error::{Result, usage};
use crate::model::name;
use crate::sys;
use crate::text::shown;

#[derive(Clone)]
pub(crate) struct Prune {
    pub(crate) directory: BString,
    /// The last part of the glob, for the names in that directory.
    pub(crate) pattern: BString,
    pub(crate) limit: PruneLimit,
}

/// Which of the names that match stay.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum PruneLimit {
    /// The last so many.
    Count(usize),
    /// The names that have changed within this time.
    Age(Duration),
}

impl Prune {
    pub(crate) fn new(glob: &[u8], limit: PruneLimit) -> Result<Self> {
        let tidied = name::tidy(&sys::with_slashes(glob));
        let (directory, pattern) = name::split(&tidied);
        let (problem, hint) =
            if matches!(limit, PruneLimit::Count(0) | PruneLimit::Age(Duration::ZERO)) {
                ("would keep nothing", "keep at least 1; to drop them all, use --remove")
            } else if pattern.is_empty() || tidied.split_str("/").any(|part| part == b"..") {
                ("names nothing on the branch", "write it from the root, as in 'nightly/*=10'")
            } else if directory.find_byteset("*?[").is_some() {
                ("has a wildcard before its last part", "give one --prune for each directory")
            } else {
                return Ok(Self { directory: directory.into(), pattern: pattern.into(), limit });
            };
        Err(usage(format!("pruning {} {problem}", shown(glob)), hint))
    }

    /// Whether the pattern matches `own_name`. As in a shell, a wildcard does not match a leading
    /// dot.
    pub(crate) fn matches(&self, own_name: &[u8]) -> bool {
        (!own_name.starts_with(b".") || self.pattern.starts_with(b"."))
            && wildmatch(self.pattern.as_bstr(), own_name.as_bstr(), wildmatch::Mode::empty())
    }

    /// The value of the option, as a user would type it.
    pub(crate) fn spelled(&self) -> BString {
        let limit = match self.limit {
            PruneLimit::Count(count) => format!("={count}"),
            PruneLimit::Age(age) => format!("={}d", age.as_secs().div_ceil(86_400)),
        };
        [&name::join(&self.directory, &self.pattern), limit.as_bytes()].concat().into()
    }
}
