//! The paths that the branch protects: heeding its list, and bringing that up to date.

use std::collections::BTreeSet;

use bstr::{BString, ByteSlice};
use gix::objs::tree::EntryKind;

use super::{Effects, Step, TreeBuilder};
use crate::content::File;
use crate::environment::Environment;
use crate::error::{Error, ErrorKind, Result, usage};
use crate::model::{Change, Leaf, name};
use crate::publish::Options;
use crate::spec::keep_list::{self, KeepList};
use crate::sys;
use crate::text::shown;
use crate::warning::{Tally, WarningKind};

const MENDING: &str =
    "correct it with --update '.offbranch-keep=COMMAND', or drop it with --remove .offbranch-keep";

/// The paths to add to the list, as they were typed.
#[derive(Clone, Debug, Default)]
pub(crate) struct Protect(pub(crate) Vec<BString>);

/// The step that writes the list, once all others have had their say.
pub(super) struct WriteList;

/// The list on its way from the tip to the new tree.
#[derive(Default)]
pub(super) struct Protection {
    /// What the tip lists, and what this run adds.
    pub(super) paths: BTreeSet<BString>,
    /// What this run adds.
    added: BTreeSet<BString>,
    /// The lines that go if the new tree lacks their paths.
    pub(super) if_gone: BTreeSet<BString>,
}

impl Protection {
    pub(super) fn add(&mut self, path: BString) {
        self.paths.insert(path.clone());
        self.added.insert(path);
    }
}

impl Protect {
    fn paths(&self) -> Result<Vec<BString>> {
        let tidied = |typed: &BString| match name::tidy(&sys::with_slashes(typed)) {
            path if path.is_empty() => Err(usage(
                "the root of the branch cannot be protected",
                "name a file or a directory; check for a variable that is not set",
            )),
            path => name::check(&path, EntryKind::Blob).map(|()| path).map_err(|error| {
                error.with_hint("give --protect a path on the branch, starting at its root")
            }),
        };
        self.0.iter().map(tidied).collect()
    }
}

impl Step for Protect {
    fn check(&self, _: &Options, _: &Environment) -> Result<Effects> {
        Ok(Effects { edits_tip: !self.paths()?.is_empty(), ..Effects::default() })
    }

    fn prepare(&self, tree: &mut TreeBuilder<'_>) -> Result<()> {
        let base = &tree.attempt.base;
        let replaces =
            tree.carry.replaces_any() || base.start.is_some() && base.tip.commit.is_some();
        let (list, damage) = read_from_old_tip(tree)?;
        if let Some(damage) = damage.filter(|_| replaces) {
            return Err(damage);
        }
        tree.protection.paths = list;
        self.paths()?.into_iter().for_each(|path| tree.protection.add(path));
        // A list among the entries is merged into the tip's.
        if let Some(given) = File::find(&tree.files, keep_list::NAME) {
            let list = parse(tree, Some(given.leaf))?;
            if let Some((line, reason)) = list.damage {
                return Err(damaged("among the entries", line, reason)
                    .with_hint("correct it, or leave it out with --exclude"));
            }
            list.into_set().into_iter().for_each(|path| tree.protection.add(path));
            tree.files =
                Vec::from_iter(tree.files.iter().filter(|it| it.name != keep_list::NAME).cloned())
                    .into();
        }
        let root = tree.attempt.base.old_tip().map(|commit| commit.tree);
        let is_listed =
            root.map_or(Ok(None), |it| tree.objects.entry(it, keep_list::NAME))?.is_some();
        tree.carry.protect(
            tree.protection.paths.iter().cloned().chain(is_listed.then(|| keep_list::NAME.into())),
        );
        Ok(())
    }

    fn apply(&self, tree: &mut TreeBuilder<'_>) -> Result<()> {
        let mut carry = tree.carry.clone();
        for Change { name, old, .. } in
            tree.composition.changes.iter().filter(|it| it.new.is_none())
        {
            if carry.shields(name) && old.is_some_and(|old| !carry.drops_on_purpose(name, old.kind))
            {
                return Err(ErrorKind::Protected
                    .error(format!(
                        "an entry would take the place of {}, which the branch protects",
                        shown(name)
                    ))
                    .with_hint(
                        "give the entry another name, or name the protected path in --remove",
                    ));
            }
        }
        let mut stale = Tally::default();
        for path in tree
            .protection
            .paths
            .iter()
            .filter(|it| carry.shields(it) && tree.job.branch.request.carry.replaces(it))
        {
            if !File::below(&tree.files, path).is_empty()
                && tree.old_entry(path)?.is_some_and(Leaf::is_tree)
            {
                stale.add(path);
            }
        }
        tree.about_content.extend(stale.warning(
            WarningKind::Protected,
            "files are given inside a protected directory, where those that are no longer built stay",
            format!("to replace it, publish it by itself with --into {}", shown(stale.example())),
        ));
        Ok(())
    }
}

