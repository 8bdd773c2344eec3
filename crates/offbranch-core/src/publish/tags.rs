//! The tags to put on the result.

use std::collections::BTreeMap;

use bstr::BString;
use gix::ObjectId;

use super::Destination;
use crate::error::{ErrorKind, Result, usage};
use crate::model::name;
use crate::refs::names;
use crate::text::shown;

/// What becomes of a tag that exists, and points elsewhere.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum IfTaken {
    Refuse,
    Move,
}

pub(crate) struct Tags {
    /// By their full names, sorted so that all writers lock them in one order.
    wanted: BTreeMap<BString, IfTaken>,
    /// It makes them annotated.
    pub(super) message: Option<BString>,
}

/// The value of a ref, and the commit that it leads to.
#[derive(Clone, Copy)]
pub(crate) struct RefValue {
    pub(super) id: ObjectId,
    pub(super) peeled: ObjectId,
}

impl Tags {
    pub(crate) fn new(
        short_names: &[(BString, IfTaken)],
        message: Option<BString>,
    ) -> Result<Self> {
        let wanted = short_names.iter().map(|(name, if_taken)| Ok((names::tag(name)?, *if_taken)));
        let tags = Self { wanted: wanted.collect::<Result<_>>()?, message };
        for tag in tags.names() {
            if let Some(below) = tags.names().find(|it| name::strip_directory(it, tag).is_some()) {
                return Err(names::prefix_conflict(below, tag));
            }
        }
        if tags.is_empty() && tags.message.is_some() {
            return Err(usage(
                "there is a message for no tag",
                "add --tag NAME or --move-tag NAME",
            ));
        }
        Ok(tags)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.wanted.is_empty()
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &[u8]> {
        self.wanted.keys().map(|name| name.as_slice())
    }

    /// Those that do not lead to `commit` yet, each with its value. `None` is a commit yet to be made.
    pub(super) fn to_set(
        &self,
        destination: &dyn Destination,
        commit: Option<ObjectId>,
    ) -> Result<Vec<(&[u8], Option<ObjectId>)>> {
        let mut tags = Vec::new();
        for (name, if_taken) in &self.wanted {
            match destination.value_of(name)? {
                Some(value) if Some(value.peeled) == commit => {}
                Some(_) if *if_taken == IfTaken::Refuse => {
                    let tag = shown(names::short(name));
                    let how = if destination.url().is_some() {
                        "on the remote"
                    } else {
                        "with 'git tag -d'"
                    };
                    return Err(ErrorKind::TagExists
                        .error(format!("the tag {tag} exists and points elsewhere"))
                        .with_hint(format!(
                            "choose another name, use --move-tag, or delete it {how}"
                        )));
                }
                value => tags.push((name.as_slice(), value.map(|value| value.id))),
            }
        }
        Ok(tags)
    }
}
