//! Files that are made from their old content, anew on each tip.

use std::collections::BTreeSet;
use std::fmt;
use std::io::Write;
use std::sync::Arc;

use bstr::BString;
use gix::objs::tree::EntryKind;

use crate::content::{Buffer, Content, File, Reader, TempSpace};
use crate::error::{AnyError, Error, ErrorKind, Reading, Result};
use crate::git::Need;
use crate::model::{Leaf, name};
use crate::progress::Phase;
use crate::publish::{Job, Request};
use crate::sources::{Attributes, Sources, pipe_through};
use crate::spec::VersionOrder;
use crate::text::shown;
use crate::tree::{PlannedTree, TreeReader};
use crate::warning::{Remarks, Tally, WarningKind};

/// The input from which the closure of [`Draft::update`](crate::Draft::update) computes a file's
/// new content.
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

/// A command may hold a secret, so it is never printed.
impl fmt::Debug for Updater {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Updater")
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Update {
    /// The file's name: as typed at first, and the full name on the branch once the request is
    /// built.
    pub(crate) name: BString,
    /// Whether the name ignores the directory that is replaced.
    pub(crate) is_at_root: bool,
    pub(crate) updater: Updater,
}

impl Update {
    /// Places the name in `directory`, where the entries go.
    pub(in crate::publish) fn with_whole_name(&self, directory: &[u8]) -> Result<Self> {
        let directory = if self.is_at_root { b"" } else { directory };
        let name = name::join(directory, &name::of_typed_file(&self.name, EntryKind::Blob)?);
        if name::is_attribute_file(&name) {
            return Err(cannot_update(&name, "it decides how the other files are stored")
                .with_hint("publish it as an entry, or with --text"));
        }
        name::check(&name, EntryKind::Blob)?;
        Ok(Self { name, is_at_root: true, updater: self.updater.clone() })
    }

