//! Changes to files that are legal, and nearly always a mistake.

use std::collections::BTreeSet;

use bstr::{BString, ByteSlice};
use gix::objs::tree::EntryKind;

use super::{Carry, Composition, Effort, NewTree, sibling_links};
use crate::content::Buffer;
use crate::error::Result;
use crate::model::name;
use crate::warning::{Tally, Warning, WarningKind};

const GITHUB_LIMIT_BYTES: u64 = 100 << 20;
/// GitHub Pages drops the custom domain without one, and hides `_*` without the other.
/// It serves either the root or `docs`.
const PAGES_FILES: [&[u8]; 4] = [b"CNAME", b".nojekyll", b"docs/CNAME", b"docs/.nojekyll"];

pub(crate) fn likely_mistakes(
    tree: NewTree<'_>,
    composition: &Composition,
    carry: &mut Carry,
) -> Result<Vec<Warning>> {
    let [mut large, mut escaping, mut deleted]: [Tally; 3] = Default::default();
    for change in tree.changes {
        let Some(new) = change.new else {
            if PAGES_FILES.contains(&change.name.as_slice())
                && !carry.removes(&change.name, EntryKind::Blob)
            {
                deleted.add(&change.name);
            }
            continue;
        };
        let Some(file) =
            tree.file(&change.name).filter(|_| change.old.is_none_or(|old| old.id != new.id))
        else {
            continue;
        };
        if file.size > GITHUB_LIMIT_BYTES {
            large.add(&file.name);
        } else if new.kind == EntryKind::Link
            && name::link_target(&file.name, file.read(&mut Buffer::default())?).is_none()
        {
            escaping.add(&file.name);
        }
    }
    let keep = format!("to keep it, add --keep {}", deleted.example().as_bstr());
    let all = [
        large.warning(
            WarningKind::LargeFile,
            "a file is over 100 MiB, which GitHub refuses, also later from history",
            "leave it out with --exclude; to take the commit back, run again with that and --amend",
        ),
        escaping.warning(
            WarningKind::EscapingLink,
            "a link points outside the branch",
            "use --dereference to store what it points to",
        ),
        deleted.warning(
            WarningKind::DeletesPagesFile,
            "the commit deletes a file that GitHub Pages needs",
            keep,
        ),
        broken_links(tree, composition)?.warning(
            WarningKind::BrokenLink,
            "the commit deletes what a link points to",
            "point it elsewhere with --link NAME=TARGET, or --remove it too",
        ),
    ];
    Ok(all.into_iter().flatten().collect())
}

/// The links that point to a name beside them which the commit deletes.
fn broken_links(tree: NewTree<'_>, composition: &Composition) -> Result<Tally> {
    let mut broken = Tally::default();
    let deleted = tree.changes.iter().filter(|change| change.new.is_none());
    let directories: BTreeSet<&[u8]> =
        deleted.flat_map(|change| name::ancestors(&change.name).chain([&b""[..]])).collect();
    for built in
        composition.trees.iter().filter(|built| directories.contains(built.name.as_slice()))
    {
        let Some(old) = built.replaces else { continue };
        let (entries, old_entries) = (built.entries()?, tree.objects.entries(old)?);
        let names: BTreeSet<&BString> = entries.iter().map(|(name, _)| name).collect();
        let gone = old_entries.iter().map(|(name, _)| name).filter(|it| !names.contains(it));
        let gone = Vec::from_iter(gone);
        if !gone.is_empty() {
            let links = sibling_links(tree, &built.name, &entries, &gone, Effort::OneRequest)?;
            links.iter().for_each(|(link, _)| broken.add(link));
        }
    }
    Ok(broken)
}
