//! The plan as one text to edit, and the edited text as a new plan. Nothing is written, and the
//! caller owns the editor.

mod differ;
mod layout;
mod revise;
mod split;
#[cfg(test)]
mod tests;
mod untidy;

use std::fmt;

pub(crate) use self::differ::{Audience, Differ};
use self::layout::Layout;
use crate::{ErrorKind, Plan, Result, Warning, limits};

/// The message, a scissors line and the diff from the tip, from [`Plan::review`].
///
/// ```no_run
/// # let repo = offbranch_core::Repository::discover(".")?;
/// let review = repo.branch("gh-pages")?.add("site", ".").message("Publish").plan()?.review()?;
/// let edited = String::from_utf8_lossy(review.text()).replace("+Draft", "+Final");
/// let outcome = review.revise(edited)?.commit()?;
/// # Ok::<(), offbranch_core::Error>(())
/// ```
pub struct Review {
    plan: Plan,
    layout: Layout,
}

impl Review {
    /// The largest edited text that [`revise`](Self::revise) takes: 256 MiB.
    pub const MAX_BYTES: usize = limits::EDITED_BYTES;

    pub(crate) fn new(plan: Plan) -> Result<Self> {
        Ok(Self { layout: Layout::new(&plan)?, plan })
    }

    /// The text to edit. It explains itself in comments.
    pub fn text(&self) -> &[u8] {
        &self.layout.text
    }

    /// The plan that `edited` describes. It may be called again after an error, whose
    /// [`line`](crate::Error::line) says where the text is broken.
    ///
    /// If the editor stripped trailing blanks, converted line ends or added a byte-order mark
    /// throughout, that is undone on the lines that were not edited.
    pub fn revise(&self, edited: impl AsRef<[u8]>) -> Result<Plan> {
        let edited = edited.as_ref();
        let mut plan = Plan { is_reviewed: true, warnings: Vec::new(), ..self.plan.clone() };
        plan.wording.mark_reviewed();
        if edited == self.text() {
            return Ok(plan);
        }
        if edited.len() > Self::MAX_BYTES {
            return Err(ErrorKind::Limit
                .error("the edited file is larger than 256 MiB")
                .with_hint("put large content in a file, and name that as an entry"));
        }

        let parts = split::split(&self.layout, &plan.wording, edited)?;
        if parts.message != self.layout.message() {
            plan.wording.text = parts.message;
        }
        // Whoever empties the message wants out, whatever state the diff is in.
        if plan.wording.finish()?.is_none() || parts.diff.text == self.layout.diff() {
            return Ok(plan);
        }
        if parts.diff.text.trim_ascii().is_empty() {
            plan.warnings.push(Warning::new(
                "the whole diff was deleted, so the files are committed as given",
            ));
            return Ok(plan);
        }
        revise::apply(plan, self.layout.diff(), &parts.diff)
    }
}

impl fmt::Debug for Review {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Review").field("plan", &self.plan).finish_non_exhaustive()
    }
}
