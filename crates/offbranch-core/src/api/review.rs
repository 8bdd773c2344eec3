//! The plan as one text to edit, and the edited text as a new plan.

use std::fmt;

use super::Plan;
use crate::error::Result;
use crate::limits;
use crate::review::Page;

/// The message, a scissors line and the diff from the tip, from [`Plan::review`].
///
/// ```
/// # let directory = tempfile::tempdir()?;
/// # let repo = offbranch_core::OpenOptions::new()
/// #     .isolated(true)
/// #     .config("user.name", "Site builder")
/// #     .config("user.email", "builder@example.com")
/// #     .create_bare(directory.path().join("project.git"))?;
/// let draft = repo.branch("gh-pages")?.add_bytes("status.txt", "Draft\n").message("Publish");
/// let review = draft.plan()?.review()?;
/// let edited = String::from_utf8_lossy(review.text()).replace("\n+Draft\n", "\n+Final\n");
/// let _ = review.revise(edited)?.publish()?;
///
/// let snapshot = repo.snapshot("gh-pages")?.expect("the branch exists now");
/// assert_eq!(snapshot.read("status.txt")?, Some(b"Final\n".to_vec()));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Review {
    pub(super) plan: Plan,
    pub(super) page: Page,
}

impl Review {
    /// The largest edited text that [`revise`](Self::revise) takes: 256 MiB.
    pub const MAX_BYTES: usize = limits::EDITED_BYTES;

    /// The text to edit. Its comments tell the user how.
    pub fn text(&self) -> &[u8] {
        &self.page.text
    }

    /// Returns the plan that `edited`, an edited copy of the [text](Self::text), describes.
    ///
    /// If the editor stripped trailing blanks, converted line ends or added a byte-order mark
    /// throughout, that is undone on the lines that were not edited.
    ///
    /// # Errors
    ///
    /// Fails with [`BadEdit`](crate::ErrorKind::BadEdit) if the diff cannot be parsed or applied;
    /// [`Error::line`](crate::Error::line) says where. Also fails if the text is larger than
    /// [`MAX_BYTES`](Self::MAX_BYTES), or if planning would refuse the edited files, as when a
    /// protected file is deleted.
    ///
    /// After an error, you can call this again with a corrected text.
    pub fn revise(&self, edited: impl AsRef<[u8]>) -> Result<Plan> {
        let Plan { job, attempt, .. } = &self.plan;
        let seen = job.warnings(attempt);
        let attempt = job.revise(attempt, &self.page, edited.as_ref())?;
        let warnings = job.warnings(&attempt).into_iter().filter(|it| !seen.contains(it)).collect();
        Ok(Plan { job: job.clone(), attempt, warnings })
    }
}

impl fmt::Debug for Review {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Review").field("plan", &self.plan).finish_non_exhaustive()
    }
}
