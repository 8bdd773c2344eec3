//! Deletions that nobody asked for, of files that a host or another job needs.

use std::collections::BTreeSet;

use bstr::{BString, ByteSlice};
use gix::objs::tree::EntryKind;

use super::Inspection;
use crate::content::{Content, File};
use crate::error::Result;
use crate::model::{Change, Leaf, PathSet, name};
use crate::publish::Overwriting;
use crate::publish::commands::{repeated, spelled};
use crate::sys;
use crate::text::{quoted_for_shell, shown};
use crate::tree::{LastLink, Replaced, pathspec};
use crate::warning::{Remedy, Tally, Warning, WarningKind};

/// The files that hosts need. GitHub Pages drops the custom domain without `CNAME`, and hides `_*`
/// without `.nojekyll`. It serves either the root or `docs`. Codeberg Pages has its domains in
/// `.domains`.
const FILES_OF_HOSTS: [&str; 5] =
    ["CNAME", ".nojekyll", "docs/CNAME", "docs/.nojekyll", ".domains"];
/// The index of a Helm repository, mike's list, and the branch's own workflows.
const FILES_OF_TOOLS: [&str; 3] = ["index.yaml", "versions.json", ".github/workflows"];

pub(super) fn hosts_keep_their_files(it: &Inspection<'_>) -> Result<Vec<Warning>> {
    let mut deleted = Vec::new();
    for path in FILES_OF_HOSTS.iter().chain(&FILES_OF_TOOLS).map(|path| path.as_bytes()) {
        let rest =
            &it.tree.changes[it.tree.changes.partition_point(|change| change.name() < path)..];
        let alike = rest.iter().take_while(|change| change.name.starts_with(path));
        for change in
            alike.filter(|change| change.new.is_none() && name::is_within(&change.name, path))
        {
            // Whoever prunes, or takes a publish back, rarely means to give up the domain.
            let is_needed_anyway = (it.aims.taken_back.contains(path)
                || it.aims.deleted.contains(path))
                && FILES_OF_HOSTS.iter().any(|it| it.as_bytes() == path);
            if (is_needed_anyway || !it.is_aimed_at(change)?) && !it.new.has(path)? {
                deleted.push(BString::from(path));
                break;
            }
        }
    }
    let lacking = repeated("--keep", &deleted);
    let warning = Tally::from_iter(&deleted).warning(
        WarningKind::DeletesPagesFile,
        "the commit deletes a file that a host or another tool needs",
        format!("to keep it, add {}", spelled(&lacking)),
    );
    let to_remove = if it.request.takes_back() { Vec::new() } else { deleted };
    Ok(Vec::from_iter(warning.map(|it| it.with_remedy(Remedy { lacking, to_remove }))))
}

/// Helm's index names the archives beside it, so they must stay for as long as it does.
pub(super) fn charts_stay_with_their_index(it: &Inspection<'_>) -> Result<Vec<Warning>> {
    let mut charts = Vec::new();
    for change in it.deletions().filter(|change| change.name.ends_with(b".tgz")) {
        let index = name::join(name::split(&change.name).0, b"index.yaml");
        if it.tree.change(&index).is_none() && it.new.has(&index)? && !it.is_aimed_at(change)? {
            charts.push(&change.name);
        }
    }
    let directories = BTreeSet::from_iter(charts.iter().map(|chart| name::split(chart).0));
    let globs = directories.iter().map(|it| [b":(glob)", &name::join(it, b"*.tgz")[..]].concat());
    let lacking = repeated("--keep", globs);
    let warning = Tally::from_iter(charts).warning(
        WarningKind::DeletesPagesFile,
        "the commit keeps Helm's index.yaml, and deletes a chart beside it",
        format!("to keep the charts, add {}", spelled(&lacking)),
    );
    let remedy = Remedy { lacking, to_remove: Vec::new() };
    Ok(Vec::from_iter(warning.map(|it| it.with_remedy(remedy))))
}

/// Warns of deletions that the user probably did not intend. Of several warnings that explain the
/// same deletions, only the most exact is given.
pub(super) fn other_work_stays(it: &Inspection<'_>) -> Result<Vec<Warning>> {
    let deleted = it.unaimed_deletions()?;
    let is_wanted = |warning: &Warning| !it.request.options.allowed.contains(&warning.kind());
    let mut warning = nested_site(it)?.filter(is_wanted).or_else(|| amending_deletes(it, &deleted));
    if warning.is_none() {
        warning = wiped_directories(it, &deleted)?;
    }
    Ok(warning.into_iter().chain(restart_deletes(it, &deleted)).collect())
}

