//! The files of a commit as git reads them, and what a visitor would find among them.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;

use crate::harness::Sandbox;

/// Every file of a tree, by its path.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Published(pub(super) BTreeMap<String, Entry>);

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Entry {
    File(String),
    Link(String),
}

/// One entry of `versions.json`.
pub(super) struct Version {
    pub(super) name: String,
    pub(super) title: String,
    pub(super) aliases: Vec<String>,
}

impl Published {
    /// `git` is the command with the options that choose the repository.
    pub(super) fn read(repo: &Sandbox, git: &str, revision: &str) -> Self {
        let output = repo.sh(&format!(
            "set -o pipefail
             {git} -c core.quotePath=false ls-tree -r --format='%(objectname) %(objectmode) %(path)' {revision} |
             {git} cat-file --batch='%(objectsize) %(rest)'; echo"
        ));
        let mut files = BTreeMap::new();
        let mut unread = output.as_str();
        while let Some((header, rest)) = unread.split_once('\n') {
            let (size, mode_and_path) = header.split_once(' ').unwrap();
            let (mode, path) = mode_and_path.split_once(' ').unwrap();
            let (content, rest) = rest.split_at(size.parse().unwrap());
            let entry = if mode == "120000" { Entry::Link } else { Entry::File };
            files.insert(path.into(), entry(content.into()));
            unread = &rest[1..];
        }
        Self(files)
    }

    /// The files in a directory, or in the one that a link beside it names. `.` is the root.
    pub(super) fn below(&self, directory: &str) -> Self {
        if directory == "." {
            return self.clone();
        }
        let prefix = format!("{}/", self.link(directory).unwrap_or(directory));
        let inside = self.0.iter().filter_map(|(path, entry)| {
            Some((path.strip_prefix(&prefix)?.to_owned(), entry.clone()))
        });
        Self(inside.collect())
    }

    pub(super) fn without(mut self, path: &str) -> Self {
        self.0.retain(|name, _| !is_at_or_below(name, path));
        self
    }

    pub(super) fn has(&self, path: &str) -> bool {
        self.0.keys().any(|name| is_at_or_below(name, path))
    }

    #[track_caller]
    pub(super) fn text(&self, path: &str) -> &str {
        match self.0.get(path) {
            Some(Entry::File(text)) => text,
            _ => panic!("{path} is no file among {:?}", self.0.keys()),
        }
    }

    pub(super) fn link(&self, path: &str) -> Option<&str> {
        match self.0.get(path)? {
            Entry::Link(target) => Some(target),
            Entry::File(_) => None,
        }
    }

    /// The names in the top directory that do not start with a dot, divided by spaces.
    pub(super) fn top(&self) -> String {
        let names = self.0.keys().filter_map(|path| path.split('/').next());
        let names = BTreeSet::from_iter(names.filter(|name| !name.starts_with('.')));
        Vec::from_iter(names).join(" ")
    }

    /// The paths in `.offbranch-keep`.
    pub(super) fn protected(&self) -> Vec<&str> {
        let list = if self.has(".offbranch-keep") { self.text(".offbranch-keep") } else { "" };
        list.lines().filter(|line| !line.starts_with('#')).collect()
    }

    pub(super) fn versions(&self) -> Vec<Version> {
        let list = if self.has("versions.json") { self.text("versions.json") } else { "[]" };
        let entries: Vec<Value> = serde_json::from_str(list).unwrap();
        let text = |value: &Value| value.as_str().unwrap().to_owned();
        let version = |entry: &Value| Version {
            name: text(&entry["version"]),
            title: text(&entry["title"]),
            aliases: entry["aliases"].as_array().unwrap().iter().map(text).collect(),
        };
        entries.iter().map(version).collect()
    }

    /// Each listed version with its aliases, as in `2.0:latest,stable 1.0:`.
    pub(super) fn listed(&self) -> String {
        let describe = |it: &Version| format!("{}:{}", it.name, it.aliases.join(","));
        Vec::from_iter(self.versions().iter().map(describe)).join(" ")
    }

    /// Where the script in `index.html` sends a browser, whether mike or offbranch wrote it.
    pub(super) fn redirect(&self) -> Option<&str> {
        let page = self.has("index.html").then(|| self.text("index.html"))?;
        page.split_once("location.replace(")?.1.split('"').nth(1)
    }

    /// The redirect, if a page is at its end.
    pub(super) fn working_redirect(&self) -> Option<&str> {
        self.redirect().filter(|url| self.below(url.trim_end_matches('/')).has("index.html"))
    }

    /// All that would mislead a visitor, in words.
    pub(super) fn faults(&self) -> BTreeSet<String> {
        let mut faults = BTreeSet::new();
        for Version { name, aliases, .. } in self.versions() {
            if !self.has(&name) {
                faults.insert(format!("{name} is listed and missing"));
            }
            for alias in aliases.iter().filter(|alias| self.below(alias) != self.below(&name)) {
                faults.insert(format!("{alias} differs from its version"));
            }
        }
        if self.redirect() != self.working_redirect() {
            faults.insert("the redirect leads nowhere".into());
        }
        faults
    }

    #[track_caller]
    pub(super) fn holds_together(self) -> Self {
        assert_eq!(self.faults(), BTreeSet::new(), "{self:#?}");
        self
    }
}

pub(super) fn is_at_or_below(name: &str, path: &str) -> bool {
    name.strip_prefix(path).is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
}
