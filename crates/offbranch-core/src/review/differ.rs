//! The section of the diff for one change: hunks, or a line that stands in for them.

use std::borrow::Cow;

use bstr::ByteSlice;
use gix::objs::tree::EntryKind;
use offbranch_diff::{FileDiff, Quoting, Version};

use crate::content::{Buffer, File};
use crate::error::Result;
use crate::git::Need;
use crate::limits::MIB;
use crate::model::{Change, ChangeKind, Leaf};
use crate::tree::NewTree;

const MAX_EDITABLE_FILE_BYTES: u64 = MIB as u64;
const MAX_EDITABLE_DIFF_BYTES: usize = 4 * MIB;
/// Git calls a file binary if it is above `core.bigFileThreshold`, or has a NUL this early.
const MAX_TEXT_BYTES: u64 = 512 * MIB as u64;
const SNIFFED_BYTES: usize = 8000;
const FIRST_BATCH: usize = 256;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Audience {
    /// Gets a stub for all that an editor might mangle or choke on.
    Editor,
    /// Gets what `git diff` prints.
    Program,
}

pub(super) struct Differ<'a> {
    tree: NewTree<'a>,
    audience: Audience,
    quoting: Quoting,
    buffer: Buffer,
    rendered_bytes: usize,
}

enum Omission {
    Binary,
    Stub(&'static str),
}

type Contents<'a> = [Cow<'a, [u8]>; 2];

impl<'a> Differ<'a> {
    pub(super) fn new(tree: NewTree<'a>, quoting: Quoting, audience: Audience) -> Self {
        Self { tree, audience, quoting, buffer: Buffer::default(), rendered_bytes: 0 }
    }

    /// Hands `emit` the section of each change.
    pub(super) fn render_all(&mut self, mut emit: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
        let (mut changes, mut batch_size, mut section) =
            (self.tree.changes, FIRST_BATCH, Vec::new());
        // A remote's old versions come in growing batches, as an editor may need only the first few.
        while let Some(batch) =
            changes.split_off(..batch_size.min(changes.len())).filter(|batch| !batch.is_empty())
        {
            self.tree
                .objects
                .prefetch(Need::Blobs, batch.iter().flat_map(|change| self.needed_blobs(change)))?;
            for change in batch {
                section.clear();
                self.render(change, &mut section)?;
                emit(&section)?;
            }
            batch_size *= 4;
        }
        Ok(())
    }

    /// The versions that the destination has, unless the section can be written without them.
    fn needed_blobs(&self, change: &Change) -> impl Iterator<Item = gix::ObjectId> {
        let is_stub = self.rendered_bytes > MAX_EDITABLE_DIFF_BYTES
            || self.tree.file(&change.name).is_some_and(|file| file.size > MAX_EDITABLE_FILE_BYTES);
        let is_needed = self.audience == Audience::Program || !is_stub;
        self.stored_blobs(change).filter(move |_| is_needed)
    }

    fn stored_blobs(&self, change: &Change) -> impl Iterator<Item = gix::ObjectId> + use<> {
        let new = change.new.filter(|_| self.tree.file(&change.name).is_none());
        change.old.into_iter().chain(new).filter(|it| it.kind != EntryKind::Commit).map(|it| it.id)
    }

    fn render(&mut self, change: &Change, out: &mut Vec<u8>) -> Result<()> {
        // In a review, the id also identifies a stub whose name was changed.
        let digits = if self.audience == Audience::Editor { 12 } else { 7 };
        let [old_id, new_id] = [change.old, change.new].map(|leaf| {
            leaf.map(|leaf| leaf.id.to_hex_with_len(digits).to_string()).unwrap_or_default()
        });
        let (start, quoting) = (out.len(), self.quoting);
        let contents = self.contents(change)?;
        let [old, new] = contents.as_ref().map_or([&[][..]; 2], |[old, new]| [old, new]);
        let diff = FileDiff::new(
            &change.name,
            change.old.map(|leaf| Version::new(leaf.diff_mode(), old).with_id(&old_id)),
            change.new.map(|leaf| Version::new(leaf.diff_mode(), new).with_id(&new_id)),
        );
        match contents {
            Ok(_) => diff,
            Err(Omission::Binary) => diff.binary(),
            Err(Omission::Stub(reason)) => diff.stub(reason),
        }
        .quoting(quoting)
        .render(out);
        self.rendered_bytes += out.len() - start;
        Ok(())
    }

    fn contents(&mut self, change: &Change) -> Result<Result<Contents<'_>, Omission>> {
        let id = |leaf: Option<Leaf>| leaf.map(|leaf| leaf.id);
        if id(change.old) == id(change.new) && change.kind() == ChangeKind::Modified {
            return Ok(Ok(Contents::default()));
        }
        let new = self.tree.file(&change.name);
        if let Some(omission) = self.omission_by_size(change, new)? {
            return Ok(Err(omission));
        }
        let stored = |leaf: Option<Leaf>| {
            leaf.map_or(Ok(Vec::new()), |leaf| self.tree.stored_content(leaf, &change.name))
        };
        let old = stored(change.old)?.into();
        let contents: Contents<'_> = match new {
            Some(file) => [old, file.read(&mut self.buffer)?.into()],
            None => [old, stored(change.new)?.into()],
        };

        let sniffed = if self.audience == Audience::Editor { usize::MAX } else { SNIFFED_BYTES };
        Ok(if contents.iter().any(|text| text[..text.len().min(sniffed)].find_byte(0).is_some()) {
            Err(Omission::Binary)
        } else if self.audience == Audience::Editor && !contents.iter().all(|text| text.is_utf8()) {
            Err(Omission::Stub("it is not UTF-8"))
        } else {
            Ok(contents)
        })
    }

    fn omission_by_size(&self, change: &Change, new: Option<&File>) -> Result<Option<Omission>> {
        let is_for_editor = self.audience == Audience::Editor;
        if is_for_editor && self.rendered_bytes > MAX_EDITABLE_DIFF_BYTES {
            return Ok(Some(Omission::Stub("the diff has passed 4 MiB")));
        }
        let mut size = new.map_or(0, |file| file.size);
        for id in self.stored_blobs(change) {
            match self.tree.objects.header(&id)? {
                Some(header) => size = size.max(header.size),
                None if is_for_editor && size <= MAX_EDITABLE_FILE_BYTES => {
                    return Ok(Some(Omission::Stub("this partial clone lacks the old version")));
                }
                None => {}
            }
        }
        Ok(if is_for_editor {
            (size > MAX_EDITABLE_FILE_BYTES).then_some(Omission::Stub("it is larger than 1 MiB"))
        } else {
            (size > MAX_TEXT_BYTES).then_some(Omission::Binary)
        })
    }
}
