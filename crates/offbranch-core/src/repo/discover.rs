//! Finding the repository by git's rules, which differ from gix's at the edges.

use std::env;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use gix::config::Source;
use gix::discover::is_git;

use super::{Config, Location, format, parameters, spelling, trust};
use crate::text::shown_path;
use crate::{Error, ErrorKind, Result};

pub(super) fn discover(directory: &Path) -> Result<Location> {
    format::check_environment()?;
    let current_dir = real(directory)?;
    let variable = |name| env::var_os(name).map(|path| current_dir.join(path));

    let named_dir = variable("GIT_DIR");
    let git_dir = match &named_dir {
        Some(git_dir) => real(git_dir)?,
        None => search_upwards(&current_dir)?,
    };
    let mut git = open(&git_dir)?;
    let config = Config::of(&git);
    let is_configured_bare = config.boolean("core.bare")? == Some(true);
    let is_inside_git_dir = named_dir.is_none() && current_dir.starts_with(&git_dir);
    if is_inside_git_dir && is_configured_bare {
        check_implicit_bare(&git)?;
    }

    let work_tree = match variable("GIT_WORK_TREE") {
        Some(path) => Some(path),
        None if config.string("core.worktree").is_some() => git.workdir().map(Path::to_owned),
        None if named_dir.is_some() && git.workdir().is_some() => Some(current_dir.clone()),
        None if named_dir.is_some() && !is_configured_bare => Some(current_dir.clone()),
        None if is_inside_git_dir => None,
        None => git.workdir().map(Path::to_owned),
    };
    let work_tree = work_tree.as_deref().map(real).transpose()?;
    git.set_workdir(work_tree.clone()).map_err(|cause| cannot_open(&git_dir, &cause))?;
    Ok(Location { git: git.into_sync(), current_dir, work_tree })
}

/// Opens the repository of another working tree, to read its history.
pub(crate) fn open_other(work_tree: &Path) -> Result<gix::Repository> {
    open(&work_tree.join(".git"))
}

fn open(git_dir: &Path) -> Result<gix::Repository> {
    let settings = env::var_os("GIT_CONFIG_PARAMETERS").unwrap_or_default();
    let settings = parameters::parse(settings.as_bytes()).ok_or_else(|| {
        ErrorKind::Config
            .error("GIT_CONFIG_PARAMETERS is malformed")
            .with_hint("unset it, or pass settings with 'git -c KEY=VALUE offbranch'")
    })?;
    let mut options = gix::open::Options::default().open_path_as_is(true).bail_if_untrusted(true);
    if trust::is_granted(git_dir, &settings) {
        options = options.with_enforced_trust(gix::sec::Trust::Full);
    }
    let opened = gix::open_opts(git_dir, options.cli_overrides(settings));
    let mut git = opened.map_err(|cause| cannot_open(git_dir, &cause))?;
    format::check_extensions(&git)?;
    spelling::normalise(&mut git)?;
    // GIT_NAMESPACE is for serving refs; `git commit` ignores it.
    git.clear_namespace();
    Ok(git)
}

fn search_upwards(start: &Path) -> Result<PathBuf> {
    let ceilings: Vec<PathBuf> =
        env::split_paths(&env::var_os("GIT_CEILING_DIRECTORIES").unwrap_or_default())
            .filter(|path| path.is_absolute())
            .filter_map(|path| path.canonicalize().ok())
            .collect();
    let crosses_devices = env::var_os("GIT_DISCOVERY_ACROSS_FILESYSTEM")
        .and_then(|value| gix::config::Boolean::try_from(value).ok())
        .is_some_and(bool::from);
    let device = |path: &Path| path.metadata().ok().map(|metadata| metadata.dev());
    let is_in_bounds = |directory: &&Path| {
        *directory == start
            || !ceilings.iter().any(|ceiling| ceiling == directory)
                && (crosses_devices || device(directory) == device(start))
    };

    for directory in start.ancestors().take_while(is_in_bounds) {
        let dot_git = directory.join(".git");
        // A broken `.git` file must fail to open, not lead on to an enclosing repository.
        if dot_git.is_file() || is_git(&dot_git).is_ok() {
            return Ok(dot_git);
        }
        if is_git(directory).is_ok() {
            return Ok(directory.to_owned());
        }
    }
    Err(ErrorKind::NoRepository
        .error(format!("{} is not in a git repository", shown_path(start)))
        .with_hint("run offbranch inside one, or set GIT_DIR"))
}

fn check_implicit_bare(git: &gix::Repository) -> Result<()> {
    let config = git.config_snapshot();
    let policy = config.plumbing().string_filter("safe.bareRepository", |metadata| {
        !matches!(metadata.source, Source::Local | Source::Worktree)
    });
    if policy.is_some_and(|policy| policy == "explicit") {
        return Err(ErrorKind::NoRepository
            .error("safe.bareRepository forbids this bare repository")
            .with_hint("name it in GIT_DIR"));
    }
    Ok(())
}

fn real(path: &Path) -> Result<PathBuf> {
    path.canonicalize().map_err(|cause| {
        ErrorKind::NoRepository
            .caused_by(format_args!("cannot open {}", shown_path(path)), &cause)
            .with_hint("check the current directory, GIT_DIR and GIT_WORK_TREE")
    })
}

fn cannot_open(git_dir: &Path, cause: &gix::Error) -> Error {
    let hint = if cause.is_permission_denied() {
        "check its permissions; if another user owns it and you trust them, add it to safe.directory"
    } else {
        "check that 'git status' works here"
    };
    ErrorKind::NoRepository
        .caused_by(format_args!("cannot open the repository {}", shown_path(git_dir)), cause)
        .with_hint(hint)
}
