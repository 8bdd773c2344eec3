//! A remote's branch as the destination. The local repository is only read.

mod checkout;
mod closure;
mod guard;
mod inventory;
mod large_files;
mod network;
mod path;
mod source_ref;

use std::sync::Arc;

use bstr::BString;

use self::large_files::LargeFiles;
pub(super) use self::large_files::in_lfs_form;
use self::network::OverNetwork;
use self::source_ref::SourceRefCheck;
use super::branch::Location;
use super::destination::{Destination, RefValues};
use super::{Attempt, Branch, Job, Request, revision};
use crate::environment::TOKEN_VARIABLE;
use crate::error::Result;
use crate::parallel::lock;
use crate::remote::{Access, Address, Choice, Secret, Server};
use crate::repo::Repo;
use crate::warning::Warning;

#[derive(Clone, Debug, Default)]
pub(crate) struct Options {
    /// The push options to pass to the server's hooks, as with `git push -o`.
    pub(crate) server_options: Vec<BString>,
    pub(crate) token: Option<Secret>,
    /// The ref of the checkout's own remote that must still be at HEAD.
    pub(crate) if_current: Option<BString>,
    pub(crate) allows_prompts: bool,
    pub(crate) creates_repository: bool,
}

/// The state that every push needs, whether the remote is a URL or a path.
pub(super) struct Push {
    /// The connection to the server, or `None` if the remote is a path.
    server: Option<Arc<Server>>,
    source_ref: Option<SourceRefCheck>,
    large_files: LargeFiles,
    /// Whether the remote's HEAD names the branch.
    is_default: bool,
    choice: Choice,
    url: String,
    access: Access,
}

impl Push {
    /// Finds the remote, and asks it for the branch that the user calls `name`.
    pub(super) fn open(
        repo: Arc<Repo>,
        name: &[u8],
        request: Arc<Request>,
    ) -> Result<(Branch, RefValues)> {
        let options = &request.options;
        let choice =
            Choice::new(&repo.config, &options.remote, name, &repo.current_dir, repo.top())?;
        let url = choice.address.to_string();
        let access = access(&repo, &choice, options);
        log::debug!("pushing to {} on {url}", choice.reference);
        let if_current = options.push.if_current.as_ref();
        let source_ref =
            if_current.map(|it| SourceRefCheck::new(&repo, it, &choice, &access)).transpose()?;
        let mut wanted = Vec::from_iter(request.tags.names().map(BString::from));
        wanted.extend(request.revisions().flat_map(revision::refs_named));
        wanted.extend(source_ref.as_ref().map(|it| it.reference.clone()));

        let (destination, refs, hash, is_default, server): (Box<dyn Destination>, _, _, _, _);
        if let Address::Path(path) = &choice.address {
            let (other, warnings) = path::open(&repo, path, options)?;
            lock(&access.warnings).extend(warnings);
            is_default = other.refs.follow(b"HEAD")? == other.refs.follow(&choice.reference)?;
            destination =
                Box::new(path::branch(&other, &choice.reference, name, &request, &wanted)?);
            (refs, hash, server) = (destination.refs()?, other.require_layout()?.format.hash, None);
        } else {
            let (network, listing) =
                OverNetwork::connect(&repo, &choice, &request, &access, wanted)?;
            (refs, is_default) =
                (network.values_in(&listing), listing.is_default(&choice.reference));
            (hash, server) = (network.server.object_hash(), Some(Arc::clone(&network.server)));
            destination = Box::new(network);
        }
        let large_files = LargeFiles::default();
        let push = Self { server, source_ref, large_files, is_default, choice, url, access };
        let name = name.into();
        let location = Location::Remote(Box::new(push));
        Ok((
            Branch {
                repo,
                request,
                name,
                hash,
                location,
                destination,
                revisions: Default::default(),
            },
            refs,
        ))
    }
}

fn access(repo: &Repo, choice: &Choice, options: &super::Options) -> Access {
    let from_variable = || {
        Some((Secret::new(repo.config.env.nonempty(TOKEN_VARIABLE)?.trim_ascii()), TOKEN_VARIABLE))
    };
    let given = options.push.token.clone().map(|token| (token, "the given token"));
    Access {
        config: Arc::clone(&repo.config),
        top: repo.top().into(),
        remote_name: choice.name.clone(),
        token: given.or_else(from_variable),
        allows_prompts: options.push.allows_prompts,
        monitor: options.monitor.clone(),
        secrets: Default::default(),
        warnings: Arc::default(),
    }
}

/// The checks that only a push has. They see the final tree, also after a review.
pub(super) fn check(job: &Job, attempt: &Attempt) -> Result<Vec<Warning>> {
    let Some(push) = job.branch.push() else { return Ok(Vec::new()) };
    let of_guard = guard::check(job, push, attempt)?;
    Ok(of_guard.into_iter().chain(push.large_files.check(job, push, attempt)?).collect())
}

impl Branch {
    fn push(&self) -> Option<&Push> {
        match &self.location {
            Location::Here => None,
            Location::Remote(push) => Some(push),
        }
    }

    /// Returns the URL that is pushed to, without credentials, or `None` if the run does not push.
    pub(crate) fn url(&self) -> Option<&str> {
        self.push().map(|push| &*push.url)
    }

    pub(super) fn is_behind_network(&self) -> bool {
        self.push().is_some_and(|push| push.server.is_some())
    }

    /// Returns the warnings so far from opening the repository and talking to the remote.
    pub(crate) fn warnings(&self) -> Vec<Warning> {
        let of_remote = self.push().map(|push| lock(&push.access.warnings).clone());
        [self.repo.warnings.clone(), of_remote.unwrap_or_default()].concat()
    }
}
