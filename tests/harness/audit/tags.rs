//! The tags that a run names lead to its commit, and it touches no others.

use super::line::{Line, Run, is_literal};
use super::{Audit, Moved};
use crate::harness::objects::Commit;
use crate::harness::snapshot::Snapshot;

impl Audit<'_> {
    #[track_caller]
    pub(super) fn check_named_tags(
        &self,
        line: &Line,
        branch: &Moved<'_>,
        commit: &Commit,
        before: &Snapshot,
        after: &Snapshot,
    ) {
        // A rival that came later may have moved a tag on.
        let Some(run) = line.lone_run().filter(|_| branch.new == commit.id) else { return };
        let said = format!("{}{}", self.outcome.stdout, self.outcome.stderr);
        let has_warned = said.contains("warning:") && said.contains("tag");
        if has_warned || run.has("allow") || !matches!(self.outcome.code, Some(0 | 2)) {
            return;
        }
        for name in named_tags(run).into_iter().filter(|name| is_literal(name)) {
            let key = (branch.store.git_dir.to_owned(), format!("refs/tags/{name}"));
            let value = after.refs.get(&key);
            let target = value.and_then(|id| branch.store.commit(id));
            let is_set = target.is_some_and(|target| target.id == commit.id);
            self.require(is_set, &format!("the tag {name} does not lead to the commit"));

            let old_value = before.refs.get(&key);
            let may_move = run.values("move-tag").contains(&name);
            let has_moved = old_value.is_some() && old_value != value;
            self.require(may_move || !has_moved, &format!("the tag {name} was taken, and moved"));
            if run.has("tag-message") && old_value != value {
                let is_annotated = value != Some(&commit.id);
                self.require(is_annotated, &format!("the tag {name} has no message"));
            }
        }
    }

    /// A run that fails names no tag, as far as this check goes.
    #[track_caller]
    pub(super) fn check_unnamed_tags(&self, line: &Line, before: &Snapshot, after: &Snapshot) {
        let Some(run) = line.lone_run() else { return };
        let named = named_tags(run);
        let is_unclear = run.has_hidden_options() || !named.iter().all(|name| is_literal(name));
        if is_unclear || self.notes.has_lookalikes {
            return;
        }
        let has_failed =
            self.outcome.code == Some(8) && !self.outcome.stderr.contains("the result is unknown");
        for key in before.refs.keys().chain(after.refs.keys()) {
            let (repo, reference) = key;
            let Some(name) = reference.strip_prefix("refs/tags/") else { continue };
            let value = after.refs.get(key);
            if value == before.refs.get(key) || (named.contains(&name) && !has_failed) {
                continue;
            }
            // A server's own commits have the real date.
            let target = value.and_then(|id| self.objects.of(repo).commit(id));
            let is_a_rivals = target.is_some_and(|target| target.seconds > self.seconds);
            self.require(is_a_rivals, &format!("the tag {name} has changed, and should not have"));
        }
    }
}

fn named_tags(run: &Run) -> Vec<&str> {
    [run.values("tag"), run.values("move-tag")].concat()
}
