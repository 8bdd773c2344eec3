use bstr::{BString, ByteSlice};
use gix::ObjectId;

use crate::Result;
use crate::error::{Reading, usage};
use crate::text::shown;

/// A commit that the repository has.
#[derive(Clone)]
pub(crate) struct Stored {
    pub(crate) id: ObjectId,
    pub(crate) tree: ObjectId,
    pub(crate) parents: Vec<ObjectId>,
    /// The whole header: name, email and date.
    pub(super) author: BString,
    pub(crate) committed_at: i64,
    pub(crate) encoding: Option<BString>,
    pub(super) extra_headers: Vec<(BString, BString)>,
    pub(crate) message: BString,
}

impl Stored {
    pub(crate) fn load(git: &gix::Repository, id: ObjectId) -> Result<Self> {
        let what = format_args!("the commit {id}");
        let object = git.find_commit(id).reading(what)?;
        let commit = object.decode().reading(what)?;
        let extra_headers = commit.extra_headers.iter();
        Ok(Self {
            id,
            tree: commit.tree(),
            parents: commit.parents().collect(),
            author: commit.author.into(),
            committed_at: commit.committer().map_or(0, |committer| committer.seconds()),
            encoding: commit.encoding.map(BString::from),
            extra_headers: extra_headers
                .map(|(key, it)| ((*key).into(), it.to_vec().into()))
                .collect(),
            message: commit.message.into(),
        })
    }

    /// The commit that the user names with `revision`.
    pub(crate) fn find(git: &gix::Repository, revision: &[u8]) -> Result<Self> {
        let commit =
            git.rev_parse_single(revision.as_bstr()).and_then(|id| id.object()?.peel_to_commit());
        let commit = commit.map_err(|_| {
            usage(
                format!("{} names no commit", shown(revision)),
                "give an id, or a name such as gh-pages~2; HEAD is the checked-out commit",
            )
        })?;
        Self::load(git, commit.id)
    }
}
