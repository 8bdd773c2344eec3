//! A branch's commits from the newest down, along first parents. A remote's come in growing batches.

use gix::ObjectId;

use crate::error::Result;
use crate::git::Objects;
use crate::model::ExistingCommit;

/// How far down anything is looked for.
pub(crate) const MAX_COMMITS: usize = 10_000;

/// It ends at a root, at the boundary of a shallow clone, or after [`MAX_COMMITS`].
pub(crate) struct FirstParents<'a> {
    objects: &'a Objects,
    start: ObjectId,
    next: Option<ObjectId>,
    walked: usize,
    /// How many commits to ask for, counted from the start, when one is not at hand.
    depth: usize,
}

impl<'a> FirstParents<'a> {
    /// `expected` is how many commits will probably be read.
    pub(crate) fn new(objects: &'a Objects, start: ObjectId, expected: usize) -> Self {
        Self { objects, start, next: Some(start), walked: 0, depth: expected }
    }

    /// Whether it has ended at its limit.
    pub(crate) fn is_cut_short(&self) -> bool {
        self.walked > MAX_COMMITS
    }

    fn read(&mut self, id: ObjectId) -> Result<Option<ExistingCommit>> {
        if !self.objects.has(&id) {
            self.depth = self.depth.max(4 * self.walked).clamp(1, MAX_COMMITS + 1);
            self.objects.fetch_history(self.start, self.depth as u32)?;
        }
        self.objects.has(&id).then(|| self.objects.commit(id)).transpose()
    }
}

impl Iterator for FirstParents<'_> {
    type Item = Result<ExistingCommit>;

    fn next(&mut self) -> Option<Self::Item> {
        let id = self.next.take().filter(|_| !self.is_cut_short())?;
        let commit = self.read(id).transpose()?;
        self.next = commit.as_ref().ok().and_then(|commit| commit.parents.first().copied());
        self.walked += 1;
        Some(commit)
    }
}
