//! Looking names up in one tree, stored or planned, and following its links.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::rc::Rc;

use bstr::{BString, ByteSlice};
use gix::ObjectId;
use gix::hashtable::HashMap;
use gix::objs::Kind;
use gix::objs::tree::EntryKind;

use crate::content::{Buffer, File};
use crate::error::Result;
use crate::git::{Need, Objects};
use crate::model::{Leaf, name, object_id};

/// Linux follows no more links than this, and a circle ends there.
const MAX_LINKS: usize = 40;

/// The entries of one directory, sorted by the bytes of their names.
pub(crate) type Listing = Rc<[(BString, Leaf)]>;

/// Parses each directory once, however many names are looked up in it.
pub(crate) struct TreeReader<'a> {
    pub(crate) objects: &'a Objects,
    pub(crate) root: ObjectId,
    /// The files whose content is not stored yet, sorted by name.
    files: &'a [File],
    listings: RefCell<HashMap<ObjectId, Listing>>,
}

/// Whether to follow a symbolic link that is the last component of a name. Links on the way are
/// always followed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum LastLink {
    Follow,
    Keep,
}

/// The most that may be fetched from a server to read a symbolic link's target.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Effort {
    OneRequest,
    /// Fetch whatever is needed, even the whole tip.
    Any,
}

/// Where a name leads.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Target {
    /// A name that has no link on its way, and what the tree has there.
    Found(BString, Leaf),
    Missing,
    /// A link is absolute, or leads above the root.
    Outside,
}

impl Target {
    pub(crate) fn leaf(&self) -> Option<Leaf> {
        match self {
            Self::Found(_, leaf) => Some(*leaf),
            Self::Missing | Self::Outside => None,
        }
    }
}

impl<'a> TreeReader<'a> {
    pub(crate) fn new(objects: &'a Objects, root: ObjectId) -> Self {
        Self::with_files(objects, root, &[])
    }

    pub(crate) fn with_files(objects: &'a Objects, root: ObjectId, files: &'a [File]) -> Self {
        Self { objects, root, files, listings: RefCell::default() }
    }

    /// Looks up `name` in the tree, without following symbolic links. The empty name is the root.
    pub(crate) fn entry(&self, name: &[u8]) -> Result<Option<Leaf>> {
        let mut found = Leaf { kind: EntryKind::Tree, id: self.root };
        for part in name.split_str("/").filter(|part| !part.is_empty()) {
            match self.child(found, part)? {
                Some(child) => found = child,
                None => return Ok(None),
            }
        }
        Ok(Some(found))
    }

    pub(crate) fn has(&self, name: &[u8]) -> Result<bool> {
        Ok(self.entry(name)?.is_some())
    }

    /// The entries of `directory`. One that is missing has none.
    pub(crate) fn list(&self, directory: &[u8]) -> Result<Listing> {
        self.entry(directory)?.map_or(Ok(Listing::default()), |leaf| self.listing(leaf))
    }

    /// Gets the trees on the way to all `names` from a server, in one request for each level.
    pub(crate) fn prefetch<Name: AsRef<[u8]>>(&self, names: &[Name]) -> Result<()> {
        if self.objects.are_supplied() {
            self.objects.entries_at(names.iter().map(|name| (self.root, name.as_ref())))?;
        }
        Ok(())
    }

