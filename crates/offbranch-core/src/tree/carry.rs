//! Which of the tip's files stay in the new tree.

use std::collections::BTreeSet;

use bstr::{BString, ByteSlice};
use gix::objs::tree::EntryKind;

use super::pathspec::{Pathspecs, Reach};
use crate::environment::Environment;
use crate::error::Result;
use crate::model::{Change, name};
use crate::spec::keep_list;
use crate::sys;
use crate::text::shown;
use crate::warning::{Tally, Warning, WarningKind};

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
#[derive(Clone, Default)]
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
    /// The directory that the entries go to. A run replaces there, whatever protects it.
    into: Option<BString>,
    /// Paths that stay when the files around them are replaced or removed.
    protected: BTreeSet<BString>,
    /// The protected files that a pathspec would have removed.
    spared: Tally,
    /// Directories that are given anew just as the tip has them, and so need not be read.
    pinned: BTreeSet<BString>,
    /// What pruning must leave, besides what is kept by name.
    unprunable: BTreeSet<BString>,
}

/// What stays before any pathspec is applied.
#[derive(Clone, Default)]
enum Kept {
    Nothing,
    AllBut(BString),
    #[default]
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
        let into = rules.into.as_ref().map(|_| rules.directory());
        Ok(Self { by_default, keep, remove, into, ..Self::all_but(BTreeSet::new()) })
    }

    pub(crate) fn all_but(dropped: BTreeSet<BString>) -> Self {
        Self { dropped, ..Self::default() }
    }

    pub(crate) fn protect(&mut self, paths: impl IntoIterator<Item = BString>) {
        self.protected.extend(paths);
    }

    /// Drops a file or a directory, also if it is kept by name.
    pub(crate) fn discard(&mut self, name: BString) {
        self.dropped.insert(name.clone());
        self.pruned.insert(name);
    }

    /// Whether what the tip has under `name` goes, unless it is given again or kept by name.
    pub(crate) fn replaces(&self, name: &[u8]) -> bool {
        !self.keeps_by_default(name)
    }

    pub(crate) fn pin(&mut self, directory: BString) {
        self.pinned.insert(directory);
    }

    pub(crate) fn spare_from_pruning(&mut self, name: BString) {
        self.unprunable.insert(name);
    }

    /// Whether `name` is protected from this run.
    pub(crate) fn shields(&self, name: &[u8]) -> bool {
        let works_inside =
            |path: &[u8]| self.into.as_ref().is_some_and(|it| name::is_within(it, path));
        covering(&self.protected, name).any(|path| !works_inside(path))
    }

    /// Whether an option deletes `name` on purpose.
    pub(crate) fn drops_on_purpose(&mut self, name: &[u8], kind: EntryKind) -> bool {
        self.removes(name, kind) || self.dropped.contains(name.as_bstr()) || self.is_pruned(name)
    }

    /// Whether pruning or a pathspec names exactly this path.
    pub(crate) fn drops_exactly(&self, path: &[u8]) -> bool {
        self.pruned.contains(path.as_bstr()) || self.remove.spells(path)
    }

    /// Whether the files of some directory go, unless they are given again.
    pub(crate) fn replaces_any(&self) -> bool {
        !matches!(self.by_default, Kept::Everything)
    }

    /// Whether no file stays, except by name.
    pub(crate) fn replaces_tree(&self) -> bool {
        matches!(self.by_default, Kept::Nothing)
    }

    /// Whether the tip's file stays, if it is not given anew.
    pub(crate) fn keeps_file(&mut self, name: &[u8], kind: EntryKind, is_given: bool) -> bool {
        if covering(&self.pinned, name).next().is_some() {
            return true;
        }
        if self.removes(name, kind) {
            if !is_given && self.keep.matches(name, kind) {
                self.contested.add(name);
            }
            return false;
        }
        let is_discarded = |path: &[u8]| path == name || self.pruned.contains(path.as_bstr());
        !covering(&self.dropped, name).any(is_discarded)
            && (self.keeps_by_default(name) || self.keep.matches(name, kind))
    }

    /// Whether the user has asked for this file, or all of this directory, to stay.
    pub(super) fn keeps_by_name(&self, name: &[u8]) -> bool {
        let is_pinned =
            covering(&self.pinned, name).next().is_some() || has_below(&self.pinned, name);
        self.keep.names(name) || is_pinned || self.unprunable.contains(name.as_bstr())
    }

    /// Whether the user has asked for this file to stay.
    pub(crate) fn names(&mut self, name: &[u8], kind: EntryKind) -> bool {
        self.keep.matches(name, kind)
    }

    pub(crate) fn prune(&mut self, names: impl IntoIterator<Item = BString>) {
        self.pruned.extend(names);
    }

    pub(crate) fn removes(&mut self, name: &[u8], kind: EntryKind) -> bool {
        if !self.remove.matches(name, kind) {
            return false;
        }
        let is_meant =
            covering(&self.protected, name).all(|path| self.remove.aims_into(path, name));
        if !is_meant && name != keep_list::NAME {
            self.spared.add(name);
        }
        is_meant
    }

    /// Whether a pathspec may match below `directory`, and so has to see the files there.
    pub(super) fn has_pathspec_for(&self, directory: &[u8]) -> bool {
        self.keep.reach(directory).max(self.remove.reach(directory)) != Reach::Nothing
    }

    /// Notes that a directory stays without having been read.
    pub(super) fn keep_unread(&mut self, directory: &[u8]) {
        self.keep.match_unread(directory);
    }

    /// The directory in which files may go at any depth. The root's name is empty.
    #[cfg(feature = "push")]
    pub(crate) fn replaced_directory(&self) -> Option<BString> {
        let is_all = self.replaces_tree() || self.reach(b"") == Reach::All;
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
    pub(crate) fn reach(&self, directory: &[u8]) -> Reach {
        if covering(&self.pinned, directory).next().is_some() {
            return Reach::Nothing;
        }
        let is_kept_by_name = || self.keep.cover(directory) && !self.is_pruned(directory);
        if !self.keeps_by_default(directory) && !is_kept_by_name() {
            let has_unread_parts = has_below(&self.protected, directory)
                || has_below(&self.pinned, directory)
                || self.keep.may_cover_below(directory);
            return if has_unread_parts { Reach::Some } else { Reach::All };
        }
        let lies_below = |other: &BString| name::strip_directory(other, directory).is_some();
        let leads_to_a_name = matches!(&self.by_default, Kept::AllBut(into) if lies_below(into))
            || has_below(&self.dropped, directory)
            || has_below(&self.pruned, directory);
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
        let spared = self.spared.warning(
            WarningKind::Protected,
            "--remove spares a file that the branch protects",
            "to delete it, give a pathspec that starts with the protected path",
        );
        unmatched.chain(contested).chain(spared).chain(near_miss).collect()
    }

    pub(super) fn keeps_by_default(&self, name: &[u8]) -> bool {
        match &self.by_default {
            _ if self.is_pruned(name) => false,
            _ if self.shields(name) => true,
            Kept::Nothing => false,
            Kept::AllBut(into) => into != name && name::strip_directory(name, into).is_none(),
            Kept::Everything => true,
        }
    }

    fn is_pruned(&self, name: &[u8]) -> bool {
        covering(&self.pruned, name).next().is_some()
    }
}

/// Those of `paths` that are `name`, or a directory above it.
fn covering<'a>(paths: &'a BTreeSet<BString>, name: &'a [u8]) -> impl Iterator<Item = &'a [u8]> {
    let name = Some(name).filter(|_| !paths.is_empty());
    let way = name.into_iter().flat_map(|name| name::ancestors(name).chain([name]));
    way.filter(|path| paths.contains(path.as_bstr()))
}

fn has_below(paths: &BTreeSet<BString>, directory: &[u8]) -> bool {
    let first = paths.range(name::with_slash(directory)..).next();
    first.is_some_and(|path| name::strip_directory(path, directory).is_some())
}
