//! The version that a run gives: its names, its place, and whether a host will serve it.

use bstr::{BString, ByteSlice};

use super::Inspection;
use crate::error::Result;
use crate::model::{Change, name};
use crate::publish::option_table::without_effect;
use crate::publish::protection;
use crate::publish::versions::{is_list, list_path, read_list};
use crate::spec::version_list::{NO_JEKYLL, VersionList};
use crate::text::shown;
use crate::warning::{Tally, Warning, WarningKind};

pub(super) fn names_and_types_fit(it: &Inspection<'_>) -> Result<Vec<Warning>> {
    let options = &it.request.options.versions;
    let names = options.given.iter().chain(options.aliases.iter().map(|(alias, _)| alias));
    let mut warnings =
        Vec::from_iter(Tally::from_iter(names.filter(|name| name.contains(&b','))).warning(
            WarningKind::Versions,
            "a name with a comma is taken as one version or alias",
            "give each alias an --alias of its own",
        ));
    if options.alias_type.is_some() && options.aliases.is_empty() {
        warnings.push(without_effect(
            "--alias-type",
            "without an alias",
            "name the alias with --alias or --move-alias",
        ));
    }
    Ok(warnings)
}

/// The name of a version often comes from a branch or a tag, and may be that of another job's directory.
pub(super) fn replace_no_other_work(it: &Inspection<'_>) -> Result<Vec<Warning>> {
    let Some(request) = &it.request.versions else { return Ok(Vec::new()) };
    let Some((given, path)) = request.given.as_ref().zip(request.given_directory()) else {
        return Ok(Vec::new());
    };
    let is_inside = |change: &&Change| name::strip_directory(&change.name, &path).is_some();
    let deletes = it.unaimed_deletions()?.iter().any(is_inside);
    let is_unlisted = |list: VersionList| list.holder(given).is_none();
    if !deletes || !read_list(&it.old, &request.directory)?.is_ok_and(is_unlisted) {
        return Ok(Vec::new());
    }
    let (kind, which) = match protection::listed(&it.old)?.contains(&path) {
        true => (WarningKind::Protected, "is protected and was no version"),
        false => (WarningKind::Versions, "was no version"),
    };
    let message = format!("the version replaces {}, which {which}", shown(&path));
    Ok(vec![kind.warning(message).with_hint(
        "give the version another name, or put the versions into a directory with --into",
    )])
}

/// A host must serve the version that is given, and a selector must find it.
pub(super) fn are_served(it: &Inspection<'_>) -> Result<Vec<Warning>> {
    let Some(request) = &it.request.versions else { return Ok(Vec::new()) };
    let mut warnings = Vec::new();
    let starts_list =
        it.tree.change(&list_path(&request.directory)).is_some_and(|change| change.old.is_none());
    let above = name::ancestors(&request.directory)
        .chain([&b""[..]])
        .filter(|_| starts_list && !request.directory.is_empty());
    for directory in above {
        if read_list(&it.new, directory)?.is_ok_and(|list| !list.0.is_empty()) {
            let into = if directory.is_empty() {
                "drop --into".into()
            } else {
                format!("use --into {}", shown(directory))
            };
            let message = format!(
                "this starts a second list of versions, in {}, below {}",
                shown(&request.directory),
                shown(&list_path(directory))
            );
            warnings.push(
                WarningKind::Versions
                    .warning(message)
                    .with_hint(format!("to add to the first one, {into}")),
            );
        }
    }

    if starts_list {
        let protected = protection::listed(&it.old)?;
        let is_other_list =
            |path: &&BString| is_list(path) && name::split(path).0 != request.directory;
        if let Some(list) = protected.below(&request.directory).find(is_other_list) {
            let message = format!("this starts a second list of versions, above {}", shown(list));
            let hint =
                format!("to add to the first one, use --into {}", shown(name::split(list).0));
            warnings.push(WarningKind::Versions.warning(message).with_hint(hint));
        }
    }

    let Some(version) = request.given_directory() else { return Ok(warnings) };
    let is_hidden = |name: &&BString| {
        name::is_within(name, &version) && name.split_str("/").any(|part| part.starts_with(b"_"))
    };
    let added =
        it.tree.changes.iter().filter(|change| change.old.is_none()).map(|change| &change.name);
    let hidden = Tally::from_iter(added.filter(is_hidden));
    let is_in_docs = name::is_within(&version, b"docs");
    if hidden.names().is_some()
        && !it.new.has(NO_JEKYLL.as_bytes())?
        && !(is_in_docs && it.new.has(b"docs/.nojekyll")?)
    {
        warnings.extend(hidden.warning(
            WarningKind::HiddenByJekyll,
            "the branch has no .nojekyll, so GitHub Pages hides the names that start with '_'",
            "unless Jekyll builds your site, add --at-root --text .nojekyll= --protect .nojekyll after the entries",
        ));
    }
    Ok(warnings)
}

