//! How commits descend from each other, by gix's walks.

use gix::ObjectId;
use gix::hashtable::HashSet;
use gix::revision::plumbing::{Graph, merge_base};
use gix::traverse::commit::Simple;
use gix::traverse::commit::simple::{CommitTimeOrder, Sorting};

use super::Repo;
use crate::error::{Reading, Result};
use crate::model::ExistingCommit;
use gix::objs::Kind;

impl Repo {
    /// The commits whose parents a shallow clone does not have.
    pub(crate) fn shallow_boundary(&self) -> Result<HashSet> {
        let Some(layout) = &self.layout else { return Ok(HashSet::default()) };
        let list = match std::fs::read(layout.common_dir.join("shallow")) {
            Err(cause) if cause.kind() == std::io::ErrorKind::NotFound => Vec::new(),
            list => list.reading("the shallow boundary")?,
        };
        let ids = list.split(u8::is_ascii_whitespace).filter(|hex| !hex.is_empty());
        ids.map(|hex| ObjectId::from_hex(hex).reading("the shallow boundary")).collect()
    }

    /// It is only a cache, so a damaged one is passed over. It knows nothing of replaced commits.
    pub(crate) fn commit_graph(&self) -> Option<gix::commitgraph::Graph> {
        let layout = self.layout.as_ref().filter(|_| !self.database.has_replacements)?;
        if matches!(self.config.boolean("core.commitGraph"), Ok(Some(false))) {
            return None;
        }
        let info = layout.common_dir.join("objects/info");
        gix::commitgraph::Graph::from_info_dir(&info, layout.format.hash).ok()
    }

    pub(crate) fn merge_base(&self, first: ObjectId, second: ObjectId) -> Result<Option<ObjectId>> {
        let cache = self.commit_graph();
        let mut graph = Graph::new(self.objects(), cache.as_ref());
        let bases = merge_base(first, &[second], &mut graph).reading("the history")?;
        Ok(bases.map(|bases| bases.head))
    }

    /// Whether `descendant` is `ancestor`, or has it in its history.
    pub(crate) fn is_ancestor(&self, ancestor: ObjectId, descendant: ObjectId) -> Result<bool> {
        Ok(self.merge_base(ancestor, descendant)? == Some(ancestor))
    }

    /// The commits that `tips` have and `hidden` has not, newest first.
    pub(crate) fn walk(
        &self,
        tips: Vec<ObjectId>,
        hidden: Option<ObjectId>,
    ) -> Result<impl Iterator<Item = Result<ObjectId>>> {
        let (objects, is_shallow) = (self.objects(), !self.shallow_boundary()?.is_empty());
        let walk = Simple::filtered(tips, self.objects(), move |id| !is_shallow || objects.has(id))
            .commit_graph(self.commit_graph())
            .sorting(Sorting::ByCommitTime(CommitTimeOrder::NewestFirst))
            .and_then(|walk| walk.hide(hidden))
            .reading("the history")?;
        Ok(walk.map(|commit| Ok(commit.reading("the history")?.id)))
    }

    /// The newest commit below `tips` that `is_wanted` accepts.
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
