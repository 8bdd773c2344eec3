//! Entries whose content is a file or a directory of a commit. Nothing is downloaded or converted.

use std::collections::HashMap;
use std::sync::Arc;

use bstr::{BString, ByteSlice};
use gix::ObjectId;

use super::{CopyAim, history};
use crate::content::{File, StoredAt};
use crate::error::{Error, ErrorKind, Result, usage};
use crate::git::{Need, Objects};
use crate::message::{CommitEncoding, Source, Suggestion, source_commit};
use crate::model::{ExistingCommit, Leaf, PathSet, name, overlay};
use crate::publish::branch::Base;
use crate::publish::request::CopyRequest;
use crate::publish::{Job, protection};
use crate::sources::Patterns;
use crate::text::shown;
use crate::tree::{ExpansionLimit, LastLink, Target, TreeReader};
use crate::warning::Tally;

/// The given files with the copies among them.
#[derive(Default)]
pub(super) struct WithCopies {
    /// The given and the copied files, sorted by name.
    pub(super) files: Arc<Vec<File>>,
    /// The copied directories that the tip has just so, and whose files are not listed.
    pub(super) unread: PathSet,
    pub(super) aims: Vec<CopyAim>,
    pub(super) borrowed: Vec<ObjectId>,
    pub(super) suggestion: Option<Suggestion>,
    pub(super) source: Source,
}

/// The protected paths, which a copy of a directory above them leaves as they are.
pub(super) struct Barred<'a> {
    pub(super) listed: &'a PathSet,
    /// The paths that this run starts to protect. They block a copy only where the tip already has
    /// something to protect.
    pub(super) newly_protected: &'a PathSet,
}

/// A copy, looked up.
struct Found {
    commit: ExistingCommit,
    /// The whole names in that commit, and in the new tree.
    path: BString,
    name: BString,
    leaf: Leaf,
}

/// The result of one copy: its files, the directories that need not be read, and the entries left
/// out because they are protected.
#[derive(Default)]
struct Yield {
    files: Vec<File>,
    unread: Vec<BString>,
    held_back: Vec<(BString, Leaf)>,
}

/// Adds the files of all copies to `given`, in the order of the entries. `ground` is the tree that
/// they will be laid over.
pub(super) fn add(
    job: &Job,
    base: &Base,
    objects: &Objects,
    ground: Option<ObjectId>,
    given: Arc<Vec<File>>,
    barred: &Barred<'_>,
) -> Result<WithCopies> {
    let all = find(job, base, objects, &job.branch.request.copies)?;
    let [first, others @ ..] = &all[..] else {
        return Ok(WithCopies { files: given, ..WithCopies::default() });
    };
    all.iter().try_for_each(|copy| check_rest_stays(job, base, objects, copy))?;
    let yields = expand(job, objects, ground, &all, &given, barred)?;

    // The ranks leave room between two files for all copies, in their order.
    let explicit = &job.hashed.explicit;
    let room = all.len() + 1;
    let ranks = explicit.ranks.iter().map(|rank| rank * room + all.len());
    let hashed = ranks.zip(job.hashed.files.iter());
    let still_given = hashed.filter(|(_, file)| File::find(&given, &file.name).is_some());
    let mut ranked = Vec::from_iter(still_given.map(|(rank, file)| (rank, file.clone())));
    let mut result = WithCopies::default();
    for (index, (copy, Yield { files, unread, held_back })) in all.iter().zip(yields).enumerate() {
        if files.is_empty() && unread.is_empty() {
            return Err(nothing_to_copy(copy, &held_back));
        }
        ranked.extend(files.into_iter().map(|file| (explicit.copies[index] * room + index, file)));
        result.unread.extend(unread);
        result.borrowed.extend(copy.leaf.is_tree().then_some(copy.leaf.id));
        result.aims.push(CopyAim {
            commit: copy.commit.id,
            root: copy.commit.tree,
            path: copy.path.clone(),
            name: copy.name.clone(),
            held_back,
        });
    }
    let latest = overlay::latest(ranked, |file| &file.name);
    result.files = Arc::new(latest.into_iter().map(|(_, file)| file).collect());

    if job.hashed.files.is_empty() {
        let recorded = source_commit(&first.commit);
        let all_agree = others.iter().all(|copy| source_commit(&copy.commit) == recorded);
        result.source = Source::Recorded(recorded.filter(|_| all_agree).map(Vec::from));
        if others.is_empty() && job.described_by.is_empty() {
            let text = CommitEncoding::of(&job.branch.repo.config)
                .recode(&first.commit, &first.commit.message);
            result.suggestion = Some(Suggestion::new(text));
        }
    }
    Ok(result)
}

