//! From the edited diff to a new tree: the tip with exactly these sections applied.

use std::collections::{BTreeMap, HashSet};

use bstr::{BString, ByteSlice};
use gix::objs::tree::EntryKind;
use offbranch_diff::{Body, Mode, Operation, Section};

use super::split::Diff;
use crate::content::{Buffer, File};
use crate::error::{Error, ErrorKind, Result};
use crate::model::{Change, ChangeKind, Leaf, name};
use crate::text::shown;
use crate::tree::{self, Composition, NewTree, Retention};

pub(super) fn apply(
    planned: NewTree<'_>,
    hash: gix::hash::Kind,
    original: &[u8],
    diff: &Diff,
) -> Result<(Vec<File>, Composition)> {
    let sections = offbranch_diff::parse(&diff.text).map_err(|error| broken(diff, &error))?;
    let originals = offbranch_diff::parse(original).unwrap_or_default();
    let mut reviser = Reviser {
        planned,
        hash,
        diff,
        originals: originals.iter().map(Section::text).collect(),
        results: BTreeMap::new(),
    };
    for section in &sections {
        reviser.section(section).map_err(|error| match error.line() {
            Some(_) => error,
            None => diff.blame(section.span().start, error),
        })?;
    }

    let results = reviser.results;
    let files: Vec<File> = results.values().filter_map(|revision| revision.file.clone()).collect();
    let dropped = results.keys().cloned().collect();
    check_nesting(files.iter().map(|file| &file.name), &results, diff)?;
    let tree = tree::compose(
        planned.objects,
        hash,
        planned.old_root,
        &files,
        &Retention::deleting(dropped),
    )?;
    // A file of the tip that goes without a section saying so was in the way of a new one.
    let displaced =
        tree.changes.iter().map(|change| &change.name).filter(|name| !results.contains_key(*name));
    check_nesting(displaced, &results, diff)?;
    Ok((files, tree))
}

/// The state of one file after the sections of the diff that have been applied so far.
struct Revision {
    /// The revised file, or `None` if it is deleted.
    file: Option<File>,
    /// Where the section is in the diff.
    offset: usize,
}

struct Reviser<'a> {
    planned: NewTree<'a>,
    hash: gix::hash::Kind,
    diff: &'a Diff,
    originals: HashSet<&'a [u8]>,
    results: BTreeMap<BString, Revision>,
}

impl<'a> Reviser<'a> {
    fn section(&mut self, section: &Section<'_>) -> Result<()> {
        let (name, planned) = self.identify(section)?;
        let operation = section.operation();
        let moves = matches!(operation, Operation::Rename | Operation::Copy);
        let old_name = if moves {
            section.old_name().map_err(|error| broken(self.diff, &error))?
        } else {
            name
        };
        if let Some(change) = planned.filter(|change| lost_its_hunks(section, change)) {
            // For a change of type, this also takes back the deletion.
            self.results.remove(&change.name);
            return Ok(());
        }

        let old = self.old_leaf(section, name, old_name)?;
        let is_planned_base = planned.is_some_and(|change| old.is_none() || change.old == old);
        let is_unedited = self.originals.contains(section.text()) && is_planned_base;
        let keeps_content = is_unedited || section.body() == Body::Omitted && is_planned_base;
        let planned_file = planned.and_then(|change| File::find(self.planned.files, &change.name));
        let kind = match section.new_mode() {
            None => old.map_or(EntryKind::Blob, |old| old.kind),
            Some(Mode::File) => EntryKind::Blob,
            Some(Mode::Executable) => EntryKind::BlobExecutable,
            Some(Mode::Link) => EntryKind::Link,
            Some(_) => EntryKind::Commit,
        };

        let mut file = match (operation, planned_file) {
            (Operation::Delete, _) if keeps_content || section.body() != Body::Hunks => None,
            (_, Some(file)) if keeps_content => Some(file.renamed(name)),
            _ => {
                let old = old.map(|leaf| self.content(old_name, leaf)).transpose()?;
                let new = section
                    .apply_edited(&old.unwrap_or_default())
                    .map_err(|error| broken(self.diff, &error))?;
                let is_gone = operation == Operation::Delete && new.is_empty();
                (!is_gone).then(|| File::in_memory(name, new, self.hash)).transpose()?
            }
        };
        if let Some(file) = &mut file {
            if kind == EntryKind::Commit && !is_unedited {
                return Err(refusal(
                    "a submodule cannot be edited",
                    "keep its section, or delete it",
                ));
            }
            name::check(name, kind)?;
            (file.leaf.kind, file.inherits_mode) = (kind, false);
        }

        let offset = section.span().start;
        if operation == Operation::Rename {
            self.results.insert(old_name.into(), Revision { file: None, offset });
        }
        self.results.insert(name.into(), Revision { file, offset });
        Ok(())
    }

