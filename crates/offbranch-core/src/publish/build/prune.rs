//! Deleting all but the last few of the names that match, or those that nobody updates.

use std::collections::HashMap;
use std::time::Duration;

use bstr::BString;
use gix::ObjectId;
use gix::objs::tree::EntryKind;

use super::Aims;
use crate::content::File;
use crate::error::Result;
use crate::git::Objects;
use crate::history::FirstParents;
use crate::model::{History, Leaf, name};
use crate::publish::branch::Base;
use crate::publish::versions::Versions;
use crate::publish::{Job, protection};
use crate::spec::VersionOrder;
use crate::text::shown;
use crate::tree::{PlannedTree, Prune, PruneLimit, Retention, TreeReader};
use crate::warning::{Remarks, WarningKind};

/// A commit counts as old only if so many before it are too. One backdated commit expires nothing.
const WITNESSES: usize = 100;

/// Returns the pruned tree, and the names that it has lost.
pub(super) fn prune(
    job: &Job,
    base: &Base,
    tree: PlannedTree,
    aims: &Aims,
    versions: &Versions,
    remarks: &mut Remarks,
) -> Result<(PlannedTree, Vec<BString>)> {
    let request = &job.branch.request;
    let Retention { keep, updated, .. } = &request.retention;
    let order = VersionOrder::of(&job.branch.repo.config);
    let reader = tree.reader();
    reader.prefetch(&Vec::from_iter(request.prunes.iter().map(|prune| &prune.directory)))?;
    let mut pruned = Vec::new();
    for prune in &request.prunes {
        let whole_name = |own_name: &[u8]| name::join(&prune.directory, own_name);
        let entries = reader.list(&prune.directory)?;
        let mut matching = matches(prune, &entries);
        matching.retain(|(own_name, _)| !updated.contains(&whole_name(own_name)));
        let listed = if matching.is_empty() {
            Default::default()
        } else {
            versions.for_pruning(&reader, &prune.directory)?
        };
        matching.retain(|(own_name, _)| !listed.uncounted.contains(own_name));

        let staying = match prune.limit {
            PruneLimit::Count(count) => count,
            PruneLimit::Age(age) => {
                let then = tree_before(job, base, &tree.objects, prune, age, remarks)?;
                let then = then
                    .map(|root| TreeReader::new(&tree.objects, root).list(&prune.directory))
                    .transpose()?;
                let then = HashMap::<_, _>::from_iter(then.unwrap_or_default().iter().cloned());
                matching.retain(|(own_name, leaf)| then.get(own_name) == Some(leaf));
                0
            }
        };
        let mut surplus = order.sorted(matching.into_iter().map(|(own_name, _)| own_name));
        surplus.truncate(surplus.len().saturating_sub(staying));
        surplus.retain(|own_name| {
            let name = whole_name(own_name);
            let is_given = tree.view().file(&name).is_some()
                || !File::below(&tree.files, &name).is_empty()
                || aims.copied_unread.covers(&name)
                || aims.copied_unread.has_below(&name)
                || updated.has_below(&name);
            !is_given && !keep.names(&name) && !listed.spared.contains(own_name)
        });
        if !surplus.is_empty() {
            // The link of an alias may be about to move, so there the list decides.
            let links = entries.iter().filter(|(own_name, leaf)| {
                leaf.kind == EntryKind::Link && !listed.uncounted.contains(own_name)
            });
            for (link, target) in reader.link_targets(
                links.map(|(own_name, leaf)| (whole_name(own_name), *leaf)).collect(),
            )? {
                let Some(target) = name::link_target(&link, &target) else { continue };
                surplus.retain(|own_name| !name::is_within(&target, &whole_name(own_name)));
            }
        }
        pruned.extend(surplus.into_iter().map(|own_name| whole_name(own_name)));
    }
    let retention = Retention {
        dropped: pruned.iter().cloned().collect(),
        keep: keep.clone(),
        ..Retention::default()
    };
    Ok((tree.edited(Vec::new(), &retention)?, pruned))
}

/// The entries that a prune counts. If a directory matches, only directories count, so that `v*`
/// spares `versions.json`.
fn matches<'a>(prune: &Prune, entries: &'a [(BString, Leaf)]) -> Vec<&'a (BString, Leaf)> {
    let mut matching = Vec::from_iter(entries.iter().filter(|(own_name, leaf)| {
        let is_list = protection::is_list(&name::join(&prune.directory, own_name));
        leaf.kind != EntryKind::Link && prune.matches(own_name) && !is_list
    }));
    if matching.iter().any(|(_, leaf)| leaf.is_tree()) {
        matching.retain(|(_, leaf)| leaf.is_tree());
    }
    matching
}

/// The tree of the newest commit that is older than `age`, if the history reaches so far.
fn tree_before(
    job: &Job,
    base: &Base,
    objects: &Objects,
    prune: &Prune,
    age: Duration,
    remarks: &mut Remarks,
) -> Result<Option<ObjectId>> {
    let mut warn = |message: &str, hint: &str| {
        let warning = WarningKind::NeverExpires.warning(message).with_hint(hint);
        remarks.warnings.extend(Some(warning).filter(|it| !remarks.warnings.contains(it)));
    };
    if job.options().history != History::Append {
        warn(
            "--prune reads ages from the history, and this run drops it, so later runs take what stays for new",
            "keep the history, or prune by count",
        );
    }
    let Some(tip) = &base.tip.commit else { return Ok(None) };
    let limit = job.authorship.committer().time.seconds.saturating_sub_unsigned(age.as_secs());
    let mut found = None;
    let mut has_reached_root = false;
    let mut walk = FirstParents::new(objects, tip.id, 2 * WITNESSES);
    for commit in &mut walk {
        let commit = commit?;
        has_reached_root = commit.parents.is_empty();
        found = match found {
            _ if commit.committed_at >= limit => None,
            None => Some((commit.tree, 0)),
            Some((root, witnesses)) => Some((root, witnesses + 1)),
        };
        if found.is_some_and(|(_, witnesses)| witnesses == WITNESSES) {
            break;
        }
    }
    let cannot_tell = format!("--prune {} cannot tell any age, since", shown(&prune.spelled()));
    match found {
        Some(_) => {}
        None if walk.is_cut_short() => {
            warn(
                &format!("{cannot_tell} the last 10,000 commits are all younger"),
                "choose a shorter time, or prune by count",
            );
        }
        None if !has_reached_root => {
            warn(
                &format!("{cannot_tell} this shallow clone has no commit that old"),
                "fetch more history, or use --push",
            );
        }
        None => remarks.notes.push(format!(
            "nothing is old enough for --prune {}: the whole history of the branch is younger",
            shown(&prune.spelled())
        )),
    }
    Ok(found.map(|(root, _)| root))
}
