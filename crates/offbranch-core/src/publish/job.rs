//! From a draft to a plan, step by step. Nothing is written.

use std::path::PathBuf;
use std::sync::Arc;

use super::settings::Settings;
use super::{Draft, Plan};
use crate::commit::{Authorship, name_and_email};
use crate::error::{Result, usage};
use crate::git::remotes;
use crate::message::{Given, Ingredients, Wording};
use crate::model::{Counts, History, Warning, WarningKind, name};
use crate::parallel;
use crate::progress::timed;
use crate::publish::{Base, Destination, Shape, Staged, filtered_update};
use crate::repo::{Repo, notes};
use crate::sources::{Hashed, Sources};
use crate::spec::Input;
use crate::text::shown;

pub(super) fn plan(draft: Draft) -> Result<Plan> {
    // What is cheap to refuse comes before the remote is asked, and before the files are read.
    let has_entries = draft.inputs.iter().any(Input::yields_files);
    draft.settings.check(has_entries)?;
    draft.settings.check_at_root(&draft.inputs)?;
    let shape = draft.settings.shape(has_entries, &draft.repo.config.env)?;
    draft.settings.check_stdin(&draft.inputs)?;
    let mut wording = Wording::new(&draft.repo.config, &draft.settings.message)?;

    let destination = timed("finding the branch", || draft.destination(Some(&shape)))?;
    let Draft { repo, inputs, settings, .. } = draft;
    let warnings = repo.warnings.clone();
    let mut planner =
        Planner { repo: &repo, settings: &settings, destination: &*destination, warnings };

    let early_base = planner.base_unless_slow()?;
    let (given, authorship) = planner.message_and_authorship(early_base.as_ref())?;
    let (hashed, described_by, base) = planner.read_files_and_base(inputs, &shape, early_base)?;
    let recipe = settings.recipe(&repo, hashed, shape);
    let staged = timed("composing the tree", || recipe.stage(&*destination, base))?;
    staged.check_tags(&*destination)?;
    // An unchanged plan that moves a ref can lose a race, and then need a message after all.
    if !staged.is_unchanged() || staged.moves_refs() {
        planner.compose_message(given, &described_by, &staged, &authorship, &mut wording)?;
    }
    planner.warn_about_branch(&staged)?;

    let settled_warnings = planner.warnings;
    let warnings = [&settled_warnings[..], &destination.warnings(), &staged.warnings].concat();
    let (settings, recipe) = (Arc::new(settings), recipe.may_retry.then(|| Arc::new(recipe)));
    Ok(Plan {
        repo,
        settings,
        destination,
        staged,
        recipe,
        authorship,
        wording,
        settled_warnings,
        warnings,
    })
}

struct Planner<'a> {
    repo: &'a Arc<Repo>,
    settings: &'a Settings,
    destination: &'a dyn Destination,
    /// Those that hold whichever tip the commit lands on.
    warnings: Vec<Warning>,
}

impl Planner<'_> {
    /// A server is asked for its tip later, while the files are hashed, unless that tip is amended.
    fn base_unless_slow(&self) -> Result<Option<Base>> {
        let is_needed_now =
            !self.destination.is_behind_network() || self.settings.history == History::Amend;
        is_needed_now.then(|| self.destination.base()).transpose()
    }

    /// The part of the message that the options give, and who commits.
    fn message_and_authorship(&mut self, base: Option<&Base>) -> Result<(Given, Authorship)> {
        let Self { repo, settings, destination, .. } = *self;
        let amends = settings.history == History::Amend;
        let amended = base.and_then(|base| base.tip.as_ref()).filter(|_| amends);
        if amends && amended.is_none() {
            let message =
                format!("the branch {} has no commit to amend", shown(destination.branch()));
            return Err(usage(message, "drop --amend"));
        }
        let given = Given::load(repo, &settings.message, amended)?;
        let authorship = Authorship::settle(
            repo,
            &settings.authorship,
            given.author_of.as_ref(),
            &mut self.warnings,
        )?;
        Ok((given, authorship))
    }

    /// Also returns the real paths whose history describes the files.
    fn read_files_and_base(
        &mut self,
        inputs: Vec<Input>,
        shape: &Shape,
        early_base: Option<Base>,
    ) -> Result<(Hashed, Vec<PathBuf>, Base)> {
        let Self { repo, settings, destination, .. } = *self;
        let (monitor, warnings) = (&settings.monitor, &mut self.warnings);
        let read_files = || {
            let into = settings.carry.directory();
            let list = || Sources::list(repo, inputs, &into, &settings.sources, monitor, warnings);
            let mut sources = timed("listing the files", list)?;
            if let Some(name) = sources.first_filtered(shape.updates.iter().map(|it| &it.name))? {
                return Err(filtered_update(name));
            }
            let paths = std::mem::take(&mut sources.described_by);
            let hash = || sources.hash(destination.object_hash(), monitor, warnings);
            Ok((timed("hashing the files", hash)?, paths))
        };
        let ((hashed, paths), base) = match early_base {
            Some(base) => (read_files()?, base),
            None => {
                parallel::join(read_files, || timed("fetching the tip", || destination.base()))?
            }
        };
        settings.check_expected(destination.branch(), &base)?;
        Ok((hashed, paths, base))
    }

    fn compose_message(
        &mut self,
        given: Given,
        paths: &[PathBuf],
        staged: &Staged,
        authorship: &Authorship,
        wording: &mut Wording,
    ) -> Result<()> {
        let ingredients = Ingredients {
            repo: self.repo,
            options: &self.settings.message,
            paths,
            tip: staged.base.tip.as_ref(),
            committer: &name_and_email(&authorship.committer()),
            monitor: &self.settings.monitor,
        };
        timed("finding the message", || ingredients.compose(given, wording, &mut self.warnings))
    }

    fn warn_about_branch(&mut self, staged: &Staged) -> Result<()> {
        let branch = self.destination.branch();
        self.warnings.extend(amended_deletions(staged, self.settings));
        if let Some(tip) = staged.amended().filter(|_| self.destination.url().is_none()) {
            self.warnings.extend(notes::left_behind(self.repo, tip.id, branch)?);
        }
        self.warnings
            .extend(misleading_name(self.repo, branch).filter(|_| staged.base.tip.is_none()));
        Ok(())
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
        WarningKind::MisleadingBranchName
            .warning(format!(
                "the new branch is called {} in full, which looks like another ref",
                shown(branch)
            ))
            .with_hint(format!("give the short name: -b {}", shown(short)))
    })
}

/// Unlike in git, amending does not start from the tip's files, which can come as a surprise.
fn amended_deletions(staged: &Staged, settings: &Settings) -> Option<Warning> {
    let is_meant = settings.carry.keep_all
        || !settings.carry.remove.is_empty()
        || !settings.carry.prune.is_empty();
    let tip = staged.amended().filter(|_| !is_meant)?;
    let files = match Counts::of(&staged.tree.changes).deleted {
        0 => return None,
        1 => "1 file".into(),
        count => format!("{count} files"),
    };
    let warning = WarningKind::AmendDeletes
        .warning(format!("amending {} deletes {files} not given again", tip.id));
    Some(warning.with_hint("use --add to keep the other files"))
}
