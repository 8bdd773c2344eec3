//! Which files of the old tree stay in the new one. [`Retention::fate`] has the precedence.

use bstr::BString;
use gix::objs::tree::EntryKind;

use super::pathspec::{Pathspecs, Reach};
use crate::model::{PathSet, name};

/// The part of the old tree whose files go, unless they are given again.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) enum Replaced {
    #[default]
    Nothing,
    Directory(BString),
    WholeTree,
}

/// The rules for one composition. The default keeps every file.
#[derive(Clone, Default)]
pub(crate) struct Retention {
    pub(crate) replaced: Replaced,
    pub(crate) keep: Pathspecs,
    pub(crate) remove: Pathspecs,
    /// The directory of `--into`. Naming a protected directory there lifts its protection.
    pub(crate) into: Option<BString>,
    pub(crate) protected: PathSet,
    /// Paths that stay without being read, such as a directory that is copied as the tip has it.
    pub(crate) untouched: PathSet,
    /// Files that stay because they are about to be made from their old content.
    pub(crate) updated: PathSet,
    /// Single files that go.
    pub(crate) deleted_files: PathSet,
    /// Files and directories that go, except for what `keep` matches.
    pub(crate) dropped: PathSet,
}

/// Whether an old file that is not given again stays or goes, and why.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fate {
    Untouched,
    Removed,
    Deleted,
    Kept,
    Dropped,
    Protected,
    Replaced,
    Carried,
}

impl Fate {
    pub(crate) fn stays(self) -> bool {
        matches!(self, Self::Untouched | Self::Kept | Self::Protected | Self::Carried)
    }
}

impl Retention {
    /// Keeps everything except these files.
    pub(crate) fn deleting(deleted_files: PathSet) -> Self {
        Self { deleted_files, ..Self::default() }
    }

    /// The first rule that applies decides.
    pub(crate) fn fate(&self, name: &[u8], kind: EntryKind) -> Fate {
        if self.untouched.covers(name) || self.updated.contains(name) {
            Fate::Untouched
        } else if self.removes(name, kind) {
            Fate::Removed
        } else if self.deleted_files.contains(name) {
            Fate::Deleted
        } else if self.keep.matches(name, kind) {
            Fate::Kept
        } else {
            self.fate_without_pathspecs(name)
        }
    }

    /// The rules that treat a whole directory alike, and so can answer for one.
    pub(super) fn fate_without_pathspecs(&self, name: &[u8]) -> Fate {
        if self.dropped.covers(name) {
            Fate::Dropped
        } else if self.is_protected(name) {
            Fate::Protected
        } else if self.replaces(name) {
            Fate::Replaced
        } else {
            Fate::Carried
        }
    }

    /// Whether `--remove` deletes the file. Inside a protected path, the pathspec must start with
    /// that path.
    pub(crate) fn removes(&self, name: &[u8], kind: EntryKind) -> bool {
        self.remove.matches(name, kind)
            && self.protected.covering(name).all(|path| self.remove.aims_into(path, name))
    }

    /// Whether `name` is protected from this run. `--into` lifts a protection for its own directory
    /// and the way to it, and not for the names beside it.
    pub(crate) fn is_protected(&self, name: &[u8]) -> bool {
        let is_on_the_way =
            |into: &&BString| name::is_within(name, into) || name::is_within(into, name);
        let into = self.into.as_ref().filter(is_on_the_way);
        let is_lifted = |path| into.is_some_and(|into| name::is_within(into, path));
        self.protected.covering(name).any(|path| !is_lifted(path))
    }

    /// Whether `name` lies in the part of the tree that is replaced.
    pub(crate) fn replaces(&self, name: &[u8]) -> bool {
        match &self.replaced {
            Replaced::Nothing => false,
            Replaced::Directory(directory) => name::is_within(name, directory),
            Replaced::WholeTree => true,
        }
    }

    pub(crate) fn replaces_tree(&self) -> bool {
        self.replaced == Replaced::WholeTree
    }

    /// The directory that is replaced, if all else stays.
    pub(crate) fn only_directory(&self) -> Option<&BString> {
        match &self.replaced {
            Replaced::Directory(directory) => Some(directory),
            Replaced::Nothing | Replaced::WholeTree => None,
        }
    }