/// The paths of the other commits' lists that `--copy` merges into the branch's.
pub(super) fn copied_protections(
    job: &Job,
    base: &Base,
    objects: &Objects,
) -> Result<Vec<BString>> {
    let mut paths = Vec::new();
    for copy in find(job, base, objects, &job.branch.request.protection.copied_lists)? {
        let tree = TreeReader::new(objects, copy.commit.tree);
        let place = format!("in {}", commit_and_path(&copy));
        paths.extend(protection::to_merge(&tree, copy.leaf, &place)?.iter().cloned());
    }
    Ok(paths)
}

fn find(job: &Job, base: &Base, objects: &Objects, copies: &[CopyRequest]) -> Result<Vec<Found>> {
    let find_commit = |copy: &CopyRequest| match copy.revision.is_empty() {
        false => job.branch.find_commit(&base.tip, &copy.revision),
        true => base.carried_from().cloned().ok_or_else(|| {
            let message = format!("there is no branch {} to copy from", shown(&job.branch.name));
            usage(message, "name a commit, as in --copy .=staging")
        }),
    };
    let commits = copies.iter().map(find_commit).collect::<Result<Vec<_>>>()?;
    // Looking all paths up together asks a server once for each level.
    objects.entries_at(
        commits.iter().zip(copies).map(|(commit, copy)| (commit.tree, copy.path.as_slice())),
    )?;

    let look_up = |(commit, copy): (ExistingCommit, &CopyRequest)| {
        let last_link = if copy.follows_link { LastLink::Follow } else { LastLink::Keep };
        let Target::Found(path, leaf) =
            TreeReader::new(objects, commit.tree).resolve(&copy.path, last_link)?
        else {
            return Err(missing(&commit, &copy.path));
        };
        let name = copy.name_for(leaf.kind);
        if !name.is_empty() {
            name::check(&name, leaf.kind)?;
        }
        Ok(Found { commit, path, name, leaf })
    };
    commits.into_iter().zip(copies).map(look_up).collect()
}

fn nothing_to_copy(copy: &Found, held_back: &[(BString, Leaf)]) -> Error {
    let problem = format!("found no file to copy in {}", commit_and_path(copy));
    match Tally::from_iter(held_back.iter().map(|(name, _)| name)).names() {
        None => ErrorKind::NoFiles.error(problem).with_hint("check --include and --exclude"),
        Some(names) => ErrorKind::NoFiles
            .error(format!("{problem}, apart from the protected {names}"))
            .with_hint("copy each protected directory by itself, with --into, or a version with --doc-version; or take the last publish back with --undo --into"),
    }
}

fn missing(commit: &ExistingCommit, path: &[u8]) -> Error {
    ErrorKind::MissingFile
        .error(format!("the commit {} has no {}", commit.id.to_hex_with_len(7), shown(path)))
        .with_hint("the path of --copy starts at the root of that commit, and any link in it must lead to a file there")
}

/// Fails if copying one name from the branch's own history would delete all other files, since the
/// user presumably means to keep them.
fn check_rest_stays(job: &Job, base: &Base, objects: &Objects, copy: &Found) -> Result<()> {
    let retention = &job.branch.request.retention;
    let replaces_all =
        retention.replaces_tree() && retention.into.is_none() && retention.keep.is_empty();
    let Some(tip) = base.carried_from().filter(|_| replaces_all && !copy.name.is_empty()) else {
        return Ok(());
    };
    if !history::has_commit(objects, tip, &copy.commit)? {
        return Ok(());
    }
    let message = format!("the copy {} would be all that is left of the branch", shown(&copy.name));
    Err(usage(message, "add --add to keep the other files, or copy to '.' with --into"))
}

