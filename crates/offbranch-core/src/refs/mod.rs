//! Reading, listing and updating refs. Nothing outside this module knows how they are stored.

mod files;
mod lock;
pub(crate) mod names;
pub(crate) mod reftable;
mod worktrees;

use std::path::{Path, PathBuf};

use bstr::{BString, ByteSlice};
use gix::ObjectId;
use gix::actor::Signature;
use gix::fs::SharedPermissions;

pub(crate) use self::files::create;
pub(crate) use self::names::HEADS;
pub(crate) use self::worktrees::Worktrees;
use crate::error::{ErrorKind, Result};
use crate::git::{Format, Layout, RefFormat};
use crate::model::name;
use crate::progress::Monitor;
use crate::sys;
use crate::text::shown;
use crate::warning::Warning;

const MAX_SYMBOLIC_DEPTH: usize = 5;

#[derive(Clone, Debug, PartialEq, Eq)]
enum Value {
    Id(ObjectId),
    Symbolic(BString),
}

pub(crate) struct LogEntry {
    pub(crate) old: ObjectId,
    pub(crate) new: ObjectId,
    pub(crate) seconds: i64,
    pub(crate) message: BString,
}

/// A new value for a ref that is locked.
pub(crate) struct Update<'a> {
    pub(crate) name: &'a [u8],
    pub(crate) old: Option<ObjectId>,
    pub(crate) new: ObjectId,
    pub(crate) log_message: &'a [u8],
    /// Whether to start a reflog if the ref has none.
    pub(crate) starts_log: bool,
}

impl Update<'_> {
    /// The log message on one line. As in git, each run of whitespace becomes one space, since a
    /// newline would corrupt the reflog.
    fn log_line(&self) -> Vec<u8> {
        let words = self.log_message.split(u8::is_ascii_whitespace);
        bstr::join(" ", words.filter(|word| !word.is_empty()))
    }
}

/// The refs in one git directory. Every call sees what is on disk at that moment.
trait Storage: Send + Sync {
    fn read(&self, name: &[u8]) -> Result<Option<Value>>;

    /// The names below `directory`, which ends in a slash.
    fn list(&self, directory: &[u8]) -> Result<Vec<BString>>;

    /// Lists the children of `directory` that have refs below them, by their names within it.
    fn directories_in(&self, directory: &[u8]) -> Result<Vec<BString>>;

    /// The reflog, oldest entry first.
    fn log(&self, name: &[u8]) -> Result<Vec<LogEntry>>;

    fn lock<'a>(&'a self, names: &[&[u8]], locking: Locking<'a>) -> Result<Box<dyn Locked + 'a>>;
}

#[derive(Clone, Copy)]
pub(crate) struct Locking<'a> {
    pub(crate) sharing: SharedPermissions,
    /// In a reftable, every record must fit a block of this many bytes.
    pub(crate) block_size: usize,
    pub(crate) monitor: &'a Monitor,
}

/// Refs that nobody else can change until this is dropped.
pub(crate) trait Locked {
    /// Applies `updates`. Once the first ref has moved, a later failure is returned as a warning
    /// and not as an error.
    fn commit(
        self: Box<Self>,
        updates: &[Update<'_>],
        committer: &Signature,
    ) -> Result<Vec<Warning>>;
}

/// The refs as one worktree sees them. The default value stands for no repository, and has no refs.
#[derive(Default)]
pub(crate) struct Refs(Option<Storages>);

struct Storages {
    format: Format,
    common_dir: PathBuf,
    shared: Box<dyn Storage>,
    /// HEAD and the few other refs that each worktree has for itself.
    own: Box<dyn Storage>,
}

impl Refs {
    pub(crate) fn new(layout: &Layout) -> Self {
        let Layout { git_dir, common_dir, format, .. } = layout;
        let shared = storage(common_dir, *format);
        let own = storage(git_dir, *format);
        Self(Some(Storages { format: *format, common_dir: common_dir.clone(), shared, own }))
    }

    /// Resolves the full ref name `name` to an object id, following symbolic refs.
    pub(crate) fn id(&self, name: &[u8]) -> Result<Option<ObjectId>> {
        self.resolve(name).map(|(_, id)| id)
    }

