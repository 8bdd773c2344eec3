//! The message of an attempt, the hooks' say in it, and the review.

use gix::ObjectId;
use gix::objs::tree::EntryKind;

use super::{Action, Attempt, Job, build, protection};
use crate::commit::name_and_email;
use crate::content::File;
use crate::error::Result;
use crate::history::FirstParents;
use crate::hooks::HookRunner;
use crate::message::{Proposer, Stage, Wording, source_commit};
use crate::model::{Change, ExistingCommit};
use crate::progress::timed;
use crate::review::{self, Page};
use crate::tree::{Reach, Retention, Sides, changes_of_each};
use crate::warning::Warning;

const SEARCHED_PUBLISHES: usize = 100;

#[derive(Clone)]
pub(crate) struct Proposal {
    pub(crate) wording: Wording,
    /// The text as it was composed, before any hook or editor. None if no message was needed.
    composed: Option<Vec<u8>>,
    is_edited: bool,
    pub(super) warnings: Vec<Warning>,
}

impl Proposal {
    pub(super) fn blank(job: &Job) -> Self {
        let wording = job.blank_wording.clone();
        Self { wording, composed: None, is_edited: false, warnings: Vec::new() }
    }
}

/// The last text that the hooks were shown and what came of it, so that they see each text once.
#[derive(Default)]
pub(super) struct FinalMessage(Option<(Vec<u8>, Option<Vec<u8>>)>);

impl FinalMessage {
    /// The message to commit. None if the user has aborted.
    pub(super) fn settle(&mut self, job: &Job, attempt: &Attempt) -> Result<Option<&[u8]>> {
        let proposed = &attempt.message.wording;
        if self.0.as_ref().is_none_or(|(text, _)| *text != proposed.text) {
            let hooks = job.hooks(proposed);
            let mut wording = proposed.clone();
            hooks.prepare_message(&mut wording)?;
            hooks.check_message(&mut wording)?;
            self.0 = Some((proposed.text.clone(), wording.finish()?));
        }
        Ok(self.0.as_ref().and_then(|(_, message)| message.as_deref()))
    }
}

impl Job {
    /// The message that was `planned` stays, unless it depends on the tip and nobody has edited it.
    pub(super) fn propose_message(
        &self,
        attempt: &Attempt,
        planned: Option<&Attempt>,
    ) -> Result<Proposal> {
        let mut new = Proposal::blank(self);
        let old = planned.map_or(&new, |planned| &planned.message).clone();
        let options = &self.options().message;
        let depends_on_tip = options.since_last || attempt.suggestion.is_some();
        let is_final = old.composed.is_some() && (old.is_edited || !depends_on_tip);
        if is_final || attempt.action != Action::Commit {
            return Ok(old);
        }
        let last_publish =
            options.since_last.then(|| self.last_publish(attempt)).transpose()?.flatten();
        let proposer = Proposer {
            repo: &self.branch.repo,
            options,
            paths: &self.described_by,
            last_publish: last_publish.as_ref(),
            suggestion: attempt.suggestion.as_ref(),
            source: &attempt.source,
            committer: &name_and_email(&self.authorship.committer()),
            monitor: self.branch.monitor(),
        };
        let compose = || proposer.compose(&self.given, &mut new.wording);
        new.warnings = timed("finding the message", compose)?;
        new.composed = Some(new.wording.text.clone());
        if new.composed == old.composed {
            return Ok(old);
        }
        if old.wording.stage == Stage::Reviewed {
            self.prepare_for_editor(&mut new.wording)?;
            new.wording.mark_reviewed();
        }
        Ok(new)
    }

    /// The newest commit that came from HEAD's history and changed something that this run gives or
    /// replaces. The others are those of other jobs. Failing that, it is the tip.
    fn last_publish(&self, attempt: &Attempt) -> Result<Option<ExistingCommit>> {
        let repo = &self.branch.repo;
        let objects = attempt.objects();
        let given = &self.hashed.files;
        let (Some(tip), Some(head)) = (&attempt.base.tip.commit, repo.head()?) else {
            return Ok(attempt.base.tip.commit.clone());
        };
        let is_ours = |commit: &ExistingCommit| -> Result<bool> {
            let source = source_commit(commit).and_then(|hex| ObjectId::from_hex(hex).ok());
            let source = source.filter(|id| id.kind() == head.kind() && repo.objects().has(id));
            source.map_or(Ok(false), |id| repo.is_ancestor(id, head))
        };
        let request = &self.branch.request;
        let protected = request
            .protection
            .in_force_on(&attempt.new_tree(&objects).old_reader(), &attempt.aims.list_edit)?;
        let retention = Retention {
            protected: protection::with_the_list(protected),
            untouched: attempt.aims.copied_unread.clone(),
            ..request.retention.clone()
        };
        let looks_into = |_, it: &[u8]| {
            retention.reach(it) != Reach::Nothing || !File::below(given, it).is_empty()
        };
        let mut walk = FirstParents::new(&objects, tip.id, 8).take(SEARCHED_PUBLISHES + 1);
        let mut next = walk.next().transpose()?;
        while let Some(commit) = next {
            next = walk.next().transpose()?;
            if is_ours(&commit)? && (next.is_some() || commit.parents.is_empty()) {
                let before =
                    next.as_ref().map_or(ObjectId::empty_tree(self.branch.hash), |it| it.tree);
                let changes = changes_of_each(
                    &objects,
                    &[Sides { old: before, new: commit.tree }],
                    &looks_into,
                )?;
                let concerns_us = |it: &Change| {
                    File::find(given, &it.name).is_some()
                        || !retention.fate(&it.name, EntryKind::Blob).stays()
                };
                if changes[0].iter().any(concerns_us) {
                    return Ok(Some(commit));
                }
            }
        }
        Ok(Some(tip.clone()))
    }

    pub(crate) fn prepare_for_editor(&self, wording: &mut Wording) -> Result<()> {
        HookRunner { has_editor: true, ..self.hooks(wording) }.prepare_message(wording)
    }

    /// The attempt that `edited`, a copy of `page`, describes.
    pub(crate) fn revise(&self, planned: &Attempt, page: &Page, edited: &[u8]) -> Result<Attempt> {
        let mut attempt = Attempt { is_reviewed: true, ..planned.clone() };
        let objects = planned.objects();
        let tree = planned.new_tree(&objects);
        let message = &mut attempt.message;
        let revised = review::revise(
            page,
            edited,
            tree,
            self.branch.hash,
            &mut message.wording,
            &mut attempt.warnings,
        )?;
        message.is_edited = message.wording.text != planned.message.wording.text;
        if let Some((files, tree)) = revised {
            attempt =
                attempt.with_tree(self, build::reviewed(self, planned, &tree.changes, files)?);
            attempt.findings = self.check(&attempt)?;
        }
        Ok(attempt)
    }

    pub(super) fn hooks(&self, wording: &Wording) -> HookRunner<'_> {
        HookRunner {
            repo: &self.branch.repo,
            choice: self.options().hooks,
            author: self.authorship.author(),
            has_editor: wording.stage == Stage::Reviewed,
            monitor: self.branch.monitor(),
        }
    }
}
