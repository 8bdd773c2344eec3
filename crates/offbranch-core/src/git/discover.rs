//! Finding a repository and its working tree by git's rules.
//!
//! gix also looks into a ceiling directory, and walks past a `.git` file that leads nowhere, into the
//! repository around it.

use std::path::{Path, PathBuf};

use super::config::IncludeContext;
use super::{Config, Format, format, trust};
use crate::environment::Environment;
use crate::error::{ErrorKind, Result};
use crate::sys;
use crate::text::shown_path;
use crate::warning::Warning;

/// Where the parts of a repository are. The paths are absolute and free of links.
#[derive(Clone)]
pub(crate) struct Layout {
    /// The directory of the files that belong to this worktree alone, such as HEAD.
    pub(crate) git_dir: PathBuf,
    /// The directory of the files that all worktrees share.
    pub(crate) common_dir: PathBuf,
    pub(crate) work_tree: Option<PathBuf>,
    pub(crate) index_file: PathBuf,
    pub(crate) format: Format,
    git_dir_as_reached: PathBuf,
    config_files: Vec<PathBuf>,
}

/// Why a repository is opened.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    Use,
    /// The repository is opened only to see how git would treat a file in it, so its owner and its
    /// extensions are not checked.
    Inspect,
}

impl Layout {
    /// The repository that git would use in the real directory `current_dir`, if there is one.
    pub(crate) fn discover(current_dir: &Path, env: &Environment) -> Result<Option<Self>> {
        format::check_environment(env)?;
        let mut layout = match env.path("GIT_DIR") {
            Some(named) => {
                let git_dir = git_dir_at(&current_dir.join(&named))?;
                let mut layout = Self::new(git_dir, Some(current_dir), Purpose::Use)?;
                layout.git_dir_as_reached = as_reached(current_dir, env).join(named);
                layout
            }
            None => {
                let Some(layout) = search_upwards(current_dir, env)? else { return Ok(None) };
                layout
            }
        };
        if let Some(named) = env.path("GIT_WORK_TREE") {
            layout.work_tree = Some(real(&current_dir.join(named))?);
        }
        if let Some(named) = env.nonempty("GIT_INDEX_FILE") {
            layout.index_file = layout.top(current_dir).join(sys::to_path(&named));
        }
        Ok(Some(layout))
    }

    /// The repository whose working tree or git directory is the real path `directory`.
    pub(crate) fn at(
        directory: &Path,
        purpose: Purpose,
        env: &Environment,
    ) -> Result<Option<Self>> {
        Self::seen_from(directory, directory, purpose, env)
    }

    /// Whether `directory` is the root of a working tree.
    pub(crate) fn is_work_tree(directory: &Path) -> bool {
        let dot_git = directory.join(".git");
        dot_git.exists() && git_dir_at(&dot_git).is_ok()
    }

    /// Returns the directory that git changes to when started in `current_dir`. Relative paths in
    /// the configuration are resolved from there.
    pub(crate) fn top<'a>(&'a self, current_dir: &'a Path) -> &'a Path {
        self.work_tree
            .as_deref()
            .filter(|root| current_dir.starts_with(root))
            .unwrap_or(current_dir)
    }

    /// Loads the repository's configuration. `branch` is the short name of the checked-out branch,
    /// which `includeIf` conditions can test.
    pub(crate) fn load_config(
        &self,
        env: &Environment,
        branch: Option<&[u8]>,
        warnings: &mut Vec<Warning>,
    ) -> Result<Config> {
        let git_dir = &*self.git_dir;
        let git_dir_as_reached = &*self.git_dir_as_reached;
        let place = IncludeContext {
            git_dir,
            git_dir_as_reached,
            work_tree: self.work_tree.as_deref(),
            branch,
        };
        Config::load(env, Some(place), &self.config_files, warnings)
    }

    fn seen_from(
        directory: &Path,
        current_dir: &Path,
        purpose: Purpose,
        env: &Environment,
    ) -> Result<Option<Self>> {
        let dot_git = directory.join(".git");
        // A broken `.git` file must fail to open, not lead on to an enclosing repository.
        let (git_dir, work_tree, reached_by) = if dot_git.is_file() {
            (git_dir_at(&dot_git)?, Some(directory), None)
        } else if is_git_dir(&dot_git) {
            (real(&dot_git)?, Some(directory), Some(".git"))
        } else if is_git_dir(directory) {
            (directory.to_owned(), None, Some("."))
        } else {
            return Ok(None);
        };
        if purpose == Purpose::Use {
            let parts = if work_tree.is_some() { &[&*dot_git, &*git_dir][..] } else { &[] };
            trust::check_owner(directory, parts, current_dir, env)?;
        }
        let mut layout = Self::new(git_dir, work_tree, purpose)?;
        if let Some(name) = reached_by {
            layout.git_dir_as_reached = as_reached(directory, env).join(name);
        }
        Ok(Some(layout))
    }