#[cfg(test)]
mod tests {
    use crate::publish::inspect::testing::Expected::{Passes, Warns};
    use crate::publish::inspect::testing::check;
    use crate::warning::WarningKind::{HiddenByJekyll, OptionWithoutEffect, Versions};

    #[test]
    #[rustfmt::skip]
    fn a_comma_in_a_name_or_a_type_without_an_alias_is_a_warning() {
        check(super::names_and_types_fit, &[
            ("", "--doc-version=1,2 site:.", "1,2/a", Warns(&[Versions])),
            ("", "--doc-version=1 --alias=x,y site:.", "1/a x,y->1", Warns(&[Versions])),
            ("", "--doc-version=1 --alias-type=copy site:.", "1/a", Warns(&[OptionWithoutEffect])),
            ("", "--doc-version=1 --alias=x --alias=y site:.", "1/a x->1 y->1", Passes),
            ("", "--doc-version=1 --alias=x --alias-type=copy site:.", "1/a x/a", Passes),
        ]);
    }

    #[test]
    #[rustfmt::skip]
    fn a_version_that_a_selector_or_a_host_would_miss_is_a_warning() {
        check(super::are_served, &[
            ("versions.json=1 1/a", "--into=d --doc-version=2 site:.", "versions.json=1 1/a d/versions.json=2 d/2/a", Warns(&[Versions])),
            (".offbranch-keep=d/versions.json d/versions.json=1", "--doc-version=2 site:.", ".offbranch-keep=d/versions.json d/versions.json=1 versions.json=2 2/a", Warns(&[Versions])),
            (".offbranch-keep=d/versions.json d/versions.json=1", "--into=e --doc-version=2 site:.", ".offbranch-keep=d/versions.json d/versions.json=1 e/versions.json=2 e/2/a", Passes),
            ("a", "--doc-version=1 site:.", "a 1/_static/b", Warns(&[HiddenByJekyll])),
            ("docs/.nojekyll", "--doc-version=1 site:.", "docs/.nojekyll 1/_static/b", Warns(&[HiddenByJekyll])),
            ("a", "--into=d --doc-version=2 site:.", "a d/versions.json=2 d/2/a", Passes),
            ("versions.json=1 d/versions.json=1", "--into=d --doc-version=2 site:.", "versions.json=1 d/versions.json=2,1 d/2/a", Passes),
            (".nojekyll", "--doc-version=1 site:.", ".nojekyll 1/_static/b", Passes),
            ("docs/.nojekyll", "--into=docs --doc-version=1 site:.", "docs/.nojekyll docs/1/_static/b", Passes),
            ("a", "--doc-version=1 site:.", "a 1/static_/b", Passes),
            ("a", "--into=1 site:.", "a 1/_static/b", Passes),
        ]);
    }

    #[test]
    #[rustfmt::skip]
    fn a_version_over_another_jobs_directory_is_a_warning() {
        check(super::replace_no_other_work, &[
            (".offbranch-keep=pr pr/a", "--doc-version=pr site:.", ".offbranch-keep=pr pr/b", Warns(&[super::WarningKind::Protected])),
            (".offbranch-keep=1 versions.json=1 1/a", "--doc-version=1 site:.", ".offbranch-keep=1 versions.json=1 1/b", Passes),
            ("dev/a", "--doc-version=dev site:.", "dev/b", Warns(&[Versions])),
            ("1/a", "--doc-version=1 site:.", "1/a=new 1/b", Passes),
        ]);
    }
}