    /// The section's name, and the planned change that it stands for.
    fn identify<'s>(&self, section: &'s Section<'_>) -> Result<(&'s [u8], Option<&'a Change>)> {
        let agreed = section.name().map_err(|error| broken(self.diff, &error));
        match section.operation() {
            Operation::Create => {}
            Operation::Modify | Operation::Delete => {
                return agreed.map(|name| (name, self.planned.change(name)));
            }
            _ => return agreed.map(|name| (name, None)),
        }
        let is_shown = |change: &&Change| {
            let hex = change.new.map(|leaf| leaf.id.to_string());
            hex.is_some_and(|hex| section.new_id().is_none_or(|id| hex.starts_with(id)))
        };
        // A new file may have been renamed in only some of the lines that spell its name.
        let planned =
            section.spelled_names().find_map(|name| self.planned.change(name).filter(is_shown));
        let Some(planned) = planned else {
            let by_id = section.new_id().and_then(|_| self.planned.changes.iter().find(is_shown));
            return Ok((agreed?, by_id));
        };
        let mut others = section.spelled_names().filter(|name| *name != planned.name);
        match others.next() {
            Some(name) if others.all(|other| other == name) => Ok((name, Some(planned))),
            _ => Ok((agreed?, Some(planned))),
        }
    }

    /// The file that the section starts from, which must be as its header says.
    fn old_leaf(
        &self,
        section: &Section<'_>,
        name: &[u8],
        old_name: &[u8],
    ) -> Result<Option<Leaf>> {
        let creates = section.operation() == Operation::Create;
        if (creates || name != old_name) && self.current(name)?.is_some() {
            let message = format!("{} already exists", shown(name));
            return Err(refusal(message, "choose another name, or delete that file first"));
        }
        match self.current(old_name)? {
            None if creates => Ok(None),
            None => Err(refusal(
                format!("{} is not on the branch", shown(old_name)),
                "only new files can be renamed; a new file's section has '--- /dev/null'",
            )),
            Some(old) if section.old_mode().is_some_and(|mode| mode != old.diff_mode()) => {
                Err(refusal(
                    format!(
                        "{} has the mode {} on the branch",
                        shown(old_name),
                        old.diff_mode().as_str()
                    ),
                    "change the new mode, not the old one",
                ))
            }
            old => Ok(old),
        }
    }

    fn current(&self, name: &[u8]) -> Result<Option<Leaf>> {
        match (self.results.get(name.as_bstr()), self.planned.change(name)) {
            (Some(revision), _) => Ok(revision.file.as_ref().map(|file| file.leaf)),
            (None, Some(change)) => Ok(change.old),
            (None, None) => self.planned.old_leaf(name),
        }
    }

    fn content(&self, name: &[u8], leaf: Leaf) -> Result<Vec<u8>> {
        match self.results.get(name.as_bstr()).and_then(|revision| revision.file.as_ref()) {
            Some(file) if !file.is_stored() => Ok(file.read(&mut Buffer::default())?.to_vec()),
            _ => self.planned.stored_content(leaf, name),
        }
    }
}

/// Whether the user deleted all hunks of a planned change, and left its modes alone.
fn lost_its_hunks(section: &Section<'_>, change: &Change) -> bool {
    let has_content = |leaf: Option<Leaf>| leaf.is_some_and(|leaf| !leaf.id.is_empty_blob());
    let had_hunks = match section.operation() {
        Operation::Create => has_content(change.new),
        Operation::Delete => has_content(change.old),
        _ => change.old.map(|leaf| leaf.id) != change.new.map(|leaf| leaf.id),
    };
    let changes_mode = section.operation() == Operation::Modify
        && section.new_mode().is_some_and(|mode| Some(mode) != change.new.map(Leaf::diff_mode));
    // A deletion that the user wrote in place of a planned change needs no hunks.
    let is_own_deletion =
        section.operation() == Operation::Delete && matches!(change.kind(), ChangeKind::Modified);
    section.body() == Body::None && had_hunks && !changes_mode && !is_own_deletion
}

/// Refuses a file that has the name of the directory of one of `names`, or lies below one.
fn check_nesting<'n>(
    names: impl Iterator<Item = &'n BString>,
    results: &BTreeMap<BString, Revision>,
    diff: &Diff,
) -> Result<()> {
    for name in names {
        let above = name::ancestors(name)
            .filter_map(|directory| results.get_key_value(directory.as_bstr()));
        let below = results
            .range(BString::from([name, &b"/"[..]].concat())..)
            .take_while(|(other, _)| name::strip_directory(other, name).is_some());
        if let Some((other, revision)) =
            above.chain(below).find(|(_, revision)| revision.file.is_some())
        {
            let message = format!("{} cannot exist beside {}", shown(other), shown(name));
            let hint = "one name cannot be both a file and a directory; rename or delete one";
            return Err(diff.blame(revision.offset, refusal(message, hint)));
        }
    }
    Ok(())
}

fn refusal(message: impl Into<String>, hint: &str) -> Error {
    ErrorKind::BadEdit.error(message).with_hint(hint)
}

fn broken(diff: &Diff, error: &offbranch_diff::Error) -> Error {
    diff.blame(error.span().start, refusal(error.to_string(), error.hint()))
}
