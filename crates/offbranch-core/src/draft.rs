use std::ops::ControlFlow;
use std::path::Path;
use std::sync::Arc;

use crate::branch::Target;
use crate::progress::Monitor;
use crate::settings::{Autosquash, Settings};
use crate::spec::{Input, Request};
use crate::{
    Cleanup, Entry, History, Hooks, List, Message, Plan, Progress, Remote, Repository, Result,
    Signing,
};

/// The description of a commit to come, from [`Repository::branch`]. Nothing is read or checked
/// until [`plan`](Self::plan).
///
/// The new tree holds exactly the files that are added here, and whatever
/// [`into_dir`](Self::into_dir), [`keep`](Self::keep), [`keep_all`](Self::keep_all) or
/// [`remove`](Self::remove) carry over from the tip. Later entries win over earlier ones.
#[derive(Clone, Debug)]
#[must_use = "a draft does nothing until it is planned"]
pub struct Draft {
    repo: Repository,
    target: Target,
    inputs: Vec<Input>,
    settings: Settings,
}

impl Draft {
    pub(crate) fn new(repo: Repository, target: Target) -> Self {
        let settings = Settings { filters: true, proposals: 1, ..Settings::default() };
        Self { repo, target, inputs: Vec::new(), settings }
    }

    /// Reads and hashes the files, composes the tree and settles the message and the identities.
    /// Nothing is written to the repository.
    pub fn plan(self) -> Result<Plan> {
        Plan::new(self.repo, self.target, self.inputs, self.settings)
    }

    /// Calls `callback` often, from any thread. [`ControlFlow::Break`] cancels the work, with
    /// [`ErrorKind::Cancelled`](crate::ErrorKind::Cancelled), unless the branch has already moved.
    pub fn on_progress(
        self,
        callback: impl Fn(Progress) -> ControlFlow<()> + Send + Sync + 'static,
    ) -> Self {
        self.with(|it| it.monitor = Monitor(Some(Arc::new(callback))))
    }

    fn with(mut self, change: impl FnOnce(&mut Settings)) -> Self {
        change(&mut self.settings);
        self
    }
}

/// # Files
impl Draft {
    /// Stores the file or directory at `path` as `name`. `"."` is the root of the branch, and a
    /// file keeps its own name in a `name` that ends in `/`.
    pub fn add(self, path: impl AsRef<Path>, name: impl AsRef<[u8]>) -> Self {
        let (path, name) = (path.as_ref().into(), Some(name.as_ref().into()));
        self.entry(Request::Path { path, name }.into_entry())
    }

    /// Stores `content` as the file `name`.
    pub fn add_bytes(self, name: impl AsRef<[u8]>, content: impl AsRef<[u8]>) -> Self {
        let (name, content) = (name.as_ref().into(), content.as_ref().into());
        self.entry(Request::Bytes { name, content }.into_entry())
    }

    /// Counts the history of `path` for the message, without storing it.
    pub fn describe_by(self, path: impl AsRef<Path>) -> Self {
        self.entry(Request::Describe(path.as_ref().into()).into_entry())
    }

    /// Adds an entry in the syntax of the command line.
    pub fn entry(mut self, entry: Entry) -> Self {
        self.inputs.push(Input::Entry(entry));
        self
    }

    /// Adds all entries of a list.
    pub fn list(mut self, list: List) -> Self {
        self.inputs.push(Input::List(list));
        self
    }

    /// Leaves what matches this `.gitignore` pattern out of directory walks.
    pub fn exclude(self, pattern: impl AsRef<[u8]>) -> Self {
        self.with(|it| it.exclude.push(pattern.as_ref().into()))
    }

    /// Leaves what git ignores out of directory walks. Off by default.
    pub fn exclude_standard(self, yes: bool) -> Self {
        self.with(|it| it.exclude_standard = yes)
    }

    /// Stores what links point to, and not the links. Off by default.
    pub fn dereference(self, yes: bool) -> Self {
        self.with(|it| it.dereference = yes)
    }

    /// Applies git's conversions and filter drivers. On by default.
    pub fn filters(self, yes: bool) -> Self {
        self.with(|it| it.filters = yes)
    }
}

/// # What stays on the branch
impl Draft {
    /// Puts all entries under `directory`, and replaces only that.
    pub fn into_dir(self, directory: impl AsRef<[u8]>) -> Self {
        self.with(|it| it.into = Some(directory.as_ref().into()))
    }

    /// Carries the files that match a git pathspec over from the tip, unless they are given anew.
    pub fn keep(self, pathspec: impl AsRef<[u8]>) -> Self {
        self.with(|it| it.keep.push(pathspec.as_ref().into()))
    }

    /// Carries everything over from the tip. Off by default.
    pub fn keep_all(self, yes: bool) -> Self {
        self.with(|it| it.keep_all = yes)
    }

