//! Entries that lead through a link of the branch, and links that lead nowhere.

use std::collections::BTreeSet;

use bstr::BString;
use gix::objs::tree::EntryKind;

use super::Inspection;
use crate::error::{ErrorKind, Result};
use crate::model::{Change, Leaf, name};
use crate::text::shown;
use crate::tree::{LastLink, Target};
use crate::warning::{Tally, Warning, WarningKind};

/// Fails if an entry lies below a symbolic link. A user who writes to `latest/api` means the
/// directory that `latest` points to, but the name would turn the link into a directory with one
/// child.
pub(super) fn no_entry_leads_through_one(it: &Inspection<'_>) -> Result<Vec<Warning>> {
    let directories = &it.given.explicit.directories;
    for Change { name, old, .. } in it.deletions() {
        let Some(link) = old.filter(|old| old.kind == EntryKind::Link) else { continue };
        let is_below = |other: &BString| name::strip_directory(other, name).is_some();
        let is_on_the_way = directories.contains(name)
            || directories.range(name::with_slash(name)..).next().is_some_and(is_below)
            || it.aims.copies.iter().any(|copy| is_below(&copy.name));
        if is_on_the_way
            && *name != it.request.entry_directory
            && it.retention()?.fate(name, link.kind).stays()
        {
            let target = shown(&it.old.content(name, link)?);
            let name = shown(name);
            return Err(ErrorKind::BadName
                .error(format!("an entry lies below {name}, which is a link to {target}"))
                .with_hint(format!(
                    "publish to {target}; to replace the link, add --remove {name}"
                )));
        }
    }
    Ok(Vec::new())
}

/// Warns if `--into` or `--doc-version` names a link. The files then take the link's place, and its
/// target keeps the old ones.
pub(super) fn none_becomes_the_directory(it: &Inspection<'_>) -> Result<Vec<Warning>> {
    let directory = &it.request.entry_directory;
    let Some(change @ Change { old: Some(link), new: None, .. }) = it.tree.change(directory) else {
        return Ok(Vec::new());
    };
    if link.kind != EntryKind::Link || it.is_aimed_at(change)? {
        return Ok(Vec::new());
    }
    let target = shown(&it.old.content(directory, *link)?);
    let name = shown(directory);
    let message = format!("{name} is a link to {target}, and becomes a directory of its own");
    let hint = format!("publish to {target}; to replace the link, add --remove {name}");
    Ok(vec![WarningKind::BrokenLink.warning(message).with_hint(hint)])
}

/// Warns of new symbolic links that dangle or point outside the branch. One dangling link fails
/// every later deployment of GitHub Pages.
pub(super) fn new_ones_lead_somewhere(it: &Inspection<'_>) -> Result<Vec<Warning>> {
    let new_link = |change: &Change| {
        Some((change.name.clone(), change.new.filter(|new| new.kind == EntryKind::Link)?))
    };
    let links = it.new.link_targets(it.tree.changes.iter().filter_map(new_link).collect())?;
    it.new.prefetch(&Vec::from_iter(
        links.iter().filter_map(|(link, target)| name::link_target(link, target)),
    ))?;
    let mut escaping = Tally::default();
    let mut dangling = Tally::default();
    for (link, _) in &links {
        match it.new.resolve(link, LastLink::Follow)? {
            Target::Found(..) => {}
            Target::Outside => escaping.add(link),
            Target::Missing => dangling.add(link),
        }
    }
    let warnings = [
        escaping.warning(
            WarningKind::EscapingLink,
            "a link points outside the branch",
            "use --dereference to store what it points to",
        ),
        dangling.warning(
            WarningKind::BrokenLink,
            "a new link points to a name that is not on the branch",
            "write the target as seen from the link's own directory, or store what a link on disk points to with --dereference",
        ),
    ];
    Ok(warnings.into_iter().flatten().collect())
}

