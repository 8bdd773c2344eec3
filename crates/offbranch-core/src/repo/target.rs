//! A local branch that may be committed to.

use bstr::BString;

use super::Repo;
use crate::error::{ErrorKind, Result};
use crate::refs::{HEADS, names};
use crate::text::shown;

#[derive(Clone, Debug)]
pub(crate) struct Target {
    /// The branch's name as the user gave it.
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
