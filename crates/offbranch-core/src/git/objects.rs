//! Reading objects, with errors that say what is missing and how to get it.

use std::fmt::Display;
use std::path::PathBuf;
use std::sync::Arc;

use bstr::{BString, ByteSlice};
use gix::objs::tree::EntryKind;
use gix::objs::{Data, Find, FindHeader, Header, Kind, TagRefIter, TreeRef, TreeRefIter};
use gix::odb::pack::cache::lru::StaticLinkedList;
use gix::{ObjectId, oid};

use super::ObjectDatabase;
use super::stream::Stream;
use crate::content::{Buffer, Content, Reader};
use crate::error::{Error, ErrorKind, Reading, Result};
use crate::model::{ExistingCommit, Headers, Leaf};
use crate::text::{hide_logins, shell_word, shown};

const MAX_UNSTREAMED_BYTES: u64 = 8 << 20;

/// The kind of objects that a request asks a [`Supplier`] for, and how much below them is wanted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Need {
    Blobs,
    /// Small files whose names have at most `depth` parts, such as a list that the run must read.
    SmallBlobs {
        depth: u32,
    },
    Trees,
    /// Trees, with all trees below them. Only the named ones are sure to come.
    TreesBelow,
    /// Trees, with all trees and files below them. Only the named ones are sure to come. A server
    /// finds better deltas for these files than for ones that are named by their ids.
    TreesWithFiles,
}

/// Objects from somewhere other than the repository, such as a remote.
pub(crate) trait Supplier: Send + Sync {
    fn header(&self, id: &oid) -> Option<Header>;

    fn read(&self, id: &oid, buffer: &mut Vec<u8>) -> Result<Option<Kind>>;

    /// Where a fetched object's content is.
    fn content(&self, id: &oid) -> Option<Content>;

    /// Whether a few objects can be had for one small request.
    fn fetches_cheaply(&self) -> bool;

    /// Keeps a tree that was made here, so that it need not be fetched.
    fn learn_tree(&self, id: ObjectId, bytes: &[u8]) -> Result<()>;

    /// Whether each commit comes with all its files, so that none should be fetched on a guess.
    fn sends_history_with_files(&self) -> bool;

    /// Advice for the user on what the fetches so far have cost.
    fn note(&self) -> Option<String>;

    /// Gets the newest `depth` commits that `start` leads to, for the sake of the one that is `missing`.
    fn fetch_history(&self, start: ObjectId, depth: u32, missing: ObjectId) -> Result<()>;

    /// Gets these objects, so that they can be read.
    fn fetch(self: Arc<Self>, need: Need, ids: &[ObjectId]) -> Result<()>;
}

/// One thread's access to objects.
pub(crate) struct Objects {
    handles: Vec<gix::odb::HandleArc>,
    supplier: Option<Arc<dyn Supplier>>,
    promisor: Option<BString>,
    /// Where objects can be read as they lie. With replaced objects there is no such place.
    directories: Vec<PathBuf>,
    /// Trees that are composed, and not stored yet.
    in_memory: gix::hashtable::HashMap<ObjectId, Arc<[u8]>>,
}

impl Objects {
    pub(crate) fn new(database: &ObjectDatabase) -> Self {
        // Without a cache, every tree in a pack is rebuilt from the start of its delta chain.
        let handles = database.stores.iter().map(|store| {
            store.to_cache_arc().with_pack_cache(|| Box::new(StaticLinkedList::<64>::new(32 << 20)))
        });
        let handles = handles.collect();
        let promisor = database.promisor.clone();
        let directories =
            database.directories.iter().filter(|_| !database.has_replacements).cloned().collect();
        Self { handles, supplier: None, promisor, directories, in_memory: Default::default() }
    }

    /// Reads these trees from now on as if they were stored.
    pub(crate) fn add_in_memory_trees(
        &mut self,
        trees: impl Iterator<Item = (ObjectId, Arc<[u8]>)>,
    ) {
        self.in_memory.extend(trees);
    }

    pub(crate) fn is_in_memory(&self, id: &oid) -> bool {
        self.in_memory.contains_key(id)
    }

