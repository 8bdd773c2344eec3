//! The options for a branch that many jobs publish to.

use std::sync::Arc;
use std::time::Duration;

use super::Draft;
use crate::publish::{IfTaken, Overwriting, Update, UpdateInput, Updater};
use crate::spec::{CopyEntry, Input};
use crate::tree::PruneLimit;

/// # A branch that many jobs share
///
/// These are worked out again after each lost race. With an update, a pruning or a commit to start
/// from, all files stay that nothing drops.
impl Draft {
    /// Makes the file `name` from its old content, after all else is composed. The name is placed as
    /// that of [`add_bytes`](Self::add_bytes) is, and the file keeps its mode.
    ///
    /// `make` runs while planning, and again on each new tip. An empty result is an error.
    ///
    /// ```no_run
    /// # let repo = offbranch_core::Repository::discover(".")?;
    /// let draft = repo.branch("pages")?.update("log.txt", |old| Ok([old.content(), b"one more\n"].concat()));
    /// # Ok::<(), offbranch_core::Error>(())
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

    /// The same with a command line, which is started as git starts a filter. It reads the old
    /// content and prints the new. `OFFBRANCH_SIBLINGS` names a file that lists the siblings.
    pub fn update_with_command(self, name: impl AsRef<[u8]>, command: impl AsRef<[u8]>) -> Self {
        self.update_by(name.as_ref(), Updater::Command(command.as_ref().into()))
    }

    fn update_by(self, name: &[u8], updater: Updater) -> Self {
        let is_at_root = self.inputs.iter().any(|input| matches!(input, Input::AtRoot));
        self.with(|it| it.updates.push(Update { name: name.into(), is_at_root, updater }))
    }

    /// Keeps the last `count` names that match `glob`, in version order, and drops the others. Only
    /// the glob's last part may have wildcards. If any directory matches, only directories count.
    ///
    /// What this draft gives or [keeps](Self::keep) stays, and so does the target of a link beside it.
    pub fn prune(self, glob: impl AsRef<[u8]>, count: usize) -> Self {
        self.with(|it| it.prunes.push((glob.as_ref().into(), PruneLimit::Count(count))))
    }

    /// Drops the names that match `glob` and have not changed for `age`, by the committer dates of the
    /// branch's history. It spares what [`prune`](Self::prune) spares.
    pub fn prune_older_than(self, glob: impl AsRef<[u8]>, age: Duration) -> Self {
        self.with(|it| it.prunes.push((glob.as_ref().into(), PruneLimit::Age(age))))
    }

    /// Adds a literal path, from the root, to the branch's `.offbranch-keep`. From then on, no run
    /// that replaces files deletes it, unless it replaces that very directory or one inside it.
    pub fn protect(self, path: impl AsRef<[u8]>) -> Self {
        self.with(|it| it.protect.push(path.as_ref().into()))
    }

    /// Allows giving a file that the tip has with other content. On by default. Updates and links
    /// are allowed in any case.
    pub fn overwrite(self, yes: bool) -> Self {
        self.with(|it| it.overwriting = if yes { Overwriting::Allow } else { Overwriting::Refuse })
    }

    /// Adds an entry whose content is the file or the directory `path` of a commit, which the
    /// destination must have. An empty `revision` is the commit that each attempt builds on, and `"."`
    /// is the root. What the tip protects below `name` stays as it is.
    pub fn copy(
        mut self,
        name: impl AsRef<[u8]>,
        revision: impl AsRef<[u8]>,
        path: impl AsRef<[u8]>,
    ) -> Self {
        let [name, revision, path] =
            [name.as_ref(), revision.as_ref(), path.as_ref()].map(Into::into);
        self.inputs.push(Input::Copy(CopyEntry { name, revision, path }));
        self
    }

    /// Takes back what one commit of the branch has changed, and keeps all else. It takes no entries.
    ///
    /// A file that has changed again since is a [conflict](crate::ErrorKind::Conflict), unless it is
    /// [kept](Self::keep) as it is.
    pub fn revert(self, revision: impl AsRef<[u8]>) -> Self {
        self.with(|it| it.revert = Some(revision.as_ref().into()))
    }

    /// Starts a missing branch at `revision`, which gives the parent and the files to carry over.
    /// With [`History::Discard`](crate::History::Discard), the branch starts there on every run.
    pub fn start_from(self, revision: impl AsRef<[u8]>) -> Self {
        self.with(|it| it.from = Some(revision.as_ref().into()))
    }

    /// Like [`tag`](Self::tag), but a tag that exists is moved.
    pub fn move_tag(self, name: impl AsRef<[u8]>) -> Self {
        self.with(|it| it.tags.push((name.as_ref().into(), IfTaken::Move)))
    }

    /// Makes the tags annotated, with this message. They are signed if `tag.gpgSign` says so.
    pub fn tag_message(self, text: impl AsRef<[u8]>) -> Self {
        self.with(|it| it.tag_message = Some(text.as_ref().into()))
    }
}