    /// The `.gitattributes` files of the tree that apply to any of `names`, sorted by name.
    pub(crate) fn attribute_files_for<'n>(
        &self,
        names: impl Iterator<Item = &'n [u8]>,
    ) -> Result<Vec<(BString, Leaf)>> {
        let mut directories = BTreeSet::new();
        for mut directory in names.map(|name| name::split(name).0) {
            while directories.insert(directory) {
                directory = name::split(directory).0;
            }
        }
        let mut places =
            Vec::from_iter(directories.into_iter().map(|it| name::join(it, name::ATTRIBUTES)));
        places.sort();
        let found =
            self.objects.entries_at(places.iter().map(|place| (self.root, place.as_slice())))?;
        let files = places.into_iter().zip(found);
        Ok(files
            .filter_map(|(name, leaf)| Some((name, leaf.filter(|it| it.is_regular_file())?)))
            .collect())
    }

    /// The content of these files, each given with its whole name. A server is asked once.
    pub(crate) fn contents(&self, files: Vec<(BString, Leaf)>) -> Result<Vec<(BString, Vec<u8>)>> {
        let stored = files.iter().filter(|(name, leaf)| self.unstored(name, *leaf).is_none());
        self.objects.prefetch(Need::Blobs, stored.map(|(_, leaf)| leaf.id))?;
        let read = |(name, leaf): (BString, Leaf)| self.content(&name, leaf).map(|it| (name, it));
        files.into_iter().map(read).collect()
    }

    pub(crate) fn content(&self, name: &[u8], leaf: Leaf) -> Result<Vec<u8>> {
        match self.unstored(name, leaf) {
            Some(file) => Ok(file.read(&mut Buffer::default())?.to_vec()),
            None => self.objects.blob(leaf.id, name),
        }
    }

    /// The content of a file, unless it has more than `max_bytes`.
    pub(crate) fn content_up_to(
        &self,
        name: &[u8],
        leaf: Leaf,
        max_bytes: usize,
    ) -> Result<Option<Vec<u8>>> {
        let size = match self.unstored(name, leaf) {
            Some(file) => file.size,
            None => {
                self.objects.prefetch(Need::SmallBlobs { depth: name::depth(name) }, [leaf.id])?;
                self.objects.header(&leaf.id)?.map_or(0, |header| header.size)
            }
        };
        (size <= max_bytes as u64).then(|| self.content(name, leaf)).transpose()
    }

    /// The targets of these links, each given with its whole name. A server is asked at most once.
    pub(crate) fn link_targets(
        &self,
        links: Vec<(BString, Leaf)>,
    ) -> Result<Vec<(BString, Vec<u8>)>> {
        self.read_links(links, Effort::Any)
    }

    /// Like [`link_targets`](Self::link_targets), but leaves out those that would cost a download of
    /// the whole tip.
    pub(crate) fn cheap_link_targets(
        &self,
        links: Vec<(BString, Leaf)>,
    ) -> Result<Vec<(BString, Vec<u8>)>> {
        self.read_links(links, Effort::OneRequest)
    }

    fn read_links(
        &self,
        links: Vec<(BString, Leaf)>,
        effort: Effort,
    ) -> Result<Vec<(BString, Vec<u8>)>> {
        let may_fetch = effort == Effort::Any || self.objects.fetches_cheaply();
        let mut known = Vec::new();
        let mut unknown = Vec::new();
        for in_directory in links.chunk_by(|a, b| name::split(&a.0).0 == name::split(&b.0).0) {
            // Most targets are the name of a sibling, which the link's id gives away with no download.
            let mut siblings = HashMap::default();
            if in_directory.iter().any(|(name, leaf)| !self.is_at_hand(name, *leaf)) {
                for (sibling, _) in self.list(name::split(&in_directory[0].0).0)?.iter() {
                    siblings.insert(
                        object_id(self.root.kind(), Kind::Blob, sibling)?,
                        sibling.to_vec(),
                    );
                }
            }
            for (name, leaf) in in_directory {
                match siblings.get(&leaf.id) {
                    Some(target) => known.push((name.clone(), target.clone())),
                    None if may_fetch || self.is_at_hand(name, *leaf) => {
                        unknown.push((name.clone(), *leaf))
                    }
                    None => {}
                }
            }
        }
        known.extend(self.contents(unknown)?);
        known.sort();
        Ok(known)
    }

    /// Whether the content of a file can be read without asking a server.
    pub(crate) fn is_at_hand(&self, name: &[u8], leaf: Leaf) -> bool {
        self.unstored(name, leaf).is_some() || self.objects.has(&leaf.id)
    }

    /// Follows `name` as a file system would.
    pub(crate) fn resolve(&self, name: &[u8], last_link: LastLink) -> Result<Target> {
        let reversed = |path: &[u8]| Vec::from_iter(path.rsplit_str("/").map(BString::from));
        let mut pending = reversed(name);
        let mut place = BString::default();
        let mut links = 0;
        while let Some(part) = pending.pop() {
            let Some(directory) = self.entry(&place)?.filter(|it| it.is_tree()) else {
                return Ok(Target::Missing);
            };
            match part.as_slice() {
                b"" | b"." => continue,
                b".." if place.is_empty() => return Ok(Target::Outside),
                b".." => {
                    place = name::split(&place).0.into();
                    continue;
                }
                _ => {}
            }
            let Some(found) = self.child(directory, &part)? else { return Ok(Target::Missing) };
            let whole_name = name::join(&place, &part);
            if found.kind != EntryKind::Link || pending.is_empty() && last_link == LastLink::Keep {
                place = whole_name;
                continue;
            }
            links += 1;
            let (link, target) = self.link_targets(vec![(whole_name, found)])?.swap_remove(0);
            if name::link_target(&link, &target).is_none() {
                return Ok(Target::Outside);
            } else if links > MAX_LINKS || target.len() > crate::limits::NAME_BYTES {
                return Ok(Target::Missing);
            }
            pending.extend(reversed(&target));
        }
        Ok(self.entry(&place)?.map_or(Target::Missing, |leaf| Target::Found(place, leaf)))
    }

    fn unstored(&self, name: &[u8], leaf: Leaf) -> Option<&'a File> {
        File::find(self.files, name).filter(|file| !file.is_stored() && file.leaf.id == leaf.id)
    }

    fn child(&self, directory: Leaf, part: &[u8]) -> Result<Option<Leaf>> {
        let listing = self.listing(directory)?;
        let first = listing.get(listing.partition_point(|(name, _)| name.as_slice() < part));
        Ok(first.filter(|(name, _)| name == part).map(|(_, leaf)| *leaf))
    }

    fn listing(&self, directory: Leaf) -> Result<Listing> {
        if !directory.is_tree() {
            return Ok(Listing::default());
        }
        if let Some(listing) = self.listings.borrow().get(&directory.id) {
            return Ok(Rc::clone(listing));
        }
        let mut entries = self.objects.entries(directory.id)?;
        entries.sort_by(|first, second| first.0.cmp(&second.0));
        let listing = Listing::from(entries);
        self.listings.borrow_mut().insert(directory.id, Rc::clone(&listing));
        Ok(listing)
    }
}
