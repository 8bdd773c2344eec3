//! Everything about a commit that can be settled without writing.

use std::fmt;
use std::io::Write;
use std::sync::Arc;

use bstr::ByteSlice;
use gix::ObjectId;

use crate::branch::{Base, Tags, Target};
use crate::commit::{self, Authorship, HookRunner};
use crate::content::{self, File, Spool};
use crate::error::usage;
use crate::message::{self, Wording};
use crate::settings::Settings;
use crate::spec::Input;
use crate::text::shown;
use crate::tree::{self, Carry, Composition};
use crate::{
    Change, Counts, History, Id, Outcome, Preview, Repository, Result, Review, Warning, preview,
    walk,
};

/// A commit that is ready to be made, from [`Draft::plan`](crate::Draft::plan). Nothing has been
/// written: drop the plan to leave the repository as it is.
#[derive(Clone)]
#[must_use = "a plan does nothing until it is committed"]
pub struct Plan {
    pub(crate) repo: Repository,
    pub(crate) settings: Arc<Settings>,
    pub(crate) target: Target,
    pub(crate) tags: Tags,
    pub(crate) base: Base,
    /// Sorted by name. Every blob that the tip does not have is among them.
    pub(crate) files: Arc<Vec<File>>,
    pub(crate) tree: Arc<Composition>,
    pub(crate) authorship: Authorship,
    pub(crate) wording: Wording,
    /// Someone has seen this diff, so it must not be redone on another tip.
    pub(crate) is_reviewed: bool,
    pub(crate) warnings: Vec<Warning>,
}

impl Plan {
    pub(crate) fn new(
        repo: Repository,
        target: Target,
        inputs: Vec<Input>,
        settings: Settings,
    ) -> Result<Self> {
        let has_entries = inputs.iter().any(Input::yields_files);
        settings.check(has_entries)?;
        settings.check_stdin(&inputs)?;
        let git = repo.git();
        let mut warnings = Vec::new();

        // What is cheap to refuse comes before the files are read.
        let tags = Tags::new(&git, &settings.tag)?;
        let mut carry = Carry::new(&settings, has_entries)?;
        let base = Base::resolve(&git, &target, &settings, &mut warnings)?;
        let given = message::Given::load(&repo, &git, &settings, &base)?;
        let authorship =
            Authorship::settle(&git, &settings, given.author_of.as_ref(), &mut warnings)?;

        let spool = Spool::new(&repo);
        let sources = walk::walk(&repo, inputs, &settings, &spool, &mut warnings)?;
        let hashed = content::hash_all(&repo, sources.files, &settings, &spool, &mut warnings)?;
        let tree = tree::compose(&git, base.tree(), &hashed.files, &mut carry)?;
        warnings.extend(carry.unmatched_removals());

        let mut plan = Self {
            wording: Wording::new(&git, &settings)?,
            repo,
            settings: Arc::new(settings),
            target,
            tags,
            base,
            files: Arc::new(hashed.files),
            tree: Arc::new(tree),
            authorship,
            is_reviewed: false,
            warnings,
        };
        plan.check_tags(&git)?;
        // An unchanged plan that moves a ref can lose a race, and then need a message after all.
        let moves_refs = plan.base.local != plan.base.tip.as_ref().map(|tip| tip.id)
            || !plan.settings.tag.is_empty();
        if !plan.is_unchanged() || moves_refs {
            message::compose(&mut plan, &git, given, &sources.described_by)?;
        }
        if !plan.is_unchanged() {
            plan.warn_of_amended_deletions();
            if let Some(name) = hashed.lfs_pointer {
                plan.warn_of_lfs_pointer(&git, &name);
            }
        }
        Ok(plan)
    }

    /// The files that differ from the tip, sorted by name.
    pub fn changes(&self) -> &[Change] {
        &self.tree.changes
    }

    /// How many files differ from the tip.
    pub fn counts(&self) -> Counts {
        Counts::of(self.changes())
    }

    /// The id of the new tree.
    pub fn tree(&self) -> Id {
        Id(self.tree.root)
    }

    /// The first parent of the new commit.
    pub fn parent(&self) -> Option<Id> {
        self.parents().first().copied().map(Id)
    }

    /// The message as it would be committed now. An unchanged plan may have none.
    pub fn message(&self) -> Vec<u8> {
        self.wording.cleaned()
    }

    /// Whether no commit is needed.
    pub fn is_unchanged(&self) -> bool {
        let drops_history = self.settings.history == History::Discard
            && self.base.tip.as_ref().is_some_and(|tip| !tip.parents.is_empty());
        self.changes().is_empty() && !self.settings.forces_commit() && !drops_history
    }

