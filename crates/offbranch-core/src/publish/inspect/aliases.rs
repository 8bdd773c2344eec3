//! Aliases that leave the list of versions, although no option names them.

use std::collections::BTreeSet;

use super::Inspection;
use super::versions::command;
use crate::error::Result;
use crate::model::{Leaf, name};
use crate::publish::commands::{repeated, words};
use crate::spec::version_list::VersionList;
use crate::text::shown;
use crate::tree::TreeReader;
use crate::warning::{Tally, Warning, WarningKind};

/// The aliases of `old` that `new` does not list and `--remove-version` does not name, each with
/// the version that had it.
fn dropped<'a>(
    it: &Inspection<'_>,
    old: &'a VersionList,
    new: &VersionList,
) -> Vec<(&'a String, &'a String)> {
    let removed = it.request.versions.iter().flat_map(|request| &request.removed);
    let listed = BTreeSet::from_iter(new.names().chain(removed.map(String::as_str)));
    let all = old.0.iter().flat_map(|it| it.aliases.iter().map(|alias| (alias, &it.name)));
    all.filter(|(alias, _)| !listed.contains(alias.as_str())).collect()
}

/// Warns of the aliases that are deleted because their version is.
pub(super) fn lost(
    it: &Inspection<'_>,
    directory: &[u8],
    old: &VersionList,
    new: &VersionList,
) -> Result<Option<Warning>> {
    // With the last version, nothing is left that an alias could stand for.
    let Some(highest) = it.order.highest(new.0.iter().map(|version| version.name.as_str())) else {
        return Ok(None);
    };
    let mut lost = Vec::new();
    let mut has_copy = false;
    for (alias, _) in dropped(it, old, new) {
        let path = name::join(directory, alias.as_bytes());
        let is_unaimed = it.aims.deleted.contains(&path)
            && !it.request.retention.remove.names(&path)
            && it.deletions().any(|change| name::is_within(&change.name, &path));
        if is_unaimed && !was_made_by_reverted_commit(it, &path)? {
            has_copy |= it.old.entry(&path)?.is_some_and(Leaf::is_tree);
            lost.push(alias);
        }
    }
    let words = [
        words!["--doc-version", highest],
        repeated("--move-alias", &lost),
        repeated("--alias-type", has_copy.then_some("copy")),
    ];
    let command = command(it, directory, words.concat());
    Ok(Tally::from_iter(&lost).warning(
        WarningKind::DeletesAlias,
        "an alias goes with its version, so its URLs break",
        format!("to give it to {}, run: {command}", shown(highest.as_bytes())),
    ))
}

/// Whether the run takes back the very commit that created `alias`. One that the commit only moved
/// is older, and has links that lead to it.
fn was_made_by_reverted_commit(it: &Inspection<'_>, alias: &[u8]) -> Result<bool> {
    let taken_back = &it.aims.taken_back;
    match it.aims.restored_from {
        Some(root) if taken_back.contains(alias) || taken_back.has_below(alias) => {
            Ok(!TreeReader::new(it.tree.objects, root).has(alias)?)
        }
        _ => Ok(false),
    }
}

/// Warns of the aliases that leave the list and stay on the branch, where no release would move
/// them again. That happens to one that looks like another job's protected directory.
pub(super) fn left_unlisted(
    it: &Inspection<'_>,
    directory: &[u8],
    old: &VersionList,
    new: &VersionList,
) -> Result<Vec<Warning>> {
    let mut warnings = Vec::new();
    for (alias, version) in dropped(it, old, new) {
        let path = name::join(directory, alias.as_bytes());
        let Some(entry) = it.new.entry(&path)?.filter(|_| !it.aims.deleted.contains(&path)) else {
            continue;
        };
        let versions = new.0.iter().map(|version| version.name.as_str());
        let holder = new.holder(version).map(|it| it.name.as_str()).or(it.order.highest(versions));
        let Some(holder) = holder else { continue };
        let words = [
            words!["--remove", path, "--doc-version", holder, "--move-alias", alias],
            repeated("--alias-type", entry.is_tree().then_some("copy")),
        ];
        let message = format!(
            "{} does not have the files of {}, so it is no longer listed as an alias",
            shown(&path),
            shown(version.as_bytes())
        );
        let hint = format!(
            "unless it is another job's work, make it an alias again; to do so, run: {}",
            command(it, directory, words.concat())
        );
        warnings.push(WarningKind::DeletesAlias.warning(message).with_hint(hint));
    }
    Ok(warnings)
}