    /// Reads what `supplier` has, and of the repository only what is really there.
    #[cfg(feature = "push")]
    pub(crate) fn supplied_by(
        mut self,
        supplier: Arc<dyn Supplier>,
        hash: gix::hash::Kind,
    ) -> Self {
        self.handles.retain(|handle| handle.store_ref().object_hash() == hash);
        for handle in &mut self.handles {
            handle.ignore_replacements = true;
            handle.refresh_never();
        }
        Self { supplier: Some(supplier), promisor: None, ..self }
    }

    /// The kind and the size, if the object is at hand.
    pub(crate) fn header(&self, id: &oid) -> Result<Option<Header>> {
        if let Some(header) = self.supplier.as_ref().and_then(|supplier| supplier.header(id)) {
            return Ok(Some(header));
        }
        let found = self.handles.iter().find_map(|handle| handle.try_header(id).transpose());
        found.transpose().reading(format_args!("the object {id}"))
    }

    pub(crate) fn has(&self, id: &oid) -> bool {
        self.is_in_memory(id)
            || self.supplier.as_ref().is_some_and(|supplier| supplier.header(id).is_some())
            || self.handles.iter().any(|handle| gix::objs::Exists::exists(handle, id))
    }

    /// Fills `buffer` and returns the kind, if the object is at hand.
    pub(crate) fn read(&self, id: &oid, buffer: &mut Vec<u8>) -> Result<Option<Kind>> {
        if let Some(tree) = self.in_memory.get(id) {
            tree[..].clone_into(buffer);
            return Ok(Some(Kind::Tree));
        }
        if let Some(supplier) = &self.supplier
            && let Some(kind) = supplier.read(id, buffer)?
        {
            return Ok(Some(kind));
        }
        for handle in &self.handles {
            let found = handle.try_find(id, buffer).reading(format_args!("the object {id}"))?;
            if let Some(Data { kind, data, .. }) = found {
                // A delta is resolved in the same buffer, and may leave more behind.
                let length = data.len();
                buffer.truncate(length);
                return Ok(Some(kind));
            }
        }
        Ok(None)
    }

    /// Whether objects come from a server, which is not trusted.
    pub(crate) fn are_supplied(&self) -> bool {
        self.supplier.is_some()
    }

    /// Whether a few objects that are not at hand can be had for one small request.
    pub(crate) fn fetches_cheaply(&self) -> bool {
        self.supplier.as_ref().is_some_and(|supplier| supplier.fetches_cheaply())
    }

    /// Gets those of `ids` that are not at hand in one batch, if there is a way to.
    pub(crate) fn prefetch(
        &self,
        need: Need,
        ids: impl IntoIterator<Item = ObjectId>,
    ) -> Result<()> {
        let Some(supplier) = &self.supplier else { return Ok(()) };
        let is_missing =
            |id: &ObjectId| !id.is_empty_tree() && !id.is_empty_blob() && !self.has(id);
        let mut missing: Vec<ObjectId> = ids.into_iter().filter(is_missing).collect();
        missing.sort_unstable();
        missing.dedup();
        if missing.is_empty() { Ok(()) } else { Arc::clone(supplier).fetch(need, &missing) }
    }

    /// Spares a supplier from fetching this tree. Like the repository's own objects, it says nothing
    /// about what the server has.
    pub(crate) fn learn_tree(&self, id: ObjectId, bytes: &[u8]) -> Result<()> {
        let supplier = self.supplier.as_ref().filter(|supplier| supplier.header(&id).is_none());
        supplier.map_or(Ok(()), |supplier| supplier.learn_tree(id, bytes))
    }

    /// Whether each fetched commit comes with all its files.
    pub(crate) fn history_comes_with_files(&self) -> bool {
        self.supplier.as_ref().is_some_and(|supplier| supplier.sends_history_with_files())
    }

    /// Advice for the user on what the run's fetches have cost so far.
    pub(crate) fn note(&self) -> Option<String> {
        self.supplier.as_ref().and_then(|supplier| supplier.note())
    }

    /// Gets the newest `depth` commits that `start` leads to, if there is a way to. `missing` is the
    /// first of them that is not at hand.
    pub(crate) fn fetch_history(
        &self,
        start: ObjectId,
        depth: u32,
        missing: ObjectId,
    ) -> Result<()> {
        let Some(supplier) = &self.supplier else { return Ok(()) };
        supplier.fetch_history(start, depth, missing)
    }

