//! What the user asks for: entries, lists of them, and the rules for names. No repository needed.

mod entry;
pub(crate) mod keep_list;
mod list;
pub(crate) mod version_list;

pub use entry::Entry;
pub(crate) use entry::Request;
pub(crate) use list::OddNames;
pub use list::{List, ListFormat};

/// Entries in the order that they were given.
#[derive(Clone, Debug)]
pub(crate) enum Input {
    Entry(Entry),
    List(List),
    /// The entries from here on are not put under the common directory.
    AtRoot,
    /// The place of the next copy among the entries. Its files are known only once there is a tip.
    Copy,
}

impl Input {
    /// Whether it is meant to yield files, and not only to count for the message.
    pub(crate) fn yields_files(&self) -> bool {
        let is_file = |entry: &Entry| !matches!(entry.request, Request::Describe(_));
        match self {
            Self::AtRoot => false,
            Self::Copy => true,
            Self::Entry(entry) => is_file(entry),
            // An empty list was meant to hold files, and must not pass for "no entries".
            Self::List(list) => {
                list.entries().next().is_none() || list.entries().any(|entry| is_file(&entry))
            }
        }
    }

    pub(crate) fn stdin_readers(&self) -> usize {
        match self {
            Self::AtRoot | Self::Copy => 0,
            Self::Entry(entry) => entry.reads_stdin().into(),
            Self::List(list) => {
                usize::from(list.is_from_stdin())
                    + list.entries().filter(Entry::reads_stdin).count()
            }
        }
    }
}
