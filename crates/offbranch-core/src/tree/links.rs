//! Links that point to a name beside them, as `latest` does to `v2`.

use bstr::BString;
use gix::hashtable::HashMap;
use gix::objs::Kind;
use gix::objs::tree::EntryKind;

use super::NewTree;
use crate::error::Result;
use crate::model::{Leaf, name, object_id};

/// What it is worth to learn a link's target from a server.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Effort {
    OneRequest,
    /// Even a download of the whole tip.
    Any,
}

/// Those links among the `entries` of `directory` that point to or into one of `siblings`: each
/// link's whole name, and that sibling.
pub(crate) fn sibling_links<'a>(
    tree: NewTree<'_>,
    directory: &[u8],
    entries: &[(BString, Leaf)],
    siblings: &[&'a BString],
    effort: Effort,
) -> Result<Vec<(BString, &'a BString)>> {
    let links: Vec<_> = entries.iter().filter(|(_, leaf)| leaf.kind == EntryKind::Link).collect();
    let Some((_, any)) = links.first() else { return Ok(Vec::new()) };
    // Most targets are a plain name, which the link's id gives away with no download.
    let mut by_id = HashMap::default();
    for name in entries.iter().map(|(name, _)| name).chain(siblings.iter().copied()) {
        by_id.insert(object_id(any.id.kind(), Kind::Blob, name)?, name);
    }
    let sibling = |name: &[u8]| siblings.iter().copied().find(|it| *it == name);
    let (mut found, mut unknown) = (Vec::new(), Vec::new());
    for (link, leaf) in links {
        let link = name::join(directory, link);
        let is_at_hand = tree.file(&link).is_some() || tree.objects.has(&leaf.id);
        match by_id.get(&leaf.id) {
            Some(target) => found.extend(sibling(target).map(|it| (link, it))),
            None if is_at_hand || effort == Effort::Any || tree.objects.fetches_cheaply() => {
                unknown.push((link, *leaf));
            }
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
