//! The builder that describes a commit to come.

use std::fmt;
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::Arc;

use gix::objs::tree::EntryKind;

use super::{Plan, Snapshot, ToRevision};
use crate::commit::Commit;
use crate::error::Result;
use crate::message::Autosquash;
use crate::model::{Cleanup, History, Hooks, Id, Message, Remote, Signing};
use crate::progress::Progress;
use crate::publish::{self, Branch, BranchName, IfTaken, Job, Options};
use crate::repo::Repo;
use crate::sources::Conversions;
use crate::spec::{Entry, EntrySource, Input, List};
use crate::warning::Warning;

/// The description of a commit to come, from [`Repository::branch`](crate::Repository::branch).
/// Nothing is read or checked until [`plan`](Self::plan).
///
/// By default, the files that you add replace all files of the branch, except those that the branch
/// [protects](Self::protect). To keep others, use [`into_dir`](Self::into_dir),
/// [`keep`](Self::keep) or [`keep_all`](Self::keep_all).
///
/// Each file, directory or copy that you add is an *entry*. If two entries give the same name, the
/// later one wins.
#[derive(Clone)]
#[must_use = "a draft does nothing until it is planned"]
pub struct Draft {
    pub(super) repo: Arc<Repo>,
    branch: BranchName,
    pub(super) inputs: Vec<Input>,
    pub(super) options: Options,
}

impl Draft {
    pub(super) fn new(repo: Arc<Repo>, branch: BranchName) -> Self {
        Self { repo, branch, inputs: Vec::new(), options: Options::default() }.proposals(1)
    }

    /// Reads and hashes the files, builds the tree, and works out the message, the author and the
    /// committer. Nothing is written to the repository.
    ///
    /// # Errors
    ///
    /// [`Error::kind`](crate::Error::kind) gives the cause. The usual ones are:
    ///
    /// - [`Usage`](crate::ErrorKind::Usage): options conflict, or a revision names no commit.
    /// - [`MissingFile`](crate::ErrorKind::MissingFile), [`BadName`](crate::ErrorKind::BadName) or
    ///   [`NoFiles`](crate::ErrorKind::NoFiles): a path does not exist, git would refuse a name, or
    ///   the entries give no file.
    /// - [`Protected`](crate::ErrorKind::Protected) or [`Conflict`](crate::ErrorKind::Conflict):
    ///   the commit would delete a protected file, or change one that it must not.
    /// - [`Filter`](crate::ErrorKind::Filter) or [`Update`](crate::ErrorKind::Update): a filter or
    ///   an [update](Self::update) fails.
    /// - [`BranchMoved`](crate::ErrorKind::BranchMoved): the tip is not the
    ///   [expected](Self::expect_tip) one.
    /// - [`Network`](crate::ErrorKind::Network) or
    ///   [`Authentication`](crate::ErrorKind::Authentication): the remote cannot be read.
    pub fn plan(self) -> Result<Plan> {
        let (job, attempt) = Job::plan(self.repo, &self.branch, self.options, self.inputs)?;
        Ok(Plan { warnings: job.warnings(&attempt), job: Arc::new(job), attempt })
    }

    /// Returns the commit that this draft would build on, with its files, or `None` if there is no
    /// such commit. With [`as_of`](Self::as_of), returns that commit. The entries are ignored.
    ///
    /// # Errors
    ///
    /// Fails if an option is invalid, if a revision names no commit, if the tip is not the
    /// [expected](Self::expect_tip) one, or if the repository or the remote cannot be read.
    pub fn tip(&self) -> Result<Option<Snapshot>> {
        let (branch, refs) = self.open()?;
        let base = branch.retrying(refs, |refs| branch.base(refs))?;
        let Some(commit) = base.carried_from().map(Commit::existing) else { return Ok(None) };
        let commit = commit.with_warnings(self.options.without_allowed(
            [branch.warnings(), branch.idle_options(), base.tip.warnings].concat(),
        ));
        Ok(Some(Snapshot {
            commit,
            remote_url: branch.url().map(String::from),
            store: base.tip.store,
        }))
    }

