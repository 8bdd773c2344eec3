//! All of a publish that does not depend on the tip, and so is settled once for all attempts.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock, mpsc};

use gix::ObjectId;

use super::branch::Base;
use super::build::UndoChoice;
use super::commands::Commands;
use super::inspect::{Subject, inspect};
use super::{Attempt, Branch, BranchName, Options, RefValues, Request, Update, lint};
use crate::commit::Authorship;
use crate::content::Sample;
use crate::error::{ErrorKind, Result, usage};
use crate::message::{Given, Wording};
use crate::model::History;
use crate::progress::timed;
use crate::queue::{Moment, Turn};
use crate::repo::Repo;
use crate::sources::{Hashed, Sources};
use crate::spec::{Input, VersionOrder};
use crate::text::shown;
use crate::warning::Warning;
use crate::{parallel, tree};

pub(crate) struct Job {
    pub(crate) branch: Branch,
    pub(super) hashed: Hashed,
    /// The real paths whose history describes the files.
    pub(super) described_by: Vec<PathBuf>,
    /// The part of the message that the options give.
    pub(super) given: Given,
    /// A message without text, which knows how to clean one up.
    pub(super) blank_wording: Wording,
    pub(super) authorship: Authorship,
    pub(super) undo_choice: OnceLock<UndoChoice>,
    amended: Option<ObjectId>,
    began: Moment,
    warnings: Vec<Warning>,
}

impl Job {
    /// Reads the files, and prepares the first attempt. What is cheap to refuse comes before the
    /// remote is asked, and before the files are read.
    pub(crate) fn plan(
        repo: Arc<Repo>,
        name: &BranchName,
        options: Options,
        mut inputs: Vec<Input>,
    ) -> Result<(Self, Attempt)> {
        let request = Request::resolve(options, &mut inputs, &repo.config.env)?;
        let blank_wording = Wording::new(&repo.config, &request.options.message)?;
        let began = repo.queues.now();
        let (branch, mut refs) = timed("finding the branch", || Branch::open(repo, name, request))?;
        let Branch { repo, request, .. } = &branch;

        // A server is asked for its tip while the files are hashed, unless the message needs that tip.
        let amends = request.options.history == History::Amend;
        let names_commit_there =
            request.options.message.revisions().any(|it| !branch.means_checkout(it));
        let is_needed_now = amends || names_commit_there || !branch.is_behind_network();
        let early = is_needed_now.then(|| branch.retrying(refs.clone(), |it| branch.base(it)));
        let early = early.transpose()?;
        let amended = early.as_ref().and_then(|base| base.tip.commit.as_ref()).filter(|_| amends);
        if amends && amended.is_none() {
            let message = format!("the branch {} has no commit to amend", shown(&branch.name));
            return Err(usage(message, "drop --amend"));
        }
        let find_commit = |revision: &[u8]| match &early {
            Some(base) if !branch.means_checkout(revision) => {
                branch.find_commit(&base.tip, revision)
            }
            _ => repo.find_commit(revision),
        };
        let given = Given::load(repo, &request.options.message, amended, &find_commit)?;
        let mut warnings = branch.idle_options();
        let author_of = given.author_of.as_ref();
        let authorship =
            Authorship::settle(repo, &request.options.authorship, author_of, &mut warnings)?;
        let amended = amended.map(|commit| commit.id);

        let read = |on_sample| read_files(&branch, inputs, on_sample, &mut warnings);
        let ((hashed, described_by), first) = match early {
            Some(base) => {
                refs = base.tip.refs.clone();
                (read(None)?, Ok(base))
            }
            None => {
                let (sender, sample) = mpsc::channel();
                let sender = request.retention.replaces_tree().then_some(sender);
                let branch = &branch;
                let refs = &refs;
                let fetch =
                    move || Ok(timed("fetching the tip", || fetch_base(branch, refs, &sample)));
                parallel::join(|| read(sender), fetch)?
            }
        };
        let job = Self {
            branch,
            hashed,
            described_by,
            given,
            blank_wording,
            authorship,
            undo_choice: OnceLock::new(),
            amended,
            began,
            warnings,
        };
        let mut first = Some(first);
        let attempt = job.branch.retrying(refs, |refs| {
            job.prepare(first.take().unwrap_or_else(|| job.branch.base(refs))?, None)
        })?;
        Ok((job, attempt))
    }

