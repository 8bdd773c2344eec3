use bstr::BString;

use super::Leaf;

/// One file that differs between the branch's tip and the new tree.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Change {
    pub(crate) name: BString,
    pub(crate) old: Option<Leaf>,
    pub(crate) new: Option<Leaf>,
}

/// How a file differs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ChangeKind {
    /// The tip does not have it.
    Added,
    /// Its content or its execute bit changed.
    Modified,
    /// It went from one of file, link and submodule to another.
    TypeChanged,
    /// The new tree does not have it.
    Deleted,
}

/// How many files differ. A change of type counts as modified.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counts {
    /// Files that are new.
    pub added: usize,
    /// Files whose content, mode or type changed.
    pub modified: usize,
    /// Files that are gone.
    pub deleted: usize,
}

impl Change {
    /// The file's name from the root of the branch.
    pub fn name(&self) -> &[u8] {
        &self.name
    }

    /// How it differs.
    pub fn kind(&self) -> ChangeKind {
        match (self.old, self.new) {
            (None, _) => ChangeKind::Added,
            (_, None) => ChangeKind::Deleted,
            (Some(old), Some(new)) if old.mode().differs_in_type(new.mode()) => {
                ChangeKind::TypeChanged
            }
            _ => ChangeKind::Modified,
        }
    }
}

impl Counts {
    pub(crate) fn of(changes: &[Change]) -> Self {
        let count = |kind| changes.iter().filter(|change| change.kind() == kind).count();
        let (added, deleted) = (count(ChangeKind::Added), count(ChangeKind::Deleted));
        Self { added, modified: changes.len() - added - deleted, deleted }
    }
}
