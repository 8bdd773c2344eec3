//! Finding the lists of versions that a tree concerns, and reading them.

use std::collections::{BTreeSet, HashMap};

use bstr::{BString, ByteSlice};

use super::Context;
use super::faults::is_mikes_redirect;
use super::redirect::{FrontPage, Redirect};
use crate::error::{Error, ErrorKind, Result};
use crate::git::Need;
use crate::history::FirstParents;
use crate::model::{Leaf, PathSet, name};
use crate::publish::commands::words;
use crate::publish::protection;
use crate::spec::version_list::{self, Unusable, VersionList};
use crate::text::shown;
use crate::tree::{NewTree, TreeReader};

/// How far back a sound list is looked for, to repair a damaged one.
const SEARCHED_COMMITS: usize = 50;

/// The path of the list for the versions in `directory`.
pub(in crate::publish) fn list_path(directory: &[u8]) -> BString {
    name::join(directory, version_list::NAME.as_bytes())
}

pub(in crate::publish) fn is_list(path: &[u8]) -> bool {
    name::split(path).1 == version_list::NAME.as_bytes()
}

/// The whole names of the files that follow the versions in `directory`: their list, their redirect
/// and their aliases.
pub(in crate::publish) fn bookkeeping(
    tree: &TreeReader<'_>,
    directory: &[u8],
) -> Result<Vec<BString>> {
    let list = read_list(tree, directory)?.unwrap_or_default();
    let own_files = [version_list::NAME, version_list::REDIRECT].into_iter();
    let aliases = list.0.iter().flat_map(|version| &version.aliases).map(String::as_str);
    let names = own_files.filter(|_| !list.0.is_empty()).chain(aliases);
    Ok(names.map(|own_name| name::join(directory, own_name.as_bytes())).collect())
}

/// Reads the list in `directory`. One that is missing is empty.
pub(in crate::publish) fn read_list(
    tree: &TreeReader<'_>,
    directory: &[u8],
) -> Result<Result<VersionList, Unusable>> {
    let path = list_path(directory);
    Ok(match tree.entry(&path)? {
        None => Ok(VersionList::default()),
        Some(leaf) if leaf.is_regular_file() => {
            match tree.content_up_to(&path, leaf, version_list::MAX_BYTES)? {
                Some(text) => VersionList::parse(&text),
                None => Err(Unusable::Damaged("it is larger than 4 MiB".into())),
            }
        }
        Some(_) => Err(Unusable::OtherShape("it is not a regular file")),
    })
}

/// Gets both lists, and a front page that its id does not give away, from a server in one request.
pub(super) fn prefetch(tree: NewTree<'_>, directory: &[u8]) -> Result<()> {
    let reader = tree.reader();
    let page = name::join(directory, version_list::REDIRECT.as_bytes());
    let mut wanted = Vec::new();
    for path in [protection::LIST.into(), list_path(directory), page.clone()] {
        let Some(leaf) = reader
            .entry(&path)?
            .filter(|it| it.is_regular_file() && !reader.is_at_hand(&path, *it))
        else {
            continue;
        };
        if path != page || Redirect::by_id(&reader, directory, leaf)?.is_none() {
            wanted.push(leaf.id);
        }
    }
    tree.objects.prefetch(Need::SmallBlobs { depth: name::depth(&page) }, wanted)
}

