//! Reads the configuration of remotes, and maps their branches to remote-tracking refs.

use std::collections::BTreeSet;

use bstr::{BString, ByteSlice};
use gix::refspec::MatchGroup;
use gix::refspec::match_group::Item;
use gix::refspec::parse::Operation;

use super::Config;

/// The branch on a remote that a local one follows.
pub(crate) struct Upstream {
    pub(crate) remote: BString,
    /// The branch's full ref name on the remote.
    pub(crate) reference: BString,
}

impl Upstream {
    /// Looks up the upstream of the local branch with the short name `branch`.
    pub(crate) fn of(config: &Config, branch: &[u8]) -> Option<Self> {
        let remote = config.nonempty(key("branch", branch, "remote"))?;
        let merge = config.nonempty(key("branch", branch, "merge"))?;
        let prefix: &[u8] = if merge.starts_with(b"refs/") { b"" } else { b"refs/heads/" };
        Some(Self { remote, reference: [prefix, &merge].concat().into() })
    }

    /// The remote-tracking ref of this upstream branch.
    pub(crate) fn tracking_ref(&self, config: &Config) -> Option<BString> {
        fetched_as(config, &self.remote, &self.reference)
    }
}

pub(crate) fn key(section: &str, subsection: &[u8], name: &str) -> Vec<u8> {
    [section.as_bytes(), b".", subsection, b".", name.as_bytes()].concat()
}

pub(crate) fn names(config: &Config) -> BTreeSet<BString> {
    config.section("remote").filter_map(|(remote, ..)| remote.map(BString::from)).collect()
}

/// Returns the name of the default remote: `origin`, or else the only remote.
pub(crate) fn default_name(config: &Config) -> Option<BString> {
    let mut names = names(config);
    names.take(b"origin".as_bstr()).or_else(|| names.pop_first().filter(|_| names.is_empty()))
}

/// Maps the remote's ref `reference` to a local ref through the fetch refspecs. Returns `None` if
/// no refspec fetches it.
pub(crate) fn fetched_as(config: &Config, remote: &[u8], reference: &[u8]) -> Option<BString> {
    mapped(config, remote, Operation::Fetch, reference)
}

/// Maps `reference` to its destination through the remote's refspecs for `operation`.
pub(crate) fn mapped(
    config: &Config,
    remote: &[u8],
    operation: Operation,
    reference: &[u8],
) -> Option<BString> {
    let name = if operation == Operation::Fetch { "fetch" } else { "push" };
    let specs = config.all(key("remote", remote, name));
    let specs = specs.filter_map(|spec| gix::refspec::parse(spec.text().as_bstr(), operation).ok());
    let group = match operation {
        Operation::Fetch => MatchGroup::from_fetch_specs(specs),
        Operation::Push => MatchGroup::from_push_specs(specs),
    };
    let item = Item { full_ref_name: reference.as_bstr(), target: None, object: None };
    let mappings = group.match_lhs([item].into_iter()).mappings;
    let mut of_item = mappings.into_iter().filter(|mapping| mapping.item_index.is_some());
    of_item.find_map(|mapping| Some(mapping.rhs?.into_owned()))
}