/// An entry wins over whatever has its name, which `notes.txt:docs` in place of `notes.txt:docs/`
/// makes costly. To turn a file into a directory is ordinary, and `--no-overwrite` has a rule of
/// its own.
pub(super) fn no_entry_pushes_files_aside(it: &Inspection<'_>) -> Result<Vec<Warning>> {
    let retention = &it.request.retention;
    let mut kept = Tally::default();
    let mut directories = PathSet::default();
    for Change { name, old, .. } in it.unaimed_deletions()? {
        let is_file_now =
            |above: &&[u8]| File::find(it.tree.files, above).is_some() && !it.is_regenerated(above);
        if old.is_some_and(|old| retention.keep.matches(name, old.kind)) {
            kept.add(name);
        } else if !retention.replaces(name) && it.request.options.overwriting != Overwriting::Refuse
        {
            directories.extend(name::ancestors(name).find(is_file_now));
        }
    }
    let warnings = [
        kept.warning(
            WarningKind::KeptAndRemoved,
            "a file is deleted although it is to be kept",
            "if an entry takes its place, give that another name",
        ),
        Tally::from_iter(directories.iter()).warning(
            WarningKind::DeletesDirectories,
            "a file or a link takes the place of a whole directory",
            "to put the file into the directory, end the name in '/'; if the directory should go, name it in --remove",
        ),
    ];
    Ok(warnings.into_iter().flatten().collect())
}

/// Warns if the site lands one level too deep, as with `site` in place of `site:.`. The sign is
/// that the only given directory has the `index.html` that its parent had or needs.
fn nested_site(it: &Inspection<'_>) -> Result<Option<Warning>> {
    let place = &it.request.entry_directory;
    let front_page = name::join(place, b"index.html");
    let is_new_place = !place.is_empty() && !it.old.has(place)?;
    let needs_one = (it.request.versions.is_some() || is_new_place) && !it.new.has(&front_page)?
        || it.tree.change(&front_page).is_some_and(|change| change.new.is_none());
    if !needs_one || it.request.retention.replaced == Replaced::Nothing {
        return Ok(None);
    }
    let mut given =
        File::below(it.tree.files, place).iter().filter(|file| !it.is_regenerated(&file.name));
    let top_of = |file: &'_ File| {
        BString::from(name::first(name::strip_directory(&file.name, place).unwrap_or_default()))
    };
    let Some(top) = given.next().map(top_of) else { return Ok(None) };
    let directory = name::join(place, &top);
    let page = File::find(it.tree.files, &name::join(&directory, b"index.html"));
    let Some(page) = page.filter(|_| given.all(|file| name::is_within(&file.name, &directory)))
    else {
        return Ok(None);
    };
    let mut path = top.clone();
    if let Content::Disk(origin) = &page.content {
        path = sys::path_bytes(origin.typed_path_of(&page.name).parent().unwrap_or(origin.path()))
            .into_owned()
            .into();
    }
    // A directory that has been given another name is where the user wants it.
    Ok((name::split(&sys::with_slashes(&path)).1 == top).then(|| {
        WarningKind::NestedSite
            .warning(format!(
                "the pages land one level down, in {}, and there is no {}",
                shown(&directory),
                shown(&front_page)
            ))
            .with_hint(format!(
                "did you mean {}? A directory keeps its own name unless ':.' follows it",
                shown(&[&path[..], b":."].concat())
            ))
    }))
}

/// Warns if amending deletes files that were not given again. Unlike in git, amending does not
/// start from the tip's files, which can come as a surprise.
fn amending_deletes(it: &Inspection<'_>, deleted: &[&Change]) -> Option<Warning> {
    let options = &it.request.options;
    let is_meant = options.keep_all || !options.remove.is_empty() || !options.prunes.is_empty();
    let amended = it.amended.filter(|_| !is_meant)?;
    let files = match deleted.len() {
        0 => return None,
        1 => "1 file".into(),
        count => format!("{count} files"),
    };
    let warning = WarningKind::AmendDeletes
        .warning(format!("amending {amended} deletes {files} not given again"));
    Some(warning.with_hint("use --add to keep the other files"))
}