    /// Returns the id of the commit that [`tip`](Self::tip) would return, and the warnings from
    /// finding it. From a remote, this reads only the list of refs, unless the draft names a
    /// revision.
    ///
    /// # Errors
    ///
    /// Fails in the same cases as [`tip`](Self::tip).
    pub fn tip_id(&self) -> Result<(Option<Id>, Vec<Warning>)> {
        let (branch, refs) = self.open()?;
        let (id, warnings) = branch.retrying(refs, |refs| branch.base_id(refs))?;
        Ok((id.map(Id), self.options.without_allowed([branch.warnings(), warnings].concat())))
    }

    fn open(&self) -> Result<(Branch, publish::RefValues)> {
        let request = publish::Request::to_read(self.options.clone(), &self.repo.config.env)?;
        Branch::open(Arc::clone(&self.repo), &self.branch, request)
    }

    /// Calls `callback` often, from any thread. [`ControlFlow::Break`] cancels the work, with
    /// [`ErrorKind::Cancelled`](crate::ErrorKind::Cancelled), unless the branch has already moved.
    pub fn on_progress(
        self,
        callback: impl Fn(Progress) -> ControlFlow<()> + Send + Sync + 'static,
    ) -> Self {
        self.with(|it| it.monitor.on_progress = Some(Arc::new(callback)))
    }

    pub(super) fn with(mut self, change: impl FnOnce(&mut Options)) -> Self {
        change(&mut self.options);
        self
    }
}

/// # Files
impl Draft {
    /// Stores the file or directory at `path` as `name`. `"."` is the root of the branch, and a
    /// file keeps its own name in a `name` that ends in `/`.
    pub fn add(self, path: impl AsRef<Path>, name: impl AsRef<[u8]>) -> Self {
        let path = path.as_ref().into();
        let name = Some(name.as_ref().into());
        self.entry(EntrySource::Path { path, name }.into_entry())
    }

    /// Stores `content` as the file `name`.
    pub fn add_bytes(self, name: impl AsRef<[u8]>, content: impl AsRef<[u8]>) -> Self {
        self.add_from_memory(name.as_ref(), content.as_ref(), EntryKind::Blob)
    }

    /// Stores `content` as the executable file `name`.
    pub fn add_executable(self, name: impl AsRef<[u8]>, content: impl AsRef<[u8]>) -> Self {
        self.add_from_memory(name.as_ref(), content.as_ref(), EntryKind::BlobExecutable)
    }

    /// Stores a symbolic link to `target` as `name`.
    pub fn add_link(self, name: impl AsRef<[u8]>, target: impl AsRef<[u8]>) -> Self {
        self.add_from_memory(name.as_ref(), target.as_ref(), EntryKind::Link)
    }

    fn add_from_memory(self, name: &[u8], content: &[u8], kind: EntryKind) -> Self {
        self.entry(
            EntrySource::Bytes { name: name.into(), content: content.into(), kind }.into_entry(),
        )
    }

    /// Uses the history of `path` to propose the message, without storing `path`. Name the sources
    /// here when the files that you add are generated and have no history.
    pub fn describe_by(self, path: impl AsRef<Path>) -> Self {
        self.entry(EntrySource::Describe(path.as_ref().into()).into_entry())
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

    /// Skips the files that match this `.gitignore` pattern when a directory is added or copied. In
    /// a [revert](Self::revert) or an [undo](Self::undo), those files stay as they are.
    pub fn exclude(self, pattern: impl AsRef<[u8]>) -> Self {
        self.with(|it| it.sources.exclude.push(pattern.as_ref().into()))
    }

    /// Takes only the files that match one of these `.gitignore` patterns, or that lie in a
    /// directory which does. It applies wherever [`exclude`](Self::exclude) does, and `exclude`
    /// wins if both match.
    pub fn include(self, pattern: impl AsRef<[u8]>) -> Self {
        self.with(|it| it.sources.include.push(pattern.as_ref().into()))
    }

    /// Skips the files that git ignores when a directory is added. Off by default.
    pub fn exclude_standard(self, yes: bool) -> Self {
        self.with(|it| it.sources.exclude_standard = yes)
    }

    /// Stores the files that symbolic links point to, in place of the links. Off by default.
    pub fn dereference(self, yes: bool) -> Self {
        self.with(|it| it.sources.dereference = yes)
    }

    /// Applies git's conversions and filter drivers. On by default.
    pub fn filters(self, yes: bool) -> Self {
        self.with(|it| {
            it.sources.conversions = if yes { Conversions::All } else { Conversions::None }
        })
    }
}

/// # What stays on the branch
impl Draft {
    /// Puts the entries under `directory` and replaces only that directory. The rest of the branch
    /// stays.
    pub fn into_dir(self, directory: impl AsRef<[u8]>) -> Self {
        self.with(|it| it.into = Some(directory.as_ref().into()))
    }

