//! The bytes of an annotated tag, as `git tag -a -m` writes them.

use gix::ObjectId;
use gix::actor::Signature;

use super::{name_and_email, sign};
use crate::error::{ErrorKind, Result};
use crate::model::Signing;
use crate::repo::Repo;

pub(crate) struct Tag<'a> {
    /// The tag's name, without `refs/tags/`.
    pub(crate) name: &'a [u8],
    pub(crate) commit: ObjectId,
    pub(crate) tagger: &'a Signature,
    /// The tag's message, which must be empty or end in a newline.
    pub(crate) message: &'a [u8],
}

impl Tag<'_> {
    /// Encodes the tag, and signs it if `tag.gpgSign` is set. The commit's `signing` can forbid the
    /// signature, or choose the key.
    pub(crate) fn encode(&self, repo: &Repo, signing: &Signing) -> Result<Vec<u8>> {
        let mut bytes = format!("object {}\ntype commit\ntag ", self.commit).into_bytes();
        bytes.extend([self.name, b"\ntagger "].concat());
        self.tagger.write_to(&mut bytes).map_err(|cause| {
            ErrorKind::Identity
                .caused_by("cannot encode the tag", &cause)
                .with_hint("check the dates")
        })?;
        bytes.extend([b"\n\n", self.message].concat());
        let signing = match signing {
            _ if repo.config.boolean("tag.gpgSign")? != Some(true) => &Signing::Never,
            Signing::Configured => &Signing::DefaultKey,
            chosen => chosen,
        };
        let signature = sign::sign(repo, signing, &name_and_email(self.tagger), &bytes)?;
        bytes.extend_from_slice(&signature.unwrap_or_default());
        Ok(bytes)
    }
}
