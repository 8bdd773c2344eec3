//! Files whose form and whose LFS attribute may disagree in the new tree.

use std::collections::{BTreeMap, HashMap};

use bstr::{BString, ByteSlice};

use super::Inspection;
use crate::content::{Content, StoredAt};
use crate::error::Result;
use crate::model::{Change, Leaf, name};
use crate::publish::protection;
use crate::sources::Attributes;
use crate::tree::{TreeReader, files_below};
use crate::warning::{Tally, Warning, WarningKind};

type AttributeFiles = HashMap<BString, Vec<u8>>;

pub(super) fn pointers_are_marked(it: &Inspection<'_>) -> Result<Vec<Warning>> {
    let pointers = &it.given.lfs_pointers;
    if pointers.is_empty() || it.tree.changes.is_empty() {
        return Ok(Vec::new());
    }
    let attribute_files = it.tree.attribute_files()?;
    let mut attributes = Attributes::of_tree(&attribute_files, it.given.case)?;
    let mut unmarked = Tally::default();
    for file in it.tree.files.iter().filter(|file| pointers.contains(&file.leaf.id)) {
        if !attributes.of(&file.name)?.is_lfs() {
            unmarked.add(&file.name);
        }
    }
    Ok(Vec::from_iter(unmarked.warning(
        WarningKind::LfsPointer,
        "an LFS pointer is committed, and no .gitattributes on the branch marks it as one",
        "use --no-filters to store the real content; if the file on disk is a pointer, run: git lfs pull",
    )))
}

/// A file that comes from another commit is not read, so it must come under the rule that it had there.
pub(super) fn stored_files_keep_their_rule(it: &Inspection<'_>) -> Result<Vec<Warning>> {
    let mut by_origin = BTreeMap::<_, Vec<(&StoredAt, &BString)>>::new();
    for file in it.tree.files.iter().filter(|file| file.leaf.is_regular_file()) {
        if let Content::Stored(origin) = &file.content {
            by_origin.entry(origin.root).or_default().push((origin, &file.name));
        }
    }
    let mut changed = Tally::default();
    for (root, mut files) in by_origin {
        // A whole site may be copied, so the rules are looked up for one file of each directory.
        let mut samples = files.clone();
        samples.dedup_by(|second, first| {
            std::ptr::eq(first.0, second.0) && name::split(first.1).0 == name::split(second.1).0
        });
        let paths = Vec::from_iter(samples.iter().map(|(origin, name)| origin.path_of(name)));
        let origin = TreeReader::new(it.tree.objects, root);
        let there = origin.attribute_files_for(paths.iter().map(|path| path.as_slice()))?;
        let here = it.tree.composition.attribute_files.clone();
        let keeps_names = paths.iter().eq(samples.iter().map(|(_, name)| *name));
        if there == here && (here.is_empty() || keeps_names) {
            continue;
        }
        files.retain(|(_, name)| it.tree.change(name).is_some());
        let there = AttributeFiles::from_iter(origin.contents(there)?);
        let here = AttributeFiles::from_iter(it.new.contents(here)?);
        let mut before = Attributes::of_tree(&there, it.given.case)?;
        let mut after = Attributes::of_tree(&here, it.given.case)?;
        for (origin, name) in files {
            if before.of(&origin.path_of(name))?.is_lfs() != after.of(name)?.is_lfs() {
                changed.add(name);
            }
        }
    }
    Ok(Vec::from_iter(changed.warning(
        WarningKind::LfsRuleChanged,
        "a file comes from another commit as it is, although its LFS attribute changes",
        "publish a .gitattributes that treats it as that commit did",
    )))
}

/// A file that is carried over is not read, so nothing makes it fit a rule that comes or goes.
pub(super) fn carried_files_keep_their_rule(it: &Inspection<'_>) -> Result<Vec<Warning>> {
    let changes = Vec::from_iter(
        it.tree.changes.iter().filter(|change| name::is_attribute_file(&change.name)),
    );
    if changes.is_empty() || it.tree.old_root.is_none() {
        return Ok(Vec::new());
    }
    let request = it.request;
    if request.retention.replaces_tree()
        && !request.builds_on_tip()
        && !it.new.has(protection::LIST)?
    {
        return Ok(Vec::new());
    }
    let side = |leaf: fn(&Change) -> Option<Leaf>| -> Result<AttributeFiles> {
        let files = changes.iter().filter_map(|change| Some((change.name.clone(), leaf(change)?)));
        Ok(it
            .new
            .contents(files.filter(|(_, leaf)| leaf.is_regular_file()).collect())?
            .into_iter()
            .collect())
    };
    let mut old = side(|change| change.old)?;
    let mut new = side(|change| change.new)?;
    let mut affected = Vec::new();
    for Change { name, .. } in changes {
        let directory = name::split(name).0;
        if lines_about_lfs(&old, name) != lines_about_lfs(&new, name)
            && let Some(tree) = it.new.entry(directory)?.filter(|leaf| leaf.is_tree())
        {
            let files = files_below(it.tree.objects, tree.id)?
                .into_iter()
                .filter(|(_, leaf)| leaf.is_regular_file());
            affected.extend(files.map(|(inside, _)| name::join(directory, &inside)));
        }
    }
    affected.sort();
    affected.dedup();
    affected.retain(|name| it.tree.change(name).is_none() && it.tree.file(name).is_none());

    let mut unchanged_rules =
        it.new.attribute_files_for(affected.iter().map(|name| name.as_slice()))?;
    unchanged_rules.retain(|(name, _)| it.tree.change(name).is_none());
    let unchanged_rules = it.new.contents(unchanged_rules)?;
    old.extend(unchanged_rules.iter().cloned());
    new.extend(unchanged_rules);
    let mut before = Attributes::of_tree(&old, it.given.case)?;
    let mut after = Attributes::of_tree(&new, it.given.case)?;
    let mut changed = Tally::default();
    for name in &affected {
        if before.of(name)?.is_lfs() != after.of(name)?.is_lfs() {
            changed.add(name);
        }
    }
    Ok(Vec::from_iter(changed.warning(
        WarningKind::LfsRuleChanged,
        "a file is carried over as it is, although its LFS attribute changes",
        "give the file again, so that it is stored as the new rules say",
    )))
}

