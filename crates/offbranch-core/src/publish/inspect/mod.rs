//! The one inspection that every finished tree passes, whether it was built, reviewed or replayed.
//!
//! A rule sees the request, what its options aim at, the old tip, the new tree and the changes
//! between them. It cannot ask which step made a change, and it reads only what the changes touch.
//! A new rule is a function in one of these files, and a line in [`inspect`].

mod aliases;
mod copies;
mod effects;
mod given_version;
mod lfs;
mod links;
mod names;
mod near_names;
mod overwrite;
mod protection;
#[cfg(test)]
mod testing;
mod versions;
mod wipes;

use std::cell::OnceCell;

use gix::ObjectId;
use gix::objs::tree::EntryKind;

use super::Request;
use super::build::Aims;
use super::commands::Commands;
use super::protection::with_the_list;
use crate::error::Result;
use crate::model::Change;
use crate::sources::Hashed;
use crate::spec::VersionOrder;
use crate::tree::{NewTree, Retention, TreeReader};
use crate::warning::Warning;

/// The inputs that the inspection's rules may read.
pub(super) struct Subject<'a> {
    pub(super) request: &'a Request,
    pub(super) aims: &'a Aims,
    /// The entries from disk and from memory.
    pub(super) given: &'a Hashed,
    pub(super) tree: NewTree<'a>,
    /// In a restart, the tree of the commit at which the branch starts afresh.
    pub(super) restart: Option<ObjectId>,
    /// The commit that the new one takes the place of.
    pub(super) amended: Option<ObjectId>,
    pub(super) commands: &'a Commands,
    pub(super) order: &'a VersionOrder,
}

/// The subject, with what several rules read and only the first pays for.
struct Inspection<'a> {
    subject: Subject<'a>,
    old: TreeReader<'a>,
    new: TreeReader<'a>,
    retention: OnceCell<Retention>,
}

type Rule = fn(&Inspection<'_>) -> Result<Vec<Warning>>;

/// A rule fails for a tree that would do damage, and warns of one that is probably a mistake.
const RULES: &[Rule] = &[
    names::are_valid,
    protection::goes_only_if_aimed_at,
    links::no_entry_leads_through_one,
    overwrite::nothing_released_changes,
    effects::pathspecs_match,
    effects::patterns_of_a_revert_match,
    effects::prunes_match,
    effects::stamp_pathspecs_match,
    effects::keeping_has_an_effect,
    protection::lines_name_something,
    protection::no_stale_files_stay,
    protection::none_goes_with_a_pruned_name,
    copies::nothing_is_held_back,
    copies::protections_come_along,
    lfs::pointers_are_marked,
    lfs::stored_files_keep_their_rule,
    lfs::carried_files_keep_their_rule,
    names::no_file_is_too_large,
    links::none_becomes_the_directory,
    links::new_ones_lead_somewhere,
    links::targets_stay,
    wipes::hosts_keep_their_files,
    wipes::charts_stay_with_their_index,
    wipes::other_work_stays,
    wipes::no_entry_pushes_files_aside,
    given_version::names_and_types_fit,
    versions::hold_together,
    versions::restored_ones_are_listed,
    given_version::replace_no_other_work,
    versions::redirects_stay,
    given_version::are_served,
];

pub(super) fn inspect(subject: Subject<'_>) -> Result<Vec<Warning>> {
    let inspection = Inspection {
        old: subject.tree.old_reader(),
        new: subject.tree.reader(),
        retention: OnceCell::new(),
        subject,
    };
    let mut warnings = Vec::new();
    for rule in RULES {
        warnings.extend(rule(&inspection)?);
    }
    Ok(warnings)
}

impl<'a> std::ops::Deref for Inspection<'a> {
    type Target = Subject<'a>;

    fn deref(&self) -> &Subject<'a> {
        &self.subject
    }
}

impl<'a> Inspection<'a> {
    /// Returns the rules for which old files stay, including the paths that the old tip protects.
    /// The first call may cost a download.
    fn retention(&self) -> Result<&Retention> {
        if let Some(retention) = self.retention.get() {
            return Ok(retention);
        }
        let protected = self.request.protection.in_force_on(&self.old, &self.aims.list_edit)?;
        let retention =
            Retention { protected: with_the_list(protected), ..self.request.retention.clone() };
        Ok(self.retention.get_or_init(|| retention))
    }

    fn deletions(&self) -> impl Iterator<Item = &'a Change> + use<'a> {
        self.tree.changes.iter().filter(|change| change.new.is_none())
    }

    /// The deletions that no option is aimed at: the files that are only no longer given, or that
    /// another entry has pushed aside.
    fn unaimed_deletions(&self) -> Result<Vec<&'a Change>> {
        let mut unaimed = Vec::new();
        for change in self.deletions() {
            if !self.is_aimed_at(change)? {
                unaimed.push(change);
            }
        }
        Ok(unaimed)
    }

    fn is_aimed_at(&self, Change { name, old, .. }: &Change) -> Result<bool> {
        let kind = old.map_or(EntryKind::Blob, |old| old.kind);
        Ok(self.aims.taken_back.contains(name)
            || self.aims.deleted.covers(name)
            || self.is_regenerated(name)
            || self.request.retention.remove.matches(name, kind)
                && self.retention()?.removes(name, kind))
    }

    /// Whether the options have offbranch or a command make this file anew, whatever it held.
    fn is_regenerated(&self, name: &[u8]) -> bool {
        self.aims.bookkeeping.covers(name)
            || self.aims.alias_copies.covers(name)
            || self.request.retention.updated.contains(name)
    }
}
