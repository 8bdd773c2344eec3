//! The paths that a branch protects: reading its list, and bringing that up to date.
//!
//! What a protection means for a file is decided by [`Retention`](crate::tree::Retention), and
//! checked by `inspect/protection.rs`.

use std::sync::Arc;

use bstr::{BString, ByteSlice};
use gix::objs::tree::EntryKind;

use super::Options;
use super::commands::{spelled, words};
use super::request::CopyRequest;
use crate::content::File;
use crate::error::{Error, ErrorKind, Result, usage};
use crate::model::{Change, Leaf, PathSet, name};
use crate::spec::keep_list::{self, Damage, KeepList};
use crate::sys;
use crate::text::shown;
use crate::tree::{Pathspecs, PlannedTree, TreeReader};

pub(super) const LIST: &[u8] = keep_list::NAME;

/// The changes that the options make to the list of protected paths.
#[derive(Default)]
pub(super) struct ListRequest {
    pub(super) protect: PathSet,
    pub(super) unprotect: PathSet,
    /// The values of `--unprotect` as they were typed, which is how a damaged line is named.
    typed_unprotect: Vec<BString>,
    /// The lists of other commits that are merged into the branch's.
    pub(super) copied_lists: Vec<CopyRequest>,
}

/// The changes to make to the list, once the rest of the tree is finished.
#[derive(Clone, Default)]
pub(super) struct ListEdit {
    pub(super) added: PathSet,
    /// In a restart, the lines of the new start. They protect its files, and not the old tip's.
    pub(super) of_start: PathSet,
    pub(super) dropped: PathSet,
    /// The lines that go if the new tree lacks their paths.
    pub(super) dropped_if_gone: PathSet,
}

pub(super) fn is_list(name: &[u8]) -> bool {
    name == LIST
}

impl ListRequest {
    pub(super) fn new(options: &Options, copied_lists: Vec<CopyRequest>) -> Result<Self> {
        let tidied = |typed: &BString| name::tidy(&sys::with_slashes(typed));
        let protect = PathSet::from_iter(options.protect.iter().map(tidied));
        let unprotect = PathSet::from_iter(options.unprotect.iter().map(tidied));
        if options.unprotect.iter().any(|typed| typed.is_empty()) {
            return Err(usage(
                "--unprotect has an empty path",
                "check for a variable that is not set",
            ));
        }
        for path in protect.iter() {
            if path.is_empty() {
                return Err(usage(
                    "the root of the branch cannot be protected",
                    "name a file or a directory; check for a variable that is not set",
                ));
            } else if unprotect.contains(path) {
                let message = format!("{} is both protected and unprotected", shown(path));
                return Err(usage(message, "give it to only one of --protect and --unprotect"));
            }
            name::check(path, EntryKind::Blob).map_err(|error| {
                error.with_hint("give --protect a path on the branch, starting at its root")
            })?;
        }
        Ok(Self { protect, unprotect, typed_unprotect: options.unprotect.clone(), copied_lists })
    }

    pub(super) fn is_empty(&self) -> bool {
        self.protect.is_empty() && self.unprotect.is_empty() && self.copied_lists.is_empty()
    }

    /// The paths of `list` whose protection this run does not end.
    pub(super) fn still_listed(&self, list: &KeepList) -> PathSet {
        list.paths
            .iter()
            .map(|(path, _)| path)
            .filter(|path| !self.unprotect.contains(path))
            .cloned()
            .collect()
    }

    /// The paths that are protected during this run, if the branch has `list`.
    pub(super) fn in_force(&self, list: &KeepList) -> PathSet {
        let mut paths = self.still_listed(list);
        paths.extend(self.protect.iter().cloned());
        paths
    }

    /// The paths that are protected on `tip` during a run that makes `edit`.
    pub(super) fn in_force_on(&self, tip: &TreeReader<'_>, edit: &ListEdit) -> Result<PathSet> {
        let mut paths = self.in_force(&parse(tip, tip.entry(LIST)?)?);
        paths.extend(edit.added.iter().cloned());
        Ok(paths)
    }

    /// Fails if `list` has a damaged line that this run does not drop.
    pub(super) fn check_readable(&self, list: &KeepList) -> Result<()> {
        list.damage
            .iter()
            .find(|it| !self.mends(it))
            .map_or(Ok(()), |it| Err(damaged("on the branch", it)))
    }

