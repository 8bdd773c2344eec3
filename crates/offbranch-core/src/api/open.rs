//! Opening a repository, with the process's environment or with one that the caller gives.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use bstr::BString;

use super::Repository;
use crate::environment::Environment;
use crate::error::Result;
use crate::git::Purpose;
use crate::repo::Repo;

/// How to open a [`Repository`], for a program that should not depend on how it was started.
///
/// ```
/// # let directory = tempfile::tempdir()?;
/// let repo = offbranch_core::OpenOptions::new()
///     .isolated(true)
///     .config("user.name", "Site builder")
///     .config("user.email", "builder@example.com")
///     .create_bare(directory.path())?;
///
/// let draft = repo.branch("gh-pages")?.add_bytes("index.html", "Hello").message("Publish");
/// let report = draft.plan()?.publish()?;
/// assert_eq!(report.tip().expect("the branch exists now").author_name(), b"Site builder");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Default)]
#[must_use = "options do nothing until a repository is opened with them"]
pub struct OpenOptions {
    is_isolated: bool,
    variables: Vec<(BString, BString)>,
    settings: Vec<(BString, BString)>,
}

impl OpenOptions {
    /// The options that [`Repository::discover`] and [`Repository::open`] use.
    pub fn new() -> Self {
        Self::default()
    }

    /// Ignores the process's environment variables, and the user's and the system's configuration.
    /// The repository's own configuration still counts, and so do `PATH`, `TMPDIR` and `TZ`. The
    /// programs that the library starts are isolated in the same way. Off by default.
    pub fn isolated(self, yes: bool) -> Self {
        Self { is_isolated: yes, ..self }
    }

    /// Sets a configuration value, like `git -c KEY=VALUE`, also for the programs that are started.
    /// A key that git would refuse makes opening fail.
    pub fn config(mut self, key: impl AsRef<[u8]>, value: impl AsRef<[u8]>) -> Self {
        self.settings.push((key.as_ref().into(), value.as_ref().into()));
        self
    }

    /// Sets an environment variable, for this repository and the programs that it starts.
    pub fn variable(mut self, name: impl AsRef<[u8]>, value: impl AsRef<[u8]>) -> Self {
        self.variables.push((name.as_ref().into(), value.as_ref().into()));
        self
    }

    /// Like [`Repository::discover`], with these options.
    ///
    /// # Errors
    ///
    /// Fails in the same cases as [`Repository::discover`], and if a
    /// [configuration key](Self::config) is invalid.
    pub fn discover(&self, directory: impl AsRef<Path>) -> Result<Repository> {
        let repo = Repo::discover(directory.as_ref(), &self.environment())?;
        repo.require_layout()?;
        Ok(Repository(Arc::new(repo)))
    }

    /// Like [`Repository::discover_or_none`], with these options.
    ///
    /// # Errors
    ///
    /// Fails in the same cases as [`Repository::discover_or_none`], and if a
    /// [configuration key](Self::config) is invalid.
    #[cfg(feature = "push")]
    pub fn discover_or_none(&self, directory: impl AsRef<Path>) -> Result<Repository> {
        Ok(Repository(Arc::new(Repo::discover(directory.as_ref(), &self.environment())?)))
    }

    /// Like [`Repository::open`], with these options.
    ///
    /// # Errors
    ///
    /// Fails in the same cases as [`Repository::open`], and if a [configuration key](Self::config)
    /// is invalid.
    pub fn open(&self, directory: impl AsRef<Path>) -> Result<Repository> {
        let repo = Repo::open(directory.as_ref(), Purpose::Use, &self.environment())?;
        Ok(Repository(Arc::new(repo)))
    }

    /// Like [`Repository::create_bare`], with these options.
    ///
    /// # Errors
    ///
    /// Fails in the same cases as [`Repository::create_bare`], and if a
    /// [configuration key](Self::config) is invalid.
    pub fn create_bare(&self, directory: impl AsRef<Path>) -> Result<Repository> {
        Repo::create_bare(directory.as_ref())?;
        self.open(directory)
    }

    fn environment(&self) -> Environment {
        let mut env =
            if self.is_isolated { Environment::isolated() } else { Environment::of_process() };
        self.variables.iter().for_each(|(name, value)| env.set(name, value));
        env.settings.clone_from(&self.settings);
        env
    }
}

/// The variables and the settings are left out, since they may hold secrets.
impl fmt::Debug for OpenOptions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("OpenOptions").field("isolated", &self.is_isolated).finish_non_exhaustive()
    }
}

impl Repository {
    /// Finds the repository as `git -C directory` would, honouring variables such as `GIT_DIR` and
    /// `GIT_WORK_TREE`.
    ///
    /// Relative paths in later calls start at `directory`.
    ///
    /// # Errors
    ///
    /// Fails with [`NoRepository`](crate::ErrorKind::NoRepository) if there is no repository or it
    /// cannot be opened. Also fails if its format is not supported, or its configuration is
    /// invalid.
    pub fn discover(directory: impl AsRef<Path>) -> Result<Self> {
        OpenOptions::new().discover(directory)
    }

    /// Like [`discover`](Self::discover), but also works outside any repository. The value then has
    /// only the user's and the system's configuration, which is enough to
    /// [push](Self::remote_branch) to a URL.
    ///
    /// # Errors
    ///
    /// Fails if a repository is found and cannot be opened, or if the configuration is invalid.
    #[cfg(feature = "push")]
    pub fn discover_or_none(directory: impl AsRef<Path>) -> Result<Self> {
        OpenOptions::new().discover_or_none(directory)
    }

    /// Opens the repository whose working tree or git directory is exactly `directory`, ignoring
    /// variables such as `GIT_DIR`. Relative paths in later calls start at `directory`.
    ///
    /// # Errors
    ///
    /// Fails with [`NoRepository`](crate::ErrorKind::NoRepository) if `directory` is not a
    /// repository or cannot be opened. Also fails if its format is not supported, or its
    /// configuration is invalid.
    pub fn open(directory: impl AsRef<Path>) -> Result<Self> {
        OpenOptions::new().open(directory)
    }

    /// Creates a bare SHA-1 repository in `directory`, which must be missing or empty, and
    /// [opens](Self::open) it. Its HEAD names `main`.
    ///
    /// # Errors
    ///
    /// Fails if `directory` is not empty or cannot be written, or if the configuration is invalid.
    pub fn create_bare(directory: impl AsRef<Path>) -> Result<Self> {
        OpenOptions::new().create_bare(directory)
    }
}