/// Warns if a restart deletes files outside the replaced directory, since a user who replaces one
/// directory expects the others to stay.
fn restart_deletes(it: &Inspection<'_>, deleted: &[&Change]) -> Option<Warning> {
    let into = it.request.retention.only_directory().filter(|_| it.restart.is_some())?;
    let lost =
        deleted.iter().map(|change| &change.name).filter(|name| !name::is_within(name, into));
    Tally::from_iter(lost).warning(
        WarningKind::RestartDeletes,
        "the branch starts afresh, and loses files outside the replaced directory",
        "to keep them, drop --no-history, or give them all in one run",
    )
}

/// A whole new tree that empties top directories to which it gives nothing is how one job wipes the
/// work of others. Only a strict run minds that if it gives more files than it deletes there.
fn wiped_directories(it: &Inspection<'_>, deleted: &[&Change]) -> Result<Option<Warning>> {
    let unread = &it.aims.copied_unread;
    let is_given_nothing = |top: &[u8]| {
        File::below(it.tree.files, top).is_empty()
            && !unread.contains(top)
            && !unread.has_below(top)
    };
    let mut wiped = Vec::new();
    for Change { name, old, .. } in deleted {
        // To a visitor, a link such as `stable` is a directory too.
        let is_link = old.is_some_and(|old| old.kind == EntryKind::Link);
        let leads_to_directory = || {
            Result::<_>::Ok(
                it.old.resolve(name, LastLink::Follow)?.leaf().is_some_and(Leaf::is_tree),
            )
        };
        if is_given_nothing(name::first(name))
            && !it.request.protection.unprotect.covers(name)
            && (name.contains(&b'/') || is_link && !it.new.has(name)? && leads_to_directory()?)
        {
            wiped.push(name);
        }
    }
    // What a copy gives may be unread, and so is not counted.
    let given =
        if it.aims.copies.is_empty() { it.given.files.len() } else { it.tree.files.len().max(1) };
    if !it.request.retention.replaces_tree()
        || wiped.iter().filter(|name| name.contains(&b'/')).count() <= given
            && !it.request.options.is_strict
    {
        return Ok(None);
    }

    // Beside a remnant that stays, the paths to name are the largest that are gone.
    let mut gone = PathSet::default();
    let mut staying = BTreeSet::new();
    for name in &wiped {
        for path in name::ancestors(name).chain([name.as_slice()]) {
            if gone.contains(path) {
                break;
            } else if staying.contains(path)
                || it.new.entry(path)?.is_some_and(|leaf| leaf.is_tree())
            {
                staying.insert(path);
            } else {
                gone.insert(path.into());
                break;
            }
        }
    }
    // A line with a wildcard would be taken for a pattern, so such a name is kept by a pathspec.
    let lacking = gone.iter().flat_map(|path| match path.find_byteset("*?") {
        None => repeated("--protect", [path]),
        Some(_) => repeated("--keep", [pathspec::literal(path)]),
    });
    let remedy = Remedy { lacking: lacking.collect(), to_remove: gone.iter().cloned().collect() };
    let options =
        String::from_iter(gone.iter().map(|path| format!(" --protect {}", quoted_for_shell(path))));
    let files = if wiped.len() == 1 { "1 file".into() } else { format!("{} files", wiped.len()) };
    let warning = Tally::from_iter(gone.iter()).warning(
        WarningKind::DeletesDirectories,
        &format!("the commit deletes whole directories, with {files}"),
        format!("if other jobs publish there, add{options}; to delete nothing, add --add"),
    );
    Ok(warning.map(|it| it.with_remedy(remedy)))
}

#[cfg(test)]
mod tests {
    use crate::publish::inspect::testing::Expected::{Passes, Warns};
    use crate::publish::inspect::testing::check;
    use crate::warning::WarningKind::{
        AmendDeletes, DeletesDirectories, DeletesPagesFile, NestedSite, RestartDeletes,
    };

    #[test]
    #[rustfmt::skip]
    fn deleting_a_chart_and_keeping_its_index_is_a_warning() {
        check(super::charts_stay_with_their_index, &[
            ("index.yaml a.tgz", "--keep=index.yaml site:.", "index.yaml b", Warns(&[DeletesPagesFile])),
            ("index.yaml a.tgz", "--remove=a.tgz", "index.yaml", Passes),
            ("index.yaml a.tgz", "site:.", "index.yaml=new b.tgz", Passes),
            ("index.yaml d/a.tgz", "--keep=index.yaml site:.", "index.yaml b", Passes),
        ]);
    }