    /// The directory in which files may go at any depth. The root's name is empty.
    #[cfg(feature = "push")]
    pub(crate) fn replaced_directory(&self) -> Option<BString> {
        let is_all = self.replaces_tree() || self.reach(b"") == Reach::All;
        is_all.then(BString::default).or_else(|| self.only_directory().cloned())
    }

    /// Whether a pathspec may match below `directory`, and so has to see the files there.
    pub(super) fn has_pathspec_for(&self, directory: &[u8]) -> bool {
        self.keep.reach(directory).max(self.remove.reach(directory)) != Reach::Nothing
    }

    /// How much of `directory` has to be read, to find the files that do not stay.
    pub(crate) fn reach(&self, directory: &[u8]) -> Reach {
        if self.untouched.covers(directory) {
            return Reach::Nothing;
        }
        let is_kept_whole = || self.keep.cover(directory) && !self.dropped.covers(directory);
        if !self.fate_without_pathspecs(directory).stays() && !is_kept_whole() {
            let has_unread_parts = self.protected.has_below(directory)
                || self.untouched.has_below(directory)
                || self.keep.may_cover_below(directory);
            return if has_unread_parts { Reach::Some } else { Reach::All };
        }
        let lies_below = |other: &BString| name::strip_directory(other, directory).is_some();
        let leads_to_a_name = self.only_directory().is_some_and(lies_below)
            || self.deleted_files.has_below(directory)
            || self.dropped.has_below(directory)
            || self.updated.has_below(directory);
        self.remove.reach(directory).max(if leads_to_a_name { Reach::Some } else { Reach::Nothing })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::environment::Environment;

    /// Builds the rules from words such as `keep=*.pdf`.
    fn rules(words: &str) -> Retention {
        let values = |key| {
            let pairs = words.split(' ').filter_map(|word| word.split_once('='));
            Vec::from_iter(pairs.filter(|it| it.0 == key).map(|it| BString::from(it.1)))
        };
        let pathspecs = |key| Pathspecs::new(&values(key), &Environment::isolated()).unwrap();
        let into = values("into").pop();
        let whole_tree = words.contains("tree").then_some(Replaced::WholeTree);
        Retention {
            replaced: whole_tree.or(into.clone().map(Replaced::Directory)).unwrap_or_default(),
            keep: pathspecs("keep"),
            remove: pathspecs("remove"),
            into,
            protected: values("protect").into_iter().collect(),
            untouched: values("untouched").into_iter().collect(),
            updated: values("update").into_iter().collect(),
            deleted_files: values("delete").into_iter().collect(),
            dropped: values("drop").into_iter().collect(),
        }
    }

    #[test]
    fn the_first_rule_that_applies_decides() {
        for (words, fate) in [
            ("", Fate::Carried),
            ("tree", Fate::Replaced),
            ("into=pr", Fate::Replaced),
            ("into=p", Fate::Carried),
            ("tree protect=pr", Fate::Protected),
            ("tree protect=p", Fate::Replaced),
            ("into=pr protect=pr/1", Fate::Protected),
            ("into=pr protect=pr", Fate::Replaced),
            ("into=pr/1 protect=pr", Fate::Replaced),
            ("into=pr/1 protect=pr protect=pr/1/a.pdf", Fate::Protected),
            ("protect=pr drop=pr/1", Fate::Dropped),
            ("drop=pr/1 keep=*.pdf", Fate::Kept),
            ("tree keep=*.pdf", Fate::Kept),
            ("keep=*.pdf delete=pr/1/a.pdf", Fate::Deleted),
            ("delete=pr/1", Fate::Carried),
            ("keep=*.pdf remove=pr", Fate::Removed),
            ("protect=pr remove=pr/1", Fate::Removed),
            ("protect=pr remove=*.pdf", Fate::Protected),
            ("protect=pr/1 remove=pr", Fate::Protected),
            ("remove=pr remove=:!*.pdf", Fate::Carried),
            ("remove=pr untouched=pr/1", Fate::Untouched),
            ("tree remove=pr update=pr/1/a.pdf", Fate::Untouched),
        ] {
            let rules = rules(words);
            assert_eq!(rules.fate(b"pr/1/a.pdf", EntryKind::Blob), fate, "{words}");
            let is_read = rules.reach(b"pr") != Reach::Nothing;
            assert!(fate.stays() || is_read, "{words}: the file goes, so its directory is read");
        }
    }
}
