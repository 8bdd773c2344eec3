//! Publishing straight to a remote. All of this needs the cargo feature `push`.

use std::sync::Arc;

use super::{Draft, Repository};
use crate::error::Result;
use crate::progress::Speaker;
use crate::publish::BranchName;
use crate::refs::names;
use crate::remote::Secret;

/// # Pushing
///
/// These need the cargo feature `push`.
impl Repository {
    /// Starts a commit to the branch `name` of a remote, which [`Draft::remote`] can choose.
    ///
    /// Planning fetches the trees that the commit touches, and committing pushes. This repository is only read.
    ///
    /// ```no_run
    /// let repo = offbranch_core::Repository::discover(".")?;
    /// let outcome = repo.remote_branch("gh-pages")?.add("site", ".").describe_by("docs").plan()?.commit()?;
    /// # Ok::<(), offbranch_core::Error>(())
    /// ```
    pub fn remote_branch(&self, name: impl AsRef<[u8]>) -> Result<Draft> {
        let name = self.0.expand_branch_name(name.as_ref());
        names::branch(&name)?;
        Ok(Draft::new(Arc::clone(&self.0), BranchName::Remote(name))
            .with(|it| it.sources.lfs = crate::sources::Lfs::BuiltIn))
    }
}

/// # Pushing
///
/// These need the cargo feature `push`, and matter only after [`Repository::remote_branch`].
impl Draft {
    /// Hands this text to the server's hooks, like `git push -o`.
    pub fn push_option(self, text: impl AsRef<[u8]>) -> Self {
        self.with(|it| it.push.server_options.push(text.as_ref().into()))
    }

    /// Moves no ref unless `reference` is still at HEAD on the checkout's own remote, so that an
    /// older build never replaces a newer one. It is a branch, or a full name. If it has moved on,
    /// the outcome is unchanged, with a warning of [its own kind](crate::WarningKind::Superseded).
    pub fn if_current(self, reference: impl AsRef<[u8]>) -> Self {
        self.with(|it| it.push.if_current = Some(reference.as_ref().into()))
    }

    /// Uses this password for HTTP, in place of `OFFBRANCH_TOKEN`.
    pub fn token(self, token: impl AsRef<[u8]>) -> Self {
        self.with(|it| it.push.token = Some(Secret::new(token.as_ref())))
    }

    /// If the repository is missing, asks the server to take the push all the same, which makes some
    /// create it. That can happen while planning, so leave it off for a dry run. Off by default.
    pub fn create_repository(self, yes: bool) -> Self {
        self.with(|it| it.push.creates_repository = yes)
    }

    /// Says that the tip's files will be read, for a review, a diff or a [`Snapshot`](crate::Snapshot).
    /// Where asking for them later would cost another ssh login, they are then fetched at once.
    pub fn will_read_files(self, yes: bool) -> Self {
        self.with(|it| it.will_read_files = yes)
    }

    /// Calls `callback`, from any thread, with each line that the server or ssh has for the user.
    /// The line is safe to print. What explains a failure is part of the error instead.
    pub fn on_message(self, callback: impl Fn(Speaker, &str) + Send + Sync + 'static) -> Self {
        self.with(|it| it.monitor.on_message = Some(Arc::new(callback)))
    }

    /// Lets us and ssh ask for credentials, if there is a terminal. Off by default.
    pub fn allow_prompts(self, yes: bool) -> Self {
        self.with(|it| it.push.allows_prompts = yes)
    }
}
