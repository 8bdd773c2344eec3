//! What a push asks of a remote besides being a destination, by network or by path.

use bstr::BString;
use gix::ObjectId;

use crate::error::{ErrorKind, Result};
use crate::model::ExistingCommit;
use crate::publish::{Destination, Local};
use crate::refs::names;
use crate::repo::Repo;
use crate::text::shown;

pub(super) trait RemoteBranch: Destination {
    /// The commit, if the remote has it.
    fn find_commit(&self, id: ObjectId) -> Result<Option<ExistingCommit>>;
}

impl RemoteBranch for Local {
    fn find_commit(&self, id: ObjectId) -> Result<Option<ExistingCommit>> {
        let objects = self.objects();
        let has_it = id.kind() == self.object_hash() && objects.has(&id);
        has_it.then(|| objects.commit(id)).transpose()
    }
}

/// The full names of the remote's refs that `revision` may stand for.
pub(super) fn refs_named(revision: &[u8]) -> Vec<BString> {
    match names::branch(revision) {
        Err(_) => Vec::new(),
        Ok(_) if revision.starts_with(b"refs/") => vec![revision.into()],
        Ok(branch) => [branch].into_iter().chain(names::tag(revision)).collect(),
    }
}

/// The id that `revision` has on the remote, or else in the checkout.
pub(super) fn resolve(remote: &dyn RemoteBranch, repo: &Repo, revision: &[u8]) -> Result<ObjectId> {
    let mut found = Vec::new();
    for reference in refs_named(revision) {
        found.extend(remote.value_of(&reference)?.map(|value| value.peeled));
    }
    found.dedup();
    match found[..] {
        [id] => Ok(id),
        [] => match ObjectId::from_hex(revision) {
            Ok(id) if !repo.objects().has(&id) => Ok(id),
            _ => Ok(repo.find_commit(revision)?.id),
        },
        _ => Err(ErrorKind::BadRef
            .error(format!("the remote has both a branch and a tag {}", shown(revision)))
            .with_hint("write refs/heads/ or refs/tags/ before the name")),
    }
}

/// The commit `id`, which the user calls `revision`.
pub(super) fn require(
    remote: &dyn RemoteBranch,
    id: ObjectId,
    revision: &[u8],
) -> Result<ExistingCommit> {
    remote.find_commit(id)?.ok_or_else(|| {
        ErrorKind::Remote
            .error(format!("the remote does not offer {}, which is {id}", shown(revision)))
            .with_hint("push that commit first, or name one of the remote's branches or tags")
    })
}
