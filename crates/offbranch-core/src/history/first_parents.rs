//! A branch's commits from the newest down, along first parents. A remote's come in growing batches.

use gix::ObjectId;

use crate::error::Result;
use crate::git::Objects;
use crate::model::ExistingCommit;

/// How far down anything is looked for.
pub(crate) const MAX_COMMITS: usize = 10_000;
/// A search for one commit asks for this many at first.
const NEAR_COMMITS: usize = 16;
/// Where each commit comes with its files, such a search first tries this many.
const FEWEST_COMMITS: usize = 3;

/// The walk ends at a root, at the boundary of a shallow clone, or after [`MAX_COMMITS`].
pub(crate) struct FirstParents<'a> {
    objects: &'a Objects,
    start: ObjectId,
    next: Option<ObjectId>,
    walked: usize,
    /// How many commits will probably be read.
    expected: usize,
    /// How many commits are sure to be read.
    certain: usize,
}

impl<'a> FirstParents<'a> {
    /// Starts a walk along the first parents of `start`. `expected` is how many commits will
    /// probably be read. That many are fetched at once.
    pub(crate) fn new(objects: &'a Objects, start: ObjectId, expected: usize) -> Self {
        Self { objects, start, next: Some(start), walked: 0, expected, certain: 0 }
    }

    /// A walk that is sure to read `count` commits, and may go on after them.
    pub(crate) fn at_least(objects: &'a Objects, start: ObjectId, count: usize) -> Self {
        Self { certain: count, ..Self::new(objects, start, count) }
    }

    /// A search for one commit, which is probably recent and may be as old as any that `--log` lists.
    pub(crate) fn near_the_tip(objects: &'a Objects, tip: ObjectId) -> Self {
        Self::new(objects, tip, NEAR_COMMITS)
    }

    /// Whether the walk has ended at its limit.
    pub(crate) fn is_cut_short(&self) -> bool {
        self.walked > MAX_COMMITS
    }

    /// How many commits to ask for, counted from the start, when the next one is not at hand.
    fn depth_to_fetch(&self) -> u32 {
        let may_end_at_once = self.expected <= NEAR_COMMITS && self.walked < FEWEST_COMMITS;
        let depth = if self.walked < self.certain {
            self.certain
        } else if may_end_at_once && self.objects.history_comes_with_files() {
            FEWEST_COMMITS
        } else {
            self.expected.max(4 * self.walked)
        };
        depth.clamp(1, MAX_COMMITS + 1) as u32
    }

    fn read(&self, id: ObjectId) -> Result<Option<ExistingCommit>> {
        if !self.objects.has(&id) {
            self.objects.fetch_history(self.start, self.depth_to_fetch(), id)?;
            if !self.objects.has(&id) {
                return Ok(None);
            }
        }
        self.objects.commit(id).map(Some)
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
