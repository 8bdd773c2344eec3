//! Tries one rule on any finished tree, with no build and no process.
//!
//! A [`Case`] has three lists of words, and the result to expect.
//!
//! The first list has the files of the old tip. After a `|` come those of the commit `other`, for
//! `--copy`, `--revert` and `--from`. The third list has all files of the new tree. Those that
//! differ from the tip's count as given, or as coming from `other` in a copy or a revert.
//!
//! | file | is |
//! | --- | --- |
//! | `d/a` | a file whose content is the last part of its name |
//! | `+d/a` | such a file, given again although the tip has it |
//! | `a=text` | a file with this content; `pointer` counts as an LFS pointer, and `9MiB` as that large |
//! | `latest->v2` | a link |
//! | `index.html=>v2` | a redirect |
//! | `.offbranch-keep=a,b` | a list that protects `a` and `b` |
//! | `.gitattributes=*.a,*.b` | rules that mark these patterns for LFS |
//! | `versions.json=2:latest,1` | a list of two versions, the first with an alias |
//!
//! The second list has entries such as `site:.`, options as `--name=value`, and the [`Aims`] that a
//! build would have found: `deleted=PATH`, `written=PATH` and `held-back=PATH`.

use std::path::Path;
use std::sync::Arc;

use bstr::BString;
use gix::ObjectId;
use gix::objs::Write;
use gix::objs::tree::EntryKind;
use serde_json::{Value, json};

use super::{Inspection, Rule, Subject};
use crate::content::{File, StoredAt};
use crate::environment::Environment;
use crate::error::{ErrorKind, Result};
use crate::git::{Config, ObjectDatabase, Objects};
use crate::model::{Change, History, name};
use crate::publish::build::{Aims, CopyAim};
use crate::publish::commands::Commands;
use crate::publish::protection::with_the_list;
use crate::publish::{AliasType, Claim, Options, Overwriting, Request};
use crate::sources::{ExplicitEntries, Hashed};
use crate::spec::{CopyEntry, Entry, Input, VersionOrder};
use crate::tree::{PlannedTree, PruneLimit, Replaced, Retention, TreeReader, compose};
use crate::warning::{Warning, WarningKind};

const HASH: gix::hash::Kind = gix::hash::Kind::Sha1;

