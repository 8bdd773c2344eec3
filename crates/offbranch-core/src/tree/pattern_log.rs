//! Which pathspecs of `--keep` and `--remove` have matched while a tree was composed.

use std::collections::BTreeSet;

use gix::objs::tree::EntryKind;

use super::Retention;
use crate::warning::Tally;

#[derive(Clone, Default)]
pub(crate) struct PatternLog {
    /// The positions of the pathspecs that have matched a file.
    pub(crate) used_keep: BTreeSet<usize>,
    pub(crate) used_remove: BTreeSet<usize>,
    /// The files that are removed although `--keep` matches them.
    pub(crate) contested: Tally,
    /// The files that `--remove` matches and does not delete, since it is not aimed at them.
    pub(crate) spared: Vec<bstr::BString>,
}

impl PatternLog {
    pub(super) fn note_file(&mut self, rules: &Retention, name: &[u8], kind: EntryKind) {
        self.used_keep.extend(rules.keep.matching(name, kind));
        self.used_remove.extend(rules.remove.matching(name, kind));
    }

    /// Notes an old file that is not given again.
    pub(super) fn note_leftover(&mut self, rules: &Retention, name: &[u8], kind: EntryKind) {
        if !rules.remove.matches(name, kind) {
            return;
        }
        if !rules.removes(name, kind) {
            self.spared.push(name.into());
        } else if rules.keep.matches(name, kind) {
            self.contested.add(name);
        }
    }

    /// Notes a directory that stays without having been read.
    pub(super) fn note_unread(&mut self, rules: &Retention, directory: &[u8]) {
        self.used_keep.extend(rules.keep.covering(directory));
    }
}