    /// Whether `--unprotect` names a line of `list` with this path, sound or damaged.
    pub(super) fn finds(&self, list: &KeepList, path: &[u8]) -> bool {
        let mut damaged = list.damage.iter().filter_map(|damage| damage.text.as_ref());
        list.paths.iter().any(|it| it.0 == path) || damaged.any(|text| name::tidy(text) == path)
    }

    fn mends(&self, damage: &Damage) -> bool {
        damage
            .text
            .as_ref()
            .is_some_and(|it| self.typed_unprotect.contains(it) || self.unprotect.contains(it))
    }
}

/// The list protects itself too.
pub(super) fn with_the_list(mut paths: PathSet) -> PathSet {
    paths.insert(LIST.into());
    paths
}

/// A list among the entries is merged into the branch's. Returns the other files, and its paths.
pub(super) fn take_from_entries(
    files: &Arc<Vec<File>>,
    tip: &TreeReader<'_>,
) -> Result<(Arc<Vec<File>>, PathSet)> {
    let Some(list) = File::find(files, LIST) else {
        return Ok((Arc::clone(files), PathSet::default()));
    };
    let paths = to_merge(
        &TreeReader::with_files(tip.objects, tip.root, files),
        list.leaf,
        "among the entries",
    )?;
    Ok((Arc::new(files.iter().filter(|file| !is_list(&file.name)).cloned().collect()), paths))
}

/// Reads the list of `tree`. A line that looks like a pattern, and names nothing, is damage.
pub(super) fn read(tree: &TreeReader<'_>) -> Result<KeepList> {
    let mut list = parse(tree, tree.entry(LIST)?)?;
    let patterns = Vec::from_iter(list.paths.iter().filter(|(path, _)| is_like_pattern(path)));
    tree.prefetch(&Vec::from_iter(patterns.iter().map(|(path, _)| path)))?;
    for (path, line) in patterns {
        if !tree.has(path)? {
            let reason = "it looks like a pattern, and only literal paths are protected";
            list.damage.push(Damage { line: *line, text: Some(path.clone()), reason });
        }
    }
    list.damage.sort_by_key(|damage| damage.line);
    Ok(list)
}

/// The paths in the list of `tree`, as far as it can be read.
pub(super) fn listed(tree: &TreeReader<'_>) -> Result<PathSet> {
    listed_in(tree, tree.entry(LIST)?)
}

/// The paths in one version of the list, which `tree` can read.
pub(super) fn listed_in(tree: &TreeReader<'_>, list: Option<Leaf>) -> Result<PathSet> {
    Ok(parse(tree, list)?.paths.into_iter().map(|(path, _)| path).collect())
}

/// The paths of a list that is to be merged into the branch's. `place` says where it is.
pub(super) fn to_merge(tree: &TreeReader<'_>, list: Leaf, place: &str) -> Result<PathSet> {
    let list = parse(tree, Some(list))?;
    match list.damage.first() {
        Some(damage) => Err(damaged(place, damage).with_hint("correct it, or leave it out")),
        None => Ok(list.paths.into_iter().map(|(path, _)| path).collect()),
    }
}

/// Takes the list out of `changes`, since it is merged and never conflicts. Returns the lines that
/// the change adds, and those that it removes.
pub(super) fn take_change(
    tree: &TreeReader<'_>,
    changes: &mut Vec<Change>,
) -> Result<(PathSet, PathSet)> {
    let Some(Change { old, new, .. }) = changes.extract_if(.., |it| is_list(&it.name)).next()
    else {
        return Ok(Default::default());
    };
    let old = listed_in(tree, old)?;
    let new = listed_in(tree, new)?;
    let only_in = |one: &PathSet, other: &PathSet| {
        one.iter().filter(|it| !other.contains(it)).cloned().collect()
    };
    Ok((only_in(&new, &old), only_in(&old, &new)))
}