/// The old tip's files, the options, the new tree's files, and what the rule must say.
pub(super) type Case = (&'static str, &'static str, &'static str, Expected);

#[derive(Debug)]
pub(super) enum Expected {
    Passes,
    /// The kinds of all warnings, in their order.
    Warns(&'static [WarningKind]),
    Fails(ErrorKind),
}

/// Tries every case, and then reports all that have gone wrong.
#[track_caller]
pub(super) fn check(rule: Rule, cases: &[Case]) {
    let mut failures = Vec::new();
    for (old, options, new, expected) in cases {
        let result = apply(rule, old, options, new);
        let is_right = match (expected, &result) {
            (Expected::Passes, Ok(warnings)) => warnings.is_empty(),
            (Expected::Warns(kinds), Ok(warnings)) => {
                warnings.iter().map(Warning::kind).eq(kinds.iter().copied())
            }
            (Expected::Fails(kind), Err(error)) => error.kind() == *kind,
            _ => false,
        };
        if !is_right {
            failures.push(format!("{old:?}, {options:?}, {new:?}: {result:?}, not {expected:?}"));
        }
    }
    assert!(failures.is_empty(), "\n{}", failures.join("\n"));
}

/// Runs `rule` on one test case. Only the rule's own error is returned. A case that cannot be set
/// up panics.
fn apply(rule: Rule, old: &str, options: &str, new: &str) -> Result<Vec<Warning>> {
    let directory = tempfile::tempdir().unwrap();
    let (old, other) = old.split_once('|').unwrap_or((old, ""));
    let old_files = store_files(directory.path(), old);
    let other_files = store_files(directory.path(), other);
    let new_files = store_files(directory.path(), new);
    let database = ObjectDatabase::open(directory.path().into(), HASH, &Config::default(), &[]);
    let mut objects = Objects::new(&database.unwrap());
    let old_root = add_tree(&mut objects, &old_files);
    let other_root = add_tree(&mut objects, &other_files).unwrap_or(ObjectId::empty_tree(HASH));
    let whole_tree = Retention { replaced: Replaced::WholeTree, ..Retention::default() };
    let changes = compose(&objects, HASH, old_root, &new_files, &whole_tree).unwrap().changes;

    let Words { request, mut aims, explicit } =
        Words::parse(options, &TreeReader::new(&objects, other_root));
    let files = laid_over_tip(&request, new, new_files, &changes, other_root);
    let tree = PlannedTree::with_changes(objects, old_root, &changes, &files, other_root).unwrap();
    complete_aims(&mut aims, &request, &tree, other_root);
    let is_pointer = |file: &&File| file.leaf.id == file_of("a=pointer").0.leaf.id;
    let from_disk = Vec::from_iter(files.into_iter().filter(|file| !file.is_stored()));
    let lfs_pointers = from_disk.iter().filter(is_pointer).map(|file| file.leaf.id).collect();
    let given = Hashed::of_files(from_disk, lfs_pointers, explicit);

    let history = &request.options.history;
    let restarts = request.options.from.is_some() && *history == History::Discard;
    let commands = Commands::default();
    let order = VersionOrder::default();
    let subject = Subject {
        request: &request,
        aims: &aims,
        given: &given,
        tree: tree.view(),
        restart: restarts.then_some(other_root),
        amended: (*history == History::Amend).then_some(ObjectId::null(HASH)),
        commands: &commands,
        order: &order,
    };
    let inspection = Inspection {
        old: subject.tree.old_reader(),
        new: subject.tree.reader(),
        retention: Default::default(),
        subject,
    };
    rule(&inspection)
}

/// Writes the blobs of these files as loose objects, and returns the files sorted by name.
fn store_files(directory: &Path, words: &str) -> Vec<File> {
    let store = gix::odb::at(directory, HASH).unwrap();
    let mut files = Vec::new();
    for word in words.split_whitespace() {
        let (file, content) = file_of(word.trim_start_matches('+'));
        store.write_buf(gix::objs::Kind::Blob, content.as_bytes()).unwrap();
        files.push(file);
    }
    File::overlaid(&[], files)
}

/// The file that a word stands for, and its content.
fn file_of(word: &str) -> (File, String) {
    let (name, kind, content) = if let Some((name, target)) = word.split_once("->") {
        (name, EntryKind::Link, target.to_owned())
    } else if let Some((name, target)) = word.split_once("=>") {
        let body = format!("Redirecting to <a href=\"{target}/\">{target}/</a>...");
        (name, EntryKind::Blob, format!("<title>Redirecting</title><body>{body}</body></html>"))
    } else if let Some((name, text)) = word.split_once('=') {
        (name, EntryKind::Blob, content_of(last_part(name), text))
    } else {
        (word, EntryKind::Blob, last_part(word).to_owned())
    };
    let mut file = File::in_memory(name.as_bytes(), content.clone().into_bytes(), HASH).unwrap();
    file.leaf.kind = kind;
    if let Some(mebibytes) = content.strip_suffix("MiB") {
        file.size = mebibytes.parse::<u64>().unwrap() << 20;
    }
    (file, content)
}

fn last_part(name: &str) -> &str {
    name.rsplit_once('/').map_or(name, |(_, last)| last)
}

/// Spells out the short form of a list. JSON stays as it is, so that a case can damage it.
fn content_of(own_name: &str, text: &str) -> String {
    let version = |item: &str| {
        let names = Vec::from_iter(item.split(':'));
        let aliases = names[1..].to_vec();
        json!({ "version": names[0], "title": names[0], "aliases": aliases })
    };
    match own_name {
        ".offbranch-keep" => text.replace(',', "\n"),
        ".gitattributes" => text.replace(',', " filter=lfs\n") + " filter=lfs\n",
        "versions.json" if !text.starts_with(['[', '{']) => {
            Value::Array(text.split(',').map(version).collect()).to_string()
        }
        _ => text.to_owned(),
    }
}

/// Lets `objects` read the tree of these files. Without files there is no tree.
fn add_tree(objects: &mut Objects, files: &[File]) -> Option<ObjectId> {
    if files.is_empty() {
        return None;
    }
    let composition = compose(objects, HASH, None, files, &Retention::default()).unwrap();
    objects.add_in_memory_trees(composition.new_trees());
    Some(composition.root)
}

/// The files of the new tree that are not carried over, each with the place that it comes from.
fn laid_over_tip(
    request: &Request,
    words: &str,
    mut files: Vec<File>,
    changes: &[Change],
    other_root: ObjectId,
) -> Vec<File> {
    let marked = words.split_whitespace().filter_map(|word| word.strip_prefix('+'));
    let given_again = Vec::from_iter(marked.map(|word| file_of(word).0.name));
    files.retain(|it| Change::find(changes, &it.name).is_some() || given_again.contains(&it.name));
    for file in &mut files {
        let copy = request.copies.iter().find(|copy| name::is_within(&file.name, &copy.name));
        let origin: Arc<StoredAt> = match copy {
            Some(copy) => StoredAt::new(other_root, &copy.path, &copy.name),
            None if request.takes_back()
                || request.options.from.is_some() && !request.has_entries() =>
            {
                StoredAt::whole_tree(other_root)
            }
            None => continue,
        };
        *file = File::stored(file.name.clone(), file.leaf, &origin);
    }
    files
}

/// Adds the aims that follow from the options and the trees.
fn complete_aims(aims: &mut Aims, request: &Request, tree: &PlannedTree, other_root: ObjectId) {
    let view = tree.view();
    aims.list_edit.added = request.protection.protect.clone();
    let protected = request.protection.in_force_on(&view.old_reader(), &aims.list_edit).unwrap();
    let retention = Retention { protected: with_the_list(protected), ..request.retention.clone() };
    let composition = compose(view.objects, HASH, view.old_root, view.files, &retention).unwrap();
    aims.patterns = composition.patterns;
    if request.takes_back() {
        aims.taken_back = view.changes.iter().map(|change| change.name.clone()).collect();
        aims.restored_from = Some(other_root);
    }
}

/// The parsed options of a test case.
struct Words {
    request: Request,
    aims: Aims,
    explicit: ExplicitEntries,
}

impl Words {
    fn parse(words: &str, other: &TreeReader<'_>) -> Self {
        let mut options = Options::default();
        let mut aims = Aims::default();
        let mut inputs = Vec::new();
        let mut entry_names = Vec::new();
        let mut held_back = Vec::new();
        for word in words.split_whitespace() {
            match word.split_once('=').unwrap_or((word, "")) {
                ("deleted", path) => aims.deleted.insert(path.into()),
                ("written", path) => aims.bookkeeping.insert(path.into()),
                ("held-back", path) => {
                    let leaf = other.entry(path.as_bytes()).unwrap().unwrap();
                    held_back.push((BString::from(path), leaf));
                }
                ("--copy", value) => {
                    let (name, path) = value.split_once("=other:").unwrap();
                    let revision = "other".into();
                    let copy = CopyEntry { name: name.into(), revision, path: path.into() };
                    inputs.push(Input::Copy(copy));
                }
                (option, value) if option.starts_with("--") => set(&mut options, option, value),
                _ => {
                    entry_names.push(name::tidy(word.split_once(':').unwrap().1.as_bytes()));
                    inputs.push(Input::Entry(Entry::parse(word, ":")));
                }
            }
        }
        let request = Request::resolve(options, &mut inputs, &Environment::isolated()).unwrap();

        let mut explicit = ExplicitEntries::default();
        for entry_name in entry_names {
            let whole_name = name::join(&request.entry_directory, &entry_name);
            explicit.has_root |= whole_name.is_empty();
            explicit.directories.extend(name::ancestors(&whole_name).map(BString::from));
        }
        aims.copies.extend(request.copies.iter().map(|copy| CopyAim {
            commit: ObjectId::null(HASH),
            root: other.root,
            path: copy.path.clone(),
            name: copy.name.clone(),
            held_back: held_back.clone(),
        }));
        Self { request, aims, explicit }
    }
}

fn set(options: &mut Options, option: &str, value: &str) {
    let value = BString::from(value);
    match option {
        "--add" => options.keep_all = true,
        "--alias" => options.versions.aliases.push((value, Claim::GoingForward)),
        "--alias-type" if value == "copy" => options.versions.alias_type = Some(AliasType::Copy),
        "--amend" => options.history = History::Amend,
        "--doc-version" => options.versions.given = Some(value),
        "--from" => options.from = Some(value),
        "--ignore-changes-in" => options.stamps.pathspecs.push(value),
        "--into" => options.into = Some(value),
        "--keep" => options.keep.push(value),
        "--no-history" => options.history = History::Discard,
        "--no-overwrite" => options.overwriting = Overwriting::Refuse,
        "--protect" => options.protect.push(value),
        // No rule reads the limit, so a case gives only the glob.
        "--prune" => options.prunes.push((value, PruneLimit::Count(1))),
        "--remove" => options.remove.push(value),
        "--remove-version" => options.versions.removed.push(value),
        "--revert" => options.revert = Some(value),
        "--strict" => options.is_strict = true,
        "--unprotect" => options.unprotect.push(value),
        _ => panic!("add {option} to the options that a case may have"),
    }
}
