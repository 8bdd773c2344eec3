//! Where a remote's LFS server is.

use std::path::PathBuf;

use bstr::BString;

use super::api::{Api, Location};
use crate::error::{ErrorKind, Result};
use crate::git::Config;
use crate::git::remotes::key;
use crate::remote::address::HttpUrl;
use crate::remote::ssh_url::SshUrl;
use crate::remote::{Access, Address, Choice, Server, fetch_address};
use crate::text::shown;

pub(crate) enum Endpoint {
    /// The path of a repository.
    Directory(PathBuf),
    Api(ApiAddress),
}

pub(crate) struct ApiAddress {
    address: Address,
    /// Whether `address` is that of the repository itself, from which the API's address is derived.
    is_derived: bool,
    /// Whether `address` has the same origin as the remote, so that the remote's token may be sent
    /// there.
    is_same_origin: bool,
}

/// Chooses where LFS files are uploaded. `lfsconfig` is the content of the branch's `.lfsconfig`.
/// `is_own` says whether the `lfs.*` settings are meant for this remote, since they must not send
/// the files of one repository to the store of another.
pub(crate) fn choose_endpoint(
    choice: &Choice,
    access: &Access,
    lfsconfig: Option<&[u8]>,
    is_own: bool,
) -> Result<Endpoint> {
    let config = &access.config;
    refuse_other_agents(config)?;
    let parse = |url: &BString| fetch_address(config, url, &access.top);
    let on_branch = lfsconfig.map(named_in).transpose()?.flatten();
    let on_branch = on_branch.as_ref().map(parse).transpose()?;
    let is_on_branch =
        |it: &Address| on_branch.as_ref().is_some_and(|other| other.is_same_repository(it));

    let general = ["lfs.pushurl", "lfs.url"].iter().find_map(|key| config.nonempty(key));
    let general = general.as_ref().map(parse).transpose()?.filter(|it| is_own || is_on_branch(it));
    let of_remote = choice
        .name
        .iter()
        .flat_map(|name| ["lfspushurl", "lfsurl"].map(|it| key("remote", name, it)));
    let of_remote = of_remote.into_iter().find_map(|key| config.nonempty(key));
    let configured = general.map(Ok).or_else(|| of_remote.as_ref().map(parse)).transpose()?;

    let is_derived = configured.is_none();
    let address = configured.unwrap_or_else(|| choice.address.clone());
    let in_effect = match &address {
        Address::Http(url, login) if is_derived => Address::Http(api_of(url), login.clone()),
        other => other.clone(),
    };
    // Refuse an `.lfsconfig` that names another server. The branch must not decide where our
    // credentials go, and its readers would not find files that we upload elsewhere.
    let is_ours = |named| {
        is_on_branch(&in_effect)
            || (is_derived && repository_of(named).is_same_repository(&choice.address))
    };
    if let Some(other) = on_branch.as_ref().filter(|it| !is_ours(it)) {
        return Err(ErrorKind::Lfs
            .error(format!("the branch's .lfsconfig keeps large files at {other}"))
            .with_hint("if you trust that server, set lfs.url to the same URL"));
    }
    let is_same_origin = address.has_origin_of(&choice.address);
    Ok(match address {
        Address::Path(path) => Endpoint::Directory(path),
        address => Endpoint::Api(ApiAddress { address, is_derived, is_same_origin }),
    })
}

impl ApiAddress {
    /// Prepares the client for the LFS API. `server` is the repository's git server, whose HTTP
    /// client is reused where possible, because it has already found its credentials.
    pub(crate) fn connect(self, server: Option<&Server>, access: &Access) -> Result<Api> {
        let token = access.token.clone().filter(|_| self.is_same_origin);
        let withholds_token = token.is_none() && access.token.is_some();
        let access = Access { token, ..access.clone() };
        let location = match (self.address, server.and_then(Server::http)) {
            (_, Some((url, client))) if self.is_derived => Location::Known(api_of(&url), client),
            (Address::Http(url, login), Some((other, client)))
                if url.origin() == other.origin() && login.user.is_none() =>
            {
                Location::Known(url, client)
            }
            (address, _) => Location::At(address),
        };
        Api::new(location, access, withholds_token)
    }
}

/// Refuses a standalone transfer agent. It stores the content elsewhere, so its users would not
/// find what we upload.
fn refuse_other_agents(config: &Config) -> Result<()> {
    let mut agents =
        config.section("lfs").filter(|(_, name, _)| *name == b"standalonetransferagent");
    match agents.find(|(.., it)| !matches!(it.text(), b"" | b"lfs-standalone-file")) {
        None => Ok(()),
        Some((.., agent)) => Err(ErrorKind::Lfs
            .error(format!(
                "lfs.standalonetransferagent names {}, which offbranch cannot use",
                shown(agent.text())
            ))
            .with_hint(
                "unset it to use the remote's own LFS, or commit locally and run 'git push'",
            )),
    }
}

/// Where git-lfs expects the API of a repository that is reached over SSH.
pub(super) fn guess_over_https(url: &SshUrl, access: &Access) -> Option<HttpUrl> {
    let host = if url.host.contains(':') { format!("[{}]", url.host) } else { url.host.clone() };
    let path = url.path.strip_prefix(b"/").unwrap_or(&url.path);
    let text = [b"https://", host.as_bytes(), b"/", path].concat();
    match fetch_address(&access.config, &text, &access.top) {
        Ok(Address::Http(repository, _)) => Some(api_of(&repository)),
        // Some users rewrite all of a host's HTTPS URLs to SSH with `insteadOf`, so fall back on
        // the URL as it was before rewriting.
        _ => Some(api_of(&HttpUrl::parse(str::from_utf8(&text).ok()?)?.0)),
    }
}

/// The repository that the API at `address` belongs to, if it is in the usual place.
fn repository_of(address: &Address) -> Address {
    let Address::Http(url, login) = address else { return address.clone() };
    let path = url.path.trim_end_matches("/info/lfs").into();
    Address::Http(HttpUrl { path, ..url.clone() }, login.clone())
}

fn api_of(repository: &HttpUrl) -> HttpUrl {
    let path = &repository.path;
    let path = format!("{}.git/info/lfs", path.strip_suffix(".git").unwrap_or(path));
    HttpUrl { path, ..repository.clone() }
}

/// The URL for uploads in an `.lfsconfig`.
fn named_in(lfsconfig: &[u8]) -> Result<Option<BString>> {
    let meta = gix::config::file::Metadata::api();
    let file = gix::config::File::from_bytes_no_includes(lfsconfig, meta, Default::default());
    let file = file.map_err(|_| {
        ErrorKind::Lfs
            .error("the branch's .lfsconfig is malformed")
            .with_hint("publish a sound one")
    })?;
    let keys = ["lfs.pushurl", "lfs.url", "remote.origin.lfsurl"];
    Ok(keys.into_iter().find_map(|key| file.string(key)).map(|url| BString::from(&url[..])))
}
