//! An early look at the files of a large publish.

use std::collections::BTreeSet;

use bstr::BString;

use super::File;

/// What is known once the first files are hashed. It may guide what is fetched, and nothing else.
pub(crate) struct Sample {
    /// The first of the files, sorted by name.
    pub(crate) files: Vec<File>,
    /// The first parts of the names of all files.
    pub(crate) top_names: BTreeSet<BString>,
}