    #[test]
    #[rustfmt::skip]
    fn deleting_a_file_that_a_host_or_a_tool_needs_is_a_warning() {
        check(super::hosts_keep_their_files, &[
            ("CNAME a", "site:.", "+a", Warns(&[DeletesPagesFile])),
            ("docs/.nojekyll docs/a", "--into=docs site:.", "+docs/a", Warns(&[DeletesPagesFile])),
            (".github/workflows/ci.yml a", "site:.", "+a", Warns(&[DeletesPagesFile])),
            ("index.yaml a", "site:.", "+a", Warns(&[DeletesPagesFile])),
            ("CNAME a | a", "--revert=other", "a", Warns(&[DeletesPagesFile])),
            ("CNAME a", "--remove=CNAME", "a", Passes),
            ("CNAME", "site:.", "CNAME=new", Passes),
            ("d/CNAME CNAME.txt a", "site:.", "+a", Passes),
            (".github/workflows/a.yml", "site:.", ".github/workflows/b.yml", Passes),
            ("index.yaml a | a", "--revert=other", "a", Passes),
        ]);
    }

    #[test]
    #[rustfmt::skip]
    fn a_site_that_lands_one_level_down_is_a_warning() {
        check(super::other_work_stays, &[
            ("index.html", "site:site", "site/index.html", Warns(&[NestedSite])),
            ("", "--doc-version=1 site:site", "1/site/index.html", Warns(&[NestedSite])),
            ("index.html a/b a/c", "site:site", "site/index.html", Warns(&[NestedSite])),
            ("a", "--into=pr site:site", "a pr/site/index.html", Warns(&[NestedSite])),
            ("pr/site/index.html", "--into=pr site:site", "pr/site/index.html=new", Passes),
            ("", "site:site", "site/index.html", Passes),
            ("index.html", "site:site file:a", "site/index.html a", Passes),
            ("index.html", "site:site", "site/a", Passes),
        ]);
    }

    #[test]
    #[rustfmt::skip]
    fn amending_or_restarting_that_loses_files_is_a_warning() {
        check(super::other_work_stays, &[
            ("a b", "--amend site:.", "+a", Warns(&[AmendDeletes])),
            ("v1/a | b", "--from=other --no-history --into=v2 site:.", "b v2/a", Warns(&[RestartDeletes])),
            ("a b", "--amend site:.", "+a b=new", Passes),
            ("a b", "--amend --remove=b", "a", Passes),
            ("v2/a | b", "--from=other --no-history --into=v2 site:.", "b v2/c", Passes),
        ]);
    }

    #[test]
    #[rustfmt::skip]
    fn wiping_directories_that_are_given_nothing_is_a_warning() {
        check(super::other_work_stays, &[
            ("pr/a pr/b c", "site:.", "+c", Warns(&[DeletesDirectories])),
            ("pr/a c", "--strict site:.", "+c", Warns(&[DeletesDirectories])),
            ("v/a stable->v c", "--strict --keep=v site:.", "v/a +c", Warns(&[DeletesDirectories])),
            ("a link->a", "--strict site:.", "+a", Passes),
            ("pr/a c", "site:.", "+c", Passes),
            ("pr/a pr/b", "site:.", "pr/c", Passes),
            ("a b c", "--strict site:.", "+c", Passes),
            ("pr/a pr/b c", "--into=. --remove=pr site:.", "+c", Passes),
            ("pr/a pr/b c", "--unprotect=pr site:.", "+c", Passes),
            ("d/pr/a d/pr/b", "--strict --into=d site:.", "d/c", Passes),
        ]);
    }

    #[test]
    #[rustfmt::skip]
    fn an_entry_that_pushes_files_aside_is_a_warning() {
        check(super::no_entry_pushes_files_aside, &[
            ("d/a d/b", "--add site:.", "d", Warns(&[DeletesDirectories])),
            ("d e", "--keep=d site:.", "d/a", Warns(&[super::WarningKind::KeptAndRemoved])),
            ("d/a v/a", "--add site:.", "d->v v/a", Warns(&[DeletesDirectories])),
            ("d/a", "--add --remove=d site:.", "d", Passes),
            ("d/a", "site:.", "d", Passes),
            ("d", "--add site:.", "d/a", Passes),
        ]);
    }
}
