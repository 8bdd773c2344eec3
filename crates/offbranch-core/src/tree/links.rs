//! Links on the branch, such as `latest`, which points to `v2` beside it.

use bstr::BString;
use gix::ObjectId;
use gix::hashtable::HashMap;
use gix::objs::Kind;
use gix::objs::tree::EntryKind;

use super::NewTree;
use crate::error::Result;
use crate::git::Objects;
use crate::model::{Leaf, name, object_id};

/// Linux follows no more, and a circle ends there.
const MAX_LINKS: usize = 40;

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

/// What the tree `root` has under `name`, following the links on the way while they stay on the branch.
pub(crate) fn find_through_links(
    objects: &Objects,
    root: ObjectId,
    name: &[u8],
) -> Result<Option<Leaf>> {
    let mut name = name::tidy(name);
    for _ in 0..MAX_LINKS {
        if let Some(found) = objects.entry(root, &name)? {
            return Ok(Some(found));
        }
        let on_the_way = name::ancestors(&name)
            .map(|it| Ok((it, objects.entry(root, it)?)))
            .collect::<Result<Vec<_>>>()?;
        let link = on_the_way
            .into_iter()
            .find_map(|(it, leaf)| Some((it, leaf.filter(|it| it.kind == EntryKind::Link)?)));
        let Some((link, leaf)) = link else { break };
        let Some(target) = name::link_target(link, &objects.blob(leaf.id, link)?) else { break };
        name = name::join(&target, &name[link.len() + 1..]);
    }
    Ok(None)
}
