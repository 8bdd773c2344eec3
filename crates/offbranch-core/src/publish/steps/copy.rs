//! Entries whose content is a file or a directory of a commit. Nothing is downloaded or converted.

use std::collections::{BTreeSet, HashMap};

use bstr::{BString, ByteSlice};
use gix::ObjectId;

use super::{Effects, Step, TreeBuilder};
use crate::content::File;
use crate::environment::Environment;
use crate::error::{ErrorKind, Result, usage};
use crate::git::Need;
use crate::message::CommitEncoding;
use crate::model::{ExistingCommit, Leaf, name, overlay};
use crate::publish::Options;
use crate::publish::revision::Preference;
use crate::sources::{Attributes, Patterns};
use crate::spec::keep_list;
use crate::sys;
use crate::text::shown;
use crate::tree::Bulk;
use crate::warning::{Tally, WarningKind};

/// As it was typed. An empty revision is the commit that the attempt builds on.
#[derive(Clone, Debug)]
pub(crate) struct Copy {
    pub(crate) name: BString,
    pub(crate) revision: BString,
    pub(crate) path: BString,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Copies(pub(crate) Vec<Copy>);

/// A copy, looked up.
struct Found {
    commit: ExistingCommit,
    /// The whole names there and here.
    path: BString,
    name: BString,
    leaf: Leaf,
    /// How many files were given before it.
    position: usize,
}

impl Step for Copies {
    fn check(&self, _: &Options, _: &Environment) -> Result<Effects> {
        if self.0.iter().any(|copy| copy.name.is_empty()) {
            return Err(usage(
                "a copy has an empty name",
                "write '.' for the root; check for a variable that is not set",
            ));
        }
        Ok(Effects { compares_trees: !self.0.is_empty(), ..Effects::default() })
    }

    #[cfg(feature = "push")]
    fn revisions(&self) -> Vec<&BString> {
        self.0.iter().map(|copy| &copy.revision).collect()
    }

    fn prepare(&self, tree: &mut TreeBuilder<'_>) -> Result<()> {
        let (all, hashed) = (self.find(tree)?, &tree.job.hashed);
        let [first, others @ ..] = &all[..] else { return Ok(()) };
        if others.is_empty() && hashed.files.is_empty() && tree.job.described_by.is_empty() {
            let encoding = CommitEncoding::of(&tree.job.branch.repo.config);
            tree.attempt.suggested_message =
                Some(encoding.recode(&first.commit, &first.commit.message));
        }
        // The ranks leave room between two files for all copies, in their order.
        let room = all.len() + 1;
        let ranks = hashed.named.ranks.iter().map(|rank| rank * room + all.len());
        let is_given = |(_, file): &(usize, &File)| File::find(&tree.files, &file.name).is_some();
        let mut ranked = Vec::from_iter(
            ranks
                .zip(hashed.files.iter())
                .filter(is_given)
                .map(|(rank, file)| (rank, file.clone())),
        );
        for (index, copy) in all.iter().enumerate() {
            let files = expand(tree, copy, !others.is_empty())?;
            ranked.extend(files.into_iter().map(|file| (copy.position * room + index, file)));
            tree.attempt.borrowed.extend(copy.leaf.is_tree().then_some(copy.leaf.id));
        }
        tree.files =
            Vec::from_iter(overlay::latest(ranked, |file| &file.name).into_iter().map(|it| it.1))
                .into();
        Ok(())
    }

