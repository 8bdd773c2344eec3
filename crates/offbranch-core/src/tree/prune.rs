//! Keeping only the last few of the names that match, such as the newest nightly builds.

use std::collections::HashMap;
use std::time::Duration;

use bstr::{BString, ByteSlice};
use gix::ObjectId;
use gix::glob::wildmatch;
use gix::objs::tree::EntryKind;

use super::{Carry, Composition, Effort, NewTree, VersionOrder, sibling_links};
use crate::content::File;
use crate::error::{Result, usage};
use crate::model::name;
use crate::sys;
use crate::text::shown;

pub(crate) struct Prune {
    pub(crate) directory: BString,
    /// For the names in that directory.
    pattern: BString,
    pub(crate) limit: PruneLimit,
}

/// Which of the names that match stay.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum PruneLimit {
    /// The last so many.
    Count(usize),
    /// Those that have changed within this time.
    Age(Duration),
}

impl Prune {
    pub(crate) fn new(glob: &[u8], limit: PruneLimit) -> Result<Self> {
        let tidied = name::tidy(&sys::with_slashes(glob));
        let (directory, pattern) = name::split(&tidied);
        let (problem, hint) =
            if matches!(limit, PruneLimit::Count(0) | PruneLimit::Age(Duration::ZERO)) {
                ("would keep nothing", "keep at least 1; to drop them all, use --remove")
            } else if pattern.is_empty() || tidied.split_str("/").any(|part| part == b"..") {
                ("names nothing on the branch", "write it from the root, as in 'nightly/*=10'")
            } else if directory.find_byteset("*?[").is_some() {
                ("has a wildcard before its last part", "give one --prune for each directory")
            } else {
                return Ok(Self { directory: directory.into(), pattern: pattern.into(), limit });
            };
        Err(usage(format!("pruning {} {problem}", shown(glob)), hint))
    }

    /// The whole names that are to go from the new tree. `aged` is the tree of the newest commit that
    /// is older than the limit.
    pub(crate) fn surplus(
        &self,
        tree: NewTree<'_>,
        composition: &Composition,
        carry: &Carry,
        order: &VersionOrder,
        aged: Option<ObjectId>,
    ) -> Result<Vec<BString>> {
        let entries = composition.list(tree.objects, &self.directory)?;
        let mut matching = Vec::from_iter(entries.iter().filter(|(name, leaf)| {
            leaf.kind != EntryKind::Link
                && wildmatch(self.pattern.as_bstr(), name.as_bstr(), wildmatch::Mode::empty())
        }));
        // So `v*` spares `versions.json`.
        if matching.iter().any(|(_, leaf)| leaf.is_tree()) {
            matching.retain(|(_, leaf)| leaf.is_tree());
        }
        let spared = match self.limit {
            PruneLimit::Count(count) => count,
            PruneLimit::Age(_) => {
                let then = aged
                    .map(|root| Composition::unchanged(root).list(tree.objects, &self.directory));
                let then = HashMap::<_, _>::from_iter(then.transpose()?.unwrap_or_default());
                matching.retain(|(name, leaf)| then.get(name) == Some(leaf));
                0
            }
        };
        let mut surplus = order.sorted(matching.into_iter().map(|(name, _)| name));
        surplus.truncate(surplus.len().saturating_sub(spared));
        surplus.retain(|own_name| {
            let name = name::join(&self.directory, own_name);
            let is_given = tree.file(&name).is_some() || !File::below(tree.files, &name).is_empty();
            !is_given && !carry.keeps_by_name(&name)
        });
        if !surplus.is_empty() {
            let links = sibling_links(tree, &self.directory, &entries, &surplus, Effort::Any)?;
            surplus.retain(|name| links.iter().all(|(_, target)| target != name));
        }
        Ok(surplus.into_iter().map(|name| name::join(&self.directory, name)).collect())
    }
}
