//! The commit that a revision stands for. A push asks the remote first.

use bstr::BString;
use gix::ObjectId;

use crate::error::{ErrorKind, Result};
use crate::publish::Branch;
use crate::publish::destination::Tip;
use crate::refs::names;
use crate::text::shown;

/// The full names of the remote's refs that `revision` may stand for.
pub(super) fn refs_named(revision: &[u8]) -> Vec<BString> {
    match names::branch(revision) {
        Err(_) => Vec::new(),
        Ok(_) if revision.starts_with(b"refs/") => vec![revision.into()],
        Ok(branch) => [branch].into_iter().chain(names::tag(revision)).collect(),
    }
}

impl Branch {
    /// The id that `revision` has on the remote, or else in the checkout.
    pub(in crate::publish) fn resolve(&self, tip: &Tip, revision: &[u8]) -> Result<ObjectId> {
        let names = self.push().map(|_| refs_named(revision)).unwrap_or_default();
        let mut found =
            Vec::from_iter(names.iter().filter_map(|it| Some(tip.refs.others.get(it)?.peeled)));
        found.dedup();
        match found[..] {
            [id] => Ok(id),
            [] => match ObjectId::from_hex(revision) {
                Ok(id) if self.push().is_some() && !self.repo.objects().has(&id) => Ok(id),
                _ => Ok(self.repo.find_commit(revision)?.id),
            },
            _ => Err(ErrorKind::BadRef
                .error(format!("the remote has both a branch and a tag {}", shown(revision)))
                .with_hint("write refs/heads/ or refs/tags/ before the name")),
        }
    }
}
