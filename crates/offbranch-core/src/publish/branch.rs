//! The branch that a request is about, here or on a remote, and the commits to build on.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use bstr::BString;
use gix::ObjectId;

use super::destination::{Destination, RefValues, Tip};
use super::local::Local;
#[cfg(feature = "push")]
use super::push::Push;
use super::{Request, option_table};
use crate::error::{Error, ErrorKind, Result};
use crate::model::{ExistingCommit, History, Id};
use crate::progress::Monitor;
use crate::repo::{Repo, Target};
use crate::text::shown;
use crate::warning::Warning;

#[derive(Clone, Debug)]
pub(crate) enum BranchName {
    Local(Target),
    #[cfg(feature = "push")]
    Remote(BString),
}

pub(super) enum Location {
    /// The repository that we are in.
    Here,
    #[cfg(feature = "push")]
    Remote(Box<Push>),
}

pub(crate) struct Branch {
    pub(crate) repo: Arc<Repo>,
    pub(crate) request: Arc<Request>,
    /// The branch's name, as the user gave it.
    pub(crate) name: BString,
    pub(crate) hash: gix::hash::Kind,
    pub(super) location: Location,
    pub(super) destination: Box<dyn Destination>,
    /// A cache of the object id that each revision has resolved to.
    pub(super) revisions: Mutex<HashMap<BString, ObjectId>>,
}

/// The commits that an attempt builds on.
#[derive(Clone)]
pub(crate) struct Base {
    pub(crate) tip: Tip,
    /// The commit at which the branch starts, if it is missing or starts afresh. In a read, it is
    /// the commit of `--as-of`.
    pub(crate) start: Option<ExistingCommit>,
}

impl Base {
    /// The commit whose files are carried over.
    pub(crate) fn carried_from(&self) -> Option<&ExistingCommit> {
        self.start.as_ref().or(self.tip.commit.as_ref())
    }

    /// Whether the branch exists, and starts afresh at another commit.
    pub(super) fn restarts(&self) -> bool {
        self.start.is_some() && self.tip.commit.is_some()
    }

    /// The commit that changes are counted from. A run that makes no commit leaves the branch there.
    pub(crate) fn old_tip(&self) -> Option<&ExistingCommit> {
        self.tip.commit.as_ref().or(self.start.as_ref())
    }
}

impl Branch {
    /// Finds the destination, and asks it for the refs.
    pub(crate) fn open(
        repo: Arc<Repo>,
        name: &BranchName,
        request: Request,
    ) -> Result<(Self, RefValues)> {
        let request = Arc::new(request);
        match name {
            BranchName::Local(target) => {
                let local = Local::new(&repo, target.clone(), &request, request.tags.names())?;
                let refs = local.refs()?;
                let branch = Self {
                    name: target.name.clone(),
                    hash: repo.require_layout()?.format.hash,
                    location: Location::Here,
                    destination: Box::new(local),
                    revisions: Mutex::default(),
                    repo,
                    request,
                };
                Ok((branch, refs))
            }
            #[cfg(feature = "push")]
            BranchName::Remote(name) => Push::open(repo, name, request),
        }
    }

    pub(crate) fn base(&self, refs: &RefValues) -> Result<Base> {
        let mut tip = self.destination.tip(refs)?;
        tip.warnings.extend(self.unpushed_commits(refs)?);
        let options = &self.request.options;
        let is_needed = tip.commit.is_none() || options.history == History::Discard;
        let start = match (&options.as_of, &options.from) {
            (Some(revision), _) => Some(self.find_commit(&tip, revision)?),
            (None, Some(revision)) if is_needed => Some(self.find_commit(&tip, revision)?),
            // A misspelt revision should not wait for the day when the branch is missing.
            (None, Some(revision)) => self.resolve(&tip, revision).map(|_| None)?,
            (None, None) => None,
        };
        if options.query.is_some()
            && options.from.is_some()
            && (!is_needed || options.as_of.is_some())
        {
            let hint = "to read another commit, use --as-of";
            tip.warnings.push(option_table::without_effect(
                "--from",
                "on a branch that exists",
                hint,
            ));
        }
        let base = Base { tip, start };
        let id = |commit: &Option<ExistingCommit>| commit.as_ref().map(|commit| commit.id);
        self.check_expected(id(&base.tip.commit), id(&base.start)).map(|()| base)
    }

    /// The id of the commit to build on. Of a remote, this reads no more than it must.
    pub(crate) fn base_id(&self, refs: &RefValues) -> Result<(Option<ObjectId>, Vec<Warning>)> {
        let options = &self.request.options;
        if self.is_behind_network() && options.from.is_none() && options.as_of.is_none() {
            self.check_expected(refs.branch, None)?;
            return Ok((refs.branch, Vec::from_iter(self.unpushed_commits(refs)?)));
        }
        let base = self.base(refs)?;
        Ok((base.carried_from().map(|commit| commit.id), base.tip.warnings))
    }

    /// A branch that starts at another commit is at that one too, since `--tip` prints it.
    fn check_expected(&self, tip: Option<ObjectId>, start: Option<ObjectId>) -> Result<()> {
        let tip = tip.map(Id);
        let start = start.map(Id);
        let is_met =
            |expected: &Option<Id>| *expected == tip || start.is_some() && *expected == start;
        let Some(expected) = self.request.options.expected.filter(|it| !is_met(it)) else {
            return Ok(());
        };
        let describe = |tip: Option<Id>| tip.map_or("missing".into(), |id| format!("at {id}"));
        let name = shown(&self.name);
        let found = describe(tip.or(start));
        Err(ErrorKind::BranchMoved
            .error(format!(
                "the branch {name} is {found}, and was expected to be {}",
                describe(expected)
            ))
            .with_hint("read its tip again, and redo your change on that"))
    }

    /// Finds a lost race early, where asking costs less than trying.
    pub(super) fn check_unmoved(&self, tip: &Tip) -> Result<()> {
        match !self.is_behind_network() && self.destination.refs()? != tip.refs {
            true => Err(Error::lost_race()),
            false => Ok(()),
        }
    }

    /// The warnings for the options that do not act in this kind of run.
    pub(crate) fn idle_options(&self) -> Vec<Warning> {
        option_table::idle_options(&self.request, !self.is_here())
    }

    pub(super) fn is_here(&self) -> bool {
        matches!(self.location, Location::Here)
    }

    pub(super) fn monitor(&self) -> &Monitor {
        &self.request.options.monitor
    }
}

/// Stand-ins for the methods that deal with a push, for builds without the `push` feature.
#[cfg(not(feature = "push"))]
impl Branch {
    pub(crate) fn url(&self) -> Option<&str> {
        None
    }

    pub(super) fn is_behind_network(&self) -> bool {
        false
    }

    pub(crate) fn warnings(&self) -> Vec<Warning> {
        self.repo.warnings.clone()
    }

    fn unpushed_commits(&self, _: &RefValues) -> Result<Option<Warning>> {
        Ok(None)
    }

    pub(super) fn superseded(&self, _: &RefValues) -> Result<Option<Warning>> {
        Ok(None)
    }

    pub(super) fn superseded_by_now(&self) -> Result<Option<Warning>> {
        Ok(None)
    }
}