    /// Places the entries that are added after this call at the root of the branch, and not under
    /// the [directory](Self::into_dir).
    pub fn at_root(mut self) -> Self {
        self.inputs.push(Input::AtRoot);
        self
    }

    /// Keeps the tip's files that match a git pathspec, unless an entry has the same name.
    pub fn keep(self, pathspec: impl AsRef<[u8]>) -> Self {
        self.with(|it| it.keep.push(pathspec.as_ref().into()))
    }

    /// Keeps all of the tip's files, so that entries only add files or overwrite them. Off by
    /// default.
    pub fn keep_all(self, yes: bool) -> Self {
        self.with(|it| it.keep_all = yes)
    }

    /// Deletes the tip's files that match a git pathspec. All other files stay, unless
    /// [`into_dir`](Self::into_dir) or [`keep`](Self::keep) limits what stays.
    pub fn remove(self, pathspec: impl AsRef<[u8]>) -> Self {
        self.with(|it| it.remove.push(pathspec.as_ref().into()))
    }

    /// Chooses whether to append, amend or start afresh.
    pub fn history(self, history: History) -> Self {
        self.with(|it| it.history = history)
    }

    /// Chooses the remote-tracking branch to follow, or the remote to push to.
    pub fn remote(self, remote: Remote) -> Self {
        self.with(|it| it.remote = remote)
    }

    /// Puts a lightweight tag on the result, or on the tip if nothing changed.
    pub fn tag(self, name: impl AsRef<[u8]>) -> Self {
        self.with(|it| it.tags.push((name.as_ref().into(), IfTaken::Refuse)))
    }

    /// Fails with [`ErrorKind::BranchMoved`](crate::ErrorKind::BranchMoved) unless the commit to build
    /// on is `tip`, also after a lost race. `None` means that there must be no such commit.
    pub fn expect_tip(self, tip: Option<Id>) -> Self {
        self.with(|it| it.expected = Some(tip))
    }

    /// Makes no commit for changes that only touch matches of this regular expression, such as a
    /// build date. If there is any other change, all files are committed as given.
    ///
    /// The syntax is that of the `regex` crate for bytes, without Unicode classes. `^` and `$`
    /// match at each line. A revert and an undo ignore this option.
    pub fn ignore_changes(self, expression: impl Into<String>) -> Self {
        self.with(|it| it.stamps.expressions.push(expression.into()))
    }

    /// Makes no commit for changes to the content of the files that match a git pathspec. If there
    /// is any other change, all files are committed as given.
    pub fn ignore_changes_in(self, pathspec: impl AsRef<[u8]>) -> Self {
        self.with(|it| it.stamps.pathspecs.push(pathspec.as_ref().into()))
    }

    /// Commits even when the tree is unchanged. Off by default.
    pub fn allow_empty(self, yes: bool) -> Self {
        self.with(|it| it.allow_empty = yes)
    }
}

/// # The message
impl Draft {
    /// Uses this text as the message, in place of one that is proposed from the history of the
    /// sources.
    pub fn message(self, text: impl AsRef<[u8]>) -> Self {
        self.message_from(Message::Text(text.as_ref().into()))
    }

    /// Chooses where the message comes from.
    pub fn message_from(self, source: Message) -> Self {
        self.with(|it| it.message.source = source)
    }

    /// Starts the message with `fixup!` and the subject of `commit`.
    pub fn fixup(self, commit: impl ToRevision) -> Self {
        self.with(|it| it.message.autosquash = Some(Autosquash::Fixup(commit.to_revision().into())))
    }

