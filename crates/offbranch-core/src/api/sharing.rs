//! The options for a branch that many jobs publish to.

use std::sync::Arc;
use std::time::Duration;

use super::{Draft, ToRevision};
use crate::publish::{IfTaken, Overwriting, Update, UpdateInput, Updater};
use crate::spec::{CopyEntry, Input};
use crate::tree::PruneLimit;

/// # A branch that many jobs share
///
/// If another writer moves the branch first, these options are applied again to the new tip.
///
/// A draft that updates, prunes or has a commit to [start from](Self::start_from) keeps the
/// branch's other files. It deletes only what you remove or prune, and what its
/// [directory](Self::into_dir) replaces.
impl Draft {
    /// Computes the file `name` from its old content, after the entries are in place. As with
    /// [`add_bytes`](Self::add_bytes), `name` lies under the draft's [directory](Self::into_dir).
    /// The file keeps its mode.
    ///
    /// `make` runs while planning, and again on each new tip. If it fails or returns nothing, the
    /// error is [`Update`](crate::ErrorKind::Update).
    ///
    /// ```
    /// # let directory = tempfile::tempdir()?;
    /// # let repo = offbranch_core::OpenOptions::new()
    /// #     .isolated(true)
    /// #     .config("user.name", "Site builder")
    /// #     .config("user.email", "builder@example.com")
    /// #     .create_bare(directory.path().join("project.git"))?;
    /// let draft = repo.branch("pages")?.message("Count a build");
    /// let draft = draft.update("builds.txt", |old| Ok([old.content(), b"one more\n"].concat()));
    /// let _ = draft.clone().plan()?.publish()?;
    /// let _ = draft.plan()?.publish()?;
    ///
    /// let snapshot = repo.snapshot("pages")?.expect("the branch exists now");
    /// assert_eq!(snapshot.read("builds.txt")?, Some(b"one more\none more\n".to_vec()));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn update(
        self,
        name: impl AsRef<[u8]>,
        make: impl Fn(&UpdateInput<'_>) -> Result<Vec<u8>, Box<dyn std::error::Error + Send + Sync>>
        + Send
        + Sync
        + 'static,
    ) -> Self {
        self.update_by(name.as_ref(), Updater::Closure(Arc::new(make)))
    }

    /// Like [`update`](Self::update), with a command line that is started as git starts a filter.
    /// The command reads the old content on standard input and prints the new. `OFFBRANCH_SIBLINGS`
    /// names a file that lists the [siblings](UpdateInput::siblings).
    pub fn update_with_command(self, name: impl AsRef<[u8]>, command: impl AsRef<[u8]>) -> Self {
        self.update_by(name.as_ref(), Updater::Command(command.as_ref().into()))
    }

    fn update_by(self, name: &[u8], updater: Updater) -> Self {
        let is_at_root = self.inputs.iter().any(|input| matches!(input, Input::AtRoot));
        self.with(|it| it.updates.push(Update { name: name.into(), is_at_root, updater }))
    }

    /// Keeps the last `count` names that match `glob`, in version order, and deletes the other
    /// matches. Only the glob's last part may have wildcards, and they match no leading dot. If any
    /// directory matches, only directories count.
    ///
    /// A match is spared if this draft adds or [keeps](Self::keep) it, if a link in the same
    /// directory points to it, or if it is a version that has an alias.
    pub fn prune(self, glob: impl AsRef<[u8]>, count: usize) -> Self {
        self.with(|it| it.prunes.push((glob.as_ref().into(), PruneLimit::Count(count))))
    }

    /// Deletes the matches of `glob` that have not changed for `age`, going by the committer dates
    /// in the branch's history. The same matches are spared as by [`prune`](Self::prune).
    pub fn prune_older_than(self, glob: impl AsRef<[u8]>, age: Duration) -> Self {
        self.with(|it| it.prunes.push((glob.as_ref().into(), PruneLimit::Age(age))))
    }

    /// Protects `path`, by adding it to the branch's `.offbranch-keep`. It is a literal path from
    /// the root. Later publishes keep it, unless they replace that very directory or one inside it.
    pub fn protect(self, path: impl AsRef<[u8]>) -> Self {
        self.with(|it| it.protect.push(path.as_ref().into()))
    }

    /// With `false`, planning fails with [`Conflict`](crate::ErrorKind::Conflict) if an entry would
    /// change the content of a file that the tip has. [Updates](Self::update) still work, and a
    /// link may get a new target. On by default.
    pub fn overwrite(self, yes: bool) -> Self {
        self.with(|it| it.overwriting = if yes { Overwriting::Allow } else { Overwriting::Refuse })
    }

    /// Stores the file or directory `path` of the commit `revision` as `name`. The repository that
    /// holds the branch must have that commit. An empty `revision` is the tip that the draft builds
    /// on, and `"."` is the root.
    ///
    /// Protected files below `name` stay as they are. A symbolic link is copied as a link, unless
    /// `name` is `"."`, or `name` or `path` ends in `/`.
    pub fn copy(
        mut self,
        name: impl AsRef<[u8]>,
        revision: impl ToRevision,
        path: impl AsRef<[u8]>,
    ) -> Self {
        let name = name.as_ref().into();
        let revision = revision.to_revision().into();
        let path = path.as_ref().into();
        self.inputs.push(Input::Copy(CopyEntry { name, revision, path }));
        self
    }

    /// Takes back the changes of one commit of the branch, and keeps all other files. The draft
    /// must have no entries. [`include`](Self::include) and [`exclude`](Self::exclude) limit the
    /// revert to some files.
    ///
    /// If a later commit has changed one of the files again, planning fails with
    /// [`Conflict`](crate::ErrorKind::Conflict). [`keep`](Self::keep) leaves such a file as it is.
    pub fn revert(self, revision: impl ToRevision) -> Self {
        self.with(|it| it.revert = Some(revision.to_revision().into()))
    }

    /// Starts a missing branch at `revision`, which gives the parent and the files to carry over.
    /// With [`History::Discard`](crate::History::Discard), the branch starts there on every run.
    pub fn start_from(self, revision: impl ToRevision) -> Self {
        self.with(|it| it.from = Some(revision.to_revision().into()))
    }

    /// Like [`tag`](Self::tag), but moves the tag if it exists.
    pub fn move_tag(self, name: impl AsRef<[u8]>) -> Self {
        self.with(|it| it.tags.push((name.as_ref().into(), IfTaken::Move)))
    }

    /// Makes the tags annotated, with this message. They are signed if `tag.gpgSign` says so.
    pub fn tag_message(self, text: impl AsRef<[u8]>) -> Self {
        self.with(|it| it.tag_message = Some(text.as_ref().into()))
    }
}
