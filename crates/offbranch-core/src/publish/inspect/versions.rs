//! Versioned documentation that would mislead a visitor.

use std::collections::BTreeSet;

use bstr::{BString, ByteSlice};
use gix::ObjectId;

use super::{Inspection, aliases};
use crate::error::Result;
use crate::model::{Leaf, name};
use crate::publish::commands::{repeated, spelled, words};
use crate::publish::protection;
use crate::publish::request::RunKind;
use crate::publish::versions::{self, Fault, FrontPage, list_path, read_list};
use crate::spec::version_list::{REDIRECT, Unusable, VersionList};
use crate::text::shown;
use crate::tree::TreeReader;
use crate::warning::{Remedy, Tally, Warning, WarningKind};

/// Looks at each list of versions that the changes concern.
pub(super) fn hold_together(it: &Inspection<'_>) -> Result<Vec<Warning>> {
    let protected = || Ok(it.retention()?.protected.clone());
    let mut warnings = Vec::new();
    let mut directories =
        BTreeSet::from_iter(versions::disturbed(it.tree, &Default::default(), &protected)?);
    directories.extend(it.request.versions.as_ref().map(|request| request.directory.clone()));
    for directory in directories {
        let path = list_path(&directory);
        let is_protected = it.retention()?.protected.contains(&path);
        let is_replaced = it.tree.change(&path).is_some()
            && !it.is_regenerated(&path)
            && !it.aims.taken_back.contains(&path)
            && it.aims.copies.iter().all(|copy| copy.name != path);
        let new = read_list(&it.new, &directory)?;
        // A list that is new to the branch is the site's own file, unless its protection came with it.
        let is_sites_own = || {
            Result::<_>::Ok(!it.old.has(&path)? && !protection::listed(&it.new)?.contains(&path))
        };
        if !is_protected && (matches!(new, Err(Unusable::OtherShape(_))) || is_sites_own()?) {
            continue;
        }
        let old = read_list(&it.old, &directory)?;
        if is_protected
            && is_replaced
            && old.as_ref().is_ok_and(|old| !old.0.is_empty() && new.as_ref() != Ok(old))
        {
            warnings.push(replaced_by_entry(&path, "the list of versions"));
        }
        match (old, new) {
            (old, Ok(new)) => {
                let old = old.unwrap_or_default();
                warnings.extend(new_faults(it, &directory, &old, &new)?);
                warnings.extend(aliases::lost(it, &directory, &old, &new)?);
                warnings.extend(aliases::left_unlisted(it, &directory, &old, &new)?);
                warnings.extend(lost_versions(it, &directory, &old, &new)?);
            }
            (old, Err(reason))
                if matches!(reason, Unusable::Damaged(_)) || old.is_ok() && !is_replaced =>
            {
                let message = format!(
                    "{} cannot be read, so its versions and aliases may be broken: {}",
                    shown(&path),
                    reason.describe()
                );
                warnings.push(WarningKind::BrokenVersions.warning(message).with_hint(
                    "correct it with --update, or bring an earlier one back with --copy",
                ));
            }
            _ => {}
        }
    }
    Ok(warnings)
}

fn replaced_by_entry(path: &[u8], what: &str) -> Warning {
    WarningKind::Versions
        .warning(format!("the commit replaces {}, which is {what}", shown(path)))
        .with_hint("leave it out with --exclude, or publish the site into a directory of its own with --into")
}

/// A command for the versions in `directory`.
pub(super) fn command(it: &Inspection<'_>, directory: &[u8], words: Vec<BString>) -> String {
    it.commands.other_run(
        &[repeated("--into", Some(directory).filter(|it| !it.is_empty())), words].concat(),
    )
}