    /// Starts the message with `squash!` and the subject of `commit`.
    pub fn squash(self, commit: impl ToRevision) -> Self {
        self.with(|it| {
            it.message.autosquash = Some(Autosquash::Squash(commit.to_revision().into()))
        })
    }

    /// Proposes the messages of the newest `count` commits that touch the sources. The default is 1.
    pub fn proposals(self, count: usize) -> Self {
        self.with(|it| it.message.proposals = count)
    }

    /// Also proposes messages from other repositories, for the paths that lie in them. Off by
    /// default, since those messages may be private.
    pub fn all_repos(self, yes: bool) -> Self {
        self.with(|it| it.message.all_repos = yes)
    }

    /// Proposes the message of every commit to the sources since they were last published, which
    /// the branch's `Source-commit` trailers tell. This implies
    /// [`record_source`](Self::record_source). Off by default.
    pub fn since_last(self, yes: bool) -> Self {
        self.with(|it| it.message.since_last = yes)
    }

    /// Adds a `Source-commit` trailer with HEAD's id. A draft that only [copies](Self::copy)
    /// carries over the trailer of the copied commit instead. Off by default.
    pub fn record_source(self, yes: bool) -> Self {
        self.with(|it| it.message.record_source = yes)
    }

    /// Starts the message from this file, in place of a proposal. Unless a review changes the text,
    /// the outcome is [`Aborted`](crate::Outcome::Aborted).
    pub fn template(self, path: impl AsRef<Path>) -> Self {
        self.with(|it| it.message.template = Some(path.as_ref().into()))
    }

    /// Overrides `commit.cleanup`.
    pub fn cleanup(self, mode: Cleanup) -> Self {
        self.with(|it| it.message.cleanup = Some(mode))
    }

    /// Overrides `commit.status`, which says whether a review lists the changed files.
    pub fn status(self, yes: bool) -> Self {
        self.with(|it| it.status = Some(yes))
    }

    /// Adds the committer's `Signed-off-by` trailer. Off by default.
    pub fn signoff(self, yes: bool) -> Self {
        self.with(|it| it.message.signoff = yes)
    }

    /// Adds a trailer, written `KEY=VALUE` or `KEY: VALUE`.
    pub fn trailer(self, trailer: impl AsRef<[u8]>) -> Self {
        self.with(|it| it.message.trailers.push(trailer.as_ref().into()))
    }

    /// Commits even when the message is empty. Off by default.
    pub fn allow_empty_message(self, yes: bool) -> Self {
        self.with(|it| it.message.allows_empty = yes)
    }
}

/// # Authorship, signing and hooks
impl Draft {
    /// Sets the author to `Name <email>`, or to the newest one in history that matches a pattern.
    pub fn author(self, author: impl AsRef<[u8]>) -> Self {
        self.with(|it| it.authorship.author = Some(author.as_ref().into()))
    }

    /// Sets the author's date, in any spelling that `offbranch --date` takes.
    pub fn date(self, date: impl Into<String>) -> Self {
        self.with(|it| it.authorship.date = Some(date.into()))
    }

    /// Does not inherit the author of an amended or reused commit. Off by default.
    pub fn reset_author(self, yes: bool) -> Self {
        self.with(|it| it.authorship.reset_author = yes)
    }

    /// Sets the committer, whatever the configuration and the environment say. The committer is
    /// also the author, unless an author is [given](Self::author) or inherited.
    pub fn committer(self, name: impl AsRef<[u8]>, email: impl AsRef<[u8]>) -> Self {
        self.with(|it| {
            it.authorship.committer = Some((name.as_ref().into(), email.as_ref().into()))
        })
    }

    /// Sets the committer's date, in the same spellings as the [author's](Self::date).
    pub fn committer_date(self, date: impl Into<String>) -> Self {
        self.with(|it| it.authorship.committer_date = Some(date.into()))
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

impl fmt::Debug for Draft {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Draft")
            .field("branch", &self.branch)
            .field("entries", &self.inputs)
            .finish_non_exhaustive()
    }
}
