//! Publishing straight to a remote. All of this needs the cargo feature `push`.

use std::sync::Arc;

use super::{Draft, Repository, Snapshot};
use crate::error::Result;
use crate::model::Remote;
use crate::progress::Speaker;
use crate::publish::BranchName;
use crate::refs::names;
use crate::remote::Secret;

/// # Pushing
///
/// These methods need the cargo feature `push`.
impl Repository {
    /// Starts a commit to the branch `name` of a remote. By default that is the remote that
    /// `git push` would use; [`Draft::remote`] chooses another, by its name, URL or path.
    ///
    /// Planning fetches the trees that the commit touches, and publishing pushes. This repository
    /// is only read.
    ///
    /// ```
    /// # let directory = tempfile::tempdir()?;
    /// # let repo = offbranch_core::OpenOptions::new()
    /// #     .isolated(true)
    /// #     .config("user.name", "Site builder")
    /// #     .config("user.email", "builder@example.com")
    /// #     .create_bare(directory.path().join("project.git"))?;
    /// use offbranch_core::Remote;
    ///
    /// // A bare repository on disk stands in for the server. A URL works in the same way.
    /// let server = directory.path().join("server.git");
    /// # offbranch_core::OpenOptions::new().isolated(true).create_bare(&server)?;
    /// let remote = Remote::Named(server.into_os_string().into_encoded_bytes());
    ///
    /// let draft = repo.remote_branch("gh-pages")?.remote(remote.clone());
    /// let report = draft.add_bytes("index.html", "Hello").message("Publish").plan()?.publish()?;
    /// for warning in report.all_warnings() {
    ///     eprintln!("warning: {warning}");
    /// }
    ///
    /// let snapshot = repo.remote_snapshot(remote, "gh-pages")?.expect("the branch exists now");
    /// assert_eq!(snapshot.read("index.html")?, Some(b"Hello".to_vec()));
    /// assert!(repo.tip("gh-pages")?.is_none());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Fails with [`BadRef`](crate::ErrorKind::BadRef) if git would refuse the name. The remote is
    /// not contacted yet.
    pub fn remote_branch(&self, name: impl AsRef<[u8]>) -> Result<Draft> {
        let name = self.0.expand_branch_name(name.as_ref());
        names::branch(&name)?;
        Ok(Draft::new(Arc::clone(&self.0), BranchName::Remote(name))
            .with(|it| it.sources.lfs = crate::sources::Lfs::BuiltIn))
    }

    /// Returns the tip of the branch `name` of `remote`, with its files, or `None` if the remote
    /// has no such branch. [`Remote::Guess`] is the remote that `git push` would use. This
    /// repository is only read.
    ///
    /// The warnings are those of the snapshot's [commit](crate::Commit::warnings). To give a token,
    /// allow prompts, follow progress or read an earlier commit, set that on a
    /// [draft](Self::remote_branch) and call [`Draft::tip`].
    ///
    /// # Errors
    ///
    /// Fails if git would refuse the name, if `remote` is unknown or is [`Remote::Ignore`], or if
    /// the remote cannot be reached or refuses the credentials.
    pub fn remote_snapshot(
        &self,
        remote: Remote,
        name: impl AsRef<[u8]>,
    ) -> Result<Option<Snapshot>> {
        self.remote_branch(name)?.remote(remote).will_read_files(true).tip()
    }
}

/// # Pushing
///
/// These options need the cargo feature `push`, and act only on a draft from
/// [`Repository::remote_branch`].
impl Draft {
    /// Hands this text to the server's hooks, like `git push -o`. On a local branch it has no
    /// effect, and the plan warns of that.
    pub fn push_option(self, text: impl AsRef<[u8]>) -> Self {
        self.with(|it| it.push.server_options.push(text.as_ref().into()))
    }

    /// Publishes only if `reference` on the checkout's own remote still points to HEAD, so that an
    /// older build never replaces a newer one. `reference` is a branch name or a full ref name.
    ///
    /// If it has moved on, no ref moves and the outcome is
    /// [`Unchanged`](crate::Outcome::Unchanged).
    /// [`Report::all_warnings`](crate::Report::all_warnings) then has a
    /// [`Superseded`](crate::WarningKind::Superseded) warning, so use
    /// [`Plan::publish`](crate::Plan::publish) to learn of it.
    ///
    /// On a local branch this option has no effect, and the plan warns of that.
    pub fn if_current(self, reference: impl AsRef<[u8]>) -> Self {
        self.with(|it| it.push.if_current = Some(reference.as_ref().into()))
    }

    /// Uses this password for HTTP, in place of `OFFBRANCH_TOKEN`.
    pub fn token(self, token: impl AsRef<[u8]>) -> Self {
        self.with(|it| it.push.token = Some(Secret::new(token.as_ref())))
    }

    /// Pushes even if the server says that the repository is missing, which makes some servers
    /// create it. That can happen while planning, so leave this off for a dry run. Off by default.
    pub fn create_repository(self, yes: bool) -> Self {
        self.with(|it| it.push.creates_repository = yes)
    }

    /// Announces that the tip's files will be read, for a review, a diff or a [`Snapshot`]. They
    /// are then fetched with the tip if asking later would cost another ssh login. Off by default.
    pub fn will_read_files(self, yes: bool) -> Self {
        self.with(|it| it.will_read_files = yes)
    }

    /// Calls `callback`, from any thread, with each line that the server or ssh has for the user.
    /// The line is safe to print. Lines that explain a failure go into the error instead.
    pub fn on_message(self, callback: impl Fn(Speaker, &str) + Send + Sync + 'static) -> Self {
        self.with(|it| it.monitor.on_message = Some(Arc::new(callback)))
    }

    /// Lets the library and ssh ask for credentials, if there is a terminal. Off by default.
    pub fn allow_prompts(self, yes: bool) -> Self {
        self.with(|it| it.push.allows_prompts = yes)
    }
}