/// The faults that the new tree has, and the old tip had not. A run with an option for these
/// versions also reports an alias that was out of step before, since it leaves that one as it is.
fn new_faults(
    it: &Inspection<'_>,
    directory: &[u8],
    old: &VersionList,
    new: &VersionList,
) -> Result<Option<Warning>> {
    let protected = &it.retention()?.protected;
    let holders = |list: &VersionList| {
        BTreeSet::from_iter(
            list.0.iter().flat_map(|it| it.names().map(|name| (name.to_owned(), it.name.clone()))),
        )
    };
    let moved =
        BTreeSet::from_iter((&holders(old) ^ &holders(new)).into_iter().map(|(name, _)| name));
    let is_requested = it.request.versions.as_ref().is_some_and(|it| it.directory == directory);
    let concerns = |name: &str| {
        let path = name::join(directory, name.as_bytes());
        is_requested || moved.contains(name) || it.old.entry(&path).ok() != it.new.entry(&path).ok()
    };
    let mut faults = versions::faults(&it.new, directory, new, protected, &concerns)?;
    if !faults.is_empty() {
        let known = versions::faults(&it.old, directory, old, protected, &concerns)?;
        faults.retain(|fault| {
            !known.contains(fault) || is_requested && matches!(fault, Fault::Differs { .. })
        });
    }
    let stranded = versions::stranded_front_page(&it.new, directory, old, new)?;
    let mut problems = Vec::new();
    let mut missing = Vec::new();
    let mut hints = Vec::new();
    if stranded.is_some() {
        let page = shown(&name::join(directory, REDIRECT.as_bytes()));
        hints.push(format!(
            "correct {page}, or replace it with --remove {page} and --default-version"
        ));
    }
    faults.extend(stranded);
    for fault in &faults {
        match fault {
            Fault::Missing(name) => missing.push(name),
            Fault::Differs { alias, version, another } => {
                let [shown_alias, shown_version] = [alias, version].map(|it| shown(it.as_bytes()));
                problems.push(format!(
                    "the alias {shown_alias} no longer has the files of {shown_version}"
                ));
                let words = words![
                    "--remove",
                    name::join(directory, alias.as_bytes()),
                    "--doc-version",
                    another.as_ref().unwrap_or(version),
                    "--move-alias",
                    alias
                ];
                let aim = match another.as_ref().map(|it| shown(it.as_bytes())) {
                    Some(another) => format!("list {shown_alias} as an alias of {another}"),
                    None => format!("make {shown_alias} equal to its version"),
                };
                hints.push(format!("to {aim}, run: {}", command(it, directory, words)));
            }
            Fault::DeadRedirect(target) => problems.push(format!(
                "the redirect leads to {}, which is missing",
                shown(target.as_bytes())
            )),
        }
    }
    if let Some(names) = Tally::from_iter(&missing).names() {
        problems.insert(0, format!("it lists {names}, which the branch no longer has"));
        hints.insert(
            0,
            format!(
                "to bring the list in step, run: {}",
                command(it, directory, repeated("--remove-version", missing))
            ),
        );
    }
    if hints.is_empty() {
        hints.push("choose another front page with --default-version".into());
    }
    let message = format!(
        "{} does not match the branch: {}",
        shown(&list_path(directory)),
        problems.join("; ")
    );
    Ok((!faults.is_empty())
        .then(|| WarningKind::BrokenVersions.warning(message).with_hint(hints.join("\n"))))
}

/// The versions that leave the list only because a site was published over them, as happens to one
/// that mike has added beside the protected ones.
fn lost_versions(
    it: &Inspection<'_>,
    directory: &[u8],
    old: &VersionList,
    new: &VersionList,
) -> Result<Option<Warning>> {
    let listed = BTreeSet::from_iter(new.names());
    let retention = it.retention()?;
    let undoes_site = matches!(&it.request.kind, RunKind::Undo(place) if place.is_empty());
    let mut lost = Vec::new();
    for path in old
        .names()
        .filter(|name| !listed.contains(name))
        .map(|name| name::join(directory, name.as_bytes()))
    {
        let is_replaced = (retention.replaces(&path) || undoes_site)
            && !retention.is_protected(&path)
            && !retention.remove.names(&path);
        if is_replaced
            && !it.request.protection.unprotect.contains(&path)
            && it.old.has(&path)?
            && !it.new.has(&path)?
            && it.aims.bookkeeping.contains(&list_path(directory))
        {
            lost.push(path);
        }
    }
    let lacking = repeated("--protect", &lost);
    let hint = format!("to keep it, add {}", spelled(&lacking));
    let warning = Tally::from_iter(&lost).warning(
        WarningKind::Versions,
        "the commit deletes a listed version or alias that is not protected",
        hint,
    );
    let to_remove = if undoes_site { Vec::new() } else { lost };
    Ok(warning.map(|it| it.with_remedy(Remedy { lacking, to_remove })))
}

