//! The little that a walk needs of each commit, from the commit-graph where there is one.

use gix::ObjectId;
use gix::objs::FindExt;
use gix::objs::commit::ref_iter::Token;

use crate::Result;
use crate::error::Reading;

pub(super) struct Node {
    pub(super) id: ObjectId,
    pub(super) tree: ObjectId,
    pub(super) parents: Vec<ObjectId>,
    pub(super) time: i64,
}

pub(super) struct Graph<'a> {
    git: &'a gix::Repository,
    file: Option<gix::commitgraph::Graph>,
    boundary: Option<gix::shallow::Commits>,
    buffer: Vec<u8>,
}

impl<'a> Graph<'a> {
    pub(super) fn new(git: &'a gix::Repository) -> Result<Self> {
        let boundary = git.shallow_commits().reading("the shallow boundary")?;
        // The file knows nothing of replaced commits. It is only a cache, so a bad one is skipped.
        let is_usable = git.objects.store_ref().replacements().next().is_none();
        let file = is_usable.then(|| git.commit_graph_if_enabled().ok().flatten()).flatten();
        Ok(Self { git, file, boundary, buffer: Vec::new() })
    }

    pub(super) fn node(&mut self, id: ObjectId) -> Result<Node> {
        let mut node = match self.cached(id) {
            Some(node) => node,
            None => self.parsed(id).reading(format_args!("the commit {id}"))?,
        };
        if self.boundary.as_ref().is_some_and(|boundary| boundary.contains(&id)) {
            node.parents.clear();
        }
        Ok(node)
    }

    fn cached(&self, id: ObjectId) -> Option<Node> {
        let file = self.file.as_ref()?;
        let commit = file.commit_by_id(id)?;
        let parents = commit.iter_parents().map(|it| Some(file.id_at(it.ok()?).to_owned()));
        Some(Node {
            id,
            tree: commit.root_tree_id().to_owned(),
            time: commit.committer_timestamp().try_into().ok()?,
            parents: parents.collect::<Option<_>>()?,
        })
    }

    fn parsed(&mut self, id: ObjectId) -> gix::Result<Node> {
        let mut tokens = self.git.objects.find_commit_iter(&id, &mut self.buffer)?;
        let mut node = Node { id, tree: tokens.tree_id()?, parents: Vec::new(), time: 0 };
        // Like git, walk on through a commit whose identities are malformed.
        for token in tokens.map_while(Result::ok) {
            match token {
                Token::Parent { id } => node.parents.push(id),
                Token::Committer { signature } => {
                    node.time = signature.seconds();
                    break;
                }
                _ => {}
            }
        }
        Ok(node)
    }
}
