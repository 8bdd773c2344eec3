//! Everything about a commit that can be settled without writing.

use std::fmt;
use std::io::Write;
use std::sync::Arc;

use super::settings::Settings;
use super::{Commit, Draft, Outcome, Report, Review};
use crate::commit::{Authorship, name_and_email};
use crate::error::{Result, usage};
use crate::git::{Objects, remotes};
use crate::hooks::HookRunner;
use crate::message::{Given, Ingredients, Stage, Wording};
use crate::model::{Change, Counts, History, Id, Preview, Warning, name};
use crate::parallel;
use crate::publish::{Destination, Ending, Publication, Recipe, Staged};
use crate::repo::{Repo, notes};
use crate::review::{Page, Subject};
use crate::sources::Sources;
use crate::spec::Input;
use crate::text::shown;
use crate::tree::{Carry, Stamps};

/// A commit that is ready to be made, from [`Draft::plan`]. Nothing has been written: drop the plan
/// to leave the repository as it is.
#[derive(Clone)]
#[must_use = "a plan does nothing until it is committed"]
pub struct Plan {
    pub(super) repo: Arc<Repo>,
    pub(super) settings: Arc<Settings>,
    pub(super) destination: Arc<dyn Destination>,
    pub(super) remote_url: Option<String>,
    pub(super) staged: Staged,
    /// How to compose the tree again after a lost race. None if only this tip will do.
    pub(super) recipe: Option<Arc<Recipe>>,
    pub(super) authorship: Authorship,
    pub(super) wording: Wording,
    pub(super) warnings: Vec<Warning>,
}

impl Plan {
    pub(super) fn new(draft: Draft) -> Result<Self> {
        // What is cheap to refuse comes before the files are read.
        let has_entries = draft.inputs.iter().any(Input::yields_files);
        draft.settings.check(has_entries)?;
        draft.settings.check_at_root(&draft.inputs)?;
        let stamps = Stamps::new(&draft.settings.stamps, &draft.repo.config.env)?;
        draft.settings.check_stdin(&draft.inputs)?;
        let carry = Carry::new(&draft.settings.carry, has_entries, &draft.repo.config.env)?;
        let mut wording = Wording::new(&draft.repo.config, &draft.settings.message)?;
        let mut warnings = draft.repo.warnings.clone();
        let (destination, remote_url) = draft.destination(carry.replaces_tree(), &mut warnings)?;
        let Draft { repo, inputs, settings, .. } = draft;
        let (history, monitor) = (settings.history, &settings.monitor);

        // A remote is asked for its tip while the files are hashed, unless that tip is amended.
        let is_needed_first = !destination.is_far() || history == History::Amend;
        let early_base = is_needed_first.then(|| destination.base(&mut warnings)).transpose()?;
        let amended = early_base
            .as_ref()
            .and_then(|base| base.tip.as_ref())
            .filter(|_| history == History::Amend);
        if history == History::Amend && amended.is_none() {
            let message =
                format!("the branch {} has no commit to amend", shown(destination.branch()));
            return Err(usage(message, "drop --amend"));
        }
        let given = Given::load(&repo, &settings.message, amended)?;
        let authorship = Authorship::settle(
            &repo,
            &settings.authorship,
            given.author_of.as_ref(),
            &mut warnings,
        )?;

        let hash = destination.object_hash();
        let read_files = || {
            let into = settings.carry.directory();
            let mut sources =
                Sources::list(&repo, inputs, &into, &settings.sources, monitor, &mut warnings)?;
            let paths = std::mem::take(&mut sources.described_by);
            Ok((sources.hash(hash, monitor, &mut warnings)?, paths))
        };
        let mut about_base = Vec::new();
        let ((hashed, paths), base) = match early_base {
            Some(base) => (read_files()?, base),
            None => parallel::join(read_files, || destination.base(&mut about_base))?,
        };
        warnings.append(&mut about_base);
        settings.check_expected(destination.branch(), &base)?;
        let (forces_commit, has_tags) = (settings.forces_commit(), !settings.tags.is_empty());
        let recipe = Recipe {
            hashed,
            carry,
            stamps,
            monitor: monitor.clone(),
            history,
            forces_commit,
            has_tags,
        };
        let staged = recipe.stage(&*destination, base, &mut warnings)?;
        staged.check_tags(&*destination)?;

        // An unchanged plan that moves a ref can lose a race, and then need a message after all.
        if !staged.is_unchanged() || staged.moves_refs() {
            let (options, tip) = (&settings.message, staged.base.tip.as_ref());
            let committer = &name_and_email(&authorship.committer());
            let ingredients =
                Ingredients { repo: &repo, options, paths: &paths, tip, committer, monitor };
            ingredients.compose(given, &mut wording, &mut warnings)?;
        }
        warnings.extend(amended_deletions(&staged, &settings));
        if let Some(tip) = staged.amended().filter(|_| remote_url.is_none()) {
            warnings.extend(notes::left_behind(&repo, tip.id, destination.branch())?);
        }
        warnings.extend(
            misleading_name(&repo, destination.branch()).filter(|_| staged.base.tip.is_none()),
        );
        let recipe =
            (history != History::Amend && settings.expected.is_none()).then(|| Arc::new(recipe));
        Ok(Self {
            repo,
            settings: Arc::new(settings),
            destination,
            remote_url,
            staged,
            recipe,
            authorship,
            wording,
            warnings,
        })
    }

    /// The files that differ from the tip, sorted by name.
    pub fn changes(&self) -> &[Change] {
        &self.staged.tree.changes
    }

    /// How many files differ from the tip.
    pub fn counts(&self) -> Counts {
        Counts::of(self.changes())
    }

