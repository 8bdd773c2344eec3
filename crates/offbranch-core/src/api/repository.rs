//! An open repository, and starting a commit in it.

use std::ffi::OsString;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use tempfile::TempDir;

use super::{Draft, Snapshot};
use crate::commit::Commit;
use crate::error::Result;
use crate::publish::BranchName;
use crate::repo::{Repo, Target};
use crate::sys;

/// A git repository, seen from one directory. Clones are cheap and share the open files.
///
/// Its configuration and the environment are read once, when it is opened.
#[derive(Clone)]
pub struct Repository(pub(super) Arc<Repo>);

impl Repository {
    /// Starts a commit to the branch `name`, which need not exist.
    ///
    /// # Errors
    ///
    /// Fails with [`BadRef`](crate::ErrorKind::BadRef) if git would refuse the name or it collides
    /// with another ref, and with [`CheckedOut`](crate::ErrorKind::CheckedOut) if a worktree is
    /// using the branch. Also fails outside a repository, or if the refs cannot be read.
    pub fn branch(&self, name: impl AsRef<[u8]>) -> Result<Draft> {
        let target = Target::named(&self.0, &self.0.expand_branch_name(name.as_ref()))?;
        target.check_movable(&self.0)?;
        Ok(Draft::new(Arc::clone(&self.0), BranchName::Local(target)))
    }

    /// Like [`branch`](Self::branch), but accepts a branch that is checked out. Use the draft only
    /// to read, with [`Draft::tip`], [`Draft::tip_id`] or [`Draft::export`].
    ///
    /// # Errors
    ///
    /// Fails with [`BadRef`](crate::ErrorKind::BadRef) if git would refuse the name. Also fails
    /// outside a repository, or if the refs cannot be read.
    pub fn branch_to_read(&self, name: impl AsRef<[u8]>) -> Result<Draft> {
        let target = Target::named(&self.0, &self.0.expand_branch_name(name.as_ref()))?;
        Ok(Draft::new(Arc::clone(&self.0), BranchName::Local(target)))
    }

    /// The commit that the local branch `name` points to now, if it exists.
    ///
    /// # Errors
    ///
    /// Fails in the same cases as [`snapshot`](Self::snapshot).
    pub fn tip(&self, name: impl AsRef<[u8]>) -> Result<Option<Commit>> {
        Ok(self.snapshot(name)?.map(|snapshot| snapshot.commit().clone()))
    }

    /// The tip of the local branch `name` with its files, if the branch exists.
    ///
    /// # Errors
    ///
    /// Fails with [`BadRef`](crate::ErrorKind::BadRef) if git would refuse the name. Also fails
    /// outside a repository, or if the ref or its commit cannot be read.
    pub fn snapshot(&self, name: impl AsRef<[u8]>) -> Result<Option<Snapshot>> {
        let id = self.0.refs.id(&Target::named(&self.0, name.as_ref())?.reference)?;
        let commit = id.map(|id| self.0.objects().commit(id)).transpose()?;
        let commit = commit.as_ref().map(Commit::existing);
        Ok(commit.map(|commit| Snapshot { commit, remote_url: None, store: self.0.clone() }))
    }

    /// The root of the working tree. A bare repository has none.
    pub fn work_tree(&self) -> Option<&Path> {
        self.0.work_tree()
    }

    /// The editor command from `GIT_EDITOR`, `core.editor`, `VISUAL` or `EDITOR`, in that order.
    pub fn editor(&self) -> Option<OsString> {
        let env = &self.0.config.env;
        let is_dumb = env.variable("TERM").is_some_and(|terminal| terminal == "dumb");
        env.nonempty("GIT_EDITOR")
            .or_else(|| self.0.config.nonempty("core.editor"))
            .or_else(|| env.nonempty("VISUAL").filter(|_| !is_dumb))
            .or_else(|| env.nonempty("EDITOR"))
            .map(|command| sys::os_string(&command))
    }

    /// The last value of a setting in git's configuration, such as `core.pager`.
    #[doc(hidden)]
    pub fn setting(&self, key: &str) -> Option<Vec<u8>> {
        self.0.config.string(key).map(Vec::from)
    }

    /// Makes a directory that only this user can enter, for a file to edit. The caller removes it.
    ///
    /// # Errors
    ///
    /// Fails if the directory cannot be created.
    #[doc(hidden)]
    pub fn create_private_dir(&self) -> Result<PathBuf> {
        self.0.temp_space().private_directory().map(TempDir::keep)
    }
}

impl fmt::Debug for Repository {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let git_dir = self.0.layout.as_ref().map(|layout| &layout.git_dir);
        f.debug_struct("Repository").field("git_dir", &git_dir).finish_non_exhaustive()
    }
}