/// Makes `edit` to the list of `tree`. A line that one of the pathspecs `removed` spells goes with
/// its files.
pub(super) fn write(
    tree: PlannedTree,
    request: &ListRequest,
    edit: &ListEdit,
    removed: &Pathspecs,
) -> Result<PlannedTree> {
    let reader = tree.reader();
    let is_updated = tree.view().file(LIST).is_some();
    let adds_or_drops = [&edit.added, &edit.of_start, &edit.dropped, &edit.dropped_if_gone]
        .iter()
        .any(|it| !it.is_empty());
    if !is_updated && !adds_or_drops && request.is_empty() && removed.is_empty() {
        return Ok(tree);
    }
    // The tree has the tip's list, unless the run has removed or updated it.
    let list = parse(&reader, reader.entry(LIST)?)?;
    let listed = list.path_set();
    let mut paths = listed.clone();
    paths.extend(edit.added.iter().chain(edit.of_start.iter()).cloned());
    paths.retain(|path| !request.unprotect.contains(path) && !edit.dropped.contains(path));
    let is_doubtful = |path: &&BString| match edit.added.contains(path) {
        true => is_like_pattern(path),
        false => edit.dropped_if_gone.contains(path) || removed.spells(path),
    };
    let doubtful = Vec::from_iter(paths.iter().filter(is_doubtful).cloned());
    reader.prefetch(&doubtful)?;
    for path in doubtful {
        if reader.has(&path)? {
            continue;
        } else if edit.added.contains(&path) {
            let message =
                format!("{} is not on the branch, and patterns cannot be protected", shown(&path));
            return Err(usage(message, "protect each path, or the directory that holds them"));
        }
        paths.remove(&path);
    }

    let damage = Vec::from_iter(list.damage.iter().filter(|it| !request.mends(it)));
    let unreadable_lines = damage.iter().map(|it| it.text.as_ref()).collect::<Option<Vec<_>>>();
    let is_changed = paths != listed || damage.len() < list.damage.len();
    let text = match (damage.first(), unreadable_lines) {
        (None, _) if paths.is_empty() && (is_changed || is_updated) => {
            return tree.replacing(PathSet::from_iter([LIST]), PathSet::default(), Vec::new());
        }
        (None, _) if is_changed => KeepList::render(&paths),
        (Some(first), _) if is_updated || !paths.is_subset(&listed) => {
            return Err(damaged("on the branch", first));
        }
        // The other damaged lines stay, so that nobody's protection is lost in silence.
        (Some(_), Some(lines)) if is_changed && !request.unprotect.is_empty() => {
            [KeepList::render(&paths), bstr::join("\n", lines), b"\n".into()].concat()
        }
        (Some(first), None) if !request.unprotect.is_empty() => {
            return Err(damaged("on the branch", first));
        }
        _ => return Ok(tree),
    };
    if paths.len() + 2 > keep_list::MAX_LINES || text.len() > keep_list::MAX_BYTES {
        return Err(ErrorKind::Limit
            .error("the branch would protect more than 100,000 paths, or 16 MiB of them")
            .with_hint("protect the directories that hold them"));
    }
    let file = File::in_memory(LIST, text, tree.hash())?;
    tree.with_files(vec![file])
}

fn parse(tree: &TreeReader<'_>, leaf: Option<Leaf>) -> Result<KeepList> {
    Ok(match leaf {
        None => KeepList::default(),
        Some(leaf) if leaf.is_regular_file() => {
            match tree.content_up_to(LIST, leaf, keep_list::MAX_BYTES)? {
                Some(text) => KeepList::parse(&text),
                None => KeepList::unreadable("the list is larger than 16 MiB"),
            }
        }
        Some(_) => KeepList::unreadable("it is not a regular file"),
    })
}

fn is_like_pattern(path: &[u8]) -> bool {
    path.find_byteset("*?").is_some()
}

fn damaged(place: &str, Damage { line, text, reason }: &Damage) -> Error {
    let can_be_typed = |text: &&BString| text.len() < 200 && !text.contains(&0);
    let dropping = match text.as_ref().filter(can_be_typed) {
        Some(text) => format!("drop that line with {}, ", spelled(&words!["--unprotect", text])),
        None if text.is_some() => {
            format!("drop that line with --update '.offbranch-keep=sed {line}d', ")
        }
        None => String::new(),
    };
    ErrorKind::Protected
        .error(format!("cannot read line {line} of the .offbranch-keep {place}: {reason}"))
        .with_hint(format!(
            "{dropping}correct the list with --update '.offbranch-keep=COMMAND', or drop it with --remove .offbranch-keep"
        ))
}
