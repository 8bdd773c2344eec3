//! Copies that bring less than their commit has: half a promotion, or files without their protection.

use bstr::BString;

use super::Inspection;
use crate::error::Result;
use crate::model::{PathSet, name};
use crate::publish::build::CopyAim;
use crate::publish::commands::{repeated, spelled, words};
use crate::publish::{protection, versions};
use crate::text::shown;
use crate::tree::TreeReader;
use crate::warning::{Remedy, Tally, Warning, WarningKind};

pub(super) fn nothing_is_held_back(it: &Inspection<'_>) -> Result<Vec<Warning>> {
    let mut warnings = Vec::new();
    for copy in &it.aims.copies {
        let mut differing = Vec::new();
        for (name, leaf) in &copy.held_back {
            // Each branch has a domain of its own, and that is why this file is protected.
            if name::split(name).1 != b"CNAME" && it.new.entry(name)? != Some(*leaf) {
                differing.push(name);
            }
        }
        let Some(first) = differing.first() else { continue };
        let mut hint = Vec::new();
        for list in differing.iter().filter(|name| versions::is_list(name)) {
            hint.extend(promotions(it, copy, name::split(list).0)?);
        }
        if hint.is_empty() {
            let option = words!["--add", "--copy", copy_value(copy, first, first)];
            hint.push(format!("to copy {} too, name it: {}", shown(first), spelled(&option)));
        }
        warnings.extend(Tally::from_iter(differing).warning(
            WarningKind::Protected,
            "a protected path stays as it is, although the copied commit has it otherwise",
            hint.join("\n"),
        ));
    }
    Ok(warnings)
}

/// A line with a command for each version in `directory` that the copied commit has otherwise.
fn promotions(it: &Inspection<'_>, copy: &CopyAim, directory: &[u8]) -> Result<Vec<String>> {
    let source = TreeReader::new(it.tree.objects, copy.root);
    let theirs =
        versions::read_list(&source, &path_in_source(copy, directory))?.unwrap_or_default();
    let ours = versions::read_list(&it.new, directory)?.unwrap_or_default();
    let mut lines = Vec::new();
    for version in theirs.0.iter().rev() {
        let path = name::join(directory, version.name.as_bytes());
        let own = ours.holder(&version.name);
        let has_same_files = source.entry(&path_in_source(copy, &path))? == it.new.entry(&path)?;
        let same = own.filter(|own| has_same_files && own.title == version.title);
        if same.is_some_and(|own| version.aliases.is_subset(&own.aliases)) {
            continue;
        }
        let mut command = repeated("--into", Some(directory).filter(|it| !it.is_empty()));
        let title = if version.title == version.name {
            String::new()
        } else {
            format!("={}", version.title)
        };
        command.extend(words![
            "--doc-version",
            version.name.clone() + &title,
            "--copy",
            copy_value(copy, b".", &path)
        ]);
        // A promotion never moves an alias back. Where only the aliases differ, that is all it can mean.
        let (option, purpose) = match same {
            Some(_) => ("--move-alias", "to give the aliases back to"),
            None => ("--alias", "to promote"),
        };
        command.extend(repeated(option, &version.aliases));
        lines.push(format!(
            "{purpose} {}, run: {}",
            shown(version.name.as_bytes()),
            it.commands.other_run(&command)
        ));
    }
    Ok(lines)
}

