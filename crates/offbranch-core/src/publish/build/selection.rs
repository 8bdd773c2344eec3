//! The files of a commit that `--keep`, `--include` and `--exclude` let a revert or an undo take back.

use std::collections::BTreeSet;

use bstr::BString;

use crate::model::Change;
use crate::publish::Request;
use crate::sources::{self, Patterns};

pub(super) struct Selection<'a> {
    request: &'a Request,
    patterns: Patterns<'a>,
}

/// A pattern that matches none of the commit's files.
#[derive(Clone)]
pub(in crate::publish) struct IdlePattern {
    pub(in crate::publish) option: &'static str,
    pub(in crate::publish) text: BString,
}

impl<'a> Selection<'a> {
    pub(super) fn new(request: &'a Request) -> Self {
        Self { request, patterns: Patterns::new(&request.options.sources) }
    }

    pub(super) fn takes(&self, Change { name, old, new }: &Change) -> bool {
        let keep = &self.request.retention.keep;
        old.or(*new).is_some_and(|leaf| !keep.matches(name, leaf.kind))
            && self.patterns.would_take(name, false)
    }

    /// Leaves out the changes that are not selected, and returns the patterns that match none.
    pub(super) fn apply(&self, changes: &mut Vec<Change>) -> Vec<IdlePattern> {
        let keep = &self.request.retention.keep;
        let sources::Options { include, exclude, .. } = &self.request.options.sources;
        if keep.is_empty() && include.is_empty() && exclude.is_empty() {
            return Vec::new();
        }
        let mut idle = Vec::new();
        for (option, patterns) in [("--include", include), ("--exclude", exclude)] {
            let names = || changes.iter().map(|change| change.name());
            let unmatched = patterns.iter().filter(|text| !Patterns::matches_any(text, names()));
            idle.extend(unmatched.map(|text| IdlePattern { option, text: text.clone() }));
        }
        let mut used = BTreeSet::new();
        for Change { name, old, new } in changes.iter() {
            used.extend(old.or(*new).into_iter().flat_map(|leaf| keep.matching(name, leaf.kind)));
        }
        for (text, _) in keep.unmatched(&used) {
            idle.push(IdlePattern { option: "--keep", text: text.clone() });
        }
        changes.retain(|change| self.takes(change));
        idle
    }
}
