//! The little that a walk needs of each commit, from the commit-graph where there is one.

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

/// A commit's id and, if it is known, its place in the commit-graph, which spares a search.
#[derive(Clone, Copy)]
pub(super) struct Link(pub(super) ObjectId, pub(super) Option<Position>);

pub(super) struct Graph<'a> {
    objects: &'a Objects,
    file: Option<gix::commitgraph::Graph>,
    boundary: HashSet,
    buffer: Vec<u8>,
}

impl<'a> Graph<'a> {
    pub(super) fn new(
        repo: &Repo,
        objects: &'a Objects,
        file: Option<gix::commitgraph::Graph>,
    ) -> Result<Self> {
        Ok(Self { objects, file, boundary: repo.shallow_boundary()?, buffer: Vec::new() })
    }

    /// How many commits the commit-graph has, if there is one.
    pub(super) fn size(&self) -> Option<usize> {
        self.file.as_ref().map(|file| file.num_commits() as usize)
    }

    pub(super) fn node(&mut self, link: Link) -> Result<Node> {
        let mut node = match self.cached(link) {
            Some(node) => node,
            None => self.parsed(link.0)?,
        };
        if self.boundary.contains(&node.id) {
            node.parents.clear();
        }
        Ok(node)
    }

    fn cached(&self, Link(id, position): Link) -> Option<Node> {
        let file = self.file.as_ref()?;
        let position = position.or_else(|| file.lookup(id))?;
        let commit = file.commit_at(position);
        let parents = commit.iter_parents().map(|position| {
            let position = position.ok().filter(|position| position.0 < file.num_commits())?;
            Some(Link(file.id_at(position).to_owned(), Some(position)))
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
        let parents = parents.into_iter().map(|parent| Link(parent, None)).collect();
        Ok(Node { id, tree, parents, time: committed_at, position: None })
    }
}