    /// A pointer is copied as it is, so it must come under the same rule.
    fn apply(&self, tree: &mut TreeBuilder<'_>) -> Result<()> {
        let (case, mut changed) = (tree.job.hashed.case, Tally::default());
        for Found { commit, path, name, .. } in self.find(tree)? {
            let copied = tree.files.iter().filter(|it| {
                it.is_stored() && it.leaf.is_regular_file() && name::is_within(&it.name, &name)
            });
            let old_name = |file: &File| {
                name::join(&path, name::strip_directory(&file.name, &name).unwrap_or_default())
            };
            let names = Vec::from_iter(copied.map(|file| (old_name(file), &file.name)));
            let directories = BTreeSet::from_iter(
                names.iter().flat_map(|(old, _)| name::ancestors(old)).chain([&b""[..]]),
            );
            let places =
                Vec::from_iter(directories.into_iter().map(|it| name::join(it, name::ATTRIBUTES)));
            let found = tree.objects.entries_named(commit.tree, &places)?;
            let found = places
                .into_iter()
                .zip(found)
                .filter_map(|(name, it)| Some((name, it.filter(|it| it.is_regular_file())?)));
            let (old_rules, new_rules) = (
                tree.new_tree().contents(found.collect())?.into_iter().collect(),
                tree.attribute_files()?,
            );
            let (mut before, mut after) =
                (Attributes::of_tree(&old_rules, case)?, Attributes::of_tree(&new_rules, case)?);
            for (old, new) in &names {
                if before.of(old)?.is_lfs() != after.of(new)?.is_lfs() {
                    changed.add(new);
                }
            }
        }
        tree.about_content.extend(changed.warning(
            WarningKind::LfsRuleChanged,
            "a file is copied as it is, although its LFS attribute differs at the new name",
            "publish a .gitattributes that treats both names alike",
        ));
        Ok(())
    }
}

impl Copies {
    fn find(&self, tree: &TreeBuilder<'_>) -> Result<Vec<Found>> {
        let (branch, base, rules) =
            (&tree.job.branch, &tree.attempt.base, &tree.job.options().carry);
        let find =
            |(Copy { name, revision, path }, (into, position)): (&Copy, &(BString, usize))| {
                let commit = match revision.is_empty() {
                    false => branch.find_commit(&base.tip, revision, Preference::Remote)?,
                    true => base.carried_from().cloned().ok_or_else(|| {
                        usage(
                            format!("there is no branch {} to copy from", shown(&branch.name)),
                            "name a commit, as in --copy .=staging",
                        )
                    })?,
                };
                let (typed, path) = (sys::with_slashes(name), name::tidy(&sys::with_slashes(path)));
                let leaf = tree.objects.entry(commit.tree, &path)?.ok_or_else(|| {
                    ErrorKind::MissingFile
                        .error(format!(
                            "the commit {} has no {}",
                            commit.id.to_hex_with_len(7),
                            shown(&path)
                        ))
                        .with_hint("the path of --copy starts at the root of that commit")
                })?;
                let own_name = if !leaf.is_tree() && name::is_directory(&typed) {
                    name::split(&path).1
                } else {
                    b""
                };
                let name = name::join(&name::join(into, &name::tidy(&typed)), own_name);
                let is_from_itself = revision.is_empty()
                    || branch.is_named_by(revision)
                    || Some(commit.id) == base.tip.refs.branch;
                if is_from_itself
                    && !name.is_empty()
                    && tree.carry.replaces_tree()
                    && rules.into.is_none()
                    && rules.keep.is_empty()
                {
                    let message = format!(
                        "the copy {} would be all that is left of the branch",
                        shown(&name)
                    );
                    return Err(usage(
                        message,
                        "add --add to keep the other files, or copy to '.' with --into",
                    ));
                }
                if !name.is_empty() {
                    name::check(&name, leaf.kind)?;
                }
                Ok(Found { commit, path, name, leaf, position: *position })
            };
        self.0.iter().zip(&tree.job.hashed.named.copies).map(find).collect()
    }
}

/// The files of a copy, one level at a time. A directory that the tip has just so is pinned instead,
/// and is never read.
fn expand(tree: &mut TreeBuilder<'_>, copy: &Found, has_rivals: bool) -> Result<Vec<File>> {
    let options = &tree.job.options().sources;
    let may_pin = !has_rivals && options.include.is_empty() && options.exclude.is_empty();
    let (patterns, mut bulk, mut differing) =
        (Patterns::new(options), Bulk::default(), Tally::default());
    let (mut files, mut has_pinned) = (Vec::new(), false);
    let mut level = vec![(copy.name.clone(), copy.leaf, tree.old_entry(&copy.name)?)];
    while !level.is_empty() {
        let mut directories = Vec::<(BString, ObjectId, Option<ObjectId>)>::new();
        for (name, leaf, old) in std::mem::take(&mut level) {
            let inside = name::strip_directory(&name, &copy.name).filter(|it| !it.is_empty());
            let is_list =
                name == keep_list::NAME || copy.path.is_empty() && inside == Some(keep_list::NAME);
            if is_list || inside.is_some_and(|it| !patterns.would_take(it, leaf.is_tree())) {
                continue;
            }
            let is_alone = || {
                File::below(&tree.files, &name).is_empty()
                    && name::ancestors(&name)
                        .chain([&name[..]])
                        .all(|it| File::find(&tree.files, it).is_none())
            };
            if inside.is_some() && tree.protection.paths.contains(&name) {
                if leaf.is_tree() && old != Some(leaf) {
                    differing.add(&name);
                }
            } else if !leaf.is_tree() {
                files.push(File::stored(name, leaf));
            } else if may_pin && old == Some(leaf) && !name.is_empty() && is_alone() {
                tree.carry.pin(name);
                has_pinned = true;
            } else {
                directories.push((name, leaf.id, old.filter(|it| it.is_tree()).map(|it| it.id)));
            }
        }
        let has_protected = |directory: &[u8]| {
            tree.protection.paths.iter().any(|it| name::strip_directory(it, directory).is_some())
        };
        let new = directories.iter().filter(|(name, _, old)| old.is_none() && !has_protected(name));
        tree.objects.prefetch(Need::TreesBelow, new.map(|(_, id, _)| *id))?;
        tree.objects.prefetch(
            Need::Trees,
            directories.iter().flat_map(|(_, id, old)| old.iter().copied().chain([*id])),
        )?;
        for (directory, id, old) in directories {
            let old = HashMap::<_, _>::from_iter(
                old.map(|it| tree.objects.entries(it)).transpose()?.unwrap_or_default(),
            );
            for (own_name, leaf) in tree.objects.entries(id)? {
                let name = name::join(&directory, &own_name);
                name::check_part(&name, &own_name, leaf.kind)?;
                bulk.count(&tree.objects, &name)?;
                level.push((name, leaf, old.get(own_name.as_bstr()).copied()));
            }
        }
    }
    if files.is_empty() && !has_pinned {
        return Err(ErrorKind::NoFiles
            .error(format!("found no file to copy in {}", commit_and_path(copy)))
            .with_hint("check --include and --exclude; a protected directory needs --into"));
    }
    tree.attempt.warnings.extend(differing.warning(
        WarningKind::Protected,
        "a protected directory stays as it is, although the copied commit has it otherwise",
        format!(
            "to copy it too, run again with --into {0} and the path {0}",
            shown(differing.example())
        ),
    ));
    Ok(files)
}

fn commit_and_path(copy: &Found) -> String {
    shown(&[copy.commit.id.to_hex_with_len(7).to_string().as_bytes(), b":", &copy.path].concat())
}