/// Warns of restored versions that `versions.json` does not list. Taking back only one directory
/// brings a version's files back, and not its entry in the list.
pub(super) fn restored_ones_are_listed(it: &Inspection<'_>) -> Result<Vec<Warning>> {
    let Some(root) = it.aims.restored_from else { return Ok(Vec::new()) };
    let mut warnings = Vec::new();
    for built in
        it.tree.composition.trees.iter().filter(|built| built.bytes.contains_str("versions.json"))
    {
        let before = it.old.list(&built.name)?;
        let is_new =
            |name: &BString| before.binary_search_by(|(other, _)| other.cmp(name)).is_err();
        if it.new.list(&built.name)?.iter().any(|(name, leaf)| leaf.is_tree() && is_new(name))
            && let Ok(list) = read_list(&it.new, &built.name)?
        {
            warnings.extend(unlisted(it, root, &built.name, &list)?);
        }
    }
    Ok(warnings)
}

/// The versions that the tree `root` lists in `directory`, and that are back without being on `new`.
fn unlisted(
    it: &Inspection<'_>,
    root: ObjectId,
    directory: &[u8],
    new: &VersionList,
) -> Result<Vec<Warning>> {
    let earlier_tree = TreeReader::new(it.tree.objects, root);
    let earlier = read_list(&earlier_tree, directory)?.unwrap_or_default();
    let mut warnings = Vec::new();
    for version in earlier.0.iter().filter(|version| new.holder(&version.name).is_none()) {
        let path = name::join(directory, version.name.as_bytes());
        if it.new.has(&path)? && !it.old.has(&path)? {
            let named = format!("{}={}", version.name, version.title);
            let mut words = words!["--doc-version", named];
            words.extend(repeated("--alias", &version.aliases));
            if let Some(alias) = version.aliases.first()
                && earlier_tree
                    .entry(&name::join(directory, alias.as_bytes()))?
                    .is_some_and(Leaf::is_tree)
            {
                words.extend(words!["--alias-type", "copy"]);
            }
            let message =
                format!("the version {} is back, and versions.json does not list it", shown(&path));
            let without = if version.has_properties() { ", without its properties" } else { "" };
            let hint = format!("to list it again{without}, run: {}", command(it, directory, words));
            warnings.push(WarningKind::BrokenVersions.warning(message).with_hint(hint));
        }
    }
    Ok(warnings)
}

/// A site that brings its own front page hides the versions beside it.
pub(super) fn redirects_stay(it: &Inspection<'_>) -> Result<Vec<Warning>> {
    let mut warnings = Vec::new();
    for built in
        it.tree.composition.trees.iter().filter(|built| built.bytes.contains_str("versions.json"))
    {
        let path = name::join(&built.name, REDIRECT.as_bytes());
        let is_replaced = it
            .tree
            .change(&path)
            .is_some_and(|change| change.old.is_some() && change.new.is_some());
        if is_replaced
            && !it.is_regenerated(&path)
            && !it.aims.taken_back.contains(&path)
            && it.retention()?.protected.contains(&path)
            && matches!(FrontPage::read(&it.old, &built.name)?, FrontPage::Redirect(_))
            && FrontPage::read(&it.new, &built.name)? == FrontPage::Foreign
        {
            warnings.push(replaced_by_entry(&path, "the redirect to the default version"));
        }
    }
    Ok(warnings)
}

#[cfg(test)]
mod tests {
    use crate::publish::inspect::testing::Expected::{Passes, Warns};
    use crate::publish::inspect::testing::check;
    use crate::warning::WarningKind::{BrokenVersions, DeletesAlias, Versions};

    #[test]
    #[rustfmt::skip]
    fn a_list_that_becomes_untrue_is_a_warning() {
        check(super::hold_together, &[
            ("versions.json=2,1 1/a 2/b", "--remove=1", "versions.json=2,1 2/b", Warns(&[BrokenVersions])),
            ("versions.json=1:x 1/a x->1", "--remove=x", "versions.json=1:x 1/a", Warns(&[BrokenVersions])),
            ("versions.json=2:x,1 1/a 2/b x->2", "--add link:x", "versions.json=2:x,1 1/a 2/b x->1", Warns(&[BrokenVersions])),
            ("versions.json=1:x 1/a x/a", "--into=1 site:.", "versions.json=1:x 1/b x/a", Warns(&[BrokenVersions])),
            ("versions.json=2,1 1/a 2/b index.html=>2", "--remove-version=2", "versions.json=1 1/a index.html=>2", Warns(&[BrokenVersions])),
            ("versions.json=1 1/a index.html=>1", "--remove-version=1", "versions.json= index.html=>1", Warns(&[BrokenVersions])),
            ("1/a x->1", "--add site:.", ".offbranch-keep=versions.json versions.json=2:x 1/a 2/b x->1", Warns(&[BrokenVersions])),
            ("versions.json=1 1/a", "--add site:.", "versions.json=[ 1/a", Warns(&[BrokenVersions])),
            ("versions.json=2,1 1/a 2/b index.html=>2", "--remove-version=1", "versions.json=2 2/b index.html=>2", Passes),
            ("versions.json=1:x 1/a x/a", "--doc-version=1 site:.", "versions.json=1:x 1/b x/b", Passes),
            ("versions.json=1:x 1/a x->1", "--into=1 site:.", "versions.json=1:x 1/b x->1", Passes),
            // The tip has this fault already.
            ("versions.json=2,1 2/b", "--doc-version=3 site:.", "versions.json=3,2,1 2/b 3/c", Passes),
            ("versions.json=1:x 1/a x/b", "--add site:.", "versions.json=1:x 1/a x/b c", Passes),
            ("versions.json=1:x 1/a x/b", "--doc-version=2 site:.", "versions.json=2,1:x 1/a 2/c x/b", Warns(&[BrokenVersions])),
            // This file belongs to another tool.
            ("versions.json={}", "site:.", "versions.json=[1]", Passes),
        ]);
    }

