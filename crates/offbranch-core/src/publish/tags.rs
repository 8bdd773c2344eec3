//! The tags to put on the result.

use std::collections::BTreeSet;

use bstr::BString;
use gix::ObjectId;

use crate::error::{ErrorKind, Result};
use crate::model::name;
use crate::refs::names;
use crate::text::shown;

/// Their full names, sorted so that all writers lock them in one order.
pub(super) struct Tags(BTreeSet<BString>);

impl Tags {
    pub(super) fn new(short_names: &[BString]) -> Result<Self> {
        let tags: BTreeSet<BString> =
            short_names.iter().map(|name| names::tag(name)).collect::<Result<_>>()?;
        for tag in &tags {
            if let Some(below) =
                tags.iter().find(|other| name::strip_directory(other, tag).is_some())
            {
                return Err(names::prefix_conflict(below, tag));
            }
        }
        Ok(Self(tags))
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &[u8]> {
        self.0.iter().map(|name| name.as_slice())
    }

    /// Those that must be created to point at `commit`, where `None` is a commit yet to be made.
    /// `target_of` says which commit a tag points to now.
    pub(super) fn missing(
        &self,
        commit: Option<ObjectId>,
        target_of: impl Fn(&[u8]) -> Result<Option<ObjectId>>,
    ) -> Result<Vec<&[u8]>> {
        let mut missing = Vec::new();
        for tag in self.names() {
            match target_of(tag)? {
                None => missing.push(tag),
                target if target == commit => {}
                Some(_) => {
                    return Err(ErrorKind::TagExists
                        .error(format!(
                            "the tag {} exists and points elsewhere",
                            shown(names::short(tag))
                        ))
                        .with_hint("choose another name, or delete it with 'git tag -d'"));
                }
            }
        }
        Ok(missing)
    }
}
