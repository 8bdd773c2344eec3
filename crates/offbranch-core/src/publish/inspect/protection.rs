//! Checks that protected paths survive the commit, and warns of listed paths that protect nothing.

use std::collections::HashMap;

use bstr::{BString, ByteSlice};

use super::Inspection;
use super::near_names::{as_plain_path, nearest};
use crate::content::File;
use crate::error::{ErrorKind, Result};
use crate::model::{Leaf, name};
use crate::publish::commands::{repeated, spelled};
use crate::publish::protection;
use crate::text::shown;
use crate::tree::{Replaced, pathspec};
use crate::warning::{Remedy, Tally, Warning, WarningKind};

pub(super) fn goes_only_if_aimed_at(it: &Inspection<'_>) -> Result<Vec<Warning>> {
    for change in it.unaimed_deletions()? {
        if it.retention()?.is_protected(&change.name) {
            return Err(ErrorKind::Protected
                .error(format!("the commit would delete {}, which the branch protects", shown(&change.name)))
                .with_hint("if an entry takes its place, give that another name; to delete it, name it in --remove"));
        }
    }
    Ok(Vec::new())
}

/// A prune deletes the protected names that it matches. A path that is protected inside one of them
/// may be another job's.
pub(super) fn none_goes_with_a_pruned_name(it: &Inspection<'_>) -> Result<Vec<Warning>> {
    if it.request.prunes.is_empty() || it.aims.deleted.is_empty() {
        return Ok(Vec::new());
    }
    let protected = &it.retention()?.protected;
    let mut gone = Vec::new();
    for path in it.aims.deleted.iter().flat_map(|pruned| protected.below(pruned)) {
        if it.old.has(path)? && !it.new.has(path)? && !it.request.retention.remove.names(path) {
            gone.push(path.clone());
        }
    }
    let lacking = repeated("--keep", gone.iter().map(|path| pathspec::literal(path)));
    let hint = format!("to keep it, add {}", spelled(&lacking));
    let warning = Tally::from_iter(&gone).warning(
        WarningKind::Protected,
        "--prune deletes a directory with a protected path inside",
        hint,
    );
    Ok(Vec::from_iter(warning.map(|it| it.with_remedy(Remedy { lacking, to_remove: gone }))))
}

/// A site that has files inside a protected directory cannot delete those that it no longer builds.
pub(super) fn no_stale_files_stay(it: &Inspection<'_>) -> Result<Vec<Warning>> {
    if it.request.retention.replaced == Replaced::Nothing || it.tree.changes.is_empty() {
        return Ok(Vec::new());
    }
    let retention = it.retention()?;
    let mut stale = Tally::default();
    for path in
        retention.protected.iter().filter(|path| !File::below(&it.given.files, path).is_empty())
    {
        if retention.is_protected(path)
            && retention.replaces(path)
            && it.old.entry(path)?.is_some_and(Leaf::is_tree)
        {
            stale.add(path);
        }
    }
    Ok(Vec::from_iter(stale.warning(
        WarningKind::Protected,
        "files are given inside a protected directory, where those that are no longer built stay",
        format!("to replace it, publish it by itself with --into {}", shown(stale.example())),
    )))
}

