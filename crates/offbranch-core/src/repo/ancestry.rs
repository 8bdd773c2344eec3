//! Answers questions about the ancestry of commits, with gix's walks.

use gix::ObjectId;
use gix::hashtable::HashSet;
use gix::objs::Kind;
use gix::revision::plumbing::{Graph, merge_base};
use gix::traverse::commit::Simple;
use gix::traverse::commit::simple::{CommitTimeOrder, Sorting};

use super::Repo;
use crate::error::{ErrorKind, Reading, Result};
use crate::model::ExistingCommit;
use crate::text::shown_path;

impl Repo {
    /// The commits whose parents a shallow clone does not have.
    pub(crate) fn shallow_boundary(&self) -> Result<HashSet> {
        let Some(layout) = &self.layout else { return Ok(HashSet::default()) };
        let path = layout.common_dir.join("shallow");
        let ids = gix_shallow::read(&path).reading(shown_path(&path))?;
        Ok(ids.into_iter().flatten().collect())
    }

    /// Opens the commit-graph. It is only a cache, so a damaged one is ignored. It is also ignored
    /// when there are replace refs, which it does not reflect.
    fn commit_graph(&self) -> Option<gix::commitgraph::Graph> {
        let layout = self.layout.as_ref().filter(|_| !self.database.has_replacements)?;
        if matches!(self.config.boolean("core.commitGraph"), Ok(Some(false))) {
            return None;
        }
        let info = layout.common_dir.join("objects/info");
        gix::commitgraph::Graph::from_info_dir(&info, layout.format.hash).ok()
    }

    /// Runs `search` with the commit-graph. If that reports corruption, runs it again without,
    /// since the graph may be the damaged part.
    pub(crate) fn with_commit_graph<T>(
        &self,
        search: impl Fn(Option<gix::commitgraph::Graph>) -> Result<T>,
    ) -> Result<T> {
        match self.commit_graph().map(|graph| search(Some(graph))) {
            Some(Err(error)) if error.kind() == ErrorKind::Corrupt => search(None),
            Some(result) => result,
            None => search(None),
        }
    }

    pub(crate) fn merge_base(&self, first: ObjectId, second: ObjectId) -> Result<Option<ObjectId>> {
        self.with_commit_graph(|cache| {
            let mut graph = Graph::new(self.objects(), cache.as_ref());
            let bases = merge_base(first, &[second], &mut graph).reading("the history")?;
            Ok(bases.map(|bases| bases.head))
        })
    }

    /// Whether `descendant` is `ancestor`, or has it in its history.
    pub(crate) fn is_ancestor(&self, ancestor: ObjectId, descendant: ObjectId) -> Result<bool> {
        Ok(self.merge_base(ancestor, descendant)? == Some(ancestor))
    }

    /// Walks the commits that are reachable from `tips` and not from `hidden`, newest first.
    pub(crate) fn walk(
        &self,
        tips: Vec<ObjectId>,
        hidden: Option<ObjectId>,
    ) -> Result<impl Iterator<Item = Result<ObjectId>>> {
        let objects = self.objects();
        let is_shallow = !self.shallow_boundary()?.is_empty();
        let walk = Simple::filtered(tips, self.objects(), move |id| !is_shallow || objects.has(id))
            .sorting(Sorting::ByCommitTime(CommitTimeOrder::NewestFirst))
            .and_then(|walk| walk.hide(hidden))
            .reading("the history")?;
        Ok(walk.map(|commit| Ok(commit.reading("the history")?.id)))
    }

    /// Finds the newest commit that is reachable from `tips`, and that `is_wanted` accepts.
    pub(crate) fn search(
        &self,
        tips: Vec<ObjectId>,
        mut is_wanted: impl FnMut(&ExistingCommit) -> bool,
    ) -> Result<Option<ExistingCommit>> {
        let objects = self.objects();
        for id in self.walk(tips, None)? {
            let commit = objects.commit(id?)?;
            if is_wanted(&commit) {
                return Ok(Some(commit));
            }
        }
        Ok(None)
    }

    /// The commits that HEAD and all refs point to.
    pub(crate) fn all_tips(&self) -> Result<Vec<ObjectId>> {
        let objects = self.objects();
        let commit = |name: &[u8]| {
            let id = objects.peel(self.refs.id(name).ok()??).ok()?;
            (objects.header(&id).ok()??.kind == Kind::Commit).then_some(id)
        };
        let names = self.refs.list(b"refs/")?;
        Ok(names.iter().filter_map(|name| commit(name)).chain(commit(b"HEAD")).collect())
    }
}