    /// Reads an object that must exist and be of this kind. `what` names it for an error.
    pub(crate) fn require<'a>(
        &self,
        id: &oid,
        kind: Kind,
        what: impl Display,
        buffer: &'a mut Vec<u8>,
    ) -> Result<&'a [u8]> {
        if kind == Kind::Tree && id.is_empty_tree() || kind == Kind::Blob && id.is_empty_blob() {
            buffer.clear();
            return Ok(buffer);
        }
        let mut found = self.read(id, buffer)?;
        if found.is_none() && kind == Kind::Tree && self.are_supplied() {
            self.prefetch(Need::Trees, [id.to_owned()])?;
            found = self.read(id, buffer)?;
        }
        match found {
            Some(found) if found == kind => Ok(buffer),
            Some(found) => Err(Error::corrupt(what, format!("{id} is a {found}, not a {kind}"))),
            None => Err(self.missing(id, kind, what)),
        }
    }

    /// The content of the file `name`.
    pub(crate) fn blob(&self, id: ObjectId, name: &[u8]) -> Result<Vec<u8>> {
        self.prefetch(Need::Blobs, [id])?;
        let mut content = Vec::new();
        self.require(&id, Kind::Blob, shown(name), &mut content)?;
        Ok(content)
    }

    /// Hands the content of the file `name` to `sink`, without holding a large one in memory.
    pub(crate) fn stream_blob(
        &self,
        id: ObjectId,
        name: &[u8],
        sink: &mut dyn FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        self.prefetch(Need::Blobs, [id])?;
        let is_large = |it: &Header| it.kind == Kind::Blob && it.size > MAX_UNSTREAMED_BYTES;
        if let Some(Header { size, .. }) = self.header(&id)?.filter(is_large) {
            if let Some(content) = self.supplier.as_ref().and_then(|supplier| supplier.content(&id))
            {
                return Reader::open(name, &content)?.for_each_chunk(&mut Buffer::default(), sink);
            }
            if let Some(stream) = self.directories.iter().find_map(|it| Stream::open(it, id, size))
            {
                return stream.for_each_chunk(sink);
            }
        }
        sink(&self.blob(id, name)?)
    }

    pub(crate) fn tree<'a>(&self, id: &oid, buffer: &'a mut Vec<u8>) -> Result<TreeRef<'a>> {
        let bytes = self.require(id, Kind::Tree, "a tree", buffer)?;
        TreeRef::from_bytes(bytes, id.kind()).reading(format_args!("the tree {id}"))
    }

    /// The entries of a tree, in the order that it has them.
    pub(crate) fn entries(&self, tree: ObjectId) -> Result<Vec<(BString, Leaf)>> {
        Ok(Leaf::all_in(&self.tree(&tree, &mut Vec::new())?))
    }

    pub(crate) fn commit(&self, id: ObjectId) -> Result<ExistingCommit> {
        let what = format_args!("the commit {id}");
        let mut buffer = Vec::new();
        ExistingCommit::parse(id, self.require(&id, Kind::Commit, what, &mut buffer)?)
            .ok_or_else(|| Error::corrupt(what, "it is malformed"))
    }

    /// Follows tags to the object that they name.
    pub(crate) fn peel(&self, mut id: ObjectId) -> Result<ObjectId> {
        let mut buffer = Vec::new();
        while self.header(&id)?.is_some_and(|header| header.kind == Kind::Tag) {
            let tag = self.require(&id, Kind::Tag, "a tag", &mut buffer)?;
            id = TagRefIter::from_bytes(tag, id.kind()).target_id().reading("a tag")?;
        }
        Ok(id)
    }

    /// Looks up the file or directory `name` in the tree `root`. The empty name is the root.
    pub(crate) fn entry(&self, root: ObjectId, name: &[u8]) -> Result<Option<Leaf>> {
        let mut found = Leaf { kind: EntryKind::Tree, id: root };
        let mut buffer = Vec::new();
        for component in name.split_str("/").filter(|component| !component.is_empty()) {
            if found.kind != EntryKind::Tree {
                return Ok(None);
            }
            let bytes = self.require(&found.id, Kind::Tree, "a tree", &mut buffer)?;
            let entry = TreeRefIter::from_bytes(bytes, root.kind())
                .find(|entry| entry.as_ref().map_or(true, |entry| entry.filename == component));
            match entry.transpose().reading(format_args!("the tree {}", found.id))? {
                Some(entry) => found = Leaf::from(&entry),
                None => return Ok(None),
            }
        }
        Ok(Some(found))
    }

    /// Looks each name up in the tree that comes with it. All go down together, so that a server is
    /// asked once for each level, and each tree is parsed once.
    pub(crate) fn entries_at<'a>(
        &self,
        places: impl Iterator<Item = (ObjectId, &'a [u8])>,
    ) -> Result<Vec<Option<Leaf>>> {
        let mut found = Vec::new();
        let mut pending = Vec::new();
        for (index, (root, name)) in places.enumerate() {
            found.push(Some(Leaf { kind: EntryKind::Tree, id: root }));
            pending.extend((!name.is_empty()).then_some((root, name, index)));
        }
        let mut buffer = Vec::new();
        while !pending.is_empty() {
            let mut level = std::mem::take(&mut pending);
            self.prefetch(Need::Trees, level.iter().map(|(tree, ..)| *tree))?;
            level.sort_by_key(|(tree, ..)| *tree);
            for in_tree in level.chunk_by(|first, second| first.0 == second.0) {
                let mut entries = self.tree(&in_tree[0].0, &mut buffer)?.entries;
                entries.sort_by_key(|entry| entry.filename);
                for (_, name, index) in in_tree {
                    let (part, rest) = name.split_once_str("/").unwrap_or((name, b""));
                    let entry = entries.get(entries.partition_point(|it| it.filename < part));
                    let leaf = entry.filter(|it| it.filename == part).map(Leaf::from);
                    found[*index] = leaf.filter(|it| rest.is_empty() || it.is_tree());
                    let deeper = found[*index].filter(|_| !rest.is_empty());
                    pending.extend(deeper.map(|tree| (tree.id, rest, *index)));
                }
            }
        }
        Ok(found)
    }

    /// Looks up the file `name` in the tree `root`. Returns `None` if it is missing or a directory.
    pub(crate) fn file(&self, root: Option<ObjectId>, name: &[u8]) -> Result<Option<Leaf>> {
        let Some(root) = root else { return Ok(None) };
        Ok(self.entry(root, name)?.filter(|leaf| leaf.kind != EntryKind::Tree))
    }

    /// All objects whose ids start with `prefix`.
    pub(crate) fn with_prefix(&self, prefix: gix::hash::Prefix) -> Result<Vec<ObjectId>> {
        let mut found = Default::default();
        for handle in &self.handles {
            handle.lookup_prefix(prefix, Some(&mut found)).reading("the object database")?;
        }
        Ok(found.into_iter().collect())
    }

    fn missing(&self, id: &oid, kind: Kind, what: impl Display) -> Error {
        let Some(remote) = self.promisor.as_ref().map(|remote| shell_word(remote)) else {
            return Error::corrupt(what, format!("the object {id} is missing"));
        };
        // Where one tree is missing, the next commit's is too.
        let fetch = match kind {
            Kind::Tree => {
                format!("git fetch --refetch --filter=blob:none {}", hide_logins(&remote))
            }
            _ => format!("git cat-file -e {id}"),
        };
        ErrorKind::Corrupt
            .error(format!("cannot read {what}: this partial clone lacks the object {id}"))
            .with_hint(format!("to fetch it, run: {fetch}"))
    }
}

/// For gix's walks through history. They stop at a commit with an odd author, which git reads, so
/// they get each commit with only what they need of it.
impl Find for Objects {
    fn try_find<'a>(&self, id: &oid, buffer: &'a mut Vec<u8>) -> gix::Result<Option<Data<'a>>> {
        let kind = self.read(id, buffer).map_err(gix::Error::from_error)?;
        if let Some(Headers { tree, parents, committed_at }) =
            Headers::parse(buffer).filter(|_| kind == Some(Kind::Commit))
        {
            let parents: String =
                parents.iter().map(|parent| format!("parent {parent}\n")).collect();
            let person = format!("N <> {committed_at} +0000");
            *buffer =
                format!("tree {tree}\n{parents}author {person}\ncommitter {person}\n\n").into();
        }
        Ok(kind.map(|kind| Data { kind, object_hash: id.kind(), data: buffer }))
    }
}
