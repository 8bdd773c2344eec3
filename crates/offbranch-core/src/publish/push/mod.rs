//! A remote's branch as the destination. The local repository is only read.

mod checkout;
mod deliver;
mod inventory;
mod over_network;

use std::path::Path;
use std::sync::Arc;

use bstr::BString;

use self::over_network::OverNetwork;
use super::{Destination, Goal, Local, Target};
use crate::error::{ErrorKind, Result};
use crate::git::Purpose;
use crate::model::{History, Remote, Warning};
use crate::refs::names;
use crate::remote::{Access, Address, Choice, Secret};
use crate::repo::Repo;
use crate::sys;
use crate::text::shown_path;

const RECEIVE_HOOKS: [&str; 6] = [
    "pre-receive",
    "update",
    "proc-receive",
    "post-receive",
    "post-update",
    "reference-transaction",
];

#[derive(Clone, Debug, Default)]
pub(crate) struct Options {
    /// For the server's hooks.
    pub(crate) server_options: Vec<BString>,
    pub(crate) token: Option<Secret>,
    pub(crate) allows_prompts: bool,
}

/// Finds the remote and asks it for the branch. Also returns its URL, without credentials.
pub(crate) fn destination(
    repo: &Arc<Repo>,
    branch: &[u8],
    goal: Goal,
    options: &Options,
    warnings: &mut Vec<Warning>,
) -> Result<(Arc<dyn Destination>, String)> {
    let choice = Choice::new(&repo.config, &goal.remote, branch, &repo.current_dir, repo.top())?;
    let replaces_tree = goal.replaces_tree;
    let (destination, tip, is_default): (Arc<dyn Destination>, _, _) = if let Address::Path(path) =
        &choice.address
    {
        let other = Arc::new(open_path(repo, path, &goal, warnings)?);
        let target = Target {
            name: branch.into(),
            ..Target::named(&other, names::short(&choice.reference))?
        };
        target.check_movable(&other)?;
        let (tip, is_default) =
            (other.refs.id(&target.reference)?, other.refs.follow(b"HEAD")? == target.reference);
        (
            Arc::new(Local::new(other, target, Goal { remote: Remote::Ignore, ..goal })?),
            tip,
            is_default,
        )
    } else {
        let Options { token, allows_prompts, .. } = options.clone();
        let (config, top, monitor) =
            (Arc::clone(&repo.config), repo.top().into(), goal.monitor.clone());
        let access = Access { config, top, token, allows_prompts, monitor };
        let remote = OverNetwork::connect(
            repo,
            &choice,
            branch,
            goal,
            access,
            options.server_options.clone(),
        )?;
        let listing = remote.server.listing();
        warnings.extend(remote.server.take_warnings());
        (Arc::new(remote), listing.id(&choice.reference), listing.is_default(&choice.reference))
    };

    if let Some(tip) = tip.filter(|_| replaces_tree) {
        checkout::check_not_origin(repo, &choice, tip, is_default)?;
    }
    warnings.extend(checkout::unpushed_commits(repo, &choice, branch, tip)?);
    Ok((destination, choice.address.to_string()))
}

fn open_path(repo: &Repo, path: &Path, goal: &Goal, warnings: &mut Vec<Warning>) -> Result<Repo> {
    let Some(path) =
        [path.to_owned(), path.with_added_extension("git")].into_iter().find(|path| path.is_dir())
    else {
        return Err(ErrorKind::Remote
            .error(format!(
                "there is no remote of that name, and no directory {}",
                shown_path(path)
            ))
            .with_hint("give a remote's name, a URL or a path"));
    };
    // Exit 9 is for the repository that we are in.
    let other = Repo::open(&path, Purpose::Use, &repo.config.env)
        .map_err(|error| error.with_kind(ErrorKind::Remote))?;
    if goal.history != History::Append
        && other.config.boolean("receive.denyNonFastForwards")? == Some(true)
    {
        return Err(ErrorKind::Refused
            .error(format!(
                "{} forbids dropping commits, by receive.denyNonFastForwards",
                shown_path(&path)
            ))
            .with_hint("drop --amend or --no-history"));
    }
    let hooks = other.hooks_directory()?.unwrap_or_default();
    if let Some(hook) = RECEIVE_HOOKS.into_iter().find(|name| sys::can_execute(&hooks.join(name))) {
        let warning =
            Warning::new(format!("the hooks of {} do not run, such as {hook}", shown_path(&path)));
        warnings.push(warning.with_hint("to run them, name the remote by an ssh URL"));
    }
    Ok(other)
}
