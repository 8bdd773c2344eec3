//! Laying files over the tip: the changes, and the trees that gix's editor makes of them.
//!
//! The editor starts empty, and gets the entries of each changed directory in their order. Started
//! on the tip, it would miss names in a tree that is out of order.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::collections::{HashMap, HashSet};

use bstr::{BString, ByteSlice};
use gix::ObjectId;
use gix::objs::tree::{Editor, EntryKind};
use gix::objs::{Tree, Write};

use super::survey::{OldDirectory, OldFile, State, Survey, survey};
use super::{BuiltTree, Composition, PatternLog, Retention};
use crate::content::File;
use crate::error::{Error, Reading, Result};
use crate::git::Objects;
use crate::model::{Change, Leaf, name};
use crate::text::shown;

/// A whole name in the new tree, and the file or the unchanged directory that has it.
type Entry<'a> = (Cow<'a, [u8]>, Leaf);

/// Lays `files`, which are sorted by name, over what `retention` keeps of the tree `tip`.
pub(crate) fn compose(
    objects: &Objects,
    hash: gix::hash::Kind,
    tip: Option<ObjectId>,
    files: &[File],
    retention: &Retention,
) -> Result<Composition> {
    let Survey { runs, directories } =
        tip.map(|root| survey(objects, root, files, retention)).transpose()?.unwrap_or_default();
    let with =
        |states: &'static [State]| directories.iter().filter(|it| states.contains(&it.state));
    let as_given = with(&[State::Given]).map(|it| File::below(files, &it.name)).collect();
    let mut patterns = PatternLog::default();
    let old_files = runs.into_iter().flatten();
    let (new_files, changes) = merge(old_files, files, as_given, retention, &mut patterns);
    with(&[State::Unopened]).for_each(|it| patterns.note_unread(retention, &it.name));
    let opened = with(&[State::Opened, State::Flawed]).map(|it| it.id).collect();
    let equal = with(&[State::Given]).map(|it| it.id).collect();
    let attribute_files = attribute_files(&new_files, files);

    let changed = changed_directories(&changes, &directories);
    if let Some(root) = tip.filter(|_| changed.is_empty()) {
        return Ok(Composition {
            attribute_files,
            opened,
            equal,
            patterns,
            ..Composition::unchanged(root)
        });
    }
    let entries = entries_of(&changed, new_files, &directories);
    check_twins(&entries, &directories)?;

    let (root, written) = write(&entries, hash).reading("the branch's tree")?;
    let old_ids = directories.iter().map(|it| (it.name.as_slice(), it.id)).collect();
    let trees = name_trees(root, &written, &changed, &old_ids)?;
    Ok(Composition { root, trees, changes, attribute_files, opened, equal, patterns })
}

/// The files of the new tree, as far as the old ones were read, and how they differ from those.
/// `unchanged` are the parts of `given` whose directories the tip has just so.
fn merge<'a>(
    old: impl Iterator<Item = OldFile>,
    given: &'a [File],
    mut unchanged: Vec<&'a [File]>,
    retention: &Retention,
    patterns: &mut PatternLog,
) -> (Vec<Entry<'a>>, Vec<Change>) {
    let mut entries = Vec::with_capacity(given.len());
    let mut changes = Vec::new();
    let mut old = old.peekable();
    let mut rest = given;
    let all_given = given;
    unchanged.sort_by(|first, second| second[0].name.cmp(&first[0].name));
    loop {
        // Old files that sort before such a part may yet come, but none of them has one of its names.
        while let Some(part) = unchanged.pop_if(|part| part.as_ptr() == rest.as_ptr()) {
            let attributes = part.iter().filter(|file| file.name.ends_with(name::ATTRIBUTES));
            entries.extend(attributes.map(|file| (file.name.as_slice().into(), file.leaf)));
            rest = &rest[part.len()..];
        }
        let order = match (old.peek(), rest.first()) {
            (None, None) => return (entries, changes),
            (Some(_), None) => Ordering::Less,
            (None, Some(_)) => Ordering::Greater,
            (Some(old), Some(given)) => old.name.cmp(&given.name),
        };
        let mut old = old.next_if(|_| order.is_le());
        let given = if order.is_ge() { rest.split_off_first() } else { None };
        // Only a name that is not given again outlives its old file, which saves much memory.
        let old_name = old.as_mut().map(|old| std::mem::take(&mut *old.name)).unwrap_or_default();
        let name = given.map_or(Cow::Owned(old_name), |file| file.name.as_slice().into());
        if let Some(old) = &old {
            patterns.note_file(retention, &name, old.leaf.kind);
        }
        let carried = old.as_ref().filter(|_| given.is_none()).filter(|old| {
            patterns.note_leftover(retention, &name, old.leaf.kind);
            // A file also goes if a new directory takes its name.
            retention.fate(&name, old.leaf.kind).stays()
                && !old.is_displaced
                && File::below(all_given, &name).is_empty()
        });
        let old = old.as_ref().map(|old| old.leaf);
        let new = match (given, old) {
            (Some(file), Some(old)) if file.inherits_mode && old.is_regular_file() => {
                Some(Leaf { kind: old.kind, ..file.leaf })
            }
            (Some(file), _) => Some(file.leaf),
            (None, _) => carried.map(|old| old.leaf),
        };
        if old != new {
            changes.push(Change { name: name[..].into(), old, new });
        }
        entries.extend(new.map(|leaf| (name, leaf)));
    }
}

