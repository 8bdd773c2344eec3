//! Which of a commit's objects the server has already, so that they need not be sent.
//!
//! It has all that the tip's trees name. A new directory is often nearly a copy of its neighbour,
//! so before a large upload a few more of those trees are fetched.

use bstr::BString;
use gix::ObjectId;
use gix::hashtable::HashSet;
use gix::objs::tree::EntryKind;
use gix::objs::{Kind, TreeRefIter};

use crate::content::File;
use crate::error::{Reading, Result};
use crate::git::{Need, Objects};
use crate::model::name;
use crate::pack::Object;
use crate::publish::Attempt;
use crate::spec::VersionOrder;
use crate::tree::BuiltTree;

/// Looking must cost this much less than sending. Files shrink when compressed, and trees do not.
const LEAST_SAVING: u64 = 8;
/// The assumed overhead, in bytes, of the requests for one look at the server's trees.
const LOOK_BYTES: u64 = 4 << 10;

pub(super) struct Inventory<'a, 'new> {
    attempt: &'a Attempt,
    objects: &'a Objects,
    new: &'a [Object<'new>],
    /// The ids among `new` that the server is not known to have.
    unknown: HashSet,
}

impl<'a, 'new> Inventory<'a, 'new> {
    /// Starts with what the trees name that were read to compose `attempt`.
    pub(super) fn new(
        attempt: &'a Attempt,
        objects: &'a Objects,
        new: &'a [Object<'new>],
    ) -> Result<Self> {
        let mut unknown = HashSet::from_iter(new.iter().map(|object| object.id()));
        let mut buffer = Vec::new();
        for id in &attempt.tree.opened {
            for entry in objects.tree(id, &mut buffer)?.entries {
                if !entry.mode.is_commit() {
                    unknown.remove(entry.oid);
                }
            }
            unknown.remove(id);
        }
        for root in attempt.borrowed.iter().chain(&attempt.tree.equal) {
            unknown.remove(root);
            visit_at_hand(objects, *root, |id| _ = unknown.remove(&id))?;
        }
        Ok(Self { attempt, objects, new, unknown })
    }

    /// The objects to send. `replaced` is the directory that the run replaces.
    pub(super) fn missing(
        mut self,
        replaced: Option<&BString>,
        order: &VersionOrder,
    ) -> Result<Vec<Object<'new>>> {
        if let Some(directory) = self.newest_directory(replaced) {
            let is_inside =
                |it: &&BuiltTree| name::strip_directory(&it.name, &directory.name).is_some();
            let trees = self.attempt.tree.trees.iter().filter(is_inside).chain([directory]);
            let cost = LOOK_BYTES + trees.map(|tree| tree.bytes.len() as u64).sum::<u64>();
            for (looks, neighbour) in (1..).zip(self.neighbours(directory, order)?) {
                let upload: u64 = self.still_to_send()?.iter().map(|object| object.size()).sum();
                self.look_at(neighbour, directory, upload >= LEAST_SAVING * looks * cost)?;
            }
        }
        self.still_to_send()
    }

    fn still_to_send(&mut self) -> Result<Vec<Object<'new>>> {
        // With a tree, the server has all that is below it.
        for tree in self.attempt.tree.trees.iter().rev() {
            if !self.unknown.contains(&tree.id) {
                tree.parse()?.entries.iter().for_each(|entry| _ = self.unknown.remove(entry.oid));
            }
        }
        Ok(self.new.iter().copied().filter(|object| self.unknown.contains(&object.id())).collect())
    }

    /// The directory that most likely has a near copy: the replaced one, or else the fullest new one.
    fn newest_directory(&self, replaced: Option<&BString>) -> Option<&'a BuiltTree> {
        let Attempt { tree, files, .. } = self.attempt;
        let replaced = tree.trees.iter().find(|it| Some(&it.name) == replaced);
        let new = tree.trees.iter().filter(|tree| tree.replaces.is_none() && !tree.name.is_empty());
        // Among equals the last is taken, which is the outermost.
        let fullest = || new.max_by_key(|tree| File::below(files, &tree.name).len());
        replaced.or_else(fullest)
    }

    /// Trees of the server that may resemble `directory`, the likeliest first.
    fn neighbours(&self, directory: &BuiltTree, order: &VersionOrder) -> Result<Vec<ObjectId>> {
        let objects = self.objects;
        let base = &self.attempt.base;
        let Some(root) = base.old_tip().map(|commit| commit.tree) else { return Ok(Vec::new()) };
        let tree_at = |root, name: &[u8]| -> Result<Option<ObjectId>> {
            Ok(objects.entry(root, name)?.filter(|it| it.is_tree()).map(|it| it.id))
        };
        let start = base.start.as_ref().filter(|start| start.tree != root);
        let at_start = start.map(|start| tree_at(start.tree, &directory.name));
        let mut found = Vec::from_iter(at_start.transpose()?.flatten());
        if directory.name.is_empty() {
            return Ok(found);
        }

        let (parent, own_name) = name::split(&directory.name);
        let mut entries =
            tree_at(root, parent)?.map(|id| objects.entries(id)).transpose()?.unwrap_or_default();
        entries.retain(|(name, leaf)| leaf.is_tree() && name != own_name);
        let mut siblings = order.sorted(entries.iter().map(|(name, _)| name));
        // Beside `pr-7`, `pr-6` is a better guess than `zh`.
        siblings.sort_by_key(|name| stem(name) == stem(own_name));
        let id_of =
            |name: &BString| entries.iter().find(|(other, _)| other == name).map(|it| it.1.id);
        let mut last = siblings.into_iter().rev().filter_map(id_of);
        found.extend([last.next(), Some(root), last.next()].into_iter().flatten());
        Ok(found)
    }

    /// Takes stock of `neighbour`, and of those of its directories that `directory` has too.
    fn look_at(
        &mut self,
        neighbour: ObjectId,
        directory: &BuiltTree,
        may_fetch: bool,
    ) -> Result<()> {
        if !may_fetch && !self.objects.has(&neighbour) {
            return Ok(());
        }
        let ours = directory.parse()?;
        let mut differing = Vec::new();
        self.unknown.remove(&neighbour);
        for (name, leaf) in self.objects.entries(neighbour)? {
            let twin = ours.bisect_entry(name.as_ref(), true).filter(|_| leaf.is_tree());
            differing.extend(twin.filter(|twin| twin.oid != leaf.id).map(|_| leaf.id));
            if leaf.kind != EntryKind::Commit {
                self.unknown.remove(&leaf.id);
            }
        }
        if may_fetch {
            self.objects.prefetch(Need::TreesBelow, differing.iter().copied())?;
        }
        for tree in differing {
            visit_at_hand(self.objects, tree, |id| _ = self.unknown.remove(&id))?;
        }
        Ok(())
    }
}

/// Returns the part of `name` before its first digit.
fn stem(name: &[u8]) -> &[u8] {
    name.split(u8::is_ascii_digit).next().unwrap_or(name)
}

/// Visits the ids that `root` and the trees below it name, and fetches nothing. It says whether all
/// of those trees were at hand.
pub(super) fn visit_at_hand(
    objects: &Objects,
    root: ObjectId,
    mut visit: impl FnMut(ObjectId),
) -> Result<bool> {
    let mut pending = vec![root];
    let mut seen = HashSet::default();
    let mut bytes = Vec::new();
    let mut has_all = true;
    while let Some(id) = pending.pop() {
        if objects.read(&id, &mut bytes)? != Some(Kind::Tree) {
            has_all &= id.is_empty_tree();
            continue;
        }
        for entry in TreeRefIter::from_bytes(&bytes, id.kind()) {
            let entry = entry.reading("the branch's tree")?;
            let id = entry.oid.to_owned();
            if entry.mode.is_tree() && seen.insert(id) {
                pending.push(id);
            }
            if !entry.mode.is_commit() {
                visit(id);
            }
        }
    }
    Ok(has_all)
}
