//! Reading the files of a commit.

use std::fmt;
use std::io::Write;
use std::sync::Arc;

use bstr::BString;
use gix::ObjectId;
use gix::objs::tree::EntryKind;

use crate::commit::Commit;
use crate::error::{Error, Result};
use crate::git::{Need, Objects};
use crate::model::{Leaf, Version, name};
use crate::publish::ObjectStore;
use crate::tree::{LastLink, Target, TreeReader};

/// A commit with its files, from [`Repository::snapshot`](crate::Repository::snapshot) or
/// [`Draft::tip`](crate::Draft::tip). Names start at the root of the branch, which is `"."`.
#[derive(Clone)]
pub struct Snapshot {
    pub(super) commit: Commit,
    pub(super) remote_url: Option<String>,
    pub(super) store: Arc<dyn ObjectStore>,
}

/// A file or a directory in a [`Snapshot`]'s directory.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Child {
    name: BString,
    version: Version,
}

impl Snapshot {
    /// The commit.
    pub fn commit(&self) -> &Commit {
        &self.commit
    }

    /// The URL of the remote that the commit was read from, without credentials. `None` for a local
    /// branch.
    pub fn remote_url(&self) -> Option<&str> {
        self.remote_url.as_deref()
    }

    /// Returns the mode and the id of the file, link or directory `name`, if there is one. Links
    /// among its parent directories are followed, as long as they point inside the branch.
    ///
    /// # Errors
    ///
    /// Fails if an object is missing or damaged, or cannot be fetched from the remote.
    pub fn find(&self, name: impl AsRef<[u8]>) -> Result<Option<Version>> {
        let objects = self.store.objects();
        let name = name::tidy(name.as_ref());
        // Most names have no link on their way, and are found without parsing whole directories.
        let leaf = match objects.entry(self.commit.tree().0, &name)? {
            None => self.reader(&objects).resolve(&name, LastLink::Keep)?.leaf(),
            found => found,
        };
        Ok(leaf.map(Version))
    }

    /// Returns the content of the file `name` as it is stored, or the target of the link `name`.
    /// Returns `None` if there is neither.
    ///
    /// # Errors
    ///
    /// Fails in the same cases as [`find`](Self::find), and if the content cannot be read.
    pub fn read(&self, name: impl AsRef<[u8]>) -> Result<Option<Vec<u8>>> {
        let read = |id| self.store.objects().blob(id, name.as_ref());
        self.blob(name.as_ref())?.map(read).transpose()
    }

    /// Writes what [`read`](Self::read) returns to `out`, without holding a large file in memory.
    /// Returns whether there is such a file.
    ///
    /// # Errors
    ///
    /// Fails if writing to `out` fails, and in the same cases as [`read`](Self::read).
    pub fn read_to(&self, name: impl AsRef<[u8]>, mut out: impl Write) -> Result<bool> {
        let Some(id) = self.blob(name.as_ref())? else { return Ok(false) };
        let mut write = |chunk: &[u8]| out.write_all(chunk).map_err(Error::output);
        self.store.objects().stream_blob(id, name.as_ref(), &mut write).map(|()| true)
    }

    /// Fetches these files from the remote in a few requests, so that reading them later needs
    /// none. Names that do not exist are skipped.
    ///
    /// # Errors
    ///
    /// Fails if an object is missing or damaged, or cannot be fetched from the remote.
    pub fn prefetch(&self, names: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Result<()> {
        let names = Vec::from_iter(names.into_iter().map(|name| name::tidy(name.as_ref())));
        let objects = self.store.objects();
        let reader = self.reader(&objects);
        fetch_ways_to(&reader, &names)?;
        let mut blobs = Vec::new();
        for name in &names {
            let leaf = reader.resolve(name, LastLink::Keep)?.leaf();
            blobs.extend(leaf.filter(|it| it.is_blob()).map(|it| it.id));
        }
        objects.prefetch(Need::Blobs, blobs)
    }

    pub(super) fn reader<'a>(&self, objects: &'a Objects) -> TreeReader<'a> {
        TreeReader::new(objects, self.commit.tree().0)
    }

    fn blob(&self, name: &[u8]) -> Result<Option<ObjectId>> {
        let leaf = self.find(name)?.map(|version| version.0);
        Ok(leaf.filter(|it| it.is_blob()).map(|it| it.id))
    }

    /// Lists the children of a directory, in git's order. Returns `None` if there is no such
    /// directory.
    ///
    /// # Errors
    ///
    /// Fails if an object is missing or damaged, or cannot be fetched from the remote.
    pub fn list(&self, directory: impl AsRef<[u8]>) -> Result<Option<Vec<Child>>> {
        let Some(Version(Leaf { kind: EntryKind::Tree, id })) = self.find(directory)? else {
            return Ok(None);
        };
        let mut buffer = Vec::new();
        let entries = self.store.objects().tree(&id, &mut buffer)?.entries;
        let children = entries
            .iter()
            .map(|entry| Child { name: entry.filename.into(), version: Version(entry.into()) });
        Ok(Some(children.collect()))
    }
}

/// Fetches the parent trees of all `names` from a server, in one request for each level. If a parent
/// is a link, such as `latest`, the trees at its target are fetched too.
pub(super) fn fetch_ways_to(reader: &TreeReader<'_>, names: &[BString]) -> Result<()> {
    if !reader.objects.are_supplied() {
        return Ok(());
    }
    reader.prefetch(names)?;
    let mut behind_links = Vec::new();
    for name in names {
        for directory in name::ancestors(name) {
            if reader.entry(directory)?.is_some_and(|leaf| leaf.is_tree()) {
                continue;
            }
            if let Target::Found(real, _) = reader.resolve(directory, LastLink::Follow)? {
                behind_links.push(name::join(&real, &name[directory.len() + 1..]));
            }
            break;
        }
    }
    reader.prefetch(&behind_links)
}

impl Child {
    /// The child's name within its directory.
    pub fn name(&self) -> &[u8] {
        &self.name
    }

    /// The child's mode and id.
    pub fn version(&self) -> Version {
        self.version
    }
}

impl fmt::Debug for Snapshot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Snapshot").field("commit", &self.commit.id()).finish_non_exhaustive()
    }
}
