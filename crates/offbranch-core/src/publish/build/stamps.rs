//! Falling back to the old tip's tree, if the new one differs only in build stamps.

use std::sync::Arc;

use super::Aims;
use crate::error::Result;
use crate::publish::branch::Base;
use crate::publish::{Action, Job, protection};
use crate::tree::{Composition, PlannedTree};
use crate::warning::Remarks;

pub(super) fn drop_if_only_stamps(
    job: &Job,
    base: &Base,
    tree: PlannedTree,
    aims: &Aims,
    remarks: &mut Remarks,
) -> Result<PlannedTree> {
    let (Some(stamps), Some(old_root)) = (&job.branch.request.stamps, tree.old_root) else {
        return Ok(tree);
    };
    let view = tree.view();
    let always_counts = |name: &[u8]| protection::is_list(name) || aims.bookkeeping.contains(name);
    if view.changes.is_empty()
        || view.changes.iter().any(|change| always_counts(&change.name))
        || job.action_for(base, old_root) != Action::Stay
    {
        return Ok(tree);
    }
    let open_objects = || base.tip.store.objects();
    if !stamps.explain_all(view, &open_objects, job.branch.monitor(), &mut remarks.warnings)? {
        return Ok(tree);
    }
    Ok(PlannedTree { files: Arc::default(), composition: Composition::unchanged(old_root), ..tree })
}
