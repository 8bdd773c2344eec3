//! The public view of a commit.

use std::time::{Duration, SystemTime};

use gix::date::Time;

use crate::message;
use crate::model::{Counts, ExistingCommit, Id, split_signature};
use crate::warning::Warning;

/// A commit on the branch.
#[derive(Clone, Debug)]
pub struct Commit {
    stored: Box<ExistingCommit>,
    subject: Vec<u8>,
    counts: Counts,
    warnings: Vec<Warning>,
}

impl Commit {
    pub(crate) fn existing(commit: &ExistingCommit) -> Self {
        let stored = Box::new(commit.clone());
        let subject = message::subject(&commit.message);
        Self { stored, subject, counts: Counts::default(), warnings: Vec::new() }
    }

    pub(crate) fn with_counts(self, counts: Counts) -> Self {
        Self { counts, ..self }
    }

    pub(crate) fn with_warnings(self, warnings: Vec<Warning>) -> Self {
        Self { warnings, ..self }
    }

    /// The commit's id.
    pub fn id(&self) -> Id {
        Id(self.stored.id)
    }

    /// The id of the commit's tree.
    pub fn tree(&self) -> Id {
        Id(self.stored.tree)
    }

    /// The commit's first parent, or `None` for a root commit.
    pub fn parent(&self) -> Option<Id> {
        self.stored.parents.first().copied().map(Id)
    }

    /// The first paragraph of the commit message, joined into one line.
    pub fn subject(&self) -> &[u8] {
        &self.subject
    }

    /// The whole commit message, as it is stored.
    pub fn message(&self) -> &[u8] {
        &self.stored.message
    }

    /// The author's name.
    pub fn author_name(&self) -> &[u8] {
        self.author().0
    }

    /// The author's email address.
    pub fn author_email(&self) -> &[u8] {
        self.author().1
    }

    /// The author date.
    pub fn date(&self) -> SystemTime {
        moment(self.author().2.map_or(0, |time| time.seconds))
    }

    /// The committer date.
    pub fn committer_date(&self) -> SystemTime {
        moment(self.stored.committed_at)
    }

    /// How many files this run changed. All counts are zero for a commit that was only looked up.
    pub fn counts(&self) -> Counts {
        self.counts
    }

    /// The warnings that arose while committing, after the plan had reported its own.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    fn author(&self) -> (&[u8], &[u8], Option<Time>) {
        split_signature(&self.stored.author).unwrap_or_default()
    }
}

/// A date that the system cannot hold is taken for 1970, as a missing one is.
fn moment(seconds: i64) -> SystemTime {
    let since = Duration::from_secs(seconds.try_into().unwrap_or(0));
    SystemTime::UNIX_EPOCH.checked_add(since).unwrap_or(SystemTime::UNIX_EPOCH)
}
