//! Files that are made from their old content, anew on each tip.

use std::fmt;
use std::io::Write;
use std::sync::Arc;

use bstr::BString;
use gix::objs::tree::EntryKind;

use super::{Effects, Step, TreeBuilder};
use crate::content::{Buffer, Content, File, Reader, TempSpace};
use crate::environment::Environment;
use crate::error::{AnyError, Error, ErrorKind, Reading, Result};
use crate::git::Need;
use crate::model::{Leaf, name};
use crate::progress::Phase;
use crate::publish::{Branch, Options};
use crate::sources::{Attributes, Sources, pipe_through};
use crate::text::shown;
use crate::tree::{NewTree, VersionOrder};
use crate::warning::{Tally, WarningKind};

/// What the closure of [`Draft::update`](crate::Draft::update) makes a file from.
#[derive(Debug)]
pub struct UpdateInput<'a> {
    content: &'a [u8],
    siblings: &'a [&'a BString],
}

impl UpdateInput<'_> {
    /// The file as the commit to build on has it. A missing file is empty.
    pub fn content(&self) -> &[u8] {
        self.content
    }

    /// The other names in the file's directory of the new tree, in version order.
    pub fn siblings(&self) -> impl DoubleEndedIterator<Item = &[u8]> {
        self.siblings.iter().map(|name| name.as_slice())
    }
}

