//! Naming a commit, by its id or by text.

use crate::model::{Id, Message};

/// A value that names a commit: an [`Id`], or text in git's syntax, such as `"v1.0"` or
/// `"gh-pages~2"`.
///
/// The branch's own name means the tip that the draft builds on. The [raw bytes](Id::as_bytes) of
/// an id are understood too, if the repository that holds the branch has that commit.
///
/// ```
/// # let directory = tempfile::tempdir()?;
/// # let repo = offbranch_core::OpenOptions::new()
/// #     .isolated(true)
/// #     .config("user.name", "Site builder")
/// #     .config("user.email", "builder@example.com")
/// #     .create_bare(directory.path().join("project.git"))?;
/// let pages = repo.branch("gh-pages")?;
/// for content in ["good", "bad"] {
///     let _ = pages.clone().add_bytes("index.html", content).message("Publish").plan()?.publish()?;
/// }
/// let mistake = repo.tip("gh-pages")?.expect("the branch exists").id();
///
/// let _ = pages.revert(mistake).plan()?.publish()?;
///
/// let snapshot = repo.snapshot("gh-pages")?.expect("the branch exists");
/// assert_eq!(snapshot.read("index.html")?, Some(b"good".to_vec()));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub trait ToRevision {
    /// Returns the revision as it would be typed on git's command line.
    fn to_revision(&self) -> Vec<u8>;
}

impl<T: AsRef<[u8]> + ?Sized> ToRevision for T {
    fn to_revision(&self) -> Vec<u8> {
        self.as_ref().to_vec()
    }
}

impl ToRevision for Id {
    fn to_revision(&self) -> Vec<u8> {
        self.to_string().into_bytes()
    }
}

impl ToRevision for &Id {
    fn to_revision(&self) -> Vec<u8> {
        self.to_string().into_bytes()
    }
}

impl Message {
    /// Builds [`Message::Reuse`] from an [`Id`] or any other revision.
    pub fn reuse(commit: impl ToRevision) -> Self {
        Self::Reuse(commit.to_revision())
    }

    /// Builds [`Message::Amend`] from an [`Id`] or any other revision.
    pub fn amend(commit: impl ToRevision) -> Self {
        Self::Amend(commit.to_revision())
    }

    /// Builds [`Message::Reword`] from an [`Id`] or any other revision.
    pub fn reword(commit: impl ToRevision) -> Self {
        Self::Reword(commit.to_revision())
    }
}