    /// Reads the layout of the repository at `git_dir`. `work_tree` is the default, which
    /// `core.bare` and `core.worktree` override.
    fn new(git_dir: PathBuf, work_tree: Option<&Path>, purpose: Purpose) -> Result<Self> {
        let common_dir = real(&common_dir_of(&git_dir))?;
        let mut config_files = vec![common_dir.join("config")];
        let shared = Config::of_file(&config_files[0])?;
        let (format, refusal) = Format::read(&shared)?;
        if let Some(error) = refusal.filter(|_| purpose == Purpose::Use) {
            return Err(error);
        }

        // The shared file describes the main worktree, and says nothing about linked ones.
        let has_own_file = shared.boolean("extensions.worktreeConfig")? == Some(true);
        let mut configs = Vec::from_iter((git_dir == common_dir || has_own_file).then_some(shared));
        if has_own_file {
            config_files.push(git_dir.join("config.worktree"));
            configs.insert(0, Config::of_file(&config_files[1])?);
        }
        let is_bare = configs.iter().find_map(|config| config.last("core.bare")?.boolean());
        let work_tree = match configs.iter().find_map(|config| config.nonempty("core.worktree")) {
            _ if is_bare == Some(true) => None,
            Some(path) => Some(real(&git_dir.join(sys::to_path(&path)))?),
            None => work_tree.map(Path::to_owned),
        };
        let index_file = git_dir.join("index");
        let git_dir_as_reached = git_dir.clone();
        Ok(Self {
            git_dir,
            common_dir,
            work_tree,
            index_file,
            format,
            git_dir_as_reached,
            config_files,
        })
    }
}

fn search_upwards(start: &Path, env: &Environment) -> Result<Option<Layout>> {
    let ceilings: Vec<PathBuf> =
        std::env::split_paths(&env.path("GIT_CEILING_DIRECTORIES").unwrap_or_default())
            .filter(|path| path.is_absolute())
            .filter_map(|path| sys::real_path(&path).ok())
            .collect();
    let crosses_devices = env.is_true("GIT_DISCOVERY_ACROSS_FILESYSTEM");
    let is_in_bounds = |directory: &&Path| {
        *directory == start
            || !ceilings.iter().any(|ceiling| ceiling == directory)
                && (crosses_devices || sys::device(directory) == sys::device(start))
    };
    for directory in start.ancestors().take_while(is_in_bounds) {
        if let Some(layout) = Layout::seen_from(directory, start, Purpose::Use, env)? {
            if layout.git_dir == directory {
                trust::check_implicit_bare(directory, env)?;
            }
            return Ok(Some(layout));
        }
    }
    Ok(None)
}

/// Resolves `path`, which is a git directory or a `.git` file that points to one.
fn git_dir_at(path: &Path) -> Result<PathBuf> {
    let named = path.is_file().then(|| gix::discover::path::from_gitdir_file(path).ok());
    match named.unwrap_or_else(|| Some(path.into())).filter(|git_dir| is_git_dir(git_dir)) {
        Some(git_dir) => real(&git_dir),
        None => Err(ErrorKind::NoRepository
            .error(format!("cannot open {}: it leads to no git directory", shown_path(path)))
            .with_hint("check GIT_DIR, and that 'git status' works here")),
    }
}

fn is_git_dir(directory: &Path) -> bool {
    directory.join("HEAD").symlink_metadata().is_ok_and(|head| !head.is_dir()) && {
        let common_dir = common_dir_of(directory);
        ["objects", "refs"].iter().all(|part| common_dir.join(part).is_dir())
    }
}

fn common_dir_of(git_dir: &Path) -> PathBuf {
    match gix::discover::path::from_plain_file(&git_dir.join("commondir")) {
        Some(Ok(path)) => git_dir.join(path),
        _ => git_dir.to_owned(),
    }
}

/// Returns `$PWD` if it leads to `directory`, which keeps the symbolic links that the user came
/// through. Otherwise returns `directory`.
fn as_reached(directory: &Path, env: &Environment) -> PathBuf {
    let is_same = |logical: &PathBuf| sys::real_path(logical).is_ok_and(|real| real == directory);
    env.path("PWD").filter(is_same).unwrap_or_else(|| directory.into())
}

pub(crate) fn real(path: &Path) -> Result<PathBuf> {
    sys::real_path(path).map_err(|cause| {
        ErrorKind::NoRepository
            .caused_by(format_args!("cannot open {}", shown_path(path)), &cause)
            .with_hint("check the current directory, GIT_DIR and GIT_WORK_TREE")
    })
}
