//! A branch of a repository on this disk, as a destination.

use std::collections::BTreeMap;
use std::sync::Arc;

use bstr::{BString, ByteSlice};
use gix::ObjectId;

use super::destination::{Advance, Destination, RefValue, RefValues, Tip};
use super::{ObjectStore, Request};
use crate::error::{Error, Result, usage};
use crate::git::{Objects, Switch};
use crate::model::{ExistingCommit, History, Move, Remote};
use crate::refs::{Locking, Update};
use crate::repo::{Repo, Target};
use crate::store;
use crate::warning::Warning;

pub(super) struct Local {
    pub(super) repo: Arc<Repo>,
    pub(super) request: Arc<Request>,
    pub(super) target: Target,
    /// The full names of the other refs that the request names.
    pub(super) other_refs: Vec<BString>,
    /// Which remote-tracking branch to follow.
    pub(super) tracking: Remote,
}

impl Local {
    pub(super) fn new<'a>(
        repo: &Arc<Repo>,
        target: Target,
        request: &Arc<Request>,
        other_refs: impl Iterator<Item = &'a [u8]>,
    ) -> Result<Self> {
        request.tags.names().try_for_each(|tag| repo.refs.check_no_prefix_conflict(tag))?;
        // A bad value is refused before the user has typed a message.
        repo.config.sharing()?;
        let other_refs = other_refs.map(BString::from).collect();
        let tracking = request.options.remote.clone();
        Ok(Self {
            repo: Arc::clone(repo),
            request: Arc::clone(request),
            target,
            other_refs,
            tracking,
        })
    }

    /// Whether a branch without a reflog gets one, and whether a tag does.
    fn starts_logs(&self) -> Result<(bool, bool)> {
        Ok(match self.repo.config.switch("core.logAllRefUpdates", "always")? {
            Some(setting) => (setting != Switch::Off, setting == Switch::Word),
            None => (self.repo.work_tree().is_some(), false),
        })
    }
}

impl Destination for Local {
    fn refs(&self) -> Result<RefValues> {
        let mut others = BTreeMap::new();
        for name in &self.other_refs {
            if let Some(id) = self.repo.refs.id(name)? {
                others.insert(name.clone(), RefValue { id, peeled: self.repo.objects().peel(id)? });
            }
        }
        Ok(RefValues { branch: self.repo.refs.id(&self.target.reference)?, others })
    }

    fn tip(&self, refs: &RefValues) -> Result<Tip> {
        let needs_files = self.request.builds_on_tip();
        let objects = self.repo.objects();
        let (id, warning) =
            self.repo.choose_tip(&self.target, refs.branch, &self.tracking, needs_files)?;
        let commit = id.map(|id| objects.commit(id)).transpose()?;
        let mut parents = commit.iter().flat_map(|tip| &tip.parents);
        if self.request.options.history == History::Amend && !parents.all(|it| objects.has(it)) {
            let message = "the parents of the commit to amend are not in this shallow clone";
            return Err(usage(message, "fetch them with 'git fetch --deepen=1'"));
        }
        let refs = refs.clone();
        let warnings = Vec::from_iter(warning);
        Ok(Tip { refs, commit, store: self.repo.clone(), warnings })
    }

    fn advance(&self, step: Advance<'_>) -> Result<Vec<Warning>> {
        let Advance { attempt, new, tags, objects, committer, log_message } = step;
        let repo = &*self.repo;
        let monitor = &self.request.options.monitor;
        let branch = self.target.reference.as_bytes();
        let found = &attempt.base.tip.refs;
        let (logs_branch, logs_tags) = self.starts_logs()?;
        let mut warnings = Vec::new();
        if !objects.is_empty() {
            let layout = repo.require_layout()?;
            store::write(layout, &repo.database, &repo.config, objects, monitor, &mut warnings)?;
        }

        let names: Vec<&[u8]> = std::iter::once(branch).chain(self.request.tags.names()).collect();
        let sharing = repo.config.sharing()?;
        let block_size = repo.config.reftable_block_size()?;
        let locked = repo.refs.lock(&names, Locking { sharing, block_size, monitor })?;
        if self.refs()? != *found {
            return Err(Error::lost_race());
        }
        // An editor can stay open for long enough that the user has checked the branch out.
        self.target.check_movable(repo)?;
        let old = found.branch;
        let log_message = &log_message[..];
        let update = Update { name: branch, old, new, log_message, starts_log: logs_branch };
        let mut updates = Vec::from_iter((old != Some(new)).then_some(update));
        let tagging = format!("tag: tagging {}", new.to_hex_with_len(7));
        for Move { name, old, new } in tags {
            repo.refs.check_no_prefix_conflict(name)?;
            let log_message = tagging.as_bytes();
            updates.push(Update { name, old, new, log_message, starts_log: logs_tags });
        }
        warnings.extend(locked.commit(&updates, &committer)?);
        Ok(warnings)
    }
}

impl ObjectStore for Repo {
    fn objects(&self) -> Objects {
        Repo::objects(self)
    }

    fn find_commit(&self, id: ObjectId) -> Result<Option<ExistingCommit>> {
        let has_it = id.kind() == self.require_layout()?.format.hash && self.objects().has(&id);
        has_it.then(|| self.objects().commit(id)).transpose()
    }
}
