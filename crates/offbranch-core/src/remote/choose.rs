//! Which remote to push to, and to which of its branches, as `git push` would choose.

use std::path::Path;

use bstr::{BString, ByteSlice};
use gix::refspec::parse::Operation;

use super::Address;
use super::url_config::after_last_reset;
use crate::error::{ErrorKind, Result, usage};
use crate::git::Config;
use crate::git::remotes::{self, key};
use crate::model::Remote;
use crate::refs::{HEADS, names};
use crate::text::shown;

pub(crate) struct Choice {
    /// The remote's name, or `None` if it was given as a URL or a path.
    pub(crate) name: Option<BString>,
    pub(crate) address: Address,
    /// The full name of the branch there.
    pub(crate) reference: BString,
}

impl Choice {
    /// A path that is typed starts at `current_dir`, and one that is configured at `top`.
    pub(crate) fn new(
        config: &Config,
        wanted: &Remote,
        branch: &[u8],
        current_dir: &Path,
        top: &Path,
    ) -> Result<Self> {
        let (chosen, base) = match wanted {
            Remote::Named(given) if given.is_empty() => {
                return Err(usage(
                    "the remote has an empty name",
                    "check for a variable that is not set",
                ));
            }
            Remote::Named(given) => (given.clone().into(), current_dir),
            Remote::Guess => (default_remote(config, branch)?, top),
            Remote::Ignore => return Err(usage("a push needs a remote", "drop --no-remote")),
        };
        let reference = names::branch(branch)?;
        let Some(url) = push_url(config, &chosen)? else {
            let address = Address::parse(&rewritten_for_push(config, &chosen), base)?;
            return Ok(Self { name: None, address, reference });
        };
        let reference = match remotes::mapped(config, &chosen, Operation::Push, &reference) {
            None => reference,
            Some(mapped)
                if mapped.starts_with(b"refs/") && !mapped.starts_with(HEADS.as_bytes()) =>
            {
                return Err(ErrorKind::Config
                    .error(format!(
                        "the remote's push refspec sends the branch to {}",
                        shown(&mapped)
                    ))
                    .with_hint(
                        "that is no branch; name the remote by its URL to push past the refspec",
                    ));
            }
            Some(mapped) => {
                names::branch(mapped.strip_prefix(HEADS.as_bytes()).unwrap_or(&mapped))?
            }
        };
        Ok(Self { name: Some(chosen), address: Address::parse(&url, top)?, reference })
    }

    /// Whether this is the repository that `remote` stands for, by whatever name or scheme.
    pub(crate) fn is_same_as(&self, config: &Config, remote: &[u8], top: &Path) -> bool {
        let is_same = |address: Result<Address>| {
            address.is_ok_and(|it| it.identity() == self.address.identity())
        };
        let for_push = push_url(config, remote).ok().flatten();
        is_same(fetch_address(config, remote, top))
            || for_push.is_some_and(|url| is_same(Address::parse(&url, top)))
    }
}

/// Where git fetches from for `remote`, which may also be a URL.
pub(crate) fn fetch_address(config: &Config, remote: &[u8], top: &Path) -> Result<Address> {
    let url = urls(config, remote, "url").into_iter().next().unwrap_or_else(|| remote.into());
    Address::parse(&rewritten(config, "insteadof", &url).unwrap_or(url), top)
}

fn default_remote(config: &Config, branch: &[u8]) -> Result<BString> {
    let keys = [
        key("branch", branch, "pushRemote"),
        b"remote.pushDefault".into(),
        key("branch", branch, "remote"),
    ];
    keys.iter()
        .find_map(|key| config.nonempty(key))
        .or_else(|| remotes::default_name(config))
        .ok_or_else(|| {
            let problem = if remotes::names(config).is_empty() {
                "there is no remote"
            } else {
                "there are several remotes, and no origin"
            };
            ErrorKind::Remote
                .error(format!("{problem} to push to"))
                .with_hint("give a name, a URL or a path with --remote")
        })
}

/// Returns the URL that `remote` pushes to, or `None` if no remote has that name.
fn push_url(config: &Config, remote: &[u8]) -> Result<Option<BString>> {
    let for_push = urls(config, remote, "pushurl").into_iter();
    let mut found: Vec<BString> =
        for_push.map(|url| rewritten(config, "insteadof", &url).unwrap_or(url)).collect();
    if found.is_empty() {
        found =
            urls(config, remote, "url").iter().map(|url| rewritten_for_push(config, url)).collect();
    }
    if found.len() > 1 {
        return Err(ErrorKind::Remote
            .error(format!("the remote {} has several URLs to push to", shown(remote)))
            .with_hint("publish to each in turn, by giving its URL to --remote"));
    }
    Ok(found.pop())
}

fn urls(config: &Config, remote: &[u8], name: &str) -> Vec<BString> {
    after_last_reset(config.all(key("remote", remote, name)))
        .into_iter()
        .map(BString::from)
        .collect()
}

fn rewritten_for_push(config: &Config, url: &[u8]) -> BString {
    rewritten(config, "pushinsteadof", url)
        .or_else(|| rewritten(config, "insteadof", url))
        .unwrap_or_else(|| url.into())
}

/// The longest prefix wins, and among equals the first.
fn rewritten(config: &Config, rule: &str, url: &[u8]) -> Option<BString> {
    let rules = config.section("url").filter(|(_, name, _)| *name == rule.as_bytes());
    let matching =
        rules.filter_map(|(base, _, prefix)| Some((base?, url.strip_prefix(prefix.text())?)));
    matching
        .min_by_key(|(_, rest)| rest.len())
        .map(|(base, rest)| [base, rest].concat().as_bstr().into())
}
