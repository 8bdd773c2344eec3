//! The working trees that hold the sources: this one, its linked ones, and other repositories'.

use std::collections::HashMap;
use std::io::ErrorKind::{InvalidFilename, NotADirectory, NotFound, PermissionDenied};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock};
use std::{fs, io};

use crate::environment::Environment;
use crate::error::{Error, ErrorKind, Result};
use crate::git::{Index, Layout, Purpose};
use crate::parallel::lock;
use crate::repo::Repo;
use crate::text::shown_path;
use crate::warning::{Warning, WarningKind};

pub(super) struct Checkout {
    pub(super) root: PathBuf,
    pub(super) repo: Arc<Repo>,
    pub(super) relation: Relation,
    index: OnceLock<Index>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Relation {
    /// The working tree that we were started in.
    Own,
    /// Another working tree of the same repository.
    Linked,
    Foreign,
}

impl Checkout {
    pub(super) fn index(&self) -> Result<&Index> {
        if let Some(index) = self.index.get() {
            return Ok(index);
        }
        let index = self.repo.index()?;
        Ok(self.index.get_or_init(|| index))
    }
}

pub(super) struct Checkouts {
    pub(super) own: Option<Arc<Checkout>>,
    common_dir: Option<PathBuf>,
    env: Environment,
    holders: Mutex<HashMap<PathBuf, Option<Arc<Checkout>>>>,
}

impl Checkouts {
    pub(super) fn new(repo: &Arc<Repo>) -> Self {
        let own = repo.work_tree().map(|root| {
            let root = root.to_owned();
            let repo = Arc::clone(repo);
            Arc::new(Checkout { root, repo, relation: Relation::Own, index: OnceLock::new() })
        });
        let known = own.iter().map(|own| (own.root.clone(), Some(Arc::clone(own)))).collect();
        let common_dir = repo.layout.as_ref().map(|layout| layout.common_dir.clone());
        Self { own, common_dir, env: repo.config.env.clone(), holders: Mutex::new(known) }
    }

    /// The innermost working tree that the real path `directory` is in.
    pub(super) fn holding(&self, directory: &Path) -> Result<Option<Arc<Checkout>>> {
        let mut holders = lock(&self.holders);
        let mut passed = Vec::new();
        let mut holder = None;
        for ancestor in directory.ancestors() {
            if let Some(known) = holders.get(ancestor) {
                holder = known.clone();
                break;
            }
            passed.push(ancestor.to_owned());
            if Layout::is_work_tree(ancestor) {
                holder = Some(Arc::new(self.open(ancestor)?));
                break;
            }
        }
        holders.extend(passed.into_iter().map(|path| (path, holder.clone())));
        Ok(holder)
    }

    fn open(&self, root: &Path) -> Result<Checkout> {
        let repo = Repo::open(root, Purpose::Inspect, &self.env).map_err(|error| {
            error
                .with_kind(ErrorKind::BadSource)
                .at(format_args!("cannot see the rules of the repository {}", shown_path(root)))
                .with_hint("mend it, or use --no-filters without --exclude-standard")
        })?;
        let common_dir = repo.layout.as_ref().map(|layout| &layout.common_dir);
        let relation = if common_dir == self.common_dir.as_ref() {
            Relation::Linked
        } else {
            Relation::Foreign
        };
        Ok(Checkout { root: root.into(), repo: Arc::new(repo), relation, index: OnceLock::new() })
    }
}

/// Reads a `.gitignore` or a `.gitattributes`. Like git, this follows no link.
pub(super) fn read_rules(path: &Path) -> Result<Option<Vec<u8>>> {
    match path.symlink_metadata() {
        Ok(metadata) if metadata.is_file() => {
            fs::read(path).map(Some).map_err(|cause| Error::io("read", path, &cause))
        }
        // A name on the branch may be invalid on this file system, or lie below a directory that we
        // may not read. Neither is an error.
        Err(cause) if !is_absence(&cause) && cause.kind() != PermissionDenied => {
            Err(Error::io("read", path, &cause))
        }
        _ => Ok(None),
    }
}

/// Reads a file of rules that apply to all directories, such as `info/attributes`. As in git, a
/// file that cannot be read gives only a warning.
pub(super) fn read_general_rules(
    repo: &Repo,
    path: Option<PathBuf>,
    warnings: &mut Vec<Warning>,
) -> Vec<u8> {
    let Some(path) = path else { return Vec::new() };
    fs::read(&path).unwrap_or_else(|cause| {
        // An unreadable home directory was already reported when the configuration was loaded.
        let is_home_closed = || {
            repo.config
                .env
                .home()
                .is_some_and(|home| path.starts_with(&home) && home.join(".").metadata().is_err())
        };
        if !is_absence(&cause) && !is_home_closed() {
            let warning = WarningKind::UnreadableSettings
                .warning(format!("{:#}", Error::io("read", &path, &cause)));
            warnings.push(warning.with_hint("its rules are not applied"));
        }
        Vec::new()
    })
}

fn is_absence(cause: &io::Error) -> bool {
    matches!(cause.kind(), NotFound | NotADirectory | InvalidFilename)
}
