//! The commits that describe the sources, as `git log -n N -- PATHS` finds them.

mod bloom;
mod first_parents;
mod graph;
mod log;
mod paths;
mod places;
mod publishes;

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};

use bstr::BString;
use gix::ObjectId;

pub(crate) use self::first_parents::{FirstParents, MAX_COMMITS};
use self::log::Amount;
pub(crate) use self::places::places_of_each;
pub(crate) use self::publishes::{Publish, publishes};
use crate::error::Result;
use crate::git::{Layout, Purpose};
use crate::model::{ExistingCommit, name};
use crate::progress::{Monitor, Phase};
use crate::repo::Repo;
use crate::text::shown;
use crate::warning::{Warning, WarningKind};

pub(crate) struct Query<'a> {
    /// Real paths.
    pub(crate) paths: &'a [PathBuf],
    pub(crate) count: usize,
    /// Whether paths in other repositories are looked up there.
    pub(crate) all_repos: bool,
    /// The id that the last publish recorded, if all commits since then are wanted.
    pub(crate) since: Option<&'a [u8]>,
}

/// The newest commits that touch any of the paths, newest first.
pub(crate) fn describing(
    repo: &Repo,
    query: &Query<'_>,
    monitor: &Monitor,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<ExistingCommit>> {
    let meter = monitor.start(Phase::Searching, None);
    let search = |repo: &Repo, names: Option<&[BString]>, amount| {
        let Some(head) = repo.head()? else { return Ok(Vec::new()) };
        let names: Option<Vec<&[u8]>> =
            names.map(|names| names.iter().map(|name| name.as_slice()).collect());
        let objects = repo.objects();
        repo.with_commit_graph(|cache| {
            let ids = log::log(repo, head, names.as_deref(), amount, &meter, cache)?;
            ids.into_iter().map(|id| objects.commit(id)).collect()
        })
    };
    let Groups { own, others } = Groups::new(repo, query);
    // If nothing lies in this working tree, HEAD's own messages are the best there is.
    let own = Some(&own[..]).filter(|own| !own.is_empty() || !others.is_empty());

    if let Some(since) = query.since.map(|id| ancestor(repo, id, warnings)).transpose()?.flatten() {
        let commits = search(repo, own, Amount::Since(since))?;
        if !commits.is_empty() {
            return Ok(commits);
        }
    }
    let newest = Amount::Newest(query.count);
    let mut commits = search(repo, own, newest)?;
    for (work_tree, names) in &others {
        commits.extend(search(
            &Repo::open(work_tree, Purpose::Use, &repo.config.env)?,
            Some(names),
            newest,
        )?);
    }
    if !others.is_empty() {
        commits.sort_by_key(|commit| Reverse(commit.committed_at));
        commits.truncate(query.count);
    }
    Ok(commits)
}

/// The commit with the id `hex`, if HEAD descends from it.
fn ancestor(repo: &Repo, hex: &[u8], warnings: &mut Vec<Warning>) -> Result<Option<ObjectId>> {
    let head = repo.head()?;
    let id =
        ObjectId::from_hex(hex).ok().filter(|id| head.is_none_or(|head| head.kind() == id.kind()));
    let problem = match (id.filter(|id| repo.objects().commit(*id).is_ok()), head) {
        (None, _) => "is not in this repository",
        (Some(id), Some(head)) if repo.is_ancestor(id, head)? => return Ok(Some(id)),
        (Some(_), _) => "is no ancestor of HEAD",
    };
    warnings.push(
        WarningKind::SourceCommit
            .warning(format!("the branch's Source-commit {} {problem}", shown(hex)))
            .with_hint(
                "the newest message is proposed instead; a shallow clone needs more history",
            ),
    );
    Ok(None)
}

/// The paths by their names in each working tree.
struct Groups<'a> {
    own: Vec<BString>,
    others: BTreeMap<&'a Path, Vec<BString>>,
}

impl<'a> Groups<'a> {
    fn new(repo: &Repo, query: &Query<'a>) -> Self {
        let mut groups = Self { own: Vec::new(), others: BTreeMap::new() };
        let mut roots: HashMap<&Path, bool> = HashMap::new();
        let mut is_other_root = |directory: &&'a Path| {
            let is_root = || !directory.is_symlink() && Layout::is_work_tree(directory);
            *roots.entry(directory).or_insert_with(is_root)
        };
        for path in query.paths {
            let outside_own =
                path.ancestors().take_while(|directory| Some(*directory) != repo.work_tree());
            match outside_own.take_while(|_| query.all_repos).find(&mut is_other_root) {
                Some(root) => {
                    groups.others.entry(root).or_default().extend(name::below(root, path))
                }
                None => groups.own.extend(repo.name_in_head(path)),
            }
        }
        groups
    }
}
