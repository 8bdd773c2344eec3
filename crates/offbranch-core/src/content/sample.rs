//! An early look at the files of a large publish.

use std::collections::BTreeSet;

use bstr::BString;

use super::File;

/// An early view of the given files, taken once the first ones are hashed. It is incomplete, so use
/// it only to decide what to fetch.
pub(crate) struct Sample {
    /// The first of the files, sorted by name.
    pub(crate) files: Vec<File>,
    /// The first parts of the names of all files.
    pub(crate) top_names: BTreeSet<BString>,
}
