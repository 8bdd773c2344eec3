//! A set of paths on the branch, each of which stands for everything below it too.

use std::collections::BTreeSet;

use bstr::{BString, ByteSlice};

use super::name;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct PathSet(BTreeSet<BString>);

impl PathSet {
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn insert(&mut self, path: BString) {
        self.0.insert(path);
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &BString> {
        self.0.iter()
    }

    /// Whether exactly this path is in the set.
    pub(crate) fn contains(&self, path: &[u8]) -> bool {
        self.0.contains(path.as_bstr())
    }

    /// Whether `name`, or a directory above it, is in the set.
    pub(crate) fn covers(&self, name: &[u8]) -> bool {
        self.covering(name).next().is_some()
    }

    /// The paths of the set that are `name` or a directory above it, outermost first.
    pub(crate) fn covering<'a>(&'a self, name: &'a [u8]) -> impl Iterator<Item = &'a [u8]> {
        let name = Some(name).filter(|_| !self.is_empty());
        let way = name.into_iter().flat_map(|name| name::ancestors(name).chain([name]));
        way.filter(|path| self.contains(path))
    }

    /// The paths of the set that lie below `directory`.
    pub(crate) fn below<'a>(&'a self, directory: &'a [u8]) -> impl Iterator<Item = &'a BString> {
        let rest = self.0.range(name::with_slash(directory)..);
        rest.take_while(move |path| name::strip_directory(path, directory).is_some())
    }

    pub(crate) fn has_below(&self, directory: &[u8]) -> bool {
        !self.is_empty() && self.below(directory).next().is_some()
    }
}

impl<Path: Into<BString>> FromIterator<Path> for PathSet {
    fn from_iter<Paths: IntoIterator<Item = Path>>(paths: Paths) -> Self {
        Self(paths.into_iter().map(Into::into).collect())
    }
}

impl<Path: Into<BString>> Extend<Path> for PathSet {
    fn extend<Paths: IntoIterator<Item = Path>>(&mut self, paths: Paths) {
        self.0.extend(paths.into_iter().map(Into::into));
    }
}
