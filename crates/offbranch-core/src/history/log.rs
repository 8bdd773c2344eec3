//! The walk of `git log`, with its default simplification at merges.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use gix::ObjectId;
use gix::hashtable::HashSet;

use super::graph::{Graph, Node};
use super::paths::{PathSet, View, Viewer};
use crate::Result;
use crate::error::Reading;
use crate::progress::Meter;

const COMMITS_PER_REPORT: usize = 256;

#[derive(Clone, Copy)]
pub(super) enum Extent {
    Newest(usize),
    /// All that this ancestor of HEAD does not have.
    Since(ObjectId),
}

/// The commits that touch those of `paths` that `head` has. With no paths at all, every commit.
pub(super) fn log(
    git: &gix::Repository,
    head: ObjectId,
    paths: Option<&[&[u8]]>,
    extent: Extent,
    meter: &Meter<'_>,
) -> Result<Vec<ObjectId>> {
    let (mut graph, mut viewer) = (Graph::new(git)?, Viewer::new(git));
    let head = graph.node(head)?;
    let (paths, view) = match paths.map(PathSet::new) {
        None => (None, View::Absent),
        Some(paths) => {
            let view = viewer.root(&paths, head.tree, &View::Absent)?;
            let Some(paths) = paths.present_in(&view) else { return Ok(Vec::new()) };
            let view = viewer.root(&paths, head.tree, &View::Absent)?;
            (Some(paths), view)
        }
    };
    let (limit, range) = match extent {
        Extent::Newest(count) => (count, None),
        Extent::Since(bottom) => (usize::MAX, Some(Range::new(git, bottom, head.id)?)),
    };

    let mut walk =
        Walk { graph, viewer, paths, range, queue: BTreeMap::new(), seen: HashSet::default() };
    walk.enqueue(head, view);
    let (mut found, mut visited) = (Vec::new(), 0);
    while found.len() < limit
        && let Some((_, (node, view))) = walk.queue.pop_first()
    {
        if walk.visit(&node, &view)? {
            found.push(node.id);
        }
        visited += 1;
        if visited % COMMITS_PER_REPORT == 0 {
            meter.advance(COMMITS_PER_REPORT, 0)?;
        }
    }
    Ok(found)
}

/// `bottom..head`.
struct Range {
    bottom: ObjectId,
    commits: HashSet,
}

impl Range {
    fn new(git: &gix::Repository, bottom: ObjectId, head: ObjectId) -> Result<Self> {
        let walk = git.rev_walk([head]).with_hidden([bottom]).all().reading("the history")?;
        let commits = walk.map(|commit| Ok(commit.reading("the history")?.id));
        Ok(Self { bottom, commits: commits.collect::<Result<_>>()? })
    }
}

struct Walk<'a> {
    graph: Graph<'a>,
    viewer: Viewer<'a>,
    paths: Option<PathSet<'a>>,
    range: Option<Range>,
    /// Newest first, and among equals in the order of arrival, as in git.
    queue: BTreeMap<(Reverse<i64>, usize), (Node, View)>,
    seen: HashSet,
}

impl Walk<'_> {
    /// Queues the parents that are worth following, and says whether the commit is listed.
    fn visit(&mut self, node: &Node, view: &View) -> Result<bool> {
        let mut parents = Vec::new();
        let mut differs = node.parents.is_empty() && !view.is_empty();
        for &id in &node.parents {
            let parent = self.graph.node(id)?;
            let Some(paths) = &self.paths else {
                parents.push((parent, View::Absent));
                continue;
            };
            let parent_view = self.viewer.root(paths, parent.tree, view)?;
            let is_same = parent_view.is_same(view);
            if is_same && self.is_relevant(id) {
                // This parent explains all that we care about, so the others are not followed.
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
        if is_in_range && self.seen.insert(node.id) {
            self.queue.insert((Reverse(node.time), self.seen.len()), (node, view));
        }
    }
}
