use bstr::BString;
use gix::ObjectId;
use gix::refs::FullName;

use super::refs;
use crate::error::Reading;
use crate::spec::name::strip_directory;
use crate::text::shown;
use crate::{ErrorKind, Result};

/// The tags to put on the result, sorted so that all writers lock them in one order.
#[derive(Clone)]
pub(crate) struct Tags(pub(super) Vec<FullName>);

impl Tags {
    pub(crate) fn new(git: &gix::Repository, names: &[BString]) -> Result<Self> {
        let checked = names.iter().map(|name| refs::checked_name("refs/tags/", name, "tag"));
        let mut tags = checked.collect::<Result<Vec<_>>>()?;
        tags.sort();
        tags.dedup();
        for tag in &tags {
            refs::check_room(git, tag)?;
            let is_below =
                |other: &&FullName| strip_directory(other.as_bstr(), tag.as_bstr()).is_some();
            if let Some(other) = tags.iter().find(is_below) {
                return Err(refs::collision(other, tag));
            }
        }
        Ok(Self(tags))
    }

    /// Those that must be created to point at `commit`, where `None` is a commit yet to be made.
    pub(crate) fn missing(
        &self,
        git: &gix::Repository,
        commit: Option<ObjectId>,
    ) -> Result<Vec<&FullName>> {
        let mut missing = Vec::new();
        for tag in &self.0 {
            let Some(id) = refs::read_id(git, tag)? else {
                missing.push(tag);
                continue;
            };
            let peeled = git.find_object(id).and_then(gix::Object::peel_tags_to_end);
            if Some(peeled.reading("a tag")?.id) != commit {
                return Err(ErrorKind::TagExists
                    .error(format!("the tag {} exists and points elsewhere", shown(tag.shorten())))
                    .with_hint("choose another name, or delete it with 'git tag -d'"));
            }
        }
        Ok(missing)
    }
}
