//! The files that a run was given must be in its commit, byte for byte.
//!
//! This covers a line that is one run, whose entries are typed out. What conversions, filters and
//! reviews make of a file is for their own tests to say.

use std::collections::BTreeMap;
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use super::line::{Argument, Line, Run, is_literal, tidy};
use super::{Audit, files_named};
use crate::harness::objects::{Commit, Entry, Store};

/// The options with which the entries alone do not say what is stored.
const OBSCURING_OPTIONS: &str = "s separator l i list z list0 include exclude exclude-standard \
    dereference copy update verify";
/// Of more files than this, an even sample is compared.
const MAX_COMPARED_FILES: usize = 20;
/// Of a larger file, only the size is compared.
const MAX_COMPARED_BYTES: u64 = 1 << 18;

/// What was given under one name.
enum Given {
    OnDisk(PathBuf),
    Text(String),
    Link(String),
}

impl Audit<'_> {
    #[track_caller]
    pub(super) fn check_contents(&self, line: &Line, store: Store<'_>, commit: &Commit) {
        let Some(run) = line.lone_run().filter(|_| !self.notes.has_changing_sources) else {
            return;
        };
        let Some(directory) = &line.directory_of_lone_run else { return };
        let Some(files) = given_files(run, &self.root.join("repo").join(directory)) else { return };
        for (name, given) in files.iter().step_by(files.len() / MAX_COMPARED_FILES + 1) {
            let falsehood = match store.find(&commit.tree, name.as_bytes()) {
                None => "is not in the commit",
                Some(entry) if !has_content(store, &entry, given) => {
                    if self.may_be_converted(store, commit, name) {
                        continue;
                    }
                    "is committed with other content"
                }
                Some(entry) if !has_mode(&entry, given) => {
                    if self.is_configured(&["filemode = false", "symlinks = false"]) {
                        continue;
                    }
                    "is committed with another mode"
                }
                Some(_) => continue,
            };
            self.require(self.may_be_edited(line), &format!("the given file {name} {falsehood}"));
        }
    }

    fn may_be_converted(&self, store: Store<'_>, commit: &Commit, name: &str) -> bool {
        let ends = name.match_indices('/').map(|(slash, _)| slash + 1).chain([0]);
        let mut rules = ends.map(|end| format!("{}.gitattributes", &name[..end]));
        // Git takes the attributes from the index where the working tree lacks them.
        let index = fs::read(self.root.join("repo/.git/index")).unwrap_or_default();
        let index = String::from_utf8_lossy(&index);
        // A sparse index has this extension, and does not name the files outside the checkout.
        let is_sparse = index.contains("sdir");
        rules.any(|rules| store.find(&commit.tree, rules.as_bytes()).is_some())
            || !files_named(self.root, &[".gitattributes", "attributes"]).is_empty()
            || index.contains(".gitattributes")
            || is_sparse
            || self.is_configured(&["autocrlf", "attributesfile", "attr]"])
    }
}

fn has_content(store: Store<'_>, entry: &Entry, given: &Given) -> bool {
    let expected: Option<Vec<u8>> = match given {
        Given::Text(text) | Given::Link(text) => Some(text.clone().into_bytes()),
        Given::OnDisk(path) => match (fs::read_link(path), path.metadata()) {
            (Ok(target), _) => Some(target.as_os_str().as_bytes().to_vec()),
            (_, Ok(metadata)) if metadata.len() > MAX_COMPARED_BYTES => {
                return store.size(entry).is_none_or(|size| size as u64 == metadata.len());
            }
            _ => fs::read(path).ok(),
        },
    };
    // A partial clone may lack a blob that its remote has.
    store.content(entry).is_none_or(|content| Some(content) == expected)
}

