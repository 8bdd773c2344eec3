//! Entries that lead through a link of the branch, and new links that lead nowhere.

use bstr::BString;
use gix::objs::tree::EntryKind;

use super::{Step, TreeBuilder};
use crate::content::{Buffer, File};
use crate::error::{ErrorKind, Result};
use crate::model::{Change, name};
use crate::text::shown;
use crate::warning::{Tally, WarningKind};

pub(super) struct Links;

impl Step for Links {
    fn apply(&self, tree: &mut TreeBuilder<'_>) -> Result<()> {
        refuse_names_through_links(tree)?;
        let warning = dangling(tree)?.warning(
            WarningKind::BrokenLink,
            "a new link points to a name that is not on the branch",
            "write the target as seen from the link's own directory",
        );
        tree.about_content.extend(warning);
        Ok(())
    }
}

fn dangling(tree: &TreeBuilder<'_>) -> Result<Tally> {
    let mut dangling = Tally::default();
    let new = tree.job.hashed.named.links.iter().filter(|it| tree.new_tree().change(it).is_some());
    for link in new
        .filter_map(|name| File::find(&tree.files, name))
        .filter(|it| it.leaf.kind == EntryKind::Link)
    {
        let Some(target) = name::link_target(&link.name, link.read(&mut Buffer::default())?) else {
            continue;
        };
        let mut exists = false;
        for name in name::ancestors(&target).chain([&target[..]]) {
            let found = tree.composition.find(&tree.objects, name)?;
            // Where another link on the way leads is not followed.
            exists |= found.is_some_and(|it| name == target || it.kind == EntryKind::Link);
        }
        if !exists {
            dangling.add(&link.name);
        }
    }
    Ok(dangling)
}

/// Whoever writes to `latest/api` means the directory that `latest` points to. Taken as it is, the
/// name would turn the link into a directory with one child.
fn refuse_names_through_links(tree: &TreeBuilder<'_>) -> Result<()> {
    let (named, mut carry) = (&tree.job.hashed.named.directories, tree.carry.clone());
    let into = tree.job.options().carry.directory();
    for Change { name, old, new } in &tree.composition.changes {
        let Some(link) = old.filter(|old| old.kind == EntryKind::Link && new.is_none()) else {
            continue;
        };
        let is_below = |other: &BString| name::strip_directory(other, name).is_some();
        let is_on_the_way = named.contains(name)
            || named.range(name::with_slash(name)..).next().is_some_and(is_below);
        if is_on_the_way && *name != into && carry.keeps_file(name, link.kind, false) {
            let (name, target) = (shown(name), shown(&tree.objects.blob(link.id, name)?));
            return Err(ErrorKind::BadName
                .error(format!("an entry lies below {name}, which is a link to {target}"))
                .with_hint(format!(
                    "publish to {target}; to replace the link, add --remove {name}"
                )));
        }
    }
    Ok(())
}