    /// Drops the files that match a git pathspec from what is carried over. Without
    /// [`into_dir`](Self::into_dir) or [`keep`](Self::keep), all else is.
    pub fn remove(self, pathspec: impl AsRef<[u8]>) -> Self {
        self.with(|it| it.remove.push(pathspec.as_ref().into()))
    }

    /// Chooses whether to append, amend or start afresh.
    pub fn history(self, history: History) -> Self {
        self.with(|it| it.history = history)
    }

    /// Chooses the remote-tracking branch to follow.
    pub fn remote(self, remote: Remote) -> Self {
        self.with(|it| it.remote = remote)
    }

    /// Puts a lightweight tag on the result, or on the tip if nothing changed.
    pub fn tag(self, name: impl AsRef<[u8]>) -> Self {
        self.with(|it| it.tag.push(name.as_ref().into()))
    }

    /// Commits even when the tree is unchanged. Off by default.
    pub fn allow_empty(self, yes: bool) -> Self {
        self.with(|it| it.allow_empty = yes)
    }
}

/// # The message
impl Draft {
    /// Uses this text, in place of a proposal.
    pub fn message(self, text: impl AsRef<[u8]>) -> Self {
        self.message_from(Message::Text(text.as_ref().into()))
    }

    /// Chooses where the message comes from.
    pub fn message_from(self, source: Message) -> Self {
        self.with(|it| it.message = source)
    }

    /// Heads the message with `fixup!` and the subject of `commit`.
    pub fn fixup(self, commit: impl AsRef<[u8]>) -> Self {
        self.with(|it| it.autosquash = Some(Autosquash::Fixup(commit.as_ref().into())))
    }

    /// Heads the message with `squash!` and the subject of `commit`.
    pub fn squash(self, commit: impl AsRef<[u8]>) -> Self {
        self.with(|it| it.autosquash = Some(Autosquash::Squash(commit.as_ref().into())))
    }

    /// Proposes the messages of the newest `count` commits that touch the sources. The default is 1.
    pub fn proposals(self, count: usize) -> Self {
        self.with(|it| it.proposals = count)
    }

    /// Looks sources that lie in other repositories up there. Off by default, since those messages
    /// may be private.
    pub fn all_repos(self, yes: bool) -> Self {
        self.with(|it| it.all_repos = yes)
    }

    /// Proposes every message since the tip's `Source-commit` trailer, and records a new one. Off by
    /// default.
    pub fn since_last(self, yes: bool) -> Self {
        self.with(|it| it.since_last = yes)
    }

    /// Adds a `Source-commit` trailer with HEAD's id. Off by default.
    pub fn record_source(self, yes: bool) -> Self {
        self.with(|it| it.record_source = yes)
    }

    /// Starts from this file in place of a proposal. Unless a review changes it, the commit aborts.
    pub fn template(self, path: impl AsRef<Path>) -> Self {
        self.with(|it| it.template = Some(path.as_ref().into()))
    }

    /// Overrides `commit.cleanup`.
    pub fn cleanup(self, mode: Cleanup) -> Self {
        self.with(|it| it.cleanup = Some(mode))
    }

    /// Overrides `commit.status`, which says whether a review lists the changed files.
    pub fn status(self, yes: bool) -> Self {
        self.with(|it| it.status = Some(yes))
    }

    /// Adds the committer's `Signed-off-by` trailer. Off by default.
    pub fn signoff(self, yes: bool) -> Self {
        self.with(|it| it.signoff = yes)
    }

    /// Adds a trailer, written `KEY=VALUE` or `KEY: VALUE`.
    pub fn trailer(self, trailer: impl AsRef<[u8]>) -> Self {
        self.with(|it| it.trailer.push(trailer.as_ref().into()))
    }

    /// Commits even when the message is empty. Off by default.
    pub fn allow_empty_message(self, yes: bool) -> Self {
        self.with(|it| it.allow_empty_message = yes)
    }
}

/// # Authorship, signing and hooks
impl Draft {
    /// Sets the author to `Name <email>`, or to the newest one in history that matches a pattern.
    pub fn author(self, author: impl AsRef<[u8]>) -> Self {
        self.with(|it| it.author = Some(author.as_ref().into()))
    }

    /// Sets the author's date, in any spelling that `offbranch --date` takes.
    pub fn date(self, date: impl Into<String>) -> Self {
        self.with(|it| it.date = Some(date.into()))
    }

    /// Does not inherit the author of an amended or reused commit. Off by default.
    pub fn reset_author(self, yes: bool) -> Self {
        self.with(|it| it.reset_author = yes)
    }

    /// Chooses whether and how to sign.
    pub fn signing(self, signing: Signing) -> Self {
        self.with(|it| it.signing = signing)
    }

    /// Chooses which hooks run. Their output goes to standard error.
    pub fn hooks(self, hooks: Hooks) -> Self {
        self.with(|it| it.hooks = hooks)
    }
}