    /// Follows symbolic refs from `name`, and returns the final name. That ref need not exist.
    pub(crate) fn follow(&self, name: &[u8]) -> Result<BString> {
        self.resolve(name).map(|(name, _)| name)
    }

    /// The short name of the checked-out branch.
    pub(crate) fn current_branch(&self) -> Option<BString> {
        self.follow(b"HEAD").ok()?.strip_prefix(HEADS.as_bytes()).map(BString::from)
    }

    /// The full names below `directory`, such as `refs/tags/`, sorted.
    pub(crate) fn list(&self, directory: &[u8]) -> Result<Vec<BString>> {
        self.0.as_ref().map_or(Ok(Vec::new()), |storages| storages.shared.list(directory))
    }

    /// Lists the subdirectories of `directory`, such as the remotes in `refs/remotes/`. Those that
    /// appear only in `packed-refs` are left out, as finding them would mean reading the whole
    /// file.
    pub(crate) fn directories_in(&self, directory: &[u8]) -> Result<Vec<BString>> {
        self.0.as_ref().map_or(Ok(Vec::new()), |storages| storages.shared.directories_in(directory))
    }

    /// The reflog, oldest entry first.
    pub(crate) fn log(&self, name: &[u8]) -> Result<Vec<LogEntry>> {
        self.in_storage_of(name, |storage, name| storage.log(name))
    }

    /// Locks branches and tags, in the order given.
    pub(crate) fn lock<'a>(
        &'a self,
        names: &[&[u8]],
        locking: Locking<'a>,
    ) -> Result<Box<dyn Locked + 'a>> {
        match &self.0 {
            Some(storages) => storages.shared.lock(names, locking),
            None => Err(ErrorKind::NoRepository.error("there is no repository to write to")),
        }
    }

    /// Refuses to create `a/b` beside `a`, or the reverse.
    pub(crate) fn check_no_prefix_conflict(&self, new: &[u8]) -> Result<()> {
        for parent in name::ancestors(new).skip(2) {
            if self.read(parent)?.is_some() {
                return Err(names::prefix_conflict(new, parent));
            }
        }
        match self.list(&[new, b"/"].concat())?.first() {
            Some(child) => Err(names::prefix_conflict(new, child)),
            None => Ok(()),
        }
    }

    fn resolve(&self, name: &[u8]) -> Result<(BString, Option<ObjectId>)> {
        let mut name = BString::from(name);
        for _ in 0..=MAX_SYMBOLIC_DEPTH {
            match self.read(&name)? {
                Some(Value::Symbolic(next)) => name = next,
                Some(Value::Id(id)) => return Ok((name, Some(id))),
                None => return Ok((name, None)),
            }
        }
        Err(ErrorKind::BadRef
            .error(format!("the symbolic ref {} is part of a loop", shown(&name)))
            .with_hint("delete it with 'git symbolic-ref -d'"))
    }

    fn read(&self, name: &[u8]) -> Result<Option<Value>> {
        self.in_storage_of(name, |storage, name| storage.read(name))
    }

    /// Calls `ask` on the storage that holds `name`. An invalid ref name gives `T::default()`.
    fn in_storage_of<T: Default>(
        &self,
        name: &[u8],
        ask: impl FnOnce(&dyn Storage, &[u8]) -> Result<T>,
    ) -> Result<T> {
        let Some(storages) = self.0.as_ref().filter(|_| names::is_valid(name)) else {
            return Ok(T::default());
        };
        if let Some(name) = name.strip_prefix(b"main-worktree/") {
            ask(&*storages.shared, name)
        } else if let Some((worktree, name)) =
            name.strip_prefix(b"worktrees/").and_then(|rest| rest.split_once_str("/"))
        {
            let git_dir = storages.common_dir.join("worktrees").join(sys::to_path(worktree));
            ask(&*storage(&git_dir, storages.format), name)
        } else if names::is_per_worktree(name) {
            ask(&*storages.own, name)
        } else {
            ask(&*storages.shared, name)
        }
    }
}

fn storage(git_dir: &Path, format: Format) -> Box<dyn Storage> {
    match format.refs {
        RefFormat::Files => Box::new(files::Files { git_dir: git_dir.into(), hash: format.hash }),
        RefFormat::Reftable => Box::new(reftable::Reftable::new(git_dir, format.hash)),
    }
}