    /// The id of the new tree.
    pub fn tree(&self) -> Id {
        Id(self.staged.tree.root)
    }

    /// The first parent of the new commit.
    pub fn parent(&self) -> Option<Id> {
        self.staged.parents().first().copied().map(Id)
    }

    /// The commit that the plan builds on.
    pub fn tip(&self) -> Option<Commit> {
        self.staged.base.tip.as_ref().map(Commit::existing)
    }

    /// The message as it would be committed now. An unchanged plan may have none.
    pub fn message(&self) -> Vec<u8> {
        self.wording.cleaned()
    }

    /// Whether no commit is needed.
    pub fn is_unchanged(&self) -> bool {
        self.staged.is_unchanged()
    }

    /// The URL that the commit is pushed to, without credentials. None for a local branch.
    pub fn remote_url(&self) -> Option<&str> {
        self.remote_url.as_deref()
    }

    /// Whether the branch does not exist yet.
    pub fn creates_branch(&self) -> bool {
        self.staged.base.current.is_none()
    }

    /// What came up while planning. A revised plan has only what came up in the review.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// Describes the plan, for a dry run.
    pub fn preview(&self, format: Preview, mut out: impl Write) -> Result<()> {
        self.subject(&self.destination.objects())?.preview(format, &mut out)
    }

    /// Renders the message and the diff as one text to edit. If hooks are on, `prepare-commit-msg`
    /// runs first.
    pub fn review(mut self) -> Result<Review> {
        self.wording = self.prepared_for_editor()?;
        let lists_files =
            self.settings.status.or(self.repo.config.boolean("commit.status")?) != Some(false);
        let page = Page::new(&self.subject(&self.destination.objects())?, lists_files)?;
        Ok(Review { plan: self, page })
    }

    /// Treats the message as if a review had left it as it is, without rendering one.
    pub fn skip_review(mut self) -> Result<Self> {
        self.wording = self.prepared_for_editor()?;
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
        self.publish().map(|report| report.outcome)
    }

    /// The same as [`commit`](Self::commit), with the tip and the warnings of any outcome.
    pub fn publish(&self) -> Result<Report> {
        let publication = Publication {
            destination: &*self.destination,
            staged: &self.staged,
            recipe: self.recipe.as_deref(),
            wording: &self.wording,
            authorship: &self.authorship,
            signing: &self.settings.signing,
            hooks: self.hooks(),
            is_local: self.remote_url.is_none(),
        };
        let mut warnings = Vec::new();
        let (outcome, tip) = match publication.run(&mut warnings)? {
            Ending::Committed { commit, counts, created_branch } => {
                let commit =
                    Commit { counts, warnings: warnings.clone(), ..Commit::existing(&commit) };
                let outcome = if created_branch { Outcome::Created } else { Outcome::Updated };
                (outcome(commit.clone()), Some(commit))
            }
            Ending::Unchanged(tip) => (Outcome::Unchanged, tip.as_ref().map(Commit::existing)),
            Ending::Aborted => {
                let current =
                    self.staged.base.current.map(|id| self.destination.objects().commit(id));
                (Outcome::Aborted, current.transpose()?.as_ref().map(Commit::existing))
            }
        };
        Ok(Report { outcome, tip, warnings })
    }

    fn hooks(&self) -> HookRunner<'_> {
        HookRunner {
            repo: &self.repo,
            choice: self.settings.hooks,
            author: self.authorship.author(),
            has_editor: self.wording.stage == Stage::Reviewed,
            monitor: &self.settings.monitor,
        }
    }

    fn prepared_for_editor(&self) -> Result<Wording> {
        let mut wording = self.wording.clone();
        HookRunner { has_editor: true, ..self.hooks() }.prepare_message(&mut wording)?;
        Ok(wording)
    }

    fn subject<'a>(&'a self, objects: &'a Objects) -> Result<Subject<'a>> {
        Ok(Subject {
            branch: self.destination.branch(),
            creates_branch: self.creates_branch(),
            is_unchanged: self.is_unchanged(),
            tree: self.staged.new_tree(objects),
            wording: &self.wording,
            quoting: self.repo.config.quoting()?,
        })
    }
}

/// For a new branch that was probably meant to be another ref.
fn misleading_name(repo: &Repo, branch: &[u8]) -> Option<Warning> {
    let directories = ["refs/heads", "refs/tags", "refs/remotes", "refs"]
        .map(Into::into)
        .into_iter()
        .chain(remotes::names(&repo.config));
    let short = directories
        .fold(branch, |rest, directory| name::strip_directory(rest, &directory).unwrap_or(rest));
    (short != branch).then(|| {
        Warning::new(format!(
            "the new branch is called {} in full, which looks like another ref",
            shown(branch)
        ))
        .with_hint(format!("give the short name: -b {}", shown(short)))
    })
}

/// Unlike in git, amending does not start from the tip's files, which can come as a surprise.
fn amended_deletions(staged: &Staged, settings: &Settings) -> Option<Warning> {
    let is_meant = settings.carry.keep_all || !settings.carry.remove.is_empty();
    let tip = staged.amended().filter(|_| !is_meant)?;
    let files = match Counts::of(&staged.tree.changes).deleted {
        0 => return None,
        1 => "1 file".into(),
        count => format!("{count} files"),
    };
    let warning = Warning::new(format!("amending {} deletes {files} not given again", tip.id));
    Some(warning.with_hint("use --add to keep the other files"))
}

impl fmt::Debug for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Plan")
            .field("branch", &bstr::BStr::new(self.destination.branch()))
            .field("tree", &self.tree())
            .field("counts", &self.counts())
            .finish_non_exhaustive()
    }
}
