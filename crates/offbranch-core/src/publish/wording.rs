//! The message of an attempt, the hooks' say in it, and the review.

use super::{Action, Attempt, Job, steps};
use crate::commit::name_and_email;
use crate::error::Result;
use crate::hooks::HookRunner;
use crate::message::{Proposer, Stage, Wording};
use crate::model::Warning;
use crate::progress::timed;
use crate::review::{self, Page};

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
            let (hooks, mut wording) = (job.hooks(proposed), proposed.clone());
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
        let is_final = old.composed.is_some() && (old.is_edited || !options.since_last);
        if is_final || attempt.action != Action::Commit {
            return Ok(old);
        }
        let proposer = Proposer {
            repo: &self.branch.repo,
            options,
            paths: &self.described_by,
            tip: attempt.base.tip.commit.as_ref(),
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

    pub(crate) fn prepare_for_editor(&self, wording: &mut Wording) -> Result<()> {
        HookRunner { has_editor: true, ..self.hooks(wording) }.prepare_message(wording)
    }

    /// The attempt that `edited`, a copy of `page`, describes.
    pub(crate) fn revise(&self, planned: &Attempt, page: &Page, edited: &[u8]) -> Result<Attempt> {
        let (mut attempt, objects) =
            (Attempt { is_reviewed: true, ..planned.clone() }, planned.objects());
        let (tree, message) = (planned.new_tree(&objects), &mut attempt.message);
        let (hash, warnings) = (self.branch.hash, &mut attempt.warnings);
        let revised = review::revise(page, edited, tree, hash, &mut message.wording, warnings)?;
        message.is_edited = message.wording.text != planned.message.wording.text;
        if let Some((files, tree)) = revised {
            attempt = steps::rebuild_tree(self, attempt, &tree.changes, files)?;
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
