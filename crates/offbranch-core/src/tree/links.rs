//! Links that point to a name beside them, such as `latest`, which points to `v2`.

use bstr::BString;
use gix::hashtable::HashMap;
use gix::objs::Kind;
use gix::objs::tree::EntryKind;

use super::TreeReader;
use crate::error::Result;
use crate::model::{name, object_id};

/// What it is worth to learn a link's target from a server.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Effort {
    OneRequest,
    /// Even a download of the whole tip.
    Any,
}

/// Finds the links in `directory` that point to or into one of `siblings`, which need not exist any
/// more. Returns each link's whole name with that sibling.
pub(crate) fn sibling_links<'a>(
    tree: &TreeReader<'_>,
    directory: &[u8],
    siblings: &[&'a BString],
    effort: Effort,
) -> Result<Vec<(BString, &'a BString)>> {
    let entries = tree.list(directory)?;
    let links = Vec::from_iter(entries.iter().filter(|(_, leaf)| leaf.kind == EntryKind::Link));
    if links.is_empty() {
        return Ok(Vec::new());
    }
    // Most targets are a plain name, which the link's id gives away with no download.
    let mut by_id = HashMap::default();
    for name in entries.iter().map(|(name, _)| name).chain(siblings.iter().copied()) {
        by_id.insert(object_id(tree.root.kind(), Kind::Blob, name)?, name);
    }
    let sibling = |name: &[u8]| siblings.iter().copied().find(|it| *it == name);
    let may_fetch = effort == Effort::Any || tree.objects.fetches_cheaply();
    let mut found = Vec::new();
    let mut unknown = Vec::new();
    for (link, leaf) in links {
        let link = name::join(directory, link);
        match by_id.get(&leaf.id) {
            Some(target) => found.extend(sibling(target).map(|it| (link, it))),
            None if may_fetch || tree.is_at_hand(&link, *leaf) => unknown.push((link, *leaf)),
            None => {}
        }
    }
    for (link, target) in tree.contents(unknown)? {
        let Some(target) = name::link_target(&link, &target) else { continue };
        let first = name::strip_directory(&target, directory).map(name::first);
        found.extend(first.and_then(sibling).map(|it| (link, it)));
    }
    Ok(found)
}
