//! The repository: where it is, and whether it is safe to write to.

mod config;
mod discover;
mod format;
mod parameters;
mod spelling;
mod trust;

use std::ffi::OsString;
use std::fmt;
use std::fs::Permissions;
use std::os::unix::ffi::OsStringExt;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use gix::odb::pack::cache::lru::StaticLinkedList;
use tempfile::TempDir;

pub(crate) use self::config::Config;
pub(crate) use self::discover::open_other;
use crate::branch::Target;
use crate::error::Reading;
use crate::text::{as_bytes, as_path};
use crate::{Commit, Draft, Error, Result};

/// A git repository, seen from one directory. Clones are cheap and share the open files.
#[derive(Clone)]
pub struct Repository(Arc<Location>);

/// All paths are absolute and free of links.
struct Location {
    git: gix::ThreadSafeRepository,
    current_dir: PathBuf,
    work_tree: Option<PathBuf>,
}

impl Repository {
    /// Finds the repository as `git -C directory` would, honouring `GIT_DIR` and its kin.
    ///
    /// Relative paths in later calls start at `directory`.
    pub fn discover(directory: impl AsRef<Path>) -> Result<Self> {
        discover::discover(directory.as_ref()).map(|location| Self(Arc::new(location)))
    }

    /// Starts a commit to the branch `name`, which need not exist.
    ///
    /// Fails if git would refuse the name, or if a worktree is using the branch.
    pub fn branch(&self, name: impl AsRef<[u8]>) -> Result<Draft> {
        Ok(Draft::new(self.clone(), Target::resolve(self, name.as_ref())?))
    }

    /// The commit that the local branch `name` points to now, if it exists.
    pub fn tip(&self, name: impl AsRef<[u8]>) -> Result<Option<Commit>> {
        let git = self.git();
        let id = Target::named(&git, name.as_ref())?.read(&git)?;
        id.map(|id| Commit::load(&git, id)).transpose()
    }

    /// The root of the working tree. A bare repository has none.
    pub fn work_tree(&self) -> Option<&Path> {
        self.0.work_tree.as_deref()
    }

    pub(crate) fn git_dir(&self) -> &Path {
        self.0.git.git_dir()
    }

    /// The editor command from `GIT_EDITOR`, `core.editor`, `VISUAL` or `EDITOR`, in that order.
    pub fn editor(&self) -> Option<OsString> {
        let variable = |name| std::env::var_os(name).filter(|value| !value.is_empty());
        let configured = Config::of(&self.git()).string("core.editor").map(Vec::from);
        variable("GIT_EDITOR")
            .or(configured.filter(|value| !value.is_empty()).map(OsString::from_vec))
            .or(variable("VISUAL").filter(|_| variable("TERM").is_none_or(|term| term != "dumb")))
            .or(variable("EDITOR"))
    }

    /// Makes a directory that only this user can enter, for a file to edit. The caller removes it.
    pub fn create_private_dir(&self) -> Result<PathBuf> {
        self.private_directory().map(TempDir::keep)
    }

    pub(crate) fn private_directory(&self) -> Result<TempDir> {
        let mut builder = tempfile::Builder::new();
        builder.prefix("offbranch-").permissions(Permissions::from_mode(0o700));
        self.temporary(|directory| builder.tempdir_in(directory))
    }

    /// A handle for this thread.
    pub(crate) fn git(&self) -> gix::Repository {
        let mut git = self.0.git.to_thread_local();
        // Without it, every tree in a pack is rebuilt from the start of its delta chain.
        git.objects.set_pack_cache(|| Box::new(StaticLinkedList::<64>::new(32 << 20)));
        git
    }

    pub(crate) fn current_dir(&self) -> &Path {
        &self.0.current_dir
    }

    pub(crate) fn object_hash(&self) -> gix::hash::Kind {
        self.0.git.objects.object_hash()
    }

    pub(crate) fn index(&self) -> Result<gix::worktree::Index> {
        self.git().index_or_empty().reading("the index")
    }

    /// The name that the working tree has for `path`, which is absolute and free of links.
    pub(crate) fn tracked_name<'a>(&self, path: &'a Path) -> Option<&'a [u8]> {
        below(self.work_tree()?, path)
    }

    /// The current directory's name in the working tree: empty, or ending in a slash.
    pub(crate) fn prefix(&self) -> Vec<u8> {
        match self.tracked_name(self.current_dir()) {
            None | Some([]) => Vec::new(),
            Some(name) => [name, b"/"].concat(),
        }
    }

    /// `path` as the user would type it.
    pub(crate) fn relative<'a>(&self, path: &'a Path) -> &'a Path {
        match below(self.current_dir(), path) {
            Some([]) => Path::new("."),
            Some(name) => as_path(name),
            None => path,
        }
    }

    /// Makes a temporary file or directory, in the git directory if there is no other place.
    pub(crate) fn temporary<T>(&self, make: impl Fn(&Path) -> std::io::Result<T>) -> Result<T> {
        make(&std::env::temp_dir())
            .or_else(|_| make(self.git_dir()))
            .map_err(|cause| Error::io("make a temporary file in", self.git_dir(), &cause))
    }
}

/// What follows `directory` in `path`. Both are tidy, so bytes can be compared.
pub(crate) fn below<'a>(directory: &Path, path: &'a Path) -> Option<&'a [u8]> {
    let directory = as_bytes(directory);
    match as_bytes(path).strip_prefix(directory.strip_suffix(b"/").unwrap_or(directory))? {
        [] => Some(&[]),
        [b'/', name @ ..] => Some(name),
        _ => None,
    }
}

impl fmt::Debug for Repository {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Repository").field("git_dir", &self.git_dir()).finish_non_exhaustive()
    }
}