impl Step for WriteList {
    fn apply(&self, tree: &mut TreeBuilder<'_>) -> Result<()> {
        tree.always_count.push(keep_list::NAME.into());
        let Protection { added, if_gone, .. } = std::mem::take(&mut tree.protection);
        // This is the tip's, unless the run has removed or updated it.
        let leaf = tree.composition.find(&tree.objects, keep_list::NAME)?;
        let list = parse(tree, leaf)?;
        let (damage, listed) = (list.damage, list.into_set());
        let (mut paths, mut missing) = (&listed | &added, Tally::default());
        let doubtful = paths.iter().filter(|it| {
            added.contains(*it) || if_gone.contains(*it) || tree.carry.drops_exactly(it)
        });
        for path in Vec::from_iter(doubtful.cloned()) {
            if tree.composition.find(&tree.objects, &path)?.is_some() {
                continue;
            } else if !added.contains(&path) {
                paths.remove(&path);
            } else if is_like_pattern(&path) {
                let message = format!(
                    "{} is not on the branch, and patterns cannot be protected",
                    shown(&path)
                );
                return Err(usage(message, "protect each path, or the directory that holds them"));
            } else if tree.job.branch.request.has_entries {
                missing.add(&path);
            }
        }
        tree.attempt.warnings.extend(missing.warning(
            WarningKind::UnmatchedPattern,
            "a path is protected that does not exist",
            "the paths of --protect start at the root of the branch, whatever --into says",
        ));

        let is_updated = tree.new_tree().file(keep_list::NAME).is_some();
        match damage {
            Some((line, reason)) if is_updated || !added.is_subset(&listed) => {
                Err(damaged("on the branch", line, reason))
            }
            Some(_) => Ok(()),
            None if paths == listed && !(is_updated && paths.is_empty()) => Ok(()),
            None if paths.is_empty() => tree.remove(keep_list::NAME),
            None if paths.len() + 2 > keep_list::MAX_LINES => Err(ErrorKind::Limit
                .error("the branch would protect more than 100,000 paths")
                .with_hint("protect the directories that hold them")),
            None => tree.add(vec![File::in_memory(
                keep_list::NAME,
                KeepList::render(&paths),
                tree.job.branch.hash,
            )?]),
        }
    }
}

/// What can be read of the old tip's list, and what is wrong with it.
pub(super) fn read_from_old_tip(
    tree: &TreeBuilder<'_>,
) -> Result<(BTreeSet<BString>, Option<Error>)> {
    let Some(root) = tree.attempt.base.old_tip().map(|commit| commit.tree) else {
        return Ok(Default::default());
    };
    let list = parse(tree, tree.objects.entry(root, keep_list::NAME)?)?;
    let mut damage = list.damage;
    for (path, line) in list.paths.iter().filter(|(path, _)| is_like_pattern(path)) {
        if damage.is_none() && tree.objects.entry(root, path)?.is_none() {
            damage = Some((*line, "it looks like a pattern, and only literal paths are protected"));
        }
    }
    Ok((list.into_set(), damage.map(|(line, reason)| damaged("on the branch", line, reason))))
}

pub(super) fn parse(tree: &TreeBuilder<'_>, leaf: Option<Leaf>) -> Result<KeepList> {
    Ok(match leaf {
        None => KeepList::default(),
        Some(leaf) if leaf.is_regular_file() => {
            KeepList::parse(&tree.content(keep_list::NAME, leaf)?)
        }
        Some(_) => {
            KeepList { damage: Some((1, "it is not a regular file")), ..KeepList::default() }
        }
    })
}

fn is_like_pattern(path: &[u8]) -> bool {
    path.find_byteset("*?").is_some()
}

fn damaged(place: &str, line: usize, reason: &str) -> Error {
    ErrorKind::Protected
        .error(format!("cannot read line {line} of the .offbranch-keep {place}: {reason}"))
        .with_hint(MENDING)
}