    /// Whether the local branch does not exist yet.
    pub fn creates_branch(&self) -> bool {
        self.base.local.is_none()
    }

    /// What came up while planning. A revised plan has only what came up in the review.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// Describes the plan, for a dry run.
    pub fn preview(&self, format: Preview, mut out: impl Write) -> Result<()> {
        preview::write(self, format, &mut out)
    }

    /// Renders the message and the diff as one text to edit. If hooks are on, `prepare-commit-msg`
    /// runs first.
    pub fn review(mut self) -> Result<Review> {
        self.wording = HookRunner::new(&self)?.interactive().prepare_message()?;
        Review::new(self)
    }

    /// Treats the message as if a review had left it as it is, without rendering one.
    pub fn skip_review(mut self) -> Result<Self> {
        self.wording = HookRunner::new(&self)?.interactive().prepare_message()?;
        self.wording.mark_reviewed();
        self.warnings.clear();
        Ok(self)
    }

    /// Writes the objects, makes them durable, and moves the branch and the tags.
    ///
    /// If another writer moves the branch first, the files are laid over the new tip and it tries
    /// again. A plan that amends, or that comes from [`Review::revise`], fails instead.
    ///
    /// Call it on an unchanged plan too: that may still set a tag, or create the local branch at
    /// the remote's tip.
    pub fn commit(&self) -> Result<Outcome> {
        commit::land(self)
    }

    pub(crate) fn parents(&self) -> &[ObjectId] {
        match (&self.base.tip, self.settings.history) {
            (None, _) | (_, History::Discard) => &[],
            (Some(tip), History::Append) => std::slice::from_ref(&tip.id),
            (Some(tip), History::Amend) => &tip.parents,
        }
    }

    pub(crate) fn file(&self, name: &[u8]) -> Option<&File> {
        let index = self.files.binary_search_by(|file| file.name.as_slice().cmp(name)).ok()?;
        Some(&self.files[index])
    }

    pub(crate) fn change(&self, name: &[u8]) -> Option<&Change> {
        let index = self.changes().binary_search_by(|change| change.name().cmp(name)).ok()?;
        Some(&self.changes()[index])
    }

    /// The same files on the tip that the branch has now.
    pub(crate) fn redone(&self, git: &gix::Repository) -> Result<Self> {
        let base = Base::resolve(git, &self.target, &self.settings, &mut Vec::new())?;
        let mut carry = Carry::new(&self.settings, !self.files.is_empty())?;
        let tree = Arc::new(tree::compose(git, base.tree(), &self.files, &mut carry)?);
        Ok(Self { base, tree, ..self.clone() })
    }

    /// Refuses now what would otherwise be refused only after the objects are written.
    pub(crate) fn check_tags(&self, git: &gix::Repository) -> Result<()> {
        match (&self.base.tip, self.is_unchanged()) {
            (_, false) => self.tags.missing(git, None).map(drop),
            (Some(tip), true) => self.tags.missing(git, Some(tip.id)).map(drop),
            (None, true) if self.settings.tag.is_empty() => Ok(()),
            (None, true) => Err(usage("there is no commit to tag", "name some files to commit")),
        }
    }

    fn warn_of_amended_deletions(&mut self) {
        let deleted = self.counts().deleted;
        let is_meant = self.settings.keep_all || !self.settings.remove.is_empty();
        if let Some(tip) = &self.base.tip
            && self.settings.history == History::Amend
            && deleted > 0
            && !is_meant
        {
            let files = if deleted == 1 { "file" } else { "files" };
            let message = format!("amending {} deletes {deleted} {files} not given again", tip.id);
            self.warnings
                .push(Warning::new(message).with_hint("use --add to keep the other files"));
        }
    }

    fn warn_of_lfs_pointer(&mut self, git: &gix::Repository, name: &[u8]) {
        let directories = std::iter::once(&b""[..]).chain(crate::spec::name::ancestors(name));
        let has_attributes = directories.into_iter().any(|directory| {
            let name = crate::spec::name::join(directory, b".gitattributes");
            match self.change(&name) {
                Some(change) => change.new.is_some(),
                None => matches!(self.base.leaf(git, name.as_bytes()), Ok(Some(_))),
            }
        });
        if !has_attributes {
            let name = shown(name);
            self.warnings.push(
                Warning::new(format!(
                    "{name} became an LFS pointer, with no .gitattributes for it"
                ))
                .with_hint("use --no-filters to store the real content"),
            );
        }
    }
}

impl fmt::Debug for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Plan")
            .field("branch", &self.target.name)
            .field("tree", &self.tree())
            .field("counts", &self.counts())
            .finish_non_exhaustive()
    }
}
