//! The files of a commit as git shows them, and what the lists among them say.

use std::collections::{BTreeMap, BTreeSet};

pub(super) const KEEP_LIST: &str = ".offbranch-keep";

#[derive(Clone, PartialEq)]
pub(super) struct File {
    mode: String,
    content: String,
}

impl File {
    pub(super) fn link_target(&self) -> Option<&str> {
        (self.mode == "120000").then_some(self.content.as_str())
    }

    pub(super) fn content(&self) -> &str {
        &self.content
    }
}

#[derive(Clone)]
pub(super) struct Tree(BTreeMap<String, File>);

impl Tree {
    /// The command whose output [`Self::parse`] reads. No file of the laws holds an `@`.
    pub(super) fn listing(revision: &str) -> String {
        format!(
            "git ls-tree -r --format='%(objectname) %(objectmode) %(path)' {revision} |
             git cat-file --batch='@%(rest)'; echo"
        )
    }

    pub(super) fn parse(listing: &str) -> Self {
        let file = |text: &str| {
            let (head, content) = text.strip_suffix('\n').unwrap().split_once('\n').unwrap();
            let (mode, name) = head.split_once(' ').unwrap();
            (name.to_owned(), File { mode: mode.into(), content: content.into() })
        };
        Self(listing.split('@').skip(1).map(file).collect())
    }

    pub(super) fn file(&self, name: &str) -> Option<&File> {
        self.0.get(name)
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(String::as_str)
    }

    /// Whether `path` is a file or a directory.
    pub(super) fn has(&self, path: &str) -> bool {
        self.names().any(|name| is_within(name, path))
    }

    /// The files at or below `path`, each with the rest of its name.
    pub(super) fn below(&self, path: &str) -> Vec<(&str, &File)> {
        let files = self.0.iter().filter(|(name, _)| is_within(name, path));
        files.map(|(name, file)| (&name[path.len()..], file)).collect()
    }

    /// The files that are added, modified or deleted on the way to `other`.
    pub(super) fn changes(&self, other: &Self) -> Vec<String> {
        let names = BTreeSet::from_iter(self.names().chain(other.names()));
        let changed = names.into_iter().filter(|name| self.file(name) != other.file(name));
        changed.map(String::from).collect()
    }

    /// The paths in `.offbranch-keep`.
    pub(super) fn protected(&self) -> Vec<&str> {
        let lines = self.file(KEEP_LIST).map_or("", File::content).lines();
        lines.filter(|line| !line.starts_with('#')).collect()
    }

    pub(super) fn protects(&self, name: &str) -> bool {
        self.protected().iter().any(|path| is_within(name, path))
    }
}

/// Whether `name` is `path`, or lies below it. The root's name is empty.
pub(super) fn is_within(name: &str, path: &str) -> bool {
    let rest = name.strip_prefix(path);
    path.is_empty() || rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
}

/// Whether a path, or a pattern such as `*.txt`, matches the file.
pub(super) fn matches(pathspec: &str, name: &str) -> bool {
    pathspec.strip_prefix('*').map_or(is_within(name, pathspec), |end| name.ends_with(end))
}

pub(super) fn joined(directory: &str, name: &str) -> String {
    format!("{directory}/{name}").trim_matches('/').into()
}
