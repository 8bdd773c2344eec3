//! Parses the user's input: entries, lists of them, and the rules for names. None of this needs a
//! repository.

mod entry;
pub(crate) mod keep_list;
mod list;
pub(crate) mod version_list;
mod version_order;

pub use entry::Entry;
pub(crate) use entry::EntrySource;
pub(crate) use list::OddNames;
pub use list::{List, ListFormat};
pub(crate) use version_order::VersionOrder;

/// Entries in the order that they were given.
#[derive(Clone, Debug)]
pub(crate) enum Input {
    Entry(Entry),
    List(List),
    /// The entries from here on are not put under the common directory.
    AtRoot,
    Copy(CopyEntry),
}

/// An entry whose content a commit has. Its files are known only once there is a tip.
#[derive(Clone, Debug)]
pub(crate) struct CopyEntry {
    pub(crate) name: bstr::BString,
    /// An empty revision is the commit that the attempt builds on.
    pub(crate) revision: bstr::BString,
    pub(crate) path: bstr::BString,
}

impl Input {
    /// Whether the input is meant to yield files, and not only to count for the message.
    pub(crate) fn yields_files(&self) -> bool {
        let is_file = |entry: &Entry| !matches!(entry.source, EntrySource::Describe(_));
        match self {
            Self::AtRoot => false,
            Self::Copy(_) => true,
            Self::Entry(entry) => is_file(entry),
            // An empty list was meant to hold files, and must not pass for "no entries".
            Self::List(list) => {
                list.entries().next().is_none() || list.entries().any(|entry| is_file(&entry))
            }
        }
    }

    pub(crate) fn stdin_readers(&self) -> usize {
        match self {
            Self::AtRoot | Self::Copy(_) => 0,
            Self::Entry(entry) => entry.reads_stdin().into(),
            Self::List(list) => {
                usize::from(list.is_from_stdin())
                    + list.entries().filter(Entry::reads_stdin).count()
            }
        }
    }
}
