//! The walk of `git log`, with its default simplification at merges.
//!
//! gix has no walk that is limited to paths, so this is built on its commit-graph.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use gix::ObjectId;
use gix::hashtable::HashSet;

use super::bloom::Filters;
use super::graph::{Graph, Link, Node};
use super::paths::{PathSet, View, Viewer};
use crate::error::Result;
use crate::parallel;
use crate::progress::Meter;
use crate::repo::Repo;

const COMMITS_PER_REPORT: usize = 256;
/// Loading the filters of this many commits takes about as long as reading the trees of one.
const FILTERS_PER_COMMIT: usize = 2000;

#[derive(Clone, Copy)]
pub(super) enum Amount {
    Newest(usize),
    /// Every commit that is not reachable from this ancestor of HEAD.
    Since(ObjectId),
}

/// Lists the commits that change any of `paths`, ignoring the paths that `head` does not have. If
/// `paths` is `None`, every commit counts.
pub(super) fn log(
    repo: &Repo,
    head: ObjectId,
    paths: Option<&[&[u8]]>,
    amount: Amount,
    meter: &Meter<'_>,
    cache: Option<gix::commitgraph::Graph>,
) -> Result<Vec<ObjectId>> {
    let objects = repo.objects();
    // A range is read from the commits themselves, and a damaged graph would disagree with it.
    let cache = cache.filter(|_| matches!(amount, Amount::Newest(_)));
    let mut graph = Graph::new(repo, &objects, cache.as_ref())?;
    let mut viewer = Viewer::new(&objects);
    let head = graph.node(Link::Id(head))?;
    let names = paths;
    let (paths, view) = match paths.map(PathSet::new) {
        None => (None, View::Absent),
        Some(paths) => {
            let view = viewer.root(&paths, head.tree, &View::Absent)?;
            let Some(paths) = paths.present_in(&view) else { return Ok(Vec::new()) };
            let view = viewer.root(&paths, head.tree, &View::Absent)?;
            (Some(paths), view)
        }
    };
    let (limit, range) = match amount {
        Amount::Newest(count) => (count, None),
        Amount::Since(bottom) => (usize::MAX, Some(Range::new(repo, bottom, head.id)?)),
    };

    let mut walk =
        Walk { graph, viewer, paths, range, meter, limit, progress: Progress::default() };
    walk.enqueue(head, view);
    let filters_pay_after = cache.as_ref().map(|it| it.num_commits() as usize / FILTERS_PER_COMMIT);
    walk.go_on(None, filters_pay_after.unwrap_or(usize::MAX))?;
    if let (Some(cache), Some(names), false) = (&cache, names, walk.has_ended())
        && let Some(filters) = filters(repo, names)
    {
        // Checking the filters takes about as long as using them, so both are done at once.
        let before = walk.progress.clone();
        let with_filters = || walk.go_on(Some(&filters), usize::MAX);
        if !parallel::join(with_filters, || Ok(filters.belong_to(cache)))?.1 {
            walk.progress = before;
        }
    }
    walk.go_on(None, usize::MAX)?;
    Ok(walk.progress.found)
}

fn filters(repo: &Repo, paths: &[&[u8]]) -> Option<Filters> {
    let is_off = |key| repo.config.last(key).is_some_and(|it| it.boolean() == Some(false));
    let is_wanted =
        !is_off("commitGraph.readChangedPaths") && !is_off("commitGraph.changedPathsVersion");
    let layout = repo.layout.as_ref().filter(|_| is_wanted)?;
    Filters::read(&layout.common_dir.join("objects/info"), layout.format.hash, paths)
}

/// The commits in the revision range `bottom..head`.
struct Range {
    bottom: ObjectId,
    commits: HashSet,
}

impl Range {
    fn new(repo: &Repo, bottom: ObjectId, head: ObjectId) -> Result<Self> {
        Ok(Self { bottom, commits: repo.walk(vec![head], Some(bottom))?.collect::<Result<_>>()? })
    }
}

struct Walk<'a> {
    graph: Graph<'a>,
    viewer: Viewer<'a>,
    paths: Option<PathSet<'a>>,
    range: Option<Range>,
    meter: &'a Meter<'a>,
    /// How many commits to find.
    limit: usize,
    progress: Progress,
}

#[derive(Clone, Default)]
struct Progress {
    /// The commits still to visit. As in git, the newest is taken first, and commits with equal
    /// dates are taken in the order in which they were queued.
    queue: BTreeMap<(i64, Reverse<usize>), (Node, View)>,
    seen: HashSet,
    found: Vec<ObjectId>,
}

impl Walk<'_> {
    fn has_ended(&self) -> bool {
        self.progress.found.len() >= self.limit || self.progress.queue.is_empty()
    }

    /// Visits at most `count` more commits.
    fn go_on(&mut self, filters: Option<&Filters>, count: usize) -> Result<()> {
        let mut visited = 0;
        while visited < count
            && !self.has_ended()
            && let Some((_, (node, view))) = self.progress.queue.pop_last()
        {
            if self.visit(&node, &view, filters)? {
                self.progress.found.push(node.id);
            }
            visited += 1;
            if visited % COMMITS_PER_REPORT == 0 {
                self.meter.advance(COMMITS_PER_REPORT, 0)?;
            }
        }
        Ok(())
    }

    /// Queues the parents that are worth following, and says whether the commit is listed.
    fn visit(&mut self, node: &Node, view: &View, filters: Option<&Filters>) -> Result<bool> {
        let mut parents = Vec::new();
        let mut differs = node.parents.is_empty() && !view.is_empty();
        for (index, &link) in node.parents.iter().enumerate() {
            let parent = self.graph.node(link)?;
            let Some(paths) = &self.paths else {
                parents.push((parent, View::Absent));
                continue;
            };
            let parent_view = match (index, filters, node.position) {
                (0, Some(filters), Some(at)) if filters.rule_out_change(at) => view.clone(),
                _ => self.viewer.root(paths, parent.tree, view)?,
            };
            let is_same = parent_view.is_same(view);
            if is_same && self.is_relevant(parent.id) {
                // The commit is TREESAME to this parent, so git follows no other parent.
                self.enqueue(parent, parent_view);
                return Ok(false);
            }
            differs |= !is_same;
            parents.push((parent, parent_view));
        }
        parents.into_iter().for_each(|(parent, view)| self.enqueue(parent, view));
        Ok(differs || self.paths.is_none())
    }

    fn is_relevant(&self, id: ObjectId) -> bool {
        self.range.as_ref().is_none_or(|range| range.bottom == id || range.commits.contains(&id))
    }

    fn enqueue(&mut self, node: Node, view: View) {
        let is_in_range = self.range.as_ref().is_none_or(|range| range.commits.contains(&node.id));
        let Progress { queue, seen, .. } = &mut self.progress;
        if is_in_range && seen.insert(node.id) {
            queue.insert((node.time, Reverse(seen.len())), (node, view));
        }
    }
}
