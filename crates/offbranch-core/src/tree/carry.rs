//! Which of the tip's files stay in the new tree.

use std::collections::BTreeSet;

use bstr::{BString, ByteSlice};
use gix::objs::tree::EntryKind;

use super::pathspec::{Pathspecs, Reach};
use crate::environment::Environment;
use crate::error::Result;
use crate::model::{Change, Tally, Warning, WarningKind, name};
use crate::sys;
use crate::text::shown;

const MAX_SUGGESTIONS: usize = 5;

/// What the user says about the tip's files.
#[derive(Clone, Debug, Default)]
pub(crate) struct Rules {
    /// The directory that the entries replace, as it was typed.
    pub(crate) into: Option<BString>,
    pub(crate) keep: Vec<BString>,
    pub(crate) keep_all: bool,
    pub(crate) remove: Vec<BString>,
}

/// What the rest of a run means for the tip's files that no rule names.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Unnamed {
    AsTheRulesSay,
    /// They stay, except in the directory that is replaced.
    StayOutsideDirectory,
    Stay,
}

impl Rules {
    /// The directory that the entries go to, where the empty name is the root.
    pub(crate) fn directory(&self) -> BString {
        self.into.as_ref().map(|into| name::tidy(&sys::with_slashes(into))).unwrap_or_default()
    }
}

/// The rules at work in one composition.
#[derive(Clone)]
pub(crate) struct Carry {
    by_default: Kept,
    keep: Pathspecs,
    remove: Pathspecs,
    /// Exact names to drop, which is how an edited diff deletes.
    dropped: BTreeSet<BString>,
    /// Files and directories that go, except for what is kept by name.
    pruned: BTreeSet<BString>,
    /// The files that are both to be kept and to be removed.
    contested: Tally,
}

/// What stays before any pathspec is applied.
#[derive(Clone)]
enum Kept {
    Nothing,
    AllBut(BString),
    Everything,
}

impl Carry {
    pub(crate) fn new(rules: &Rules, unnamed: Unnamed, env: &Environment) -> Result<Self> {
        let only_removes = !rules.remove.is_empty() && rules.keep.is_empty();
        let by_default = match rules.into.as_ref().map(|_| rules.directory()) {
            _ if rules.keep_all || unnamed == Unnamed::Stay => Kept::Everything,
            Some(into) if into.is_empty() => Kept::Nothing,
            Some(into) => Kept::AllBut(into),
            None if only_removes || unnamed == Unnamed::StayOutsideDirectory => Kept::Everything,
            None => Kept::Nothing,
        };
        let (keep, remove) =
            (Pathspecs::new(&rules.keep, env)?, Pathspecs::new(&rules.remove, env)?);
        Ok(Self { by_default, keep, remove, ..Self::all_but(BTreeSet::new()) })
    }

    pub(crate) fn all_but(dropped: BTreeSet<BString>) -> Self {
        let (keep, remove, pruned, contested) = Default::default();
        Self { by_default: Kept::Everything, keep, remove, dropped, pruned, contested }
    }

    /// Whether no file stays, except by name.
    pub(crate) fn replaces_tree(&self) -> bool {
        matches!(self.by_default, Kept::Nothing)
    }

    /// Whether the tip's file stays, if it is not given anew.
    pub(crate) fn keeps_file(&mut self, name: &[u8], kind: EntryKind, is_given: bool) -> bool {
        if self.removes(name, kind) {
            if !is_given && self.keep.matches(name, kind) {
                self.contested.add(name);
            }
            return false;
        }
        !self.dropped.contains(name.as_bstr())
            && (self.keeps_by_default(name) || self.keep.matches(name, kind))
    }

    /// Whether the user has asked for this file, or all of this directory, to stay.
    pub(super) fn keeps_by_name(&self, name: &[u8]) -> bool {
        self.keep.names(name)
    }

    /// Whether the user has asked for this file to stay.
    pub(crate) fn names(&mut self, name: &[u8], kind: EntryKind) -> bool {
        self.keep.matches(name, kind)
    }

