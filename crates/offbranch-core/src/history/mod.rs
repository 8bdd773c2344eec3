//! The commits that describe the sources, as `git log -n N -- PATHS` finds them.

mod graph;
mod log;
mod paths;

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};

use gix::ObjectId;

use self::log::Extent;
use crate::commit::Stored;
use crate::error::Reading;
use crate::repo::{below, open_other};
use crate::settings::Settings;
use crate::text::shown;
use crate::{Phase, Repository, Result, Warning};

/// The newest commits that touch any of the real `paths`, newest first. With `last_source`, all
/// that came after that commit.
pub(crate) fn describing(
    repo: &Repository,
    git: &gix::Repository,
    paths: &[PathBuf],
    last_source: Option<&[u8]>,
    settings: &Settings,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<Stored>> {
    let meter = settings.monitor.start(Phase::Searching, None);
    let search = |git: &gix::Repository, names: Option<&[&[u8]]>, extent| match head(git)? {
        Some(head) => {
            let ids = log::log(git, head, names, extent, &meter)?;
            ids.into_iter().map(|id| Stored::load(git, id)).collect()
        }
        None => Ok(Vec::new()),
    };
    let Groups { own, others } = Groups::new(repo, paths, settings);
    // If nothing lies in this working tree, HEAD's own messages are the best there is.
    let own = Some(&own[..]).filter(|own| !own.is_empty() || !others.is_empty());

    if let Some(since) = last_source.map(|id| ancestor(git, id, warnings)).transpose()?.flatten() {
        let commits = search(git, own, Extent::Since(since))?;
        if !commits.is_empty() {
            return Ok(commits);
        }
    }
    let mut commits = search(git, own, Extent::Newest(settings.proposals))?;
    for (work_tree, names) in &others {
        commits.extend(search(
            &open_other(work_tree)?,
            Some(names),
            Extent::Newest(settings.proposals),
        )?);
    }
    if !others.is_empty() {
        commits.sort_by_key(|commit| Reverse(commit.committed_at));
        commits.truncate(settings.proposals);
    }
    Ok(commits)
}

/// The checked-out commit, unless HEAD is unborn.
pub(crate) fn head(git: &gix::Repository) -> Result<Option<ObjectId>> {
    let id = git.head().and_then(|mut head| head.try_peel_to_id()).reading("HEAD")?;
    Ok(id.map(gix::Id::detach))
}

fn ancestor(
    git: &gix::Repository,
    hex: &[u8],
    warnings: &mut Vec<Warning>,
) -> Result<Option<ObjectId>> {
    let id = ObjectId::from_hex(hex).ok().filter(|id| id.kind() == git.object_hash());
    let problem = match (id.filter(|id| git.find_commit(*id).is_ok()), head(git)?) {
        (None, _) => "is not in this repository",
        (Some(id), Some(head)) if git.is_ancestor(id, head).reading("the history")? => {
            return Ok(Some(id));
        }
        (Some(_), _) => "is no ancestor of HEAD",
    };
    warnings.push(
        Warning::new(format!("the branch's Source-commit {} {problem}", shown(hex))).with_hint(
            "the newest message is proposed instead; a shallow clone needs more history",
        ),
    );
    Ok(None)
}

/// The paths by their names in each working tree.
struct Groups<'a> {
    own: Vec<&'a [u8]>,
    others: BTreeMap<&'a Path, Vec<&'a [u8]>>,
}

impl<'a> Groups<'a> {
    fn new(repo: &Repository, paths: &'a [PathBuf], settings: &Settings) -> Self {
        let mut groups = Self { own: Vec::new(), others: BTreeMap::new() };
        let mut roots: HashMap<&Path, bool> = HashMap::new();
        let mut is_other_root = |directory: &&'a Path| {
            let has_git = || {
                !directory.is_symlink() && gix::discover::is_git(&directory.join(".git")).is_ok()
            };
            *roots.entry(directory).or_insert_with(has_git)
        };
        for path in paths {
            let outside_own = path.ancestors().take_while(|it| Some(*it) != repo.work_tree());
            match outside_own.take_while(|_| settings.all_repos).find(&mut is_other_root) {
                Some(root) => groups.others.entry(root).or_default().extend(below(root, path)),
                None => groups.own.extend(repo.tracked_name(path)),
            }
        }
        groups
    }
}
