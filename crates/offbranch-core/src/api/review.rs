//! The plan as one text to edit, and the edited text as a new plan.

use std::fmt;

use super::Plan;
use crate::error::Result;
use crate::limits;
use crate::review::Page;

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
    pub(super) plan: Plan,
    pub(super) page: Page,
}

impl Review {
    /// The largest edited text that [`revise`](Self::revise) takes: 256 MiB.
    pub const MAX_BYTES: usize = limits::EDITED_BYTES;

    /// The text to edit. It explains itself in comments.
    pub fn text(&self) -> &[u8] {
        &self.page.text
    }

    /// The plan that `edited` describes. It may be called again after an error, whose
    /// [`line`](crate::Error::line) says where the text is broken.
    ///
    /// If the editor stripped trailing blanks, converted line ends or added a byte-order mark
    /// throughout, that is undone on the lines that were not edited.
    pub fn revise(&self, edited: impl AsRef<[u8]>) -> Result<Plan> {
        let Plan { job, attempt, .. } = &self.plan;
        let (seen, attempt) =
            (job.warnings(attempt), job.revise(attempt, &self.page, edited.as_ref())?);
        let warnings = job.warnings(&attempt).into_iter().filter(|it| !seen.contains(it)).collect();
        Ok(Plan { job: job.clone(), attempt, warnings })
    }
}

impl fmt::Debug for Review {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Review").field("plan", &self.plan).finish_non_exhaustive()
    }
}
