//! Whether the checkout is still the newest state of its sources.

use std::sync::{Arc, OnceLock};

use bstr::BString;
use gix::ObjectId;

use super::path;
use crate::error::{ErrorKind, Result, usage};
use crate::git::remotes::{self, Upstream};
use crate::publish::Branch;
use crate::publish::destination::RefValues;
use crate::refs::names;
use crate::remote::{Access, Address, Choice, Scratch, Server, fetch_address};
use crate::repo::Repo;
use crate::text::shown;
use crate::warning::{Warning, WarningKind};

pub(super) struct SourceRefCheck {
    /// The full name of the ref that must be at HEAD.
    pub(super) reference: BString,
    head: ObjectId,
    /// The checkout's own remote, unless that is the one pushed to.
    elsewhere: Option<(Address, Access)>,
    server: OnceLock<Arc<Server>>,
}

impl SourceRefCheck {
    pub(super) fn new(repo: &Repo, typed: &[u8], choice: &Choice, access: &Access) -> Result<Self> {
        let as_branch = names::branch(typed)?;
        let reference = if typed.starts_with(b"refs/") { typed.into() } else { as_branch };
        let upstream =
            repo.refs.current_branch().and_then(|it| Upstream::of(&repo.config, names::short(&it)));
        let remote = upstream
            .map(|it| it.remote)
            .filter(|it| it != ".")
            .or_else(|| remotes::default_name(&repo.config));
        let (Some(head), Some(remote)) = (repo.head()?, remote) else {
            return Err(usage(
                "--if-current needs a checkout with a commit and a remote of its own",
                "run it in a clone of the sources",
            ));
        };
        let address = fetch_address(&repo.config, &remote, repo.top())?;
        let elsewhere = (!address.is_same_repository(&choice.address)).then(|| {
            let token = access.token.clone().filter(|_| address.has_origin_of(&choice.address));
            (address, Access { remote_name: Some(remote), token, ..access.clone() })
        });
        Ok(Self { reference, head, elsewhere, server: OnceLock::new() })
    }

    /// Warns if the source ref no longer points to the commit that is checked out. `on_destination`
    /// gives the destination's refs, which matter only if the ref is among them.
    fn check(
        &self,
        repo: &Repo,
        on_destination: impl FnOnce() -> Result<RefValues>,
    ) -> Result<Option<Warning>> {
        let name = shown(names::short(&self.reference));
        let now = match &self.elsewhere {
            Some((address, access)) => self.read(repo, address, access)?,
            None => on_destination()?.others.get(&self.reference).map(|value| value.peeled),
        };
        let now = now.ok_or_else(|| {
            ErrorKind::Remote.error(format!("the checkout's remote has no {name}")).with_hint(
                "give --if-current a branch there, or a full name such as refs/pull/7/merge",
            )
        })?;
        Ok((now != self.head).then(|| {
            WarningKind::Superseded
                .warning(format!("{name} is at {now} and not at HEAD, so nothing is published"))
                .with_hint("the build of that commit will publish; if none runs, start one")
        }))
    }

    fn read(&self, repo: &Repo, address: &Address, access: &Access) -> Result<Option<ObjectId>> {
        if let Address::Path(path) = address {
            let other = path::find(repo, path)?;
            return other.refs.id(&self.reference)?.map(|id| other.objects().peel(id)).transpose();
        }
        if let Some(server) = self.server.get() {
            return Ok(server.list()?.peeled(&self.reference));
        }
        let scratch = Scratch { local: repo.database.clone(), space: repo.temp_space() };
        let wanted = vec![self.reference.clone()];
        let (server, listing) = Server::connect(address, wanted, access.clone(), scratch, false)?;
        self.server.get_or_init(|| server);
        Ok(listing.peeled(&self.reference))
    }
}

impl Branch {
    /// The warning for a build that is no longer the newest. `refs` were read first, so a newer build
    /// shows either here, or as a lost race.
    pub(in crate::publish) fn superseded(&self, refs: &RefValues) -> Result<Option<Warning>> {
        let check = self.push().and_then(|push| push.source_ref.as_ref());
        check.map_or(Ok(None), |check| check.check(&self.repo, || Ok(refs.clone())))
    }

    /// Asks again just before a push. A newer build that had nothing to change has left the branch
    /// where it was, so no race would be lost to it.
    pub(in crate::publish) fn superseded_by_now(&self) -> Result<Option<Warning>> {
        let check = self.push().and_then(|push| push.source_ref.as_ref());
        check.map_or(Ok(None), |check| check.check(&self.repo, || self.destination.refs()))
    }
}