/// The directories whose list of versions the changes of `tree` may have made untrue. `more` are
/// files that are yet to change. This reads no file, except a front page that changes, unless it
/// has to ask `protected`.
pub(in crate::publish) fn disturbed(
    tree: NewTree<'_>,
    more: &PathSet,
    protected: &dyn Fn() -> Result<PathSet>,
) -> Result<Vec<BString>> {
    let with_list =
        tree.composition.trees.iter().filter(|it| it.bytes.contains_str(version_list::NAME));
    let above_more = more.iter().flat_map(|it| name::ancestors(it).chain([&b""[..]]));
    let candidates = BTreeSet::from_iter(with_list.map(|it| it.name.as_slice()).chain(above_more));
    let old = tree.old_reader();
    let new = tree.reader();
    let mut found = Vec::new();
    for directory in candidates {
        if !new.entry(&list_path(directory))?.is_some_and(Leaf::is_regular_file) {
            continue;
        }
        let before = old.list(directory)?;
        let mut uses = HashMap::<_, usize>::new();
        before.iter().for_each(|(_, leaf)| *uses.entry(leaf.id).or_default() += 1);
        let page = name::join(directory, version_list::REDIRECT.as_bytes());
        let mut is_disturbed = tree.change(&list_path(directory)).is_some()
            || tree.change(&page).is_some()
                && matches!(FrontPage::read(&new, directory)?, FrontPage::Redirect(_));
        let mut has_changed_directory = false;
        for (own_name, leaf) in before.iter().filter(|(_, leaf)| !leaf.is_regular_file()) {
            let path = name::join(directory, own_name);
            let now = new.entry(&path)?;
            if now != Some(*leaf) || more.has_below(&path) {
                // A directory that has a twin may be a version with a copy, or that copy.
                is_disturbed |=
                    !leaf.is_tree() || !now.is_some_and(Leaf::is_tree) || uses[&leaf.id] > 1;
                has_changed_directory = true;
            }
        }
        // A copy differs from its version by the paths that other jobs protect inside it.
        if !is_disturbed
            && has_changed_directory
            && (!tree.objects.are_supplied() || tree.objects.fetches_cheaply())
        {
            let protected = protected()?;
            let mut children =
                protected.below(directory).filter(|path| name::split(path).0 == directory);
            is_disturbed = protected.contains(&list_path(directory))
                && children.any(|it| protected.has_below(it));
        }
        found.extend(is_disturbed.then(|| directory.into()));
    }
    Ok(found)
}

/// Whether the entry that the list calls an alias of `version` is another job's protected work.
pub(super) fn is_foreign(
    tree: &TreeReader<'_>,
    alias: &[u8],
    version: &[u8],
    protected: &PathSet,
) -> Result<bool> {
    let Some(entry) = tree.entry(alias)?.filter(|_| protected.contains(alias)) else {
        return Ok(false);
    };
    if !entry.is_tree() || tree.entry(version)? == Some(entry) {
        return Ok(entry.is_regular_file());
    }
    // A copy that has fallen behind still shares most of its entries with the version.
    let of_version = tree.list(version)?;
    let of_alias = tree.list(alias)?;
    let own = Vec::from_iter(of_alias.iter().filter(|(own_name, _)| {
        let path = name::join(alias, own_name);
        !protected.contains(&path) && !protected.has_below(&path)
    }));
    if 2 * own.iter().filter(|entry| of_version.contains(entry)).count() > own.len()
        || own.is_empty()
    {
        return Ok(false);
    }
    Ok(!is_mikes_redirect(tree, alias, &name::split(version).1.to_str_lossy())?)
}

/// The error for a list that a run needs and cannot use, with the way to repair it.
pub(super) fn unusable(
    context: &Context<'_>,
    tree: NewTree<'_>,
    directory: &[u8],
    reason: &Unusable,
) -> Result<Error> {
    let path = list_path(directory);
    let mut hint =
        String::from("correct it with --update, or keep the versions elsewhere with --into");
    let history = context.old_tip.iter().flat_map(|tip| FirstParents::new(tree.objects, tip.id, 8));
    let mut tried = Vec::from_iter(tree.reader().entry(&path)?);
    for commit in history.take(SEARCHED_COMMITS) {
        let commit = commit?;
        let earlier = TreeReader::new(tree.objects, commit.tree);
        let Some(leaf) = earlier.entry(&path)? else { break };
        if !tried.contains(&leaf) && read_list(&earlier, directory)?.is_ok() {
            let id = commit.id.to_hex_with_len(7);
            let copy = [&path[..], format!("={id}:").as_bytes(), &path].concat();
            let command = context.commands.other_run(&words!["--add", "--copy", copy]);
            hint += &format!("\nto bring back the list of {id}, run: {command}");
            break;
        }
        tried.push(leaf);
    }
    let message = format!(
        "{} is not a list of versions as mike writes it: {}",
        shown(&path),
        reason.describe()
    );
    Ok(ErrorKind::Conflict.error(message).with_hint(hint))
}
