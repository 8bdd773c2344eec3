//! Refusing a repository whose configuration someone else could have written.

use std::path::Path;

use super::Config;
use crate::environment::Environment;
use crate::error::{ErrorKind, Result};
use crate::sys;
use crate::text::shown_path;

/// Refuses a repository that another user owns, unless `safe.directory` allows it. `root` is the
/// working tree or the bare repository. `parts` are its `.git` and its git directory, whose owners
/// count too.
pub(super) fn check_owner(
    root: &Path,
    parts: &[&Path],
    current_dir: &Path,
    env: &Environment,
) -> Result<()> {
    let is_ours =
        |path: &&Path| gix::sec::identity::is_path_owned_by_current_user(path).unwrap_or(false);
    if is_ours(&root) && parts.iter().all(is_ours) {
        return Ok(());
    }
    let config = protected_config(env)?;
    // An empty value resets the list, as in git.
    let granted = config.all("safe.directory").rev().take_while(|value| !value.text().is_empty());
    if granted.into_iter().any(|pattern| covers(pattern.text(), root, current_dir, env)) {
        return Ok(());
    }
    Err(ErrorKind::NoRepository
        .error(format!("the repository {} belongs to another user", shown_path(root)))
        .with_hint("if you trust them, add it to safe.directory in your global configuration"))
}

/// Applies `safe.bareRepository` to a bare repository that was discovered, and not named
/// explicitly.
pub(super) fn check_implicit_bare(git_dir: &Path, env: &Environment) -> Result<()> {
    let belongs_to_checkout = git_dir.iter().any(|part| part == ".git");
    if belongs_to_checkout
        || protected_config(env)?
            .string("safe.bareRepository")
            .is_none_or(|policy| policy != "explicit")
    {
        return Ok(());
    }
    Err(ErrorKind::NoRepository
        .error("safe.bareRepository forbids this bare repository")
        .with_hint("name it in GIT_DIR"))
}

/// Loads what git calls protected configuration: the settings that no repository can have written.
fn protected_config(env: &Environment) -> Result<Config> {
    Config::load(env, None, &[], &mut Vec::new())
}

fn covers(pattern: &[u8], root: &Path, current_dir: &Path, env: &Environment) -> bool {
    let real =
        |path| sys::real_path(&env.expand_path(path).filter(|path| path.is_absolute())?).ok();
    match pattern {
        b"*" => true,
        b"." => root == current_dir,
        [parent @ .., b'*'] if parent.ends_with(b"/") => {
            real(parent).is_some_and(|parent| root != parent && root.starts_with(parent))
        }
        _ => real(pattern).is_some_and(|path| path == root),
    }
}
