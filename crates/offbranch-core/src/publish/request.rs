//! The validated form of the options. It is computed once, before anything is read, and never
//! changes.

use bstr::BString;
use gix::objs::tree::EntryKind;

use super::tags::Tags;
use super::versions::VersionRequest;
use super::{Options, Update, protection, validation};
use crate::environment::Environment;
use crate::error::{Result, usage};
use crate::model::{PathSet, name};
use crate::spec::{CopyEntry, Input};
use crate::sys;
use crate::tree::{Pathspecs, Prune, Replaced, Retention, StampRules, Stamps};

pub(crate) struct Request {
    pub(crate) options: Options,
    pub(super) kind: RunKind,
    /// The directory that the entries go to. For a version, it is that version's own.
    pub(super) entry_directory: BString,
    /// The rules for which old files stay, without the paths that the branch itself protects.
    pub(super) retention: Retention,
    pub(super) copies: Vec<CopyRequest>,
    pub(super) protection: protection::ListRequest,
    pub(super) prunes: Vec<Prune>,
    /// The files to update, each with its full name on the branch.
    pub(super) updates: Vec<Update>,
    pub(super) versions: Option<VersionRequest>,
    pub(super) stamps: Option<Stamps>,
    pub(super) tags: Tags,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum RunKind {
    Publish(Entries),
    Revert(BString),
    /// Takes back the last publish to this directory. The empty name is the site itself.
    Undo(BString),
    Read,
}

/// Where the files of a publish come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Entries {
    /// At least one entry is on disk or in memory.
    Files,
    OnlyCopies,
    /// The run only edits what the branch has.
    None,
}

#[derive(Clone)]
pub(super) struct CopyRequest {
    /// An empty revision is the commit that the attempt builds on.
    pub(super) revision: BString,
    /// The whole names in that commit, and in the new tree.
    pub(super) path: BString,
    pub(super) name: BString,
    /// Whether the new name is spelled as a directory, so that a file keeps its own name in it.
    pub(super) is_into_directory: bool,
    /// Whether either name is spelled as a directory, so that a link stands for its target.
    pub(super) follows_link: bool,
}

impl Request {
    /// Builds a request for a query, without the checks on entries.
    pub(crate) fn to_read(options: Options, env: &Environment) -> Result<Self> {
        Self::new(options, RunKind::Read, &mut Vec::new(), env)
    }

    /// Builds a request for a run that may commit. Takes the copies of a list of protected paths out
    /// of `inputs`, since they are no entries.
    pub(super) fn resolve(
        options: Options,
        inputs: &mut Vec<Input>,
        env: &Environment,
    ) -> Result<Self> {
        let kind = match (&options.revert, options.undo) {
            (Some(_), true) => {
                return Err(usage("--undo conflicts with --revert", "give only one of them"));
            }
            (Some(revision), false) => RunKind::Revert(revision.clone()),
            (None, true) => RunKind::Undo(options.directory()),
            (None, false) => RunKind::Publish(Entries::None),
        };
        let request = Self::new(options, kind, inputs, env)?;
        validation::check(&request, inputs).map(|()| request)
    }

    fn new(
        options: Options,
        mut kind: RunKind,
        inputs: &mut Vec<Input>,
        env: &Environment,
    ) -> Result<Self> {
        let versions = VersionRequest::new(&options.versions, options.directory())?;
        let version_directory = versions.as_ref().and_then(VersionRequest::given_directory);
        let entry_directory = version_directory.clone().unwrap_or_else(|| options.directory());
        let (copies, copied_lists) = take_copies(inputs, &entry_directory)?;
        if let RunKind::Publish(entries) = &mut kind {
            if inputs.iter().any(|it| it.yields_files() && !matches!(it, Input::Copy(_))) {
                *entries = Entries::Files;
            } else if !copies.is_empty() {
                *entries = Entries::OnlyCopies;
            }
        }
        let updates = options.updates.iter().map(|it| it.with_whole_name(&entry_directory));
        let updates = updates.collect::<Result<Vec<_>>>()?;

        let has_entries = matches!(kind, RunKind::Publish(Entries::Files | Entries::OnlyCopies));
        let into = (options.into.is_some() || version_directory.is_some())
            .then(|| entry_directory.clone());
        let retention = Retention {
            replaced: if has_entries {
                replaced(&options, into.as_ref())
            } else {
                Replaced::Nothing
            },
            keep: Pathspecs::new(&options.keep, env)?,
            remove: Pathspecs::new(&options.remove, env)?,
            into: into.filter(|_| has_entries),
            updated: PathSet::from_iter(updates.iter().map(|update| update.name.clone())),
            ..Retention::default()
        };
        let prunes = options.prunes.iter().map(|(glob, limit)| Prune::new(glob, *limit));
        Ok(Self {
            protection: protection::ListRequest::new(&options, copied_lists)?,
            prunes: prunes.collect::<Result<_>>()?,
            stamps: stamps(&options.stamps, &kind, env)?,
            tags: Tags::new(&options)?,
            options,
            kind,
            entry_directory,
            retention,
            copies,
            updates,
            versions,
        })
    }

