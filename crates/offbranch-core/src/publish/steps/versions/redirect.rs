//! The page beside the versions that leads a visitor to one of them.

use gix::objs::Kind;
use gix::objs::tree::EntryKind;

use super::layout::Layout;
use crate::error::Result;
use crate::model::object_id;
use crate::publish::steps::TreeBuilder;
use crate::spec::version_list::{REDIRECT, VersionList};

/// Writes the page, unless someone else's is there. Of equal targets, a `preferred` one wins.
pub(super) fn update(
    tree: &mut TreeBuilder<'_>,
    layout: &Layout<'_>,
    list: &VersionList,
    preferred: &[&str],
) -> Result<()> {
    let mut current = None;
    if let Some(leaf) = layout.entry(tree, REDIRECT)? {
        let is_target = |name: &&str| {
            object_id(leaf.id.kind(), Kind::Blob, &page(name)).is_ok_and(|id| id == leaf.id)
        };
        current = tree.former_versions.names().chain(list.names()).find(is_target);
        if current.is_none() {
            return Ok(());
        }
    }
    let is_alias = |name: &&str| list.0.iter().any(|version| version.aliases.contains(*name));
    let candidates = current.into_iter().chain(preferred.iter().copied()).chain(list.names());
    let candidates = Vec::from_iter(candidates.filter(|name| list.position(name).is_some()));
    let Some(page) =
        candidates.iter().copied().find(is_alias).or(candidates.first().copied()).map(page)
    else {
        return tree.remove(&layout.path(REDIRECT));
    };
    tree.protection.add(layout.path(REDIRECT));
    layout.put(tree, REDIRECT, page, EntryKind::Blob)
}

/// Branches store these bytes, and a page is known as ours by them, so they must never change.
fn page(target: &str) -> Vec<u8> {
    // What is left means the same in a URL, in HTML and in JavaScript.
    let escaped = |byte: u8| match byte {
        b'.' | b'-' | b'_' | b'0'..=b'9' | b'A'..=b'Z' | b'a'..=b'z' => char::from(byte).into(),
        _ => format!("%{byte:02X}"),
    };
    let url = String::from_iter(target.bytes().map(escaped)) + "/";
    let page = format!(
        r#"<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<title>Documentation</title>
<script>location.replace("{url}" + location.search + location.hash)</script>
<noscript><meta http-equiv="refresh" content="0; url={url}"></noscript>
<a href="{url}">Go to the documentation</a>
</html>
"#
    );
    page.into()
}