fn has_mode(entry: &Entry, given: &Given) -> bool {
    match given {
        Given::Link(_) => entry.is_link(),
        Given::Text(_) => entry.is_regular_file(),
        Given::OnDisk(path) if path.is_symlink() => entry.is_link(),
        Given::OnDisk(path) => {
            let is_executable =
                path.metadata().is_ok_and(|it| it.permissions().mode() & 0o100 != 0);
            entry.is_regular_file() && entry.is_executable() == is_executable
        }
    }
}

/// The files by their names on the branch. None if the line does not tell.
fn given_files(run: &Run, directory: &Path) -> Option<BTreeMap<String, Given>> {
    let is_harmless =
        |variable: &String| variable.contains("_DATE=") || variable.contains("TOKEN=");
    if OBSCURING_OPTIONS.split(' ').any(|it| run.has(it)) || !run.variables.iter().all(is_harmless)
    {
        return None;
    }
    let last = |option: &str| run.values(option).last().copied().unwrap_or_default().to_owned();
    let version = last("doc-version");
    let mut into = format!("{}/{}", last("into"), version.split('=').next()?);
    let mut files = BTreeMap::new();
    for Argument { option, value } in &run.arguments {
        let is_entry = matches!(option.as_str(), "" | "text" | "link");
        if is_entry && !(is_literal(value) && is_literal(&into)) {
            return None;
        }
        match option.as_str() {
            "at-root" => into.clear(),
            "text" | "link" => {
                let (name, text) = value.split_once('=')?;
                let given = match option.as_str() {
                    "link" => Given::Link(text.to_owned()),
                    _ if text.is_empty() => Given::Text(String::new()),
                    _ => Given::Text(format!("{text}\n")),
                };
                give(&mut files, tidy(&format!("{into}/{name}")), given);
            }
            "" => give_entry(&mut files, value, directory, &into)?,
            _ => {}
        }
    }
    // A given list is merged with the branch's, and a given versions.json may be brought in step.
    files.retain(|name, _| name != ".offbranch-keep" && !name.ends_with("versions.json"));
    Some(files)
}

/// Adds the files of `PATH[:NAME]`.
fn give_entry(
    files: &mut BTreeMap<String, Given>,
    entry: &str,
    directory: &Path,
    into: &str,
) -> Option<()> {
    let (path, name) = entry.split_once(':').unwrap_or((entry, entry));
    if name.is_empty() {
        return Some(());
    }
    if path.starts_with('/') || name.contains("..") {
        return None;
    }
    let source = directory.join(path);
    if source.is_dir() {
        return give_directory(files, &source, &format!("{into}/{name}"));
    }
    let keeps_own_name = matches!(name.rsplit('/').next(), Some("" | "."));
    let own_name = if keeps_own_name { path.rsplit('/').next()? } else { "" };
    // What came through a pipe cannot be read again.
    source.is_file().then_some(())?;
    give(files, tidy(&format!("{into}/{name}/{own_name}")), Given::OnDisk(source));
    Some(())
}

fn give_directory(files: &mut BTreeMap<String, Given>, source: &Path, name: &str) -> Option<()> {
    for child in fs::read_dir(source).ok()? {
        let child = child.ok()?;
        let own_name = child.file_name().into_string().ok()?;
        let name = tidy(&format!("{name}/{own_name}"));
        let kind = child.file_type().ok()?;
        if own_name == ".git" {
            continue;
        } else if kind.is_dir() {
            give_directory(files, &child.path(), &name)?;
        } else if kind.is_file() || kind.is_symlink() {
            give(files, name, Given::OnDisk(child.path()));
        }
    }
    Some(())
}

/// A later file takes the place of an earlier one above or below it.
fn give(files: &mut BTreeMap<String, Given>, name: String, given: Given) {
    for (end, _) in name.match_indices('/') {
        files.remove(&name[..end]);
    }
    // The character after the slash is the digit zero.
    let below = files.range(format!("{name}/")..format!("{name}0"));
    let displaced: Vec<String> = below.map(|(other, _)| other.clone()).collect();
    for other in displaced {
        files.remove(&other);
    }
    files.insert(name, given);
}
