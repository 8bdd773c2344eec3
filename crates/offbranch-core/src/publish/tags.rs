//! The tags to put on the result.

use std::collections::BTreeMap;

use bstr::BString;
use gix::ObjectId;

use super::{Action, Attempt, Job, Options};
use crate::error::{ErrorKind, Result, usage};
use crate::model::name;
use crate::refs::names;
use crate::text::shown;

/// The action to take if a tag already exists and points elsewhere.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum IfTaken {
    Refuse,
    Move,
}

/// The tags to set, by full name. They are sorted so that all writers lock them in the same order.
pub(super) struct Tags(BTreeMap<BString, IfTaken>);

impl Tags {
    pub(super) fn new(options: &Options) -> Result<Self> {
        let wanted = options.tags.iter().map(|(name, if_taken)| Ok((names::tag(name)?, *if_taken)));
        let tags = Self(wanted.collect::<Result<_>>()?);
        for tag in tags.names() {
            if let Some(below) = tags.names().find(|it| name::strip_directory(it, tag).is_some()) {
                return Err(names::prefix_conflict(below, tag));
            }
        }
        if tags.0.is_empty() && options.tag_message.is_some() {
            return Err(usage(
                "a tag's message is given, but no tag",
                "add --tag NAME or --move-tag NAME",
            ));
        }
        Ok(tags)
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &[u8]> {
        self.0.keys().map(|name| name.as_slice())
    }
}

impl Job {
    /// The tags that do not lead to the attempt's result yet, each with its value. `made` is the new
    /// commit, once there is one.
    pub(super) fn tags_to_set(
        &self,
        attempt: &Attempt,
        made: Option<ObjectId>,
    ) -> Result<Vec<(&[u8], Option<ObjectId>)>> {
        let mut tags = Vec::new();
        for (name, if_taken) in &self.branch.request.tags.0 {
            let result = match (attempt.action, attempt.base.old_tip()) {
                (Action::Commit, _) => made,
                (_, Some(old_tip)) => Some(old_tip.id),
                (_, None) => {
                    return Err(usage("there is no commit to tag", "name some files to commit"));
                }
            };
            match attempt.base.tip.refs.others.get(name) {
                Some(value) if Some(value.peeled) == result => {}
                Some(_) if *if_taken == IfTaken::Refuse => {
                    let how =
                        if self.branch.is_here() { "with 'git tag -d'" } else { "on the remote" };
                    return Err(ErrorKind::TagExists
                        .error(format!(
                            "the tag {} exists and points elsewhere",
                            shown(names::short(name))
                        ))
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
