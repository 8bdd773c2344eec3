//! Whether the versions of a tree hold together. The inspection asks this.

use std::collections::BTreeSet;

use bstr::BString;
use gix::objs::Kind;
use gix::objs::tree::EntryKind;

use super::{FrontPage, redirect};
use crate::error::Result;
use crate::model::{Leaf, PathSet, name, object_id};
use crate::spec::version_list::VersionList;
use crate::tree::{LastLink, Sides, TreeReader, changes_of_each};

/// Something that would mislead a visitor.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::publish) enum Fault {
    /// This version or alias is listed, and missing.
    Missing(String),
    /// The alias does not have the files of its version, though it may have those of `another`.
    Differs { alias: String, version: String, another: Option<String> },
    /// The redirect leads to this name, which is missing.
    DeadRedirect(String),
}

/// The faults of `list`, for the versions in `directory` of `tree`. Only the versions for which
/// `concerns` holds of some name are looked into, so that the cost follows the change.
pub(in crate::publish) fn faults(
    tree: &TreeReader<'_>,
    directory: &[u8],
    list: &VersionList,
    protected: &PathSet,
    concerns: &dyn Fn(&str) -> bool,
) -> Result<BTreeSet<Fault>> {
    let path = |own_name: &str| name::join(directory, own_name.as_bytes());
    let mut faults = BTreeSet::new();
    for version in list.0.iter().filter(|version| version.names().any(concerns)) {
        let Some(files) = tree.entry(&path(&version.name))?.filter(|it| !it.is_regular_file())
        else {
            faults.insert(Fault::Missing(version.name.clone()));
            continue;
        };
        for alias in &version.aliases {
            let Some(entry) = tree.entry(&path(alias))? else {
                faults.insert(Fault::Missing(alias.clone()));
                continue;
            };
            let is_plain_link = entry.kind == EntryKind::Link
                && entry.id == object_id(entry.id.kind(), Kind::Blob, version.name.as_bytes())?;
            if !is_plain_link
                && !has_files(tree, &path(alias), files, protected)?
                && !is_mikes_redirect(tree, &path(alias), &version.name)?
            {
                faults.insert(Fault::Differs {
                    alias: alias.clone(),
                    version: version.name.clone(),
                    another: version_behind(tree, directory, list, alias)?,
                });
            }
        }
    }
    if let FrontPage::Redirect(redirect) = FrontPage::read(tree, directory)?
        && tree.resolve(&path(&redirect.target), LastLink::Follow)?.leaf().is_none()
    {
        faults.insert(Fault::DeadRedirect(redirect.target));
    }
    Ok(faults)
}

/// The listed version whose files a visitor of `alias` gets.
fn version_behind(
    tree: &TreeReader<'_>,
    directory: &[u8],
    list: &VersionList,
    alias: &str,
) -> Result<Option<String>> {
    let path = |own_name: &str| name::join(directory, own_name.as_bytes());
    let files = tree.resolve(&path(alias), LastLink::Follow)?.leaf();
    for version in &list.0 {
        if files.is_some() && tree.entry(&path(&version.name))? == files {
            return Ok(Some(version.name.clone()));
        }
    }
    Ok(None)
}

/// The fault of a front page that is the user's own, if it forwards to a name that has left the
/// list and the tree. `old` and `new` are the lists before and after the commit.
pub(in crate::publish) fn stranded_front_page(
    tree: &TreeReader<'_>,
    directory: &[u8],
    old: &VersionList,
    new: &VersionList,
) -> Result<Option<Fault>> {
    let delisted = &BTreeSet::from_iter(old.names()) - &BTreeSet::from_iter(new.names());
    if delisted.is_empty() || FrontPage::read(tree, directory)? != FrontPage::Foreign {
        return Ok(None);
    }
    let targets = redirect::possible_targets(tree, directory)?;
    for own_name in delisted.into_iter().filter(|it| targets.iter().any(|target| target == it)) {
        if !tree.has(&name::join(directory, own_name.as_bytes()))? {
            return Ok(Some(Fault::DeadRedirect(own_name.into())));
        }
    }
    Ok(None)
}

/// Whether `alias` leads to the directory `files`, apart from what other jobs protect inside it.
fn has_files(
    tree: &TreeReader<'_>,
    alias: &BString,
    files: Leaf,
    protected: &PathSet,
) -> Result<bool> {
    let Some(own) = tree.resolve(alias, LastLink::Follow)?.leaf() else { return Ok(false) };
    let others = PathSet::from_iter(
        protected.below(alias).filter_map(|path| name::strip_directory(path, alias)),
    );
    if own == files || others.is_empty() || !own.is_tree() || !files.is_tree() {
        return Ok(own == files);
    }
    let sides = [Sides { old: own.id, new: files.id }];
    let changes = changes_of_each(tree.objects, &sides, &|_, directory| !others.covers(directory))?;
    Ok(changes[0].iter().all(|change| others.covers(&change.name)))
}

/// Whether the front page of `alias` redirects to `version`. mike can store an alias as a redirect
/// for each page.
pub(super) fn is_mikes_redirect(
    tree: &TreeReader<'_>,
    alias: &[u8],
    version: &str,
) -> Result<bool> {
    Ok(
        matches!(FrontPage::read(tree, alias)?, FrontPage::Redirect(it) if it.target == format!("../{version}")),
    )
}