/// Files that come back without their protection are deleted by the next publish of the site.
pub(super) fn protections_come_along(it: &Inspection<'_>) -> Result<Vec<Warning>> {
    let mut warnings = Vec::new();
    for copy in
        it.aims.copies.iter().filter(|copy| copy.path == copy.name && !it.tree.changes.is_empty())
    {
        let source = TreeReader::new(it.tree.objects, copy.root);
        let their_list = source.entry(protection::LIST)?;
        if their_list.is_none() || their_list == it.new.entry(protection::LIST)? {
            continue;
        }
        let ours = protection::listed(&it.new)?;
        let is_lost =
            |path: &&BString| !ours.covers(path) && !it.request.protection.unprotect.contains(path);
        let lost = PathSet::from_iter(protection::listed(&source)?.iter().filter(is_lost).cloned());
        let brought = it
            .tree
            .changes
            .iter()
            .filter(|change| change.new.is_some() && name::is_within(&change.name, &copy.name));
        let unprotected = PathSet::from_iter(
            brought.flat_map(|change| lost.covering(&change.name)).filter(|path| {
                // The copy may have brought one file of a directory whose others the tip protects apart.
                !ours.has_below(path)
            }),
        );
        let list =
            [protection::LIST, format!("={}:", copy.commit).as_bytes(), protection::LIST].concat();
        let at_root =
            it.request.options.into.as_ref().filter(|_| !it.request.entry_directory.is_empty());
        let lacking = match at_root {
            Some(_) => repeated("--protect", unprotected.iter()),
            None => words!["--copy", list],
        };
        let warning = Tally::from_iter(unprotected.iter()).warning(
            WarningKind::UnprotectedCopy,
            "the copied commit protects a path that the branch does not",
            format!("to protect it here too, add {}", spelled(&lacking)),
        );
        warnings
            .extend(warning.map(|it| it.with_remedy(Remedy { lacking, to_remove: Vec::new() })));
    }
    Ok(warnings)
}

/// The name in the copied commit of what is called `name` in the new tree.
fn path_in_source(copy: &CopyAim, name: &[u8]) -> BString {
    name::join(&copy.path, name::strip_directory(name, &copy.name).unwrap_or_default())
}

/// The value of a `--copy` that stores as `as_name` what `copy` would have brought to `name`.
fn copy_value(copy: &CopyAim, as_name: &[u8], name: &[u8]) -> Vec<u8> {
    [as_name, format!("={}:", copy.commit).as_bytes(), &path_in_source(copy, name)].concat()
}

#[cfg(test)]
mod tests {
    use crate::publish::inspect::testing::Expected::{Passes, Warns};
    use crate::publish::inspect::testing::check;
    use crate::warning::WarningKind::{Protected, UnprotectedCopy};

    #[test]
    #[rustfmt::skip]
    fn a_protected_path_that_differs_from_the_copied_one_is_a_warning() {
        check(super::nothing_is_held_back, &[
            ("pr/a | pr/a=new b", "--copy=.=other:. held-back=pr", "pr/a b", Warns(&[Protected])),
            ("a | pr/a b", "--copy=.=other:. held-back=pr", "b", Warns(&[Protected])),
            ("versions.json=1 1/a | versions.json=2 2/a", "--copy=.=other:. held-back=versions.json", "versions.json=1 1/a 2/a", Warns(&[Protected])),
            ("pr/a | pr/a b", "--copy=.=other:. held-back=pr", "pr/a b", Passes),
            ("CNAME | CNAME=staging b", "--copy=.=other:. held-back=CNAME", "CNAME b", Passes),
            ("pr/a | pr/a=new b", "--copy=.=other:.", "pr/a=new b", Passes),
        ]);
    }

    #[test]
    #[rustfmt::skip]
    fn a_copy_that_leaves_its_protection_behind_is_a_warning() {
        check(super::protections_come_along, &[
            ("a | .offbranch-keep=pr pr/b", "--add --copy=pr=other:pr", "a pr/b", Warns(&[UnprotectedCopy])),
            ("a | .offbranch-keep=pr pr/b", "--copy=.=other:.", "pr/b", Warns(&[UnprotectedCopy])),
            (".offbranch-keep=pr,x | .offbranch-keep=pr pr/b", "--add --copy=pr=other:pr", ".offbranch-keep=pr,x pr/b", Passes),
            ("a | .offbranch-keep=pr pr/b", "--add --unprotect=pr --copy=pr=other:pr", "a pr/b", Passes),
            ("a | .offbranch-keep=pr pr/b", "--add --copy=old=other:pr", "a old/b", Passes),
            ("a | .offbranch-keep=pr pr/b c", "--add --copy=c=other:c", "a c", Passes),
            ("a | pr/b", "--add --copy=pr=other:pr", "a pr/b", Passes),
        ]);
    }
}
