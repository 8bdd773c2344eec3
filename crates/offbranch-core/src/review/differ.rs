//! Renders the diff section for each change: its hunks, or a stub line in their place.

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
/// Git treats a file as binary if it is larger than the default `core.bigFileThreshold`, or has a
/// NUL in its first `SNIFFED_BYTES`.
const MAX_TEXT_BYTES: u64 = 512 * MIB as u64;
const SNIFFED_BYTES: usize = 8000;
const LEAST_SECTION_BYTES: u64 = 256;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Audience {
    /// The user's editor, which gets a stub for any content that it might mangle or choke on.
    Editor,
    /// Another program, which gets what `git diff` prints.
    Program,
}

pub(super) struct Differ<'a> {
    tree: NewTree<'a>,
    audience: Audience,
    quoting: Quoting,
    buffer: Buffer,
    rendered_bytes: usize,
    /// The total size of the stored blobs whose content was left out of the diff. It counts against
    /// the limit on downloads.
    wasted_bytes: u64,
    largest_fetched: Option<u64>,
}

enum Omission {
    Binary,
    Stub(&'static str),
}

type Contents<'a> = [Cow<'a, [u8]>; 2];

impl<'a> Differ<'a> {
    pub(super) fn new(tree: NewTree<'a>, quoting: Quoting, audience: Audience) -> Self {
        Self {
            tree,
            audience,
            quoting,
            buffer: Buffer::default(),
            rendered_bytes: 0,
            wasted_bytes: 0,
            largest_fetched: None,
        }
    }

    /// Hands `emit` the section of each change.
    pub(super) fn render_all(&mut self, mut emit: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
        let mut changes = self.tree.changes;
        let mut section = Vec::new();
        while !changes.is_empty() {
            let (batch, rest) = changes.split_at(self.fetch_batch(changes)?);
            for change in batch {
                section.clear();
                self.render(change, &mut section)?;
                emit(&section)?;
            }
            changes = rest;
        }
        Ok(())
    }

    /// Fetches the blobs for a batch at the start of `changes`, and returns the batch's length.
    ///
    /// A server does not say how large a file is before it sends it. So for an editor, each size is
    /// estimated from the new version, or else from the largest blob fetched so far, and the batch
    /// ends when the estimates reach the limit on the diff's size.
    fn fetch_batch(&mut self, changes: &[Change]) -> Result<usize> {
        let objects = self.tree.objects;
        if self.audience == Audience::Program || !objects.are_supplied() {
            objects.prefetch(Need::Blobs, changes.iter().flat_map(|it| self.stored_blobs(it)))?;
            return Ok(changes.len());
        }
        let spent = self.wasted_bytes + self.rendered_bytes as u64;
        let Some(mut left) = (MAX_EDITABLE_DIFF_BYTES as u64).checked_sub(spent) else {
            return Ok(changes.len());
        };
        let mut wanted = Vec::new();
        let mut count = 0;
        for change in changes {
            let size = self.tree.file(&change.name).map(|file| file.size);
            count += 1;
            if size.is_none_or(|size| size <= MAX_EDITABLE_FILE_BYTES) {
                wanted.extend(self.stored_blobs(change).filter(|id| !objects.has(id)));
                let guess = size.or(self.largest_fetched).unwrap_or(MAX_EDITABLE_FILE_BYTES);
                left = left.saturating_sub(guess.max(LEAST_SECTION_BYTES));
            }
            if left == 0 {
                break;
            }
        }
        objects.prefetch(Need::Blobs, wanted.iter().copied())?;
        for id in wanted {
            let size = objects.header(&id)?.map_or(0, |header| header.size);
            self.largest_fetched = self.largest_fetched.max(Some(size));
        }
        Ok(count)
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
        let start = out.len();
        let quoting = self.quoting;
        let contents = self.contents(change)?;
        let is_omitted = contents.is_err();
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
        for id in self.stored_blobs(change).filter(|_| is_omitted) {
            self.wasted_bytes += self.tree.objects.header(&id)?.map_or(0, |header| header.size);
        }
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
                    return Ok(Some(Omission::Stub(match self.tree.objects.are_supplied() {
                        true => "the diff has downloaded 4 MiB already",
                        false => "this partial clone lacks the old version",
                    })));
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
