//! Files whose form and whose LFS attribute may disagree in the new tree.

use std::collections::HashMap;

use bstr::{BString, ByteSlice};

use super::Job;
use crate::error::Result;
use crate::model::{Change, Leaf, name};
use crate::sources::Attributes;
use crate::spec::keep_list;
use crate::tree::{Composition, NewTree};
use crate::warning::{Tally, Warning, WarningKind};

pub(super) fn unmarked_pointers(
    job: &Job,
    tree: NewTree<'_>,
    composition: &Composition,
) -> Result<Option<Warning>> {
    let pointers = &job.hashed.lfs_pointers;
    if pointers.is_empty() {
        return Ok(None);
    }
    let (attribute_files, mut unmarked) = (tree.attribute_files(composition)?, Tally::default());
    let mut attributes = Attributes::of_tree(&attribute_files, job.hashed.case)?;
    for file in tree.files.iter().filter(|file| pointers.contains(&file.leaf.id)) {
        if !attributes.of(&file.name)?.is_lfs() {
            unmarked.add(&file.name);
        }
    }
    Ok(unmarked.warning(
        WarningKind::LfsPointer,
        "an LFS pointer is committed, and no .gitattributes on the branch marks it as one",
        "use --no-filters to store the real content; if the file on disk is a pointer, run: git lfs pull",
    ))
}

/// A file that is carried over is not read, so nothing makes it fit a rule that comes or goes.
pub(super) fn changed_for_carried_files(
    job: &Job,
    tree: NewTree<'_>,
    composition: &Composition,
) -> Result<Option<Warning>> {
    let request = &job.branch.request;
    let protects = composition.find(tree.objects, keep_list::NAME)?.is_some();
    let carries_files = protects || request.builds_on_tip() || !request.carry.replaces_tree();
    if tree.old_root.is_none() || !carries_files {
        return Ok(None);
    }
    let changes =
        Vec::from_iter(tree.changes.iter().filter(|change| name::is_attribute_file(&change.name)));
    let side = |leaf: fn(&Change) -> Option<Leaf>| -> Result<HashMap<BString, Vec<u8>>> {
        let files = changes.iter().filter_map(|it| Some((it.name.clone(), leaf(it)?)));
        Ok(tree
            .contents(files.filter(|(_, it)| it.is_regular_file()).collect())?
            .into_iter()
            .collect())
    };
    let (mut old, mut new) = (side(|it| it.old)?, side(|it| it.new)?);
    let about_lfs = |files: &HashMap<BString, Vec<u8>>, name| -> Vec<Vec<u8>> {
        let lines = files.get(name).into_iter().flat_map(|text| text.lines());
        lines
            .filter(|it| it.contains_str("filter") || it.contains_str("lfs"))
            .map(Vec::from)
            .collect()
    };
    let mut affected = Vec::new();
    for Change { name, .. } in changes {
        if about_lfs(&old, name) != about_lfs(&new, name) {
            affected.extend(composition.files_below(tree.objects, name::split(name).0)?);
        }
    }
    affected.sort_by(|first, second| first.0.cmp(&second.0));
    affected.dedup();
    affected.retain(|(name, it)| it.is_regular_file() && tree.change(name).is_none());

    let mut unchanged_rules =
        Vec::from_iter(affected.iter().filter(|(it, _)| name::is_attribute_file(it)).cloned());
    if !affected.is_empty() {
        let above = composition.attribute_files.iter().filter(|(it, _)| tree.change(it).is_none());
        unchanged_rules.extend(above.cloned());
    }
    let unchanged_rules = tree.contents(unchanged_rules)?;
    old.extend(unchanged_rules.iter().cloned());
    new.extend(unchanged_rules);
    let case = job.hashed.case;
    let (mut before, mut after) =
        (Attributes::of_tree(&old, case)?, Attributes::of_tree(&new, case)?);
    let mut changed = Tally::default();
    for (name, _) in affected.iter().filter(|(name, _)| tree.file(name).is_none()) {
        if before.of(name)?.is_lfs() != after.of(name)?.is_lfs() {
            changed.add(name);
        }
    }
    Ok(changed.warning(
        WarningKind::LfsRuleChanged,
        "a file is carried over as it is, although its LFS attribute changes",
        "give the file again, so that it is stored as the new rules say",
    ))
}
