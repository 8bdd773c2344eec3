//! Changes that are legal, and nearly always a mistake.

use std::collections::BTreeSet;

use bstr::{BString, ByteSlice};
use gix::objs::tree::EntryKind;

use super::{Action, Attempt, Job};
use crate::content::Buffer;
use crate::error::Result;
use crate::git::remotes;
use crate::model::{Counts, Tally, Warning, WarningKind, name};
use crate::repo::{Repo, notes};
use crate::sources::Attributes;
use crate::text::shown;
use crate::tree::{Carry, Composition, Effort, NewTree, sibling_links};

const GITHUB_LIMIT_BYTES: u64 = 100 << 20;
/// GitHub Pages drops the custom domain without one, and hides `_*` without the other.
const PAGES_FILES: [&[u8]; 2] = [b"CNAME", b".nojekyll"];

pub(super) fn warnings(job: &Job, attempt: &Attempt) -> Result<Vec<Warning>> {
    let (branch, objects) = (&job.branch, attempt.objects());
    let mut warnings = Vec::from_iter(idle_keep(job));
    if attempt.action == Action::Commit {
        let tree = attempt.new_tree(&objects);
        warnings.extend(unmarked_pointers(job, tree, &attempt.tree)?);
        warnings.extend(about_files(tree, &attempt.tree, &mut branch.request.carry.clone())?);
    }
    warnings.extend(amended_deletions(job, attempt));
    if let Some(tip) = attempt.amended(job).filter(|_| branch.is_here()) {
        warnings.extend(notes::left_behind(&branch.repo, tip.id, &branch.name)?);
    }
    let is_new = attempt.base.tip.commit.is_none();
    warnings.extend(misleading_name(&branch.repo, &branch.name).filter(|_| is_new));
    Ok(warnings)
}

fn idle_keep(job: &Job) -> Option<Warning> {
    let request = &job.branch.request;
    let is_idle = !request.has_entries && !request.effects.drops_files;
    (is_idle && !request.options.carry.keep.is_empty()).then(|| {
        WarningKind::KeepWithoutEffect
            .warning("keeping some files has no effect, since without entries all files stay")
            .with_hint("to drop the others, use --remove ':!PATH' in place of --keep PATH")
    })
}

fn unmarked_pointers(
    job: &Job,
    tree: NewTree<'_>,
    composition: &Composition,
) -> Result<Option<Warning>> {
    let pointers = &job.hashed.lfs_pointers;
    if pointers.is_empty() {
        return Ok(None);
    }
    let (attribute_files, mut unmarked) = (tree.attribute_files(composition)?, Tally::default());
    let mut attributes = Attributes::of_tree(&attribute_files, job.hashed.case)?;
    for file in tree.files.iter().filter(|file| pointers.contains(&file.leaf.id)) {
        if !attributes.of(&file.name)?.is_lfs() {
            unmarked.add(&file.name);
        }
    }
    Ok(unmarked.warning(
        WarningKind::LfsPointer,
        "an LFS pointer is committed, and no .gitattributes on the branch marks it as one",
        "use --no-filters to store the real content; if the file on disk is a pointer, run: git lfs pull",
    ))
}

fn about_files(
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

/// For a new branch that was probably meant to be another ref.
fn misleading_name(repo: &Repo, branch: &[u8]) -> Option<Warning> {
    let directories = ["refs/heads", "refs/tags", "refs/remotes", "refs"]
        .map(Into::into)
        .into_iter()
        .chain(remotes::names(&repo.config));
    let short = directories
        .fold(branch, |rest, directory| name::strip_directory(rest, &directory).unwrap_or(rest));
    (short != branch).then(|| {
        WarningKind::MisleadingBranchName
            .warning(format!(
                "the new branch is called {} in full, which looks like another ref",
                shown(branch)
            ))
            .with_hint(format!("give the short name: -b {}", shown(short)))
    })
}

/// Unlike in git, amending does not start from the tip's files, which can come as a surprise.
fn amended_deletions(job: &Job, attempt: &Attempt) -> Option<Warning> {
    let rules = &job.options().carry;
    let is_meant =
        rules.keep_all || !rules.remove.is_empty() || job.branch.request.effects.drops_files;
    let tip = attempt.amended(job).filter(|_| !is_meant)?;
    let files = match Counts::of(&attempt.tree.changes).deleted {
        0 => return None,
        1 => "1 file".into(),
        count => format!("{count} files"),
    };
    let warning = WarningKind::AmendDeletes
        .warning(format!("amending {} deletes {files} not given again", tip.id));
    Some(warning.with_hint("use --add to keep the other files"))
}