    pub(super) fn has_entries(&self) -> bool {
        matches!(self.kind, RunKind::Publish(Entries::Files | Entries::OnlyCopies))
    }

    pub(super) fn takes_back(&self) -> bool {
        matches!(self.kind, RunKind::Revert(_) | RunKind::Undo(_))
    }

    /// Whether some option changes the branch by itself, so that the run needs no entries.
    pub(super) fn edits_tip(&self) -> bool {
        self.takes_back()
            || !self.options.remove.is_empty()
            || !self.protection.is_empty()
            || !self.prunes.is_empty()
            || !self.updates.is_empty()
            || self.versions.is_some()
    }

    /// Whether the result depends on the files of the tip.
    pub(super) fn builds_on_tip(&self) -> bool {
        let Options { into, keep, keep_all, remove, .. } = &self.options;
        into.is_some()
            || *keep_all
            || !keep.is_empty()
            || !remove.is_empty()
            || self.takes_back()
            || self.options.implies_keeping_all()
    }

    /// The revisions that the run may ask for, whose refs a remote must list.
    #[cfg(feature = "push")]
    pub(super) fn revisions(&self) -> impl Iterator<Item = &[u8]> {
        let Options { from, revert, as_of, message, .. } = &self.options;
        let copies = self.copies.iter().chain(&self.protection.copied_lists).map(|it| &it.revision);
        let named = copies.chain([from, revert, as_of].into_iter().flatten());
        named.map(|revision| revision.as_slice()).chain(message.revisions())
    }
}

/// The part of the tip that a run with entries replaces. `into` is the directory that it names.
fn replaced(options: &Options, into: Option<&BString>) -> Replaced {
    let only_removes = !options.remove.is_empty() && options.keep.is_empty();
    match into {
        _ if options.keep_all => Replaced::Nothing,
        Some(into) if into.is_empty() => Replaced::WholeTree,
        Some(into) => Replaced::Directory(into.clone()),
        None if only_removes || options.implies_keeping_all() => Replaced::Nothing,
        None => Replaced::WholeTree,
    }
}

/// Compiles the rules for ignoring build stamps. A run that takes a commit back must restore its
/// stamps too, so no expression applies there.
fn stamps(rules: &StampRules, kind: &RunKind, env: &Environment) -> Result<Option<Stamps>> {
    let stamps = Stamps::new(rules, env)?;
    match kind {
        RunKind::Publish(_) => Ok(stamps),
        _ => Stamps::new(&StampRules { expressions: Vec::new(), ..rules.clone() }, env),
    }
}

/// Returns the copies that stay among `inputs`, and those of a list of protected paths, which leave.
fn take_copies(
    inputs: &mut Vec<Input>,
    directory: &[u8],
) -> Result<(Vec<CopyRequest>, Vec<CopyRequest>)> {
    let mut directory = directory;
    let mut copies = Vec::new();
    let mut lists = Vec::new();
    for input in std::mem::take(inputs) {
        match &input {
            Input::AtRoot => directory = b"",
            Input::Copy(entry) => {
                let copy = CopyRequest::new(entry, directory)?;
                if protection::is_list(&copy.name_for(EntryKind::Blob)) {
                    lists.push(copy);
                    continue;
                }
                copies.push(copy);
            }
            Input::Entry(_) | Input::List(_) => {}
        }
        inputs.push(input);
    }
    Ok((copies, lists))
}

impl CopyRequest {
    fn new(entry: &CopyEntry, directory: &[u8]) -> Result<Self> {
        if entry.name.is_empty() {
            return Err(usage(
                "a copy has an empty name",
                "write '.' for the root; check for a variable that is not set",
            ));
        }
        let typed_name = sys::with_slashes(&entry.name);
        let typed_path = sys::with_slashes(&entry.path);
        Ok(Self {
            revision: entry.revision.clone(),
            path: name::tidy(&typed_path),
            name: name::join(directory, &name::tidy(&typed_name)),
            is_into_directory: name::is_directory(&typed_name),
            follows_link: name::is_directory(&typed_name) || name::is_directory(&typed_path),
        })
    }

    /// The whole name in the new tree, once it is known what is copied.
    pub(super) fn name_for(&self, kind: EntryKind) -> BString {
        let keeps_own_name = self.is_into_directory && kind != EntryKind::Tree;
        name::join(&self.name, if keeps_own_name { name::split(&self.path).1 } else { b"" })
    }
}
