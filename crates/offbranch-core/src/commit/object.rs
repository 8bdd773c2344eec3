//! Encodes a commit object from its fields, and signs it. Nothing is written to the repository.

use bstr::BString;
use gix::ObjectId;
use gix::objs::WriteTo;

use super::{Authorship, name_and_email, sign};
use crate::error::{ErrorKind, Result};
use crate::message::{CommitEncoding, repair_utf8};
use crate::model::Signing;
use crate::repo::Repo;
use crate::warning::{Warning, WarningKind};

pub(crate) struct Fields<'a> {
    pub(crate) tree: ObjectId,
    pub(crate) parents: &'a [ObjectId],
    pub(crate) authorship: &'a Authorship,
    pub(crate) message: &'a [u8],
    /// The extra headers of the commit being amended. Its signature would no longer be valid, so
    /// `encode` drops that header.
    pub(crate) extra_headers: &'a [(BString, BString)],
}

impl Fields<'_> {
    pub(crate) fn encode(
        &self,
        repo: &Repo,
        signing: &Signing,
        warnings: &mut Vec<Warning>,
    ) -> Result<Vec<u8>> {
        let inherited = self.extra_headers.iter().filter(|(key, _)| !key.starts_with(b"gpgsig"));
        let mut commit = gix::objs::Commit {
            tree: self.tree,
            parents: self.parents.into(),
            author: self.authorship.author(),
            committer: self.authorship.committer(),
            encoding: CommitEncoding::of(&repo.config).0,
            message: self.message.into(),
            extra_headers: inherited.cloned().collect(),
        };
        if commit.encoding.is_none() {
            let gix::objs::Commit { author, committer, message, .. } = &mut commit;
            let texts = [
                &mut author.name,
                &mut author.email,
                &mut committer.name,
                &mut committer.email,
                message,
            ];
            if texts.map(repair_utf8).contains(&true) {
                warnings.push(
                    WarningKind::NotUtf8
                        .warning("the message or a name is not UTF-8, and was taken for Latin-1")
                        .with_hint("set i18n.commitEncoding to the encoding that you use"),
                );
            }
        }

        let unsigned = to_bytes(&commit)?;
        let Some(signature) =
            sign::sign(repo, signing, &name_and_email(&commit.committer), &unsigned)?
        else {
            return Ok(unsigned);
        };
        let header = gix::objs::commit::signature_field_name(self.tree.kind());
        commit.extra_headers.push((header.into(), signature));
        to_bytes(&commit)
    }
}

fn to_bytes(commit: &gix::objs::Commit) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    commit.write_to(&mut bytes).map_err(|cause| {
        ErrorKind::Config
            .caused_by("cannot encode the commit", &cause)
            .with_hint("check i18n.commitEncoding and the dates")
    })?;
    Ok(bytes)
}