/// Warns of protected paths that match nothing, but nearly match an existing name. Protecting a
/// path before its first file exists is ordinary, and gets no warning.
pub(super) fn lines_name_something(it: &Inspection<'_>) -> Result<Vec<Warning>> {
    let mut misses = near_misses_among_new_lines(it)?;
    misses.extend(near_misses_among_deletions(it)?);
    misses.sort();
    misses.dedup_by(|second, first| first.0 == second.0);
    let mut warnings = Vec::from_iter(misses.iter().map(|(line, meant)| {
        WarningKind::UnmatchedPattern
            .warning(format!("the protected path {} names nothing on the branch", shown(line)))
            .with_hint(format!(
                "write it as {}: a protected path is literal, and starts at the root of the branch",
                shown(meant)
            ))
    }));

    let request = &it.request.protection;
    let list =
        if request.unprotect.is_empty() { Default::default() } else { protection::read(&it.old)? };
    for path in request.unprotect.iter().filter(|path| !request.finds(&list, path)) {
        let mut listed = list.paths.iter().map(|(path, _)| path);
        let hint = match listed
            .find(|other| name::is_within(other, path) || name::is_within(path, other))
        {
            Some(other) => format!(
                "the list has {}; --unprotect takes a path exactly as it is listed",
                shown(other)
            ),
            None => "--show .offbranch-keep prints the protected paths".into(),
        };
        let message =
            format!("{} is not in .offbranch-keep, so --unprotect drops nothing", shown(path));
        warnings.push(WarningKind::UnmatchedPattern.warning(message).with_hint(hint));
    }
    Ok(warnings)
}

/// The lines that the run adds and that name nothing, each with the path that it nearly names.
fn near_misses_among_new_lines(it: &Inspection<'_>) -> Result<Vec<(BString, BString)>> {
    let added = Vec::from_iter(it.aims.list_edit.added.iter());
    it.new.prefetch(&added)?;
    let mut misses = Vec::new();
    for line in added {
        if it.new.has(line)? {
            continue;
        }
        let plain = as_plain_path(line);
        let below_into = name::join(&it.request.entry_directory, &plain);
        let mut meant = nearest(&it.new, &plain)?;
        for (tree, path) in [(&it.new, &below_into), (&it.old, &plain)] {
            if meant.is_none() {
                meant = nearest(tree, path)?.filter(|meant| meant != line);
            }
        }
        misses.extend(meant.filter(|meant| !meant.is_empty()).map(|meant| (line.clone(), meant)));
    }
    Ok(misses)
}

/// The lines of the tip's list that name nothing, and nearly name something that the commit deletes.
fn near_misses_among_deletions(it: &Inspection<'_>) -> Result<Vec<(BString, BString)>> {
    let deleted = it.unaimed_deletions()?;
    if deleted.is_empty() {
        return Ok(Vec::new());
    }
    let lines = it.retention()?.protected.iter();
    let mut by_likeness =
        HashMap::<_, _>::from_iter(lines.map(|line| (as_plain_path(line).to_lowercase(), line)));
    let mut misses = Vec::new();
    for change in deleted {
        for path in name::ancestors(&change.name).chain([change.name()]) {
            if let Some(line) = by_likeness.remove(&path.to_lowercase())
                && !it.old.has(line)?
            {
                misses.push((line.clone(), path.into()));
            }
        }
    }
    Ok(misses)
}

#[cfg(test)]
mod tests {
    use crate::error::ErrorKind;
    use crate::publish::inspect::testing::Expected::{Fails, Passes, Warns};
    use crate::publish::inspect::testing::check;
    use crate::warning::WarningKind::{Protected, UnmatchedPattern};

    #[test]
    #[rustfmt::skip]
    fn a_protected_file_goes_only_by_an_option_that_is_aimed_at_it() {
        check(super::goes_only_if_aimed_at, &[
            (".offbranch-keep=pr pr/a b", "site:.", ".offbranch-keep=pr +b", Fails(ErrorKind::Protected)),
            (".offbranch-keep=pr pr/a", "--add file:pr", ".offbranch-keep=pr pr", Fails(ErrorKind::Protected)),
            (".offbranch-keep=pr pr/a", "--remove=*a", ".offbranch-keep=pr", Fails(ErrorKind::Protected)),
            (".offbranch-keep=pr pr/a", "site:.", "pr/a b", Fails(ErrorKind::Protected)),
            ("pr/a b", "--protect=pr site:.", ".offbranch-keep=pr +b", Fails(ErrorKind::Protected)),
            (".offbranch-keep=pr/1 pr/1/a", "--into=pr site:.", ".offbranch-keep=pr/1 pr/b", Fails(ErrorKind::Protected)),
            (".offbranch-keep=pr pr/1/a", "--into=pr/2 site:.", ".offbranch-keep=pr pr/2/b", Fails(ErrorKind::Protected)),
            (".offbranch-keep=pr pr/a b", "site:.", ".offbranch-keep=pr pr/a c", Passes),
            (".offbranch-keep=pr prs/a", "site:.", ".offbranch-keep=pr b", Passes),
            (".offbranch-keep=pr pr/a", "--remove=pr/a", ".offbranch-keep=pr", Passes),
            (".offbranch-keep=pr pr/a", "--into=pr site:.", ".offbranch-keep=pr pr/b", Passes),
            (".offbranch-keep=pr,x pr/a", "--unprotect=pr site:.", ".offbranch-keep=x b", Passes),
            (".offbranch-keep=pr pr/1/a pr/2/a", "--prune=pr/* deleted=pr/1", ".offbranch-keep=pr pr/2/a", Passes),
            (".offbranch-keep=pr pr/a | .offbranch-keep=pr", "--revert=other", ".offbranch-keep=pr", Passes),
        ]);
    }

