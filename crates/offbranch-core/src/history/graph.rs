//! Reads the tree, parents and date of commits for a walk, from the commit-graph if there is one.

use gix::ObjectId;
use gix::commitgraph::Position;
use gix::hashtable::HashSet;
use gix::objs::Kind;

use crate::error::{Error, Result};
use crate::git::Objects;
use crate::model::Headers;
use crate::repo::Repo;

#[derive(Clone)]
pub(super) struct Node {
    pub(super) id: ObjectId,
    pub(super) tree: ObjectId,
    pub(super) parents: Vec<Link>,
    pub(super) time: i64,
    pub(super) position: Option<Position>,
}

/// A reference to a commit: its position in the commit-graph if that is known, or else its id. A
/// position saves a search, and most parents of merges are never looked at.
#[derive(Clone, Copy)]
pub(super) enum Link {
    Id(ObjectId),
    At(Position),
}

pub(super) struct Graph<'a> {
    objects: &'a Objects,
    file: Option<&'a gix::commitgraph::Graph>,
    boundary: HashSet,
    buffer: Vec<u8>,
}

impl<'a> Graph<'a> {
    pub(super) fn new(
        repo: &Repo,
        objects: &'a Objects,
        file: Option<&'a gix::commitgraph::Graph>,
    ) -> Result<Self> {
        Ok(Self { objects, file, boundary: repo.shallow_boundary()?, buffer: Vec::new() })
    }

    pub(super) fn node(&mut self, link: Link) -> Result<Node> {
        let (id, position) = match (link, self.file) {
            (Link::Id(id), file) => (id, file.and_then(|file| file.lookup(id))),
            (Link::At(position), Some(file)) => (file.id_at(position).to_owned(), Some(position)),
            (Link::At(_), None) => return Err(Error::corrupt("the commit-graph", "it is gone")),
        };
        let mut node = match position.and_then(|position| self.cached(id, position)) {
            Some(node) => node,
            None => self.parsed(id)?,
        };
        if self.boundary.contains(&node.id) {
            node.parents.clear();
        }
        Ok(node)
    }

    fn cached(&self, id: ObjectId, position: Position) -> Option<Node> {
        let file = self.file?;
        let commit = file.commit_at(position);
        let parents = commit.iter_parents().map(|position| {
            position.ok().filter(|position| position.0 < file.num_commits()).map(Link::At)
        });
        Some(Node {
            id,
            position: Some(position),
            tree: commit.root_tree_id().to_owned(),
            time: commit.committer_timestamp().try_into().ok()?,
            parents: parents.collect::<Option<_>>()?,
        })
    }

    fn parsed(&mut self, id: ObjectId) -> Result<Node> {
        let what = format_args!("the commit {id}");
        let bytes = self.objects.require(&id, Kind::Commit, what, &mut self.buffer)?;
        let Headers { tree, parents, committed_at } =
            Headers::parse(bytes).ok_or_else(|| Error::corrupt(what, "it is malformed"))?;
        let parents = parents.into_iter().map(Link::Id).collect();
        Ok(Node { id, tree, parents, time: committed_at, position: None })
    }
}