    #[test]
    #[rustfmt::skip]
    fn a_version_or_an_alias_that_is_lost_on_the_way_is_a_warning() {
        check(super::hold_together, &[
            ("versions.json=2:x,1 1/a 2/b x->2", "--remove-version=2 deleted=2 deleted=x", "versions.json=1 1/a", Warns(&[DeletesAlias])),
            ("versions.json=2:x,1 1/a 2/b x/c", "--doc-version=3 site:. written=versions.json", "versions.json=3,2,1 1/a 2/b 3/a x/c", Warns(&[DeletesAlias])),
            ("versions.json=2,1 1/a 2/b", "site:. written=versions.json", "versions.json=2 2/b c", Warns(&[Versions])),
            (".offbranch-keep=versions.json versions.json=1 1/a", "--add site:.", ".offbranch-keep=versions.json versions.json=2 2/b", Warns(&[Versions])),
            ("versions.json=2:x,1 1/a 2/b x->2", "--remove-version=2 --remove-version=x deleted=2 deleted=x", "versions.json=1 1/a", Passes),
            ("versions.json=2,1 1/a 2/b", "--unprotect=1 site:. written=versions.json", "versions.json=2 2/b c", Passes),
            (".offbranch-keep=versions.json versions.json=1 1/a", "--doc-version=2 site:. written=versions.json", ".offbranch-keep=versions.json versions.json=2,1 1/a 2/b", Passes),
            ("versions.json=1 1/a", "site:.", "versions.json=2 2/b", Passes),
        ]);
    }

    #[test]
    #[rustfmt::skip]
    fn a_version_that_comes_back_unlisted_is_a_warning() {
        check(super::restored_ones_are_listed, &[
            ("versions.json=2 2/b | versions.json=2,1 1/a 2/b", "--revert=other", "versions.json=2 1/a 2/b", Warns(&[BrokenVersions])),
            ("versions.json=3,2 2/b 3/c | versions.json=2,1 1/a 2/b", "--revert=other", "versions.json=2 1/a 2/b", Warns(&[BrokenVersions])),
            ("versions.json=2 2/b | versions.json=2,1 1/a 2/b", "--revert=other", "versions.json=2,1 1/a 2/b", Passes),
            ("versions.json=2 2/b | versions.json=2 2/b pr/a", "--revert=other", "versions.json=2 2/b pr/a", Passes),
        ]);
    }

    #[test]
    #[rustfmt::skip]
    fn a_page_that_replaces_the_protected_redirect_is_a_warning() {
        check(super::redirects_stay, &[
            (".offbranch-keep=index.html versions.json=1 1/a index.html=>1", "--add site:.", ".offbranch-keep=index.html versions.json=1 1/a index.html", Warns(&[Versions])),
            (".offbranch-keep=index.html versions.json=1 1/a index.html=>1", "--add site:.", ".offbranch-keep=index.html versions.json=1 1/a index.html=>2", Passes),
            (".offbranch-keep=index.html versions.json=1 1/a index.html=old", "--add site:.", ".offbranch-keep=index.html versions.json=1 1/a index.html", Passes),
            (".offbranch-keep=index.html 1/a index.html=>1", "--add site:.", ".offbranch-keep=index.html 1/a index.html", Passes),
            ("versions.json=1 1/a index.html=>1", "--add site:.", "versions.json=1 1/a index.html", Passes),
        ]);
    }
}
