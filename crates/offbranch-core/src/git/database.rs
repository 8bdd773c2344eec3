//! The directories that hold a repository's objects.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use bstr::BString;
use gix::ObjectId;
use gix::odb::{Store, alternate};

use super::Config;
use crate::error::{Reading, Result};
use crate::sys;

/// The object stores of a repository, shared by all threads. Each thread reads through its own
/// [`Objects`](super::Objects).
#[derive(Clone, Default)]
pub(crate) struct ObjectDatabase {
    pub(super) stores: Vec<Arc<Store>>,
    /// The repository's own object directory, followed by its alternates.
    pub(crate) directories: Vec<PathBuf>,
    /// The remote that has the objects that this partial clone lacks.
    pub(super) promisor: Option<BString>,
    pub(crate) has_replacements: bool,
}

impl ObjectDatabase {
    pub(crate) fn open(
        own: PathBuf,
        hash: gix::hash::Kind,
        config: &Config,
        replacements: &[(ObjectId, ObjectId)],
    ) -> Result<Self> {
        let options = gix::odb::store::init::Options {
            use_multi_pack_index: config.boolean("core.multiPackIndex")?.unwrap_or(true),
            current_dir: Some(own.clone()),
            ..Default::default()
        };
        let directories = with_alternates(own.clone());
        // When an alternate lists a further alternate by a relative path, gix resolves the path
        // from the first object directory, and so misses it. Each directory that gix misses gets a
        // store of its own.
        let mut covered: Vec<PathBuf> = Vec::new();
        let mut stores = Vec::new();
        for directory in &directories {
            if covered.contains(directory) {
                continue;
            }
            let mut replacements = replacements.iter().copied();
            let store = Store::at_opts(directory.clone(), hash, &mut replacements, options.clone());
            stores.push(Arc::new(store.reading("the object database")?));
            if directories.len() > 1 {
                let found = alternate::resolve(directory.clone(), &own).unwrap_or_default();
                covered.extend(found.iter().filter_map(|path| sys::real_path(path).ok()));
            }
        }

        let promisor = config
            .section("remote")
            .filter(|(_, name, setting)| *name == b"promisor" && setting.boolean() == Some(true))
            .find_map(|(remote, ..)| remote.map(BString::from))
            .or_else(|| config.string("extensions.partialClone"));
        Ok(Self { stores, directories, promisor, has_replacements: !replacements.is_empty() })
    }
}

fn with_alternates(own: PathBuf) -> Vec<PathBuf> {
    let listed_in = |directory: &Path| {
        let list = fs::read(directory.join("info/alternates")).unwrap_or_default();
        let paths = alternate::parse(&list).unwrap_or_default();
        Vec::from_iter(paths.iter().filter_map(|path| sys::real_path(&directory.join(path)).ok()))
    };
    let mut directories = vec![own];
    let mut visited = 0;
    while let Some(directory) = directories.get(visited) {
        for alternate in listed_in(directory) {
            if !directories.contains(&alternate) {
                directories.push(alternate);
            }
        }
        visited += 1;
    }
    directories
}
