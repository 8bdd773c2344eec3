//! A remote's branch as the destination. The local repository is only read.

mod branch;
mod checkout;
mod closure;
mod currency;
mod delivery;
mod guard;
mod inventory;
mod large_files;
mod network;
mod outgoing;
mod path;

use std::collections::HashMap;
use std::sync::Arc;

use bstr::BString;
use gix::ObjectId;

use self::branch::RemoteBranch;
use self::currency::Currency;
use self::guard::Guard;
use self::large_files::LargeFiles;
use self::network::OverNetwork;
use super::{Advance, Base, Destination, Goal, RefValue, Staged};
use crate::content::File;
use crate::error::Result;
use crate::git::Objects;
use crate::model::{Attempt, Warning};
use crate::parallel::lock;
use crate::remote::{Access, Address, Choice, Secret, Server, lfs};
use crate::repo::Repo;
use crate::sources::Hashed;

const TOKEN_VARIABLE: &str = "OFFBRANCH_TOKEN";

#[derive(Clone, Debug, Default)]
pub(crate) struct Options {
    /// For the server's hooks.
    pub(crate) server_options: Vec<BString>,
    pub(crate) token: Option<Secret>,
    /// The ref of the checkout's own remote that must still be at HEAD.
    pub(crate) if_current: Option<BString>,
    pub(crate) allows_prompts: bool,
    pub(crate) creates_repository: bool,
}

/// What holds for every push, whether the branch is behind a network or a path.
pub(crate) struct Push {
    branch: Box<dyn RemoteBranch>,
    /// None for a path.
    server: Option<Arc<Server>>,
    currency: Option<Currency>,
    large_files: LargeFiles,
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
        let currency =
            options.if_current.as_ref().map(|it| Currency::new(repo, it, &choice, &access));
        let (currency, mut server) = (currency.transpose()?, None);
        let (branch, is_default): (Box<dyn RemoteBranch>, _) = match &choice.address {
            Address::Path(path) => {
                let other = path::open(repo, path, &goal, options, &mut lock(&access.warnings))?;
                let is_default =
                    other.refs.follow(b"HEAD")? == other.refs.follow(&choice.reference)?;
                (Box::new(path::branch(other, &choice.reference, name, &goal)?), is_default)
            }
            _ => {
                let mut refs =
                    goal.from.as_ref().map(|it| branch::refs_named(it)).unwrap_or_default();
                refs.extend(currency.as_ref().map(|it| it.reference.clone()));
                let branch =
                    OverNetwork::connect(repo, &choice, name, &goal, &access, options, refs)?;
                server = Some(Arc::clone(branch.server()));
                let is_default = branch.server().listing().is_default(&choice.reference);
                (Box::new(branch), is_default)
            }
        };
        let (repo, large_files) = (Arc::clone(repo), LargeFiles::default());
        Ok(Self {
            branch,
            server,
            currency,
            large_files,
            is_default,
            repo,
            choice,
            url,
            goal,
            access,
        })
    }

    /// Where the content of LFS files goes. `staged` may have an `.lfsconfig`.
    fn lfs_store(&self, staged: &Staged) -> Result<lfs::Store> {
        let Self { repo, choice, access, server, .. } = self;
        let objects = self.objects();
        let mut top = staged.tree.list(&objects, b"")?;
        top.retain(|(name, leaf)| name == ".lfsconfig" && leaf.is_regular_file());
        let lfsconfig = staged.new_tree(&objects).contents(top)?.pop().map(|(_, content)| content);
        let is_own = repo.layout.is_none() || checkout::own_remote(repo, choice).is_some();
        Ok(match lfs::choose_endpoint(choice, access, lfsconfig.as_deref(), is_own)? {
            lfs::Endpoint::Directory(path) => {
                let other = path::find(repo, &path)?;
                let root = other.require_layout()?.common_dir.join("lfs");
                lfs::Store::Directory { root, sharing: other.config.sharing()? }
            }
            lfs::Endpoint::Api(api) => {
                lfs::Store::Server(Box::new(api.connect(server.as_deref(), access)?))
            }
        })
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
        if let Some(currency) = &self.currency
            && let Some(warning) = currency.check(&self.repo, &*self.branch)?
        {
            return Ok(Base { is_superseded: true, warnings: vec![warning], ..base });
        }
        if let Some(revision) = &self.goal.from {
            let id = branch::resolve(&*self.branch, &self.repo, revision)?;
            if base.needs_start(&self.goal) {
                base.start = Some(branch::require(&*self.branch, id, revision)?);
            }
        }
        Ok(base)
    }

    fn base_id(&self) -> Result<(Option<ObjectId>, Vec<Warning>)> {
        if self.goal.from.is_some() || self.currency.is_some() {
            return self.base().map(Base::into_id);
        }
        let (id, mut warnings) = self.branch.base_id()?;
        warnings.extend(checkout::unpushed_commits(&self.repo, &self.choice, self.branch(), id)?);
        Ok((id, warnings))
    }

    fn objects(&self) -> Objects {
        self.branch.objects()
    }

    fn value_of(&self, reference: &[u8]) -> Result<Option<RefValue>> {
        self.branch.value_of(reference)
    }

    fn apply_lfs(
        &self,
        hashed: &Hashed,
        attribute_files: &HashMap<BString, Vec<u8>>,
        warnings: &mut Vec<Warning>,
    ) -> Result<Vec<File>> {
        self.large_files.apply(hashed, attribute_files, &self.goal.monitor, warnings)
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
        // Servers do not check that a pointer has its content, so that goes first.
        let needed = self.large_files.needed(&self.repo, step.staged, &self.objects(), warnings)?;
        if !needed.is_empty() {
            self.lfs_store(step.staged)?.put(
                &needed,
                &self.choice.reference,
                &self.goal.monitor,
            )?;
            self.large_files.mark_stored(&needed);
        }
        self.branch.advance(step, warnings)
    }
}