    /// Refuses a name for which the checkout's attributes name a filter.
    pub(in crate::publish) fn check_unfiltered(
        updates: &[Self],
        sources: &Sources<'_>,
    ) -> Result<()> {
        let names = updates.iter().map(|update| &update.name);
        sources.first_filtered(names)?.map_or(Ok(()), |name| Err(filtered(name)))
    }
}

/// An update starts from the branch's file, so one that is given under the same name is left out.
pub(super) fn without_updated_names(
    request: &Request,
    mut given: Arc<Vec<File>>,
    remarks: &mut Remarks,
) -> Result<Arc<Vec<File>>> {
    let updated = &request.retention.updated;
    let mut overridden = Tally::default();
    for name in updated.iter() {
        let same_name = File::find(&given, name);
        let is_in_the_way = same_name.is_some_and(|it| !it.leaf.is_regular_file())
            || !File::below(&given, name).is_empty()
            || name::ancestors(name).any(|above| File::find(&given, above).is_some());
        if is_in_the_way {
            return Err(cannot_update(name, "the entries have something else in its place")
                .with_hint("give one of them another name"));
        }
        if same_name.is_some() || request.retention.removes(name, EntryKind::Blob) {
            overridden.add(name);
        }
    }
    if let Some(warning) = overridden.warning(
        WarningKind::UpdateOverrides,
        "an update starts from the branch's file, so giving or removing it too has no effect",
        "leave it out of the entries and of --remove, or drop --update",
    ) {
        remarks.warnings.push(warning);
        Arc::make_mut(&mut given).retain(|file| !updated.contains(&file.name));
    }
    Ok(given)
}

/// Runs the updates on the files of `tree`. A second update of a name gets what the first has made.
pub(super) fn update(job: &Job, tree: PlannedTree) -> Result<PlannedTree> {
    let updates = &job.branch.request.updates;
    if updates.is_empty() {
        return Ok(tree);
    }
    let reader = tree.reader();
    let names = Vec::from_iter(updates.iter().map(|update| &update.name));
    let attribute_files = reader.attribute_files_for(names.iter().map(|name| name.as_slice()))?;
    let attribute_files = reader.contents(attribute_files)?.into_iter().collect();
    let mut attributes = Attributes::of_tree(&attribute_files, job.hashed.case)?;
    let mut old_leaves = Vec::new();
    for name in &names {
        if attributes.of(name)?.filter_name().is_some() {
            return Err(filtered(name));
        }
        old_leaves.push(old_leaf(&reader, name)?.filter(|_| tree.view().file(name).is_none()));
    }
    tree.objects.prefetch(Need::Blobs, old_leaves.iter().flatten().map(|leaf| leaf.id))?;

    let order = VersionOrder::of(&job.branch.repo.config);
    let mut files = Vec::<File>::new();
    for (update, old) in updates.iter().zip(old_leaves) {
        let name = &update.name;
        let unstored = files.iter().rfind(|file| file.name == *name).or(tree.view().file(name));
        let read_old = |sink: &mut dyn FnMut(&[u8]) -> Result<()>| match (unstored, old) {
            (Some(file), _) => {
                Reader::open(name, &file.content)?.for_each_chunk(&mut Buffer::default(), sink)
            }
            (None, Some(old)) => tree.objects.stream_blob(old.id, name, sink),
            (None, None) => Ok(()),
        };
        let siblings = siblings(&reader, name, &names)?;
        files.push(run(job, update, &read_old, &order.sorted(siblings.iter()))?);
    }
    tree.with_files(files)
}

/// The other names in the directory of `name`, with those that the other updates are about to add.
fn siblings(tree: &TreeReader<'_>, name: &[u8], updated: &[&BString]) -> Result<BTreeSet<BString>> {
    let (directory, own_name) = name::split(name);
    let mut siblings =
        BTreeSet::from_iter(tree.list(directory)?.iter().map(|(name, _)| name.clone()));
    let inside = updated.iter().filter_map(|name| name::strip_directory(name, directory));
    siblings.extend(inside.map(|rest| BString::from(name::first(rest))));
    siblings.retain(|sibling| sibling != own_name);
    Ok(siblings)
}

/// Hands the old content to a sink, in chunks.
type ReadOld<'a> = &'a dyn Fn(&mut dyn FnMut(&[u8]) -> Result<()>) -> Result<()>;

fn run(job: &Job, update: &Update, read_old: ReadOld<'_>, siblings: &[&BString]) -> Result<File> {
    let repo = &job.branch.repo;
    let monitor = job.branch.monitor();
    let name = &update.name;
    let output = match &update.updater {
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
    let file = File::hashed(name, output, job.branch.hash, &monitor.start(Phase::Hashing, None))?;
    if file.size == 0 {
        return Err(cannot_update(name, "the new content is empty")
            .with_hint("have the command print all of it; to empty a file, use --text"));
    }
    Ok(File { inherits_mode: true, ..file })
}

fn filtered(name: &[u8]) -> Error {
    cannot_update(name, "it has a filter attribute, so its stored bytes are not its content")
        .with_hint("give it a name to which no filter applies")
}

fn cannot_update(name: &[u8], reason: impl fmt::Display) -> Error {
    ErrorKind::Update.error(format!("cannot update {}: {reason}", shown(name)))
}

fn old_leaf(tree: &TreeReader<'_>, name: &[u8]) -> Result<Option<Leaf>> {
    let old = tree.entry(name)?;
    let mut is_blocked = old.is_some_and(|leaf| !leaf.is_regular_file());
    for above in name::ancestors(name) {
        is_blocked |= tree.entry(above)?.is_some_and(|leaf| !leaf.is_tree());
    }
    if is_blocked {
        return Err(cannot_update(name, "the branch has a link, a directory or a file in its way")
            .with_hint("name a regular file, or one that does not exist yet"));
    }
    Ok(old)
}