/// One name on the way down: which copy it belongs to, what that has there, and what the tip has.
struct Visit {
    copy: usize,
    name: BString,
    new: Leaf,
    old: Option<Leaf>,
}

/// Lists the files of all copies together, one level at a time. A directory that the tip has just so
/// is never read, if nothing else is given in it.
fn expand(
    job: &Job,
    objects: &Objects,
    ground: Option<ObjectId>,
    all: &[Found],
    given: &[File],
    barred: &Barred<'_>,
) -> Result<Vec<Yield>> {
    let options = &job.options().sources;
    let patterns = Patterns::new(options);
    let has_patterns = !options.include.is_empty()
        || !options.exclude.is_empty()
        || !job.options().remove.is_empty();
    let may_skip = all.len() == 1 && !has_patterns;
    let is_alone = |name: &[u8]| {
        let mut way = name::ancestors(name).chain([name]);
        File::below(given, name).is_empty() && way.all(|it| File::find(given, it).is_none())
    };
    let origins =
        Vec::from_iter(all.iter().map(|it| StoredAt::new(it.commit.tree, &it.path, &it.name)));
    let mut yields = Vec::from_iter(all.iter().map(|_| Yield::default()));
    let mut limit = ExpansionLimit::default();
    all.iter().filter(|copy| copy.leaf.is_tree()).for_each(|copy| limit.expect_tree(copy.leaf.id));

    let ground = ground.unwrap_or(ObjectId::empty_tree(job.branch.hash));
    let in_ground = objects.entries_at(all.iter().map(|copy| (ground, copy.name.as_slice())))?;
    let tops = all.iter().zip(in_ground).enumerate();
    let mut level = Vec::from_iter(tops.map(|(copy, (it, old))| Visit {
        copy,
        name: it.name.clone(),
        new: it.leaf,
        old,
    }));
    while !level.is_empty() {
        let mut directories = Vec::new();
        for visit in std::mem::take(&mut level) {
            let Visit { name, new, old, .. } = &visit;
            let copy = &all[visit.copy];
            let inside = name::strip_directory(name, &copy.name).filter(|it| !it.is_empty());
            let is_list = protection::is_list(name)
                || copy.path.is_empty() && inside.is_some_and(protection::is_list);
            if is_list || inside.is_some_and(|it| !patterns.would_take(it, new.is_tree())) {
                continue;
            }
            let is_barred = barred.listed.contains(name)
                || old.is_some() && barred.newly_protected.contains(name);
            let result = &mut yields[visit.copy];
            if inside.is_some() && is_barred {
                result.held_back.push((visit.name, visit.new));
            } else if !new.is_tree() {
                result.files.push(File::stored(visit.name, visit.new, &origins[visit.copy]));
            } else if may_skip && *old == Some(*new) && !name.is_empty() && is_alone(name) {
                result.unread.push(visit.name);
            } else {
                directories.push(Visit { old: old.filter(|it| it.is_tree()), ..visit });
            }
        }
        let whole =
            directories.iter().filter(|it| it.old.is_none() && !barred.listed.has_below(&it.name));
        objects.prefetch(Need::TreesBelow, whole.map(|it| it.new.id))?;
        let both_sides = directories.iter().flat_map(|it| it.old.into_iter().chain([it.new]));
        objects.prefetch(Need::Trees, both_sides.map(|leaf| leaf.id))?;
        for directory in directories {
            let old = directory.old.map(|it| objects.entries(it.id)).transpose()?;
            let old = HashMap::<_, _>::from_iter(old.unwrap_or_default());
            for (own_name, new) in objects.entries(directory.new.id)? {
                let name = name::join(&directory.name, &own_name);
                name::check_part(&name, &own_name, new.kind)?;
                limit.note(objects, &name)?;
                level.push(Visit {
                    copy: directory.copy,
                    name,
                    new,
                    old: old.get(own_name.as_bstr()).copied(),
                });
            }
        }
    }
    Ok(yields)
}

fn commit_and_path(copy: &Found) -> String {
    shown(&[copy.commit.id.to_hex_with_len(7).to_string().as_bytes(), b":", &copy.path].concat())
}
