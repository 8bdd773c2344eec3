//! Describing a planned commit without making it.

use std::collections::BTreeMap;
use std::io::Write;

use bstr::ByteSlice;
use offbranch_diff::Quoting;

use super::differ::{Audience, Differ};
use crate::error::{Error, Result};
use crate::message::Wording;
use crate::model::{Change, ChangeKind, Counts, Preview, name};
use crate::tree::NewTree;
use crate::warning::Warning;

/// The commit that a review or a preview is about.
pub(crate) struct Subject<'a> {
    pub(crate) branch: &'a [u8],
    pub(crate) remote_url: Option<&'a str>,
    pub(crate) warnings: &'a [Warning],
    pub(crate) creates_branch: bool,
    pub(crate) is_unchanged: bool,
    /// Whether the branch exists, and the commit replaces its whole history.
    pub(crate) drops_history: bool,
    pub(crate) tree: NewTree<'a>,
    pub(crate) wording: &'a Wording,
    pub(crate) quoting: Quoting,
}

impl Subject<'_> {
    pub(crate) fn preview(&self, format: Preview, out: &mut dyn Write) -> Result<()> {
        let mut emit = |bytes: &[u8]| out.write_all(bytes).map_err(Error::output);
        let mut changes = self.tree.changes.iter();
        match format {
            Preview::Long => emit(&self.long()),
            Preview::Short => {
                changes.try_for_each(|change| emit(&short_line(change, self.quoting)))
            }
            Preview::Nul => {
                changes.try_for_each(|change| emit(&[letter(change), &change.name, b"\0"].concat()))
            }
            Preview::Diff => {
                Differ::new(self.tree, self.quoting, Audience::Program).render_all(emit)
            }
        }
    }

    /// Hands `line` the lines that say where the commit goes.
    pub(super) fn destination(&self, mut line: impl FnMut(&[u8])) {
        let novelty: &[u8] = if self.creates_branch { b" (new)" } else { b"" };
        let remote = self.remote_url.map(|url| format!(" of {url}")).unwrap_or_default();
        line(&[b"On branch ", self.branch, novelty, remote.as_bytes()].concat());
        if self.drops_history && !self.is_unchanged {
            line(b"The history of the branch is dropped.");
        }
    }

    /// Calls `line` with the counts of changes for each top-level directory, and for the files at
    /// the root.
    pub(super) fn overview(&self, mut line: impl FnMut(&[u8])) {
        let mut groups = BTreeMap::<&[u8], Vec<Change>>::new();
        for change in self.tree.changes {
            groups
                .entry(name::ancestors(&change.name).next().unwrap_or(b"."))
                .or_default()
                .push(change.clone());
        }
        for (directory, changes) in groups {
            let Counts { added, modified, deleted } = Counts::of(&changes);
            let counts = format!("/: {added} added, {modified} modified, {deleted} deleted");
            line(&[b"\t", &*self.quoting.quote(directory), counts.as_bytes()].concat());
        }
    }

    /// Hands `line` the lines that list the changes.
    pub(super) fn status(&self, mut line: impl FnMut(&[u8])) {
        line(if self.tree.changes.is_empty() {
            b"No files change."
        } else {
            b"Changes to be committed:"
        });
        for change in self.tree.changes {
            let label: &[u8] = match change.kind() {
                ChangeKind::Added => b"\tnew file:   ",
                ChangeKind::Modified => b"\tmodified:   ",
                ChangeKind::TypeChanged => b"\ttypechange: ",
                ChangeKind::Deleted => b"\tdeleted:    ",
            };
            line(&[label, &self.quoting.quote(&change.name)].concat());
        }
    }

    fn long(&self) -> Vec<u8> {
        let mut text = Vec::new();
        let mut push = |line: &[u8]| text.extend([line, b"\n"].concat());
        self.destination(&mut push);
        self.status(push);
        let message = self.wording.cleaned();
        if !self.is_unchanged && !message.is_empty() {
            text.extend_from_slice(b"\nMessage:\n");
            for line in message.lines() {
                let indent: &[u8] = if line.is_empty() { b"" } else { b"\t" };
                text.extend([indent, line, b"\n"].concat());
            }
        }
        text
    }
}

/// The line that `git status --short` has for a change.
pub(crate) fn short_line(change: &Change, quoting: Quoting) -> Vec<u8> {
    let name = quoting.quote(&change.name);
    let quote: &[u8] = if name.contains(&b' ') && !name.starts_with(b"\"") { b"\"" } else { b"" };
    [letter(change), quote, &name, quote, b"\n"].concat()
}

fn letter(change: &Change) -> &'static [u8] {
    match change.kind() {
        ChangeKind::Added => b"A  ",
        ChangeKind::Modified => b"M  ",
        ChangeKind::TypeChanged => b"T  ",
        ChangeKind::Deleted => b"D  ",
    }
}