/// Warns if the commit deletes the target of a symbolic link. Only the links in the directories
/// above a deleted file are looked at, since any other could be anywhere in the tree.
pub(super) fn targets_stay(it: &Inspection<'_>) -> Result<Vec<Warning>> {
    let mut directories = BTreeSet::new();
    for mut directory in it.deletions().map(|change| name::split(&change.name).0) {
        while directories.insert(directory) {
            directory = name::split(directory).0;
        }
    }
    let mut links = Vec::new();
    for built in
        it.tree.composition.trees.iter().filter(|built| directories.contains(built.name.as_slice()))
    {
        let entries = built.parse()?.entries.into_iter().filter(|entry| entry.mode.is_link());
        links.extend(
            entries.map(|entry| (name::join(&built.name, entry.filename), Leaf::from(&entry))),
        );
    }
    links.retain(|(link, _)| it.tree.change(link).is_none());
    let mut broken = Tally::default();
    for (link, target) in it.old.cheap_link_targets(links)? {
        let Some(target) = name::link_target(&link, &target).filter(|it| !it.is_empty()) else {
            continue;
        };
        let changes = it.tree.changes;
        let from_target = &changes[changes.partition_point(|change| change.name < target)..];
        let mut alike = from_target.iter().take_while(|change| change.name.starts_with(&target));
        if alike.any(|change| change.new.is_none())
            && it.old.has(&target)?
            && !it.new.has(&target)?
        {
            broken.add(&link);
        }
    }
    Ok(Vec::from_iter(broken.warning(
        WarningKind::BrokenLink,
        "the commit deletes what a link points to",
        match it.request.takes_back() {
            true => "to move the link back too, --revert the whole commit that set it",
            false => "point it elsewhere with --link NAME=TARGET, or --remove it too",
        },
    )))
}

#[cfg(test)]
mod tests {
    use crate::error::ErrorKind;
    use crate::publish::inspect::testing::Expected::{Fails, Passes, Warns};
    use crate::publish::inspect::testing::check;
    use crate::warning::WarningKind::{BrokenLink, EscapingLink};

    #[test]
    #[rustfmt::skip]
    fn an_entry_below_a_link_that_would_stay_is_refused() {
        check(super::no_entry_leads_through_one, &[
            ("v2/a latest->v2", "--add file:latest/api", "v2/a latest/api", Fails(ErrorKind::BadName)),
            ("v2/a latest->v2", "--into=latest/api site:.", "v2/a latest/api/b", Fails(ErrorKind::BadName)),
            ("v2/a latest->v2 | b", "--add --copy=latest/b=other:b", "v2/a latest/b", Fails(ErrorKind::BadName)),
            ("v2/a latest->v2", "--remove=latest file:latest/api", "v2/a latest/api", Passes),
            ("v2/a latest->v2", "--into=latest file:api", "v2/a latest/api", Passes),
            ("v2/a latest->v2", "file:latest/api", "latest/api", Passes),
            ("v2/a latest", "--add file:latest/api", "v2/a latest/api", Passes),
        ]);
    }

    #[test]
    #[rustfmt::skip]
    fn a_link_that_becomes_the_replaced_directory_is_a_warning() {
        check(super::none_becomes_the_directory, &[
            ("v2/a latest->v2", "--into=latest site:.", "v2/a latest/b", Warns(&[BrokenLink])),
            ("v2.0/a v2->v2.0", "--doc-version=v2 site:.", "v2.0/a v2/b", Warns(&[BrokenLink])),
            ("v2/a latest->v2", "--into=latest --remove=latest site:.", "v2/a latest/b", Passes),
            ("latest/a", "--into=latest site:.", "latest/b", Passes),
        ]);
    }

    #[test]
    #[rustfmt::skip]
    fn a_new_link_must_lead_to_a_name_on_the_branch() {
        check(super::new_ones_lead_somewhere, &[
            ("", "site:.", "a d/link->a", Warns(&[BrokenLink])),
            ("", "site:.", "one->two two->one", Warns(&[BrokenLink])),
            ("a link->a", "site:.", "+a link->b", Warns(&[BrokenLink])),
            ("", "site:.", "a link->../a", Warns(&[EscapingLink])),
            ("", "site:.", "a one->/a two->b", Warns(&[EscapingLink, BrokenLink])),
            ("", "site:.", "a d/link->../a", Passes),
            ("", "site:.", "d/a one->d two->one/a", Passes),
            ("a", "--add site:.", "a link->a", Passes),
            ("link->gone", "--add site:.", "a link->gone", Passes),
        ]);
    }

    #[test]
    #[rustfmt::skip]
    fn deleting_the_target_of_a_link_is_a_warning() {
        check(super::targets_stay, &[
            ("v1/a v2/a latest->v2", "--remove=v2", "v1/a latest->v2", Warns(&[BrokenLink])),
            ("d/v2/a d/link->v2/a", "--remove=d/v2", "d/link->v2/a", Warns(&[BrokenLink])),
            ("v1/a v2/a latest->v2", "--remove=v1", "v2/a latest->v2", Passes),
            ("v1/a v2/a latest->v2", "--remove=v2 --remove=latest", "v1/a", Passes),
            ("v1/a v2/a latest->v2", "--remove=v2 link:latest", "v1/a latest->v1", Passes),
            ("v2/a v2/b latest->v2", "--remove=v2/a", "v2/b latest->v2", Passes),
        ]);
    }
}