type Closure = dyn Fn(&UpdateInput<'_>) -> Result<Vec<u8>, AnyError> + Send + Sync;

#[derive(Clone)]
pub(crate) enum Updater {
    Closure(Arc<Closure>),
    Command(BString),
}

/// A command may hold a secret.
impl fmt::Debug for Updater {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Updater")
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Update {
    /// As it was typed.
    pub(crate) name: BString,
    /// Whether the name ignores the directory that is replaced.
    pub(crate) is_at_root: bool,
    pub(crate) updater: Updater,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Updates(pub(crate) Vec<Update>);

impl Updates {
    /// The whole name of each, given the directory that is replaced.
    pub(super) fn names(&self, into: &[u8]) -> Result<Vec<BString>> {
        let whole_name = |update: &Update| {
            let directory = if update.is_at_root { b"" } else { into };
            let name = name::join(directory, &name::of_typed_file(&update.name, EntryKind::Blob)?);
            if name::is_attribute_file(&name) {
                return Err(cannot_update(&name, "it decides how the other files are stored")
                    .with_hint("publish it as an entry, or with --text"));
            }
            name::check(&name, EntryKind::Blob).map(|()| name)
        };
        self.0.iter().map(whole_name).collect()
    }

    /// Refuses a name for which the checkout's attributes name a filter.
    pub(in crate::publish) fn check_unfiltered(
        &self,
        sources: &Sources<'_>,
        into: &[u8],
    ) -> Result<()> {
        sources.first_filtered(self.names(into)?.iter())?.map_or(Ok(()), |name| Err(filtered(name)))
    }
}

impl Step for Updates {
    fn check(&self, options: &Options, _: &Environment) -> Result<Effects> {
        let is_on = !self.names(&options.carry.directory())?.is_empty();
        Ok(Effects {
            edits_tip: is_on,
            keeps_the_rest: is_on,
            reads_old_files: is_on,
            accumulates: is_on,
            ..Effects::default()
        })
    }

    /// An empty file holds each place while the rest of the tree is composed.
    fn prepare(&self, tree: &mut TreeBuilder<'_>) -> Result<()> {
        let (given, mut stand_ins, mut overridden) = (&tree.files, Vec::new(), Tally::default());
        let mut carry = tree.carry.clone();
        for name in self.names(&tree.job.options().carry.directory())? {
            let is_no_file = File::find(given, &name).is_some_and(|it| !it.leaf.is_regular_file())
                || !File::below(given, &name).is_empty()
                || name::ancestors(&name).any(|above| File::find(given, above).is_some());
            if is_no_file {
                return Err(cannot_update(&name, "the entries have something else in its place")
                    .with_hint("give one of them another name"));
            }
            if File::find(given, &name).is_some() || carry.removes(&name, EntryKind::Blob) {
                overridden.add(&name);
            }
            let empty = File::in_memory(&name, Vec::new(), tree.job.branch.hash)?;
            stand_ins.push(File { inherits_mode: true, ..empty });
        }
        tree.attempt.warnings.extend(overridden.warning(
            WarningKind::UpdateOverrides,
            "an update starts from the branch's file, so giving or removing it too has no effect",
            "leave it out of the entries and of --remove, or drop --update",
        ));
        if !stand_ins.is_empty() {
            tree.files = Arc::new(File::overlaid(given, stand_ins));
        }
        Ok(())
    }

    /// A second update of a name gets what the first has made.
    fn apply(&self, tree: &mut TreeBuilder<'_>) -> Result<()> {
        let (Branch { repo, hash, .. }, monitor) = (&tree.job.branch, tree.job.branch.monitor());
        let names = self.names(&tree.job.options().carry.directory())?;
        if names.is_empty() {
            return Ok(());
        }
        let attribute_files = tree.attribute_files()?;
        let mut attributes = Attributes::of_tree(&attribute_files, tree.job.hashed.case)?;
        let mut old_leaves = Vec::new();
        for name in &names {
            if attributes.of(name)?.filter_name().is_some() {
                return Err(filtered(name));
            }
            old_leaves.push(old_leaf(tree.new_tree(), name)?);
        }
        tree.objects.prefetch(Need::Blobs, old_leaves.iter().flatten().map(|leaf| leaf.id))?;

        let (order, mut files) = (VersionOrder::of(&repo.config), Vec::<File>::new());
        for ((name, old), Update { updater, .. }) in names.iter().zip(old_leaves).zip(&self.0) {
            let earlier = files.iter().rfind(|file| file.name == *name);
            let read_old = |sink: &mut dyn FnMut(&[u8]) -> Result<()>| match (earlier, old) {
                (Some(it), _) => {
                    Reader::open(name, &it.content)?.for_each_chunk(&mut Buffer::default(), sink)
                }
                (None, Some(old)) => tree.objects.stream_blob(old.id, name, sink),
                (None, None) => Ok(()),
            };
            let (directory, own_name) = name::split(name);
            let entries = tree.composition.list(&tree.objects, directory)?;
            let siblings =
                &order.sorted(entries.iter().map(|(name, _)| name).filter(|it| *it != own_name));
            let output = match updater {
                Updater::Command(command) => {
                    let mut input = repo.temp_space().file()?;
                    read_old(&mut |chunk| input.write_all(chunk).map_err(TempSpace::cannot_write))?;
                    pipe_through(repo, command, input, siblings, monitor)
                }
                Updater::Closure(closure) => {
                    let mut content = Vec::new();
                    read_old(&mut |chunk| {
                        content
                            .try_reserve(chunk.len())
                            .map(|()| content.extend(chunk))
                            .reading(shown(name))
                    })?;
                    let output = closure(&UpdateInput { content: &content, siblings });
                    output
                        .map(|it| Content::Memory(it.into()))
                        .map_err(|it| ErrorKind::Update.wrapping("the closure failed", it))
                }
            };
            let output = output.map_err(|error| match error.kind() {
                ErrorKind::Cancelled => error,
                _ => error.at(format_args!("cannot update {}", shown(name))),
            })?;
            let file = File::hashed(name, output, *hash, &monitor.start(Phase::Hashing, None))?;
            if file.size == 0 {
                return Err(cannot_update(name, "the new content is empty")
                    .with_hint("have the command print all of it; to empty a file, use --text"));
            }
            files.push(File { inherits_mode: true, ..file });
        }
        tree.add(files)
    }
}

fn filtered(name: &[u8]) -> Error {
    cannot_update(name, "it has a filter attribute, so its stored bytes are not its content")
        .with_hint("give it a name to which no filter applies")
}

fn cannot_update(name: &[u8], reason: impl fmt::Display) -> Error {
    ErrorKind::Update.error(format!("cannot update {}: {reason}", shown(name)))
}

fn old_leaf(tree: NewTree<'_>, name: &[u8]) -> Result<Option<Leaf>> {
    let Some(root) = tree.old_root else { return Ok(None) };
    let old = tree.objects.entry(root, name)?;
    let mut is_blocked = old.is_some_and(|leaf| !leaf.is_regular_file());
    for above in name::ancestors(name) {
        is_blocked |= tree.old_leaf(above)?.is_some();
    }
    if is_blocked {
        return Err(cannot_update(name, "the branch has a link, a directory or a file in its way")
            .with_hint("name a regular file, or one that does not exist yet"));
    }
    Ok(old)
}