fn lines_about_lfs<'a>(files: &'a AttributeFiles, name: &BString) -> Vec<&'a [u8]> {
    let lines = files.get(name).into_iter().flat_map(|text| text.lines());
    lines.filter(|line| line.contains_str("filter") || line.contains_str("lfs")).collect()
}

#[cfg(test)]
mod tests {
    use crate::publish::inspect::testing::Expected::{Passes, Warns};
    use crate::publish::inspect::testing::check;
    use crate::warning::WarningKind::{LfsPointer, LfsRuleChanged};

    #[test]
    #[rustfmt::skip]
    fn a_pointer_that_no_rule_of_the_new_tree_marks_is_a_warning() {
        check(super::pointers_are_marked, &[
            ("", "site:.", "a.bin=pointer", Warns(&[LfsPointer])),
            ("", "site:.", ".gitattributes=*.zip a.bin=pointer", Warns(&[LfsPointer])),
            ("", "site:.", "d/.gitattributes=*.bin a.bin=pointer", Warns(&[LfsPointer])),
            (".gitattributes=*.bin", "site:.", "a.bin=pointer", Warns(&[LfsPointer])),
            ("", "site:.", ".gitattributes=*.bin d/a.bin=pointer", Passes),
            (".gitattributes=*.bin", "--add site:.", ".gitattributes=*.bin a.bin=pointer", Passes),
            ("a.bin=pointer", "site:.", "+a.bin=pointer", Passes),
            ("", "site:.", "a.bin", Passes),
        ]);
    }

    #[test]
    #[rustfmt::skip]
    fn a_file_from_another_commit_that_comes_under_another_rule_is_a_warning() {
        check(super::stored_files_keep_their_rule, &[
            ("a | .gitattributes=*.bin b.bin", "--add --copy=b.bin=other:b.bin", "a b.bin", Warns(&[LfsRuleChanged])),
            (".gitattributes=*.bin | b.bin", "--add --copy=b.bin=other:b.bin", ".gitattributes=*.bin b.bin", Warns(&[LfsRuleChanged])),
            (".gitattributes=*.bin | .gitattributes=*.bin b.bin", "--add --copy=b=other:b.bin", ".gitattributes=*.bin b=b.bin", Warns(&[LfsRuleChanged])),
            ("a | .gitattributes=*.bin a b.bin", "--revert=other", "a b.bin", Warns(&[LfsRuleChanged])),
            ("a | .gitattributes=*.bin b.bin", "--copy=.=other:.", ".gitattributes=*.bin b.bin", Passes),
            (".gitattributes=*.zip,*.bin | .gitattributes=*.bin b.bin", "--add --copy=b.bin=other:b.bin", ".gitattributes=*.zip,*.bin b.bin", Passes),
            ("a | .gitattributes=*.zip b.bin", "--add --copy=b.bin=other:b.bin", "a b.bin", Passes),
        ]);
    }

    #[test]
    #[rustfmt::skip]
    fn a_carried_file_whose_rule_comes_or_goes_is_a_warning() {
        check(super::carried_files_keep_their_rule, &[
            ("a.bin", "--add site:.", ".gitattributes=*.bin a.bin", Warns(&[LfsRuleChanged])),
            ("d/a.bin", "--add site:.", "d/.gitattributes=*.bin d/a.bin", Warns(&[LfsRuleChanged])),
            (".gitattributes=*.bin a.bin", "--remove=.gitattributes", "a.bin", Warns(&[LfsRuleChanged])),
            (".offbranch-keep=pr pr/a.bin", "site:.", ".offbranch-keep=pr .gitattributes=*.bin pr/a.bin", Warns(&[LfsRuleChanged])),
            ("a.bin", "--add site:.", ".gitattributes=*.bin +a.bin", Passes),
            ("a.bin", "--add site:.", ".gitattributes=*.zip a.bin", Passes),
            ("a.bin", "--add site:.", "d/.gitattributes=*.bin a.bin", Passes),
            (".gitattributes=*.bin a.bin", "--add site:.", ".gitattributes=*.bin,*.zip a.bin", Passes),
        ]);
    }
}