    pub(crate) fn prune(&mut self, names: impl IntoIterator<Item = BString>) {
        self.pruned.extend(names);
    }

    pub(crate) fn removes(&mut self, name: &[u8], kind: EntryKind) -> bool {
        self.remove.matches(name, kind)
    }

    /// A directory all of whose trees will be read. The root's name is empty.
    pub(crate) fn replaced_directory(&self) -> Option<BString> {
        let is_all = self.reach(b"") == Reach::All;
        is_all.then(BString::default).or_else(|| self.only_directory().cloned())
    }

    /// The directory that is replaced, if all else stays.
    pub(crate) fn only_directory(&self) -> Option<&BString> {
        match &self.by_default {
            Kept::AllBut(into) => Some(into),
            Kept::Nothing | Kept::Everything => None,
        }
    }

    /// How much of the directory has to be read, to find what does not stay.
    pub(super) fn reach(&self, directory: &[u8]) -> Reach {
        if !self.keeps_by_default(directory) {
            return Reach::All;
        }
        let lies_below = |other: &BString| name::strip_directory(other, directory).is_some();
        let has_below = |names: &BTreeSet<BString>| {
            names.range(name::with_slash(directory)..).next().is_some_and(lies_below)
        };
        let leads_to_a_name = matches!(&self.by_default, Kept::AllBut(into) if lies_below(into))
            || has_below(&self.dropped)
            || has_below(&self.pruned);
        self.remove.reach(directory).max(if leads_to_a_name { Reach::Some } else { Reach::Nothing })
    }

    /// What there is to say about the rules, once they have led to `changes`.
    pub(crate) fn warnings(&self, changes: &[Change]) -> Vec<Warning> {
        let mut remove = self.remove.clone();
        let deleted = changes
            .iter()
            .filter(|it| it.new.is_none() && !remove.matches(&it.name, EntryKind::Blob));
        let mut near_misses =
            deleted.filter_map(|change| Some((change, self.keep.near_miss(&change.name)?)));
        let near_miss = near_misses.next().and_then(|(first, (pathspec, meant))| {
            let others = Vec::from_iter(near_misses);
            let meant = others
                .iter()
                .filter(|(_, (other, _))| *other == pathspec)
                .map(|(_, (_, it))| *it)
                .chain([meant]);
            let options = BTreeSet::from_iter(meant).into_iter().take(MAX_SUGGESTIONS);
            let options: String = options.map(|it| format!(" --keep {}", shown(it))).collect();
            let names = std::iter::once(first).chain(others.iter().map(|(change, _)| *change));
            names.map(|change| &change.name).collect::<Tally>().warning(
                WarningKind::UnmatchedPattern,
                &format!("--keep {} matches nothing, and the commit deletes", shown(pathspec)),
                format!("to keep that, write{options}"),
            )
        });
        let unmatched = self.remove.unmatched().map(|text| {
            WarningKind::UnmatchedPattern
                .warning(format!(
                    "{} matches no file on the branch, so it removes nothing",
                    shown(text)
                ))
                .with_hint("the pathspecs of --remove start at the root of the branch")
        });
        let spare = shown(&[b":!", self.contested.example()].concat());
        let contested = self.contested.warning(
            WarningKind::KeptAndRemoved,
            "a file is removed although it is to be kept",
            format!("to spare it, add --remove {spare}"),
        );
        unmatched.chain(contested).chain(near_miss).collect()
    }

    pub(super) fn keeps_by_default(&self, name: &[u8]) -> bool {
        let is_pruned = |name: &[u8]| self.pruned.contains(name.as_bstr());
        match &self.by_default {
            _ if !self.pruned.is_empty() && name::ancestors(name).chain([name]).any(is_pruned) => {
                false
            }
            Kept::Nothing => false,
            Kept::AllBut(into) => into != name && name::strip_directory(name, into).is_none(),
            Kept::Everything => true,
        }
    }
}