fn attribute_files(entries: &[Entry<'_>], given: &[File]) -> Vec<(BString, Leaf)> {
    let has_a_say = |(name, leaf): &&Entry<'_>| {
        let directory =
            name.strip_suffix(name::ATTRIBUTES).filter(|it| matches!(it, [] | [.., b'/']));
        directory.is_some()
            && leaf.is_regular_file()
            && !File::below(given, name::split(name).0).is_empty()
    };
    entries.iter().filter(has_a_say).map(|(name, leaf)| (name[..].into(), *leaf)).collect()
}

/// The names of the directories that need a new tree. The root's is the empty one.
fn changed_directories<'a>(changes: &'a [Change], old: &'a [OldDirectory]) -> HashSet<&'a [u8]> {
    let flawed = old.iter().filter(|it| it.state == State::Flawed).map(|it| it.name.as_slice());
    let mut changed = HashSet::new();
    for mut directory in changes.iter().map(|it| name::split(&it.name).0).chain(flawed) {
        while changed.insert(directory) {
            directory = name::split(directory).0;
        }
    }
    changed
}

/// The entries of the `changed` directories, sorted by name. `files` are sorted already, so the few
/// subdirectories are put between them by halving.
fn entries_of<'a>(
    changed: &HashSet<&[u8]>,
    mut files: Vec<Entry<'a>>,
    old: &'a [OldDirectory],
) -> Vec<Entry<'a>> {
    let is_in_changed = |name: &[u8]| changed.contains(name::split(name).0);
    let mut unchanged = Vec::from_iter(
        old.iter().filter(|it| !changed.contains(it.name.as_slice()) && is_in_changed(&it.name)),
    );
    unchanged.sort_by_key(|directory| &directory.name);
    files.retain(|(name, _)| is_in_changed(name));

    let mut entries = Vec::with_capacity(files.len() + unchanged.len());
    let mut files = files.into_iter();
    for OldDirectory { name, id, .. } in unchanged {
        let before = files.as_slice().partition_point(|(other, _)| other[..] <= name[..]);
        entries.extend(files.by_ref().take(before));
        entries.push((name.as_slice().into(), Leaf { kind: EntryKind::Tree, id: *id }));
    }
    entries.extend(files);
    entries
}

/// Refuses a name that the tip has as a file and as a directory. The editor would drop one.
fn check_twins(entries: &[Entry<'_>], directories: &[OldDirectory]) -> Result<()> {
    let from = |name: &[u8]| &entries[entries.partition_point(|(other, _)| **other < *name)..];
    for OldDirectory { name, .. } in directories {
        let mut named = from(name).iter().take_while(|(other, _)| other[..] == name[..]);
        let prefix = [name, &b"/"[..]].concat();
        let has_content = from(&prefix).first().is_some_and(|(it, _)| it.starts_with(&prefix));
        if named.next().is_some() && (has_content || named.next().is_some()) {
            let reason = format!("{} is both a file and a directory", shown(name));
            return Err(Error::corrupt("the branch's tree", reason)
                .with_hint("drop that name with --remove"));
        }
    }
    Ok(())
}

/// Returns the root, and all new trees by their ids.
fn write(
    entries: &[Entry<'_>],
    hash: gix::hash::Kind,
) -> gix::Result<(ObjectId, gix::odb::memory::Storage)> {
    let mut editor = Editor::new(Tree::empty(), &gix::objs::find::Never, hash);
    for neighbours in
        entries.chunk_by(|first, second| name::split(&first.0).0 == name::split(&second.0).0)
    {
        let mut directory = match name::split(&neighbours[0].0).0 {
            [] => editor.to_cursor(),
            name => editor.cursor_at(name.split_str("/").map(ByteSlice::as_bstr))?,
        };
        for (name, leaf) in neighbours {
            directory.upsert([name::split(name).1.as_bstr()], leaf.kind, leaf.id)?;
        }
    }
    let mut memory = gix::odb::memory::Proxy::new(gix::odb::sink(hash), hash);
    let root = editor.write(|tree| memory.write(tree))?;
    Ok((root, memory.take_object_memory().unwrap_or_default()))
}

/// The written trees with their names, children first.
fn name_trees(
    root: ObjectId,
    written: &gix::odb::memory::Storage,
    changed: &HashSet<&[u8]>,
    old_ids: &HashMap<&[u8], ObjectId>,
) -> Result<Vec<BuiltTree>> {
    let mut trees = Vec::new();
    let mut stack = vec![(BString::default(), root)];
    while let Some((name, id)) = stack.pop() {
        let bytes = written.get(&id).map(|(_, bytes)| bytes[..].into()).unwrap_or_default();
        let tree = BuiltTree { replaces: old_ids.get(name.as_slice()).copied(), name, id, bytes };
        let subtrees = tree.parse()?.entries.into_iter().filter(|entry| entry.mode.is_tree());
        let named = subtrees.map(|it| (name::join(&tree.name, it.filename), it.oid.to_owned()));
        stack.extend(named.filter(|(name, _)| changed.contains(name.as_slice())));
        trees.push(tree);
    }
    trees.reverse();
    Ok(trees)
}
