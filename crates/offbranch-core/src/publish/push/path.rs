//! A remote that is a path. It is opened as a repository, and written to directly.

use std::path::Path;
use std::sync::Arc;

use bstr::BString;

use crate::error::{ErrorKind, Result};
use crate::git::Purpose;
use crate::model::{History, Remote};
use crate::publish::local::Local;
use crate::publish::{Options, Request};
use crate::refs::names;
use crate::repo::{Repo, Target};
use crate::sys;
use crate::text::shown_path;
use crate::warning::{Warning, WarningKind};

const RECEIVE_HOOKS: [&str; 6] = [
    "pre-receive",
    "update",
    "proc-receive",
    "post-receive",
    "post-update",
    "reference-transaction",
];

/// The repository at `path`, with or without `.git` at its end. It shares the variables of `repo`.
pub(super) fn find(repo: &Repo, path: &Path) -> Result<Repo> {
    let spellings = [path.to_owned(), path.with_added_extension("git")];
    let Some(path) = spellings.iter().find(|path| path.is_dir()) else {
        return Err(ErrorKind::Remote
            .error(format!(
                "there is no remote of that name, and no directory {}",
                shown_path(path)
            ))
            .with_hint("give a remote's name, a URL or a path"));
    };
    // Exit 9 is for the repository that we are in.
    Repo::open(path, Purpose::Use, &repo.config.env)
        .map_err(|error| error.with_kind(ErrorKind::Remote))
}

/// Opens the repository at `path` as the target of a push. Fails if its configuration forbids the
/// push, and warns that its hooks do not run.
pub(super) fn open(
    repo: &Repo,
    path: &Path,
    options: &Options,
) -> Result<(Arc<Repo>, Vec<Warning>)> {
    let other = find(repo, path)?;
    let path = shown_path(path);
    if options.history != History::Append
        && other.config.boolean("receive.denyNonFastForwards")? == Some(true)
    {
        return Err(ErrorKind::Refused
            .error(format!("{path} forbids dropping commits, by receive.denyNonFastForwards"))
            .with_hint("drop --amend or --no-history"));
    }
    let hooks = other.hooks_directory()?.unwrap_or_default();
    let hook = RECEIVE_HOOKS.into_iter().find(|name| sys::can_execute(&hooks.join(name)));
    let skipped = hook.map(|hook| format!("the hooks of {path} do not run, such as {hook}"));
    let unused = (!options.push.server_options.is_empty())
        .then(|| format!("push options are not used, since no hooks run in {path}"));
    let warnings = Vec::from_iter(skipped.into_iter().chain(unused).map(|message| {
        WarningKind::ReceiveHooksSkipped
            .warning(message)
            .with_hint("to run them, name the remote by an ssh URL")
    }));
    Ok((Arc::new(other), warnings))
}

/// The branch `reference` of `other`, which the user calls `name`.
pub(super) fn branch(
    other: &Arc<Repo>,
    reference: &[u8],
    name: &[u8],
    request: &Arc<Request>,
    other_refs: &[BString],
) -> Result<Local> {
    let target = Target { name: name.into(), ..Target::named(other, names::short(reference))? };
    target.check_movable(other)?;
    let local = Local::new(other, target, request, other_refs.iter().map(|name| name.as_slice()))?;
    Ok(Local { tracking: Remote::Ignore, ..local })
}
