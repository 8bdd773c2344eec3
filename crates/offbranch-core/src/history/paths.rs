//! Reads a commit's entries at a set of paths. Only trees on the way to those paths are read, and
//! only where their ids differ from those of the commit visited before.

use std::rc::Rc;

use bstr::ByteSlice;
use gix::ObjectId;
use gix::objs::tree::EntryKind;
use gix::objs::{Kind, TreeRefIter};

use crate::error::{Reading, Result};
use crate::git::Objects;

const WHAT: &str = "a tree in the history";

/// Literal paths, as a tree.
pub(super) enum PathSet<'a> {
    /// This path and everything below it.
    Whole,
    /// Only these entries of the directory, sorted by name.
    Children(Vec<(&'a [u8], PathSet<'a>)>),
}

/// The entries that one commit has at the paths of a [`PathSet`].
#[derive(Clone)]
pub(super) enum View {
    Absent,
    Whole(EntryKind, ObjectId),
    Children(ObjectId, Rc<[View]>),
}

impl<'a> PathSet<'a> {
    pub(super) fn new(paths: &[&'a [u8]]) -> Self {
        if paths.iter().any(|path| path.is_empty()) {
            return Self::Whole;
        }
        let mut split: Vec<(&[u8], &[u8])> =
            paths.iter().map(|path| path.split_once_str("/").unwrap_or((path, b""))).collect();
        split.sort_by_key(|(first, _)| *first);
        let child = |group: &[(&'a [u8], &'a [u8])]| match group {
            [(name, [])] => (*name, Self::Whole),
            _ => (group[0].0, Self::new(&group.iter().map(|(_, rest)| *rest).collect::<Vec<_>>())),
        };
        Self::Children(split.chunk_by(|(first, _), (other, _)| first == other).map(child).collect())
    }

    /// Narrows the set to the paths that exist in `view`. Returns `None` if none does.
    pub(super) fn present_in(self, view: &View) -> Option<Self> {
        match (self, view) {
            (Self::Children(children), View::Children(_, views)) => {
                let present =
                    |((name, set), view): ((_, Self), _)| Some((name, set.present_in(view)?));
                let children: Vec<_> =
                    children.into_iter().zip(&**views).filter_map(present).collect();
                (!children.is_empty()).then_some(Self::Children(children))
            }
            (set, view) => (!view.is_empty()).then_some(set),
        }
    }
}

impl View {
    pub(super) fn is_empty(&self) -> bool {
        match self {
            Self::Absent => true,
            Self::Whole(_, id) => id.is_empty_tree(),
            Self::Children(_, children) => children.iter().all(Self::is_empty),
        }
    }

    /// Whether both commits have the same entries at the paths, which git calls TREESAME.
    pub(super) fn is_same(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Whole(kind, id), Self::Whole(other_kind, other_id)) => {
                kind == other_kind && id == other_id
            }
            (Self::Children(id, ours), Self::Children(other_id, theirs)) => {
                id == other_id
                    || ours.iter().zip(&**theirs).all(|(ours, theirs)| ours.is_same(theirs))
            }
            _ => self.is_empty() && other.is_empty(),
        }
    }
}

pub(super) struct Viewer<'a> {
    objects: &'a Objects,
    spare_buffers: Vec<Vec<u8>>,
}

impl<'a> Viewer<'a> {
    pub(super) fn new(objects: &'a Objects) -> Self {
        Self { objects, spare_buffers: Vec::new() }
    }

    /// Reads the view of the root tree `id`. Subtrees that have the same id in the view `like` are
    /// reused, and not read again.
    pub(super) fn root(&mut self, set: &PathSet<'_>, id: ObjectId, like: &View) -> Result<View> {
        self.entry(set, EntryKind::Tree, id, like)
    }

    fn entry(
        &mut self,
        set: &PathSet<'_>,
        kind: EntryKind,
        id: ObjectId,
        like: &View,
    ) -> Result<View> {
        let (wanted, known) = match (set, like) {
            (PathSet::Whole, _) => return Ok(View::Whole(kind, id)),
            _ if kind != EntryKind::Tree || id.is_empty_tree() => return Ok(View::Absent),
            (_, View::Children(known_id, _)) if *known_id == id => return Ok(like.clone()),
            (PathSet::Children(wanted), View::Children(_, known)) => (wanted, &known[..]),
            (PathSet::Children(wanted), _) => (wanted, &[][..]),
        };
        let mut buffer = self.spare_buffers.pop().unwrap_or_default();
        let mut children = vec![View::Absent; wanted.len()];
        let mut missing = wanted.len();
        let mut next = 0;
        let bytes = self.objects.require(&id, Kind::Tree, WHAT, &mut buffer)?;
        for entry in TreeRefIter::from_bytes(bytes, id.kind()) {
            let entry = entry.reading(WHAT)?;
            let name = entry.filename.as_bytes();
            // The tree and `wanted` are sorted almost alike, so try the next wanted name before
            // searching.
            let found = match wanted.get(next) {
                Some((expected, _)) if *expected == name => Ok(next),
                _ => wanted.binary_search_by_key(&name, |(name, _)| name),
            };
            let Ok(index) = found else { continue };
            let like = known.get(index).unwrap_or(&View::Absent);
            children[index] =
                self.entry(&wanted[index].1, entry.mode.kind(), entry.oid.into(), like)?;
            (missing, next) = (missing - 1, index + 1);
            if missing == 0 {
                break;
            }
        }
        self.spare_buffers.push(buffer);
        Ok(View::Children(id, children.into()))
    }
}
