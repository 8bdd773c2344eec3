//! A branch of a repository on this disk, as a destination.

use std::sync::Arc;

use bstr::{BString, ByteSlice};

use super::{Advance, Base, Destination, Goal, RefValue, tracking};
use crate::error::{ErrorKind, Result, usage};
use crate::git::{Objects, Switch};
use crate::model::{Attempt, History, Move, Warning};
use crate::refs::{HEADS, Locking, Update, names};
use crate::repo::Repo;
use crate::store;
use crate::text::shown;

#[derive(Clone, Debug)]
pub(crate) struct Target {
    /// As the user gave it.
    pub(crate) name: BString,
    /// The ref that moves, after following symbolic ones.
    pub(crate) reference: BString,
}

impl Target {
    pub(crate) fn named(repo: &Repo, name: &[u8]) -> Result<Self> {
        repo.require_layout()?;
        let reference = repo.refs.follow(&names::branch(name)?)?;
        if !reference.starts_with(HEADS.as_bytes()) {
            return Err(ErrorKind::BadRef
                .error(format!("{} points to {}", shown(name), shown(&reference)))
                .with_hint("that is no branch; choose another with -b"));
        }
        Ok(Self { name: name.into(), reference })
    }

    /// Refuses a branch that a worktree is using, or that cannot be created.
    pub(crate) fn check_movable(&self, repo: &Repo) -> Result<()> {
        repo.refs.check_unused(&self.reference, &self.name, repo.worktrees()?)?;
        if repo.refs.id(&self.reference)?.is_none() {
            repo.refs.check_no_prefix_conflict(&self.reference)?;
        }
        Ok(())
    }

    pub(super) fn short_name(&self) -> &[u8] {
        &self.reference[HEADS.len()..]
    }
}

pub(crate) struct Local {
    repo: Arc<Repo>,
    hash: gix::hash::Kind,
    target: Target,
    goal: Goal,
}

impl Local {
    pub(crate) fn new(repo: Arc<Repo>, target: Target, goal: Goal) -> Result<Self> {
        goal.tags.names().try_for_each(|tag| repo.refs.check_no_prefix_conflict(tag))?;
        // A bad value is refused before the user has typed a message.
        repo.config.sharing()?;
        Ok(Self { hash: repo.require_layout()?.format.hash, repo, target, goal })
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
    fn branch(&self) -> &[u8] {
        &self.target.name
    }

    fn object_hash(&self) -> gix::hash::Kind {
        self.hash
    }

    fn base(&self) -> Result<Base> {
        let mut warnings = Vec::new();
        let (current, objects) = (self.repo.refs.id(&self.target.reference)?, self.objects());
        let tip =
            tracking::choose_tip(&self.repo, &self.target, current, &self.goal, &mut warnings)?;
        let tip = tip.map(|id| objects.commit(id)).transpose()?;
        let mut parents = tip.iter().flat_map(|tip| &tip.parents);
        if self.goal.history == History::Amend && !parents.all(|parent| objects.has(parent)) {
            let message = "the parents of the commit to amend are not in this shallow clone";
            return Err(usage(message, "fetch them with 'git fetch --deepen=1'"));
        }
        let mut base = Base { warnings, ..Base::new(current, tip) };
        let start = self.goal.from.as_ref().map(|from| self.repo.find_commit(from)).transpose()?;
        base.start = start.filter(|_| base.needs_start(&self.goal));
        Ok(base)
    }

    fn objects(&self) -> Objects {
        self.repo.objects()
    }

    fn value_of(&self, reference: &[u8]) -> Result<Option<RefValue>> {
        let value = |id| Ok(RefValue { id, peeled: self.objects().peel(id)? });
        self.repo.refs.id(reference)?.map(value).transpose()
    }

    fn has_moved(&self, base: &Base) -> Result<bool> {
        Ok(self.repo.refs.id(&self.target.reference)? != base.current)
    }

    fn advance(&self, step: Advance<'_>, warnings: &mut Vec<Warning>) -> Result<Attempt> {
        let Advance { staged, new, tags, objects, committer, log_message } = step;
        let base = &staged.base;
        let (repo, monitor, branch) =
            (&*self.repo, &self.goal.monitor, self.target.reference.as_bytes());
        let moves_branch = base.current != Some(new);
        if !moves_branch && tags.is_empty() {
            return Ok(Attempt::Done);
        }
        let (logs_branch, logs_tags) = self.starts_logs()?;
        if !objects.is_empty() {
            store::write(
                repo.require_layout()?,
                &repo.database,
                &repo.config,
                objects,
                monitor,
                warnings,
            )?;
        }

        let names: Vec<&[u8]> = std::iter::once(branch).chain(self.goal.tags.names()).collect();
        let locked = repo.refs.lock(
            &names,
            Locking {
                sharing: repo.config.sharing()?,
                block_size: repo.config.reftable_block_size()?,
                monitor,
            },
        )?;
        if self.has_moved(base)? {
            return Ok(Attempt::LostRace);
        }
        // A tag may have been set meanwhile.
        let to_set = self.goal.tags.to_set(self, Some(new))?;
        let planned = |(name, old)| tags.iter().find(|tag| tag.name == name && tag.old == old);
        let Some(tags) = to_set.into_iter().map(planned).collect::<Option<Vec<_>>>() else {
            return Ok(Attempt::LostRace);
        };
        // An editor can stay open for long enough that the user has checked the branch out.
        self.target.check_movable(repo)?;
        let mut updates = Vec::new();
        if moves_branch {
            updates.push(Update {
                name: branch,
                old: base.current,
                new,
                log_message,
                starts_log: logs_branch,
            });
        }
        let tagging = format!("tag: tagging {}", new.to_hex_with_len(7));
        for &Move { name, old, new } in tags {
            repo.refs.check_no_prefix_conflict(name)?;
            updates.push(Update {
                name,
                old,
                new,
                log_message: tagging.as_bytes(),
                starts_log: logs_tags,
            });
        }
        warnings.extend(locked.commit(&updates, &committer)?);
        Ok(Attempt::Done)
    }
}