    pub(crate) fn options(&self) -> &Options {
        &self.branch.request.options
    }

    /// Returns all warnings of the run, given that `attempt` is the last one.
    pub(crate) fn warnings(&self, attempt: &Attempt) -> Vec<Warning> {
        let Attempt { warnings, findings, message, .. } = attempt;
        let all =
            [&self.branch.warnings()[..], &self.warnings, &message.warnings, warnings, findings];
        self.options().without_allowed(all.concat())
    }

    /// Waits for the other threads that publish to the branch, and returns the refs that they leave.
    pub(super) fn take_turn(&self, planned: &RefValues) -> Result<(Turn<'_>, RefValues)> {
        let Branch { repo, name, destination, .. } = &self.branch;
        let key = bstr::join(" ", [self.branch.url().unwrap_or_default().as_bytes(), name]);
        let turn = repo.queues.wait(key.into(), self.branch.monitor())?;
        let refs =
            if turn.follows_one_since(self.began) { destination.refs()? } else { planned.clone() };
        Ok((turn, refs))
    }

    /// An amendment is meant for one commit.
    pub(super) fn check_amended(&self, base: &Base) -> Result<()> {
        let tip = base.tip.commit.as_ref().map(|commit| commit.id);
        if self.amended.is_some() && self.amended != tip {
            return Err(ErrorKind::BranchMoved
                .error(format!("the branch {} has moved meanwhile", shown(&self.branch.name)))
                .with_hint("look at its new tip, then run again"));
        }
        Ok(())
    }

    /// Refuses a tree that would do damage, and warns of one that is probably a mistake.
    pub(super) fn check(&self, attempt: &Attempt) -> Result<Vec<Warning>> {
        self.tags_to_set(attempt, None)?;
        let objects = attempt.objects();
        let mut warnings = inspect(Subject {
            request: &self.branch.request,
            aims: &attempt.aims,
            given: &self.hashed,
            tree: attempt.new_tree(&objects),
            restart: attempt
                .base
                .start
                .as_ref()
                .filter(|_| attempt.base.restarts())
                .map(|start| start.tree),
            amended: attempt.amended(self).map(|tip| tip.id),
            commands: &Commands::new(&self.branch),
            order: &VersionOrder::of(&self.branch.repo.config),
        })?;
        warnings.extend(lint::warnings(self, attempt)?);
        #[cfg(feature = "push")]
        warnings.extend(super::push::check(self, attempt)?);
        Ok(warnings)
    }

    #[cfg(not(feature = "push"))]
    pub(super) fn upload_large_files(&self, _: &Attempt) -> Result<()> {
        Ok(())
    }
}

/// The commit to build on, and those of its trees that the `sample` of the files shows a need for.
fn fetch_base(branch: &Branch, refs: &RefValues, sample: &mpsc::Receiver<Sample>) -> Result<Base> {
    let base = branch.base(refs)?;
    if let Some(commit) = base.carried_from()
        && let Ok(sample) = sample.recv()
    {
        tree::fetch_ahead(&base.tip.store.objects(), commit.tree, &sample)?;
    }
    Ok(base)
}

/// Lists and hashes the given files. Also returns the real paths whose history describes them.
fn read_files(
    branch: &Branch,
    inputs: Vec<Input>,
    on_sample: Option<mpsc::Sender<Sample>>,
    warnings: &mut Vec<Warning>,
) -> Result<(Hashed, Vec<PathBuf>)> {
    let Request { options, entry_directory, updates, .. } = &*branch.request;
    let monitor = &options.monitor;
    let list = || {
        Sources::list(&branch.repo, inputs, entry_directory, &options.sources, monitor, warnings)
    };
    let mut sources = timed("listing the files", list)?;
    Update::check_unfiltered(updates, &sources)?;
    let paths = std::mem::take(&mut sources.described_by);
    let hash = || sources.hash(branch.hash, monitor, on_sample, warnings);
    Ok((timed("hashing the files", hash)?, paths))
}
