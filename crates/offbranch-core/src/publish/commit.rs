//! The commit and the tags of an attempt as objects, and moving the refs to them.

use bstr::ByteSlice;
use gix::objs::Kind;

use super::destination::Advance;
use super::{Attempt, Job};
use crate::commit::{Fields, Tag};
use crate::error::{Error, Result};
use crate::model::{ExistingCommit, Move, object_id};
use crate::pack::Object;
use crate::refs::names;
use crate::warning::Warning;

pub(super) struct NewCommit {
    pub(super) parsed: ExistingCommit,
    bytes: Vec<u8>,
    pub(super) warnings: Vec<Warning>,
}

impl Job {
    pub(super) fn make_commit(&self, attempt: &Attempt, message: &[u8]) -> Result<NewCommit> {
        let fields = Fields {
            tree: attempt.tree.root,
            parents: &attempt.parents,
            authorship: &self.authorship,
            message,
            extra_headers: attempt.amended(self).map_or(&[], |tip| &tip.extra_headers),
        };
        let mut warnings = Vec::new();
        let bytes = fields.encode(&self.branch.repo, &self.options().signing, &mut warnings)?;
        let parsed =
            ExistingCommit::parse(object_id(self.branch.hash, Kind::Commit, &bytes)?, &bytes)
                .ok_or_else(|| Error::corrupt("the new commit", "it is malformed"))?;
        Ok(NewCommit { parsed, bytes, warnings })
    }

    /// Moves the branch and the tags to `commit` or, without one, to the old tip.
    pub(super) fn advance(
        &self,
        attempt: &Attempt,
        commit: Option<&NewCommit>,
    ) -> Result<Vec<Warning>> {
        let Some(new) = commit.map(|it| &it.parsed).or(attempt.base.old_tip()).map(|it| it.id)
        else {
            return Ok(Vec::new());
        };
        let committer = self.authorship.committer();
        let mut tags = vec![];
        let mut annotations = vec![];
        for (name, old) in self.tags_to_set(attempt, Some(new))? {
            let mut value = new;
            if let Some(message) = &self.options().tag_message {
                let message = &attempt.message.wording.cleaned_for_tag(message);
                let tag =
                    Tag { name: names::short(name), commit: new, tagger: &committer, message };
                let bytes = tag.encode(&self.branch.repo, &self.options().signing)?;
                value = object_id(new.kind(), Kind::Tag, &bytes)?;
                annotations.push((value, bytes));
            }
            tags.push(Move { name, old, new: value });
        }
        if tags.is_empty() && attempt.base.tip.refs.branch == Some(new) {
            return Ok(Vec::new());
        }
        let mut objects = commit.map(|_| attempt.new_objects()).unwrap_or_default();
        objects.extend(commit.map(|commit| Object::Built(Kind::Commit, new, &commit.bytes)));
        objects.extend(annotations.iter().map(|(id, bytes)| Object::Built(Kind::Tag, *id, bytes)));
        let log_message = log_message(attempt, commit);
        self.branch.destination.advance(Advance {
            attempt,
            new,
            tags,
            objects,
            committer,
            log_message,
        })
    }
}

fn log_message(attempt: &Attempt, commit: Option<&NewCommit>) -> Vec<u8> {
    let subject = commit.and_then(|commit| commit.parsed.message.lines().next());
    let start: &[u8] = match commit {
        Some(_) if attempt.base.old_tip().is_none() => b"commit (initial, off branch): ",
        Some(_) => b"commit (off branch): ",
        None if attempt.base.start.is_some() => b"branch (off branch): start",
        None => b"branch (off branch): follow the remote",
    };
    [start, subject.unwrap_or_default()].concat()
}