    #[test]
    #[rustfmt::skip]
    fn files_that_a_site_gives_inside_a_protected_directory_are_a_warning() {
        check(super::no_stale_files_stay, &[
            (".offbranch-keep=api api/a", "site:.", ".offbranch-keep=api api/a api/b", Warns(&[Protected])),
            (".offbranch-keep=api api/a", "--add site:.", ".offbranch-keep=api api/a api/b", Passes),
            (".offbranch-keep=api api/a", "--into=api site:.", ".offbranch-keep=api api/b", Passes),
            (".offbranch-keep=api api/a", "site:.", ".offbranch-keep=api api/a b", Passes),
            (".offbranch-keep=api api/a", "site:.", ".offbranch-keep=api +api/a", Passes),
            (".offbranch-keep=api", "site:.", ".offbranch-keep=api api/b", Passes),
        ]);
    }

    #[test]
    #[rustfmt::skip]
    fn a_line_that_nearly_names_something_is_a_warning() {
        check(super::lines_name_something, &[
            ("", "--protect=cname site:.", ".offbranch-keep=cname CNAME", Warns(&[UnmatchedPattern])),
            ("", "--into=v2 --protect=api site:.", ".offbranch-keep=api v2/api/a", Warns(&[UnmatchedPattern])),
            (".offbranch-keep=cname CNAME", "site:.", ".offbranch-keep=cname a", Warns(&[UnmatchedPattern])),
            (".offbranch-keep='pr' pr/a", "site:.", ".offbranch-keep='pr' a", Warns(&[UnmatchedPattern])),
            (".offbranch-keep=pr pr/1/a", "--unprotect=pr/1", ".offbranch-keep=pr pr/1/a", Warns(&[UnmatchedPattern])),
            ("", "--protect=CNAME site:.", ".offbranch-keep=CNAME CNAME", Passes),
            ("", "--protect=pr site:.", ".offbranch-keep=pr a", Passes),
            (".offbranch-keep=cname CNAME", "--add site:.", ".offbranch-keep=cname CNAME a", Passes),
            (".offbranch-keep=pr,x pr/1/a", "--unprotect=pr", ".offbranch-keep=x pr/1/a", Passes),
        ]);
    }

    #[test]
    #[rustfmt::skip]
    fn a_protected_path_inside_a_pruned_name_is_a_warning() {
        check(super::none_goes_with_a_pruned_name, &[
            (".offbranch-keep=1/cov 1/cov/a 2/a", "--prune=*=1 deleted=1", ".offbranch-keep=1/cov 2/a", Warns(&[super::WarningKind::Protected])),
            (".offbranch-keep=1 1/cov/a 2/a", "--prune=*=1 deleted=1", "2/a", Passes),
            (".offbranch-keep=1/cov 1/cov/a 1/b 2/a", "--prune=*=1 deleted=1", ".offbranch-keep=1/cov 1/cov/a 2/a", Passes),
        ]);
    }
}
