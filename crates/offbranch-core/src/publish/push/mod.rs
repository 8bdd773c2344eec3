//! A remote's branch as the destination. The local repository is only read.

mod checkout;
mod closure;
mod delivery;
mod guard;
mod inventory;
mod network;
mod outgoing;
mod path;

use std::sync::Arc;

use bstr::BString;
use gix::ObjectId;

use self::guard::Guard;
use self::network::OverNetwork;
use super::{Advance, Base, Destination, Goal, Staged};
use crate::error::Result;
use crate::git::Objects;
use crate::model::{Attempt, Warning};
use crate::parallel::lock;
use crate::remote::{Access, Address, Choice, Secret};
use crate::repo::Repo;

const TOKEN_VARIABLE: &str = "OFFBRANCH_TOKEN";

#[derive(Clone, Debug, Default)]
pub(crate) struct Options {
    /// For the server's hooks.
    pub(crate) server_options: Vec<BString>,
    pub(crate) token: Option<Secret>,
    pub(crate) allows_prompts: bool,
    pub(crate) creates_repository: bool,
}

/// What holds for every push, whether the branch is behind a network or a path.
pub(crate) struct Push {
    branch: Box<dyn Destination>,
    /// Whether the remote's HEAD names the branch.
    is_default: bool,
    repo: Arc<Repo>,
    choice: Choice,
    url: String,
    goal: Goal,
    access: Access,
}

impl Push {
    /// Finds the remote, and asks it for the branch that the user calls `name`.
    pub(crate) fn connect(
        repo: &Arc<Repo>,
        name: &[u8],
        goal: Goal,
        options: &Options,
    ) -> Result<Self> {
        let choice = Choice::new(&repo.config, &goal.remote, name, &repo.current_dir, repo.top())?;
        let (url, access) = (choice.address.to_string(), access(repo, &choice, &goal, options));
        log::debug!("pushing to {} on {url}", choice.reference);
        let (branch, is_default): (Box<dyn Destination>, _) = match &choice.address {
            Address::Path(path) => {
                let other = path::open(repo, path, &goal, options, &mut lock(&access.warnings))?;
                let is_default =
                    other.refs.follow(b"HEAD")? == other.refs.follow(&choice.reference)?;
                (Box::new(path::branch(other, &choice.reference, name, &goal)?), is_default)
            }
            _ => {
                let branch = OverNetwork::connect(repo, &choice, name, &goal, &access, options)?;
                let is_default = branch.server().listing().is_default(&choice.reference);
                (Box::new(branch), is_default)
            }
        };
        Ok(Self { branch, is_default, repo: Arc::clone(repo), choice, url, goal, access })
    }
}

fn access(repo: &Repo, choice: &Choice, goal: &Goal, options: &Options) -> Access {
    let from_variable = || {
        Some((Secret::new(repo.config.env.nonempty(TOKEN_VARIABLE)?.trim_ascii()), TOKEN_VARIABLE))
    };
    Access {
        config: Arc::clone(&repo.config),
        top: repo.top().into(),
        remote_name: choice.name.clone(),
        token: options.token.clone().map(|token| (token, "the given token")).or_else(from_variable),
        allows_prompts: options.allows_prompts,
        monitor: goal.monitor.clone(),
        secrets: Default::default(),
        warnings: Arc::default(),
    }
}

impl Destination for Push {
    fn branch(&self) -> &[u8] {
        self.branch.branch()
    }

    fn object_hash(&self) -> gix::hash::Kind {
        self.branch.object_hash()
    }

    fn url(&self) -> Option<&str> {
        Some(&self.url)
    }

    fn is_behind_network(&self) -> bool {
        self.branch.is_behind_network()
    }

    fn warnings(&self) -> Vec<Warning> {
        lock(&self.access.warnings).clone()
    }

    fn base(&self) -> Result<Base> {
        let mut base = self.branch.base()?;
        base.warnings.extend(checkout::unpushed_commits(
            &self.repo,
            &self.choice,
            self.branch(),
            base.current,
        )?);
        Ok(base)
    }

    fn objects(&self) -> Objects {
        self.branch.objects()
    }

    fn check_tags(&self, commit: Option<ObjectId>) -> Result<()> {
        self.branch
            .check_tags(commit)
            .map_err(|error| error.with_hint("choose another name, or delete it on the remote"))
    }

    fn check(&self, staged: &Staged) -> Result<()> {
        let Self { repo, choice, goal, is_default, .. } = self;
        Guard { repo, choice, goal, is_default: *is_default }.check(staged, &self.objects())
    }

    fn has_moved(&self, base: &Base) -> Result<bool> {
        self.branch.has_moved(base)
    }

    fn recover_from_lost_race(&self) -> Result<()> {
        self.branch.recover_from_lost_race()
    }

    fn advance(&self, step: Advance<'_>, warnings: &mut Vec<Warning>) -> Result<Attempt> {
        self.branch.advance(step, warnings)
    }
}
