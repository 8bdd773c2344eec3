//! Committing a plan, with or without the editor. What the user has typed is never lost.

use std::collections::BTreeSet;

use offbranch_core::{Error, ErrorKind, Outcome, Plan, Report, Repository, Review, Warning};

use crate::console;
use crate::edit_file::EditFile;
use crate::editor::Editor;
use crate::failure::Failure;
use crate::progress::Bar;
use crate::signals::Signals;

pub(crate) struct Session<'a> {
    pub(crate) repo: &'a Repository,
    pub(crate) signals: &'a Signals,
    pub(crate) bar: &'a Bar,
    /// Whether the message came from a file or a pipe, and may be hard to get again.
    pub(crate) has_message_file: bool,
    /// Whether `--expect` is given. Such a script tries again when the branch has moved, so its
    /// message need not be saved.
    pub(crate) expects_tip: bool,
}

impl Session<'_> {
    pub(crate) fn commit(&self, plan: Plan, editor: Option<Editor>) -> Result<Report, Failure> {
        let message = plan.message();
        let saving_message = |error: Error| {
            let is_worth_keeping = error.kind() == ErrorKind::Hook
                || error.kind() == ErrorKind::BranchMoved && !self.expects_tip
                || self.has_message_file && is_refusal(error.kind());
            let file = is_worth_keeping.then(|| EditFile::create(self.repo, &message));
            Failure::from(error).keeping(file.and_then(Result::ok).map(EditFile::keep))
        };
        let planned = plan.warnings().to_vec();
        let result = match editor {
            None => self.bar.during(|| plan.publish()),
            Some(editor) if editor.is_noop() => self.bar.during(|| plan.skip_review()?.publish()),
            Some(editor) => {
                planned.iter().for_each(console::warn);
                let review = self.bar.during(|| plan.review()).map_err(saving_message)?;
                let report = self.commit_reviewed(&review, &editor)?;
                report.warnings().iter().for_each(console::warn);
                note_settled(&planned, &report);
                return Ok(report);
            }
        };
        // Without an editor a lost race is retried, so the warnings wait for the attempt that lands.
        match &result {
            Ok(report) => report.all_warnings().iter().for_each(console::warn),
            Err(error) => console::warn_before(&planned, Some(error)),
        }
        result.map_err(saving_message)
    }

    fn commit_reviewed(&self, review: &Review, editor: &Editor) -> Result<Report, Failure> {
        let file = EditFile::create(self.repo, review.text())?;
        let result = self.edit(review, editor, &file).and_then(|plan| {
            plan.warnings().iter().for_each(console::warn);
            self.bar.restart();
            Ok(self.bar.during(|| plan.publish())?)
        });
        match result {
            Ok(ref report)
                if matches!(report.outcome(), Outcome::Aborted)
                    && file.adds_lines_to(review.text()) =>
            {
                console::note(&file.keep());
                result
            }
            Err(failure)
                if failure.kind().is_some_and(is_refusal) || file.differs_from(review.text()) =>
            {
                Err(failure.keeping(Some(file.keep())))
            }
            _ => result,
        }
    }

    fn edit(&self, review: &Review, editor: &Editor, file: &EditFile) -> Result<Plan, Failure> {
        loop {
            editor.run(file.path(), self.signals)?;
            let edited = file.read()?;
            let error = match review.revise(&edited) {
                Ok(plan) => return Ok(plan),
                Err(error) => error,
            };
            let can_be_mended = matches!(
                error.kind(),
                ErrorKind::BadEdit | ErrorKind::BadMessage | ErrorKind::Limit
            );
            let failure = Failure::from(error).quoting(file.path(), &edited);
            if !can_be_mended || !console::is_interactive() {
                return Err(failure);
            }
            failure.show();
            // The path is printed before the question, because Ctrl-C there ends the process.
            console::note(&file.whereabouts());
            if !self.signals.undeferred(|| console::confirm("Edit it again?")) {
                return Err(failure.already_shown());
            }
        }
    }
}

/// Withdraws each kind of warning that was printed before the editor opened, and is not true of the
/// commit that was made.
fn note_settled(planned: &[Warning], report: &Report) {
    if !matches!(report.outcome(), Outcome::Created(_) | Outcome::Updated(_)) {
        return;
    }
    let codes =
        |warnings: &[Warning]| BTreeSet::from_iter(warnings.iter().map(|it| it.kind().code()));
    for code in codes(planned).difference(&codes(report.all_warnings())) {
        console::note(&format!(
            "the warning {code} above does not apply to the commit as it was made"
        ));
    }
}

/// Whether this error turns down a finished commit. The user will then want the same text again.
fn is_refusal(kind: ErrorKind) -> bool {
    use ErrorKind::{Authentication, BranchMoved, Hook, Network, Refused, ResultUnknown};
    matches!(kind, Hook | BranchMoved | Network | Authentication | Refused | ResultUnknown)
}
