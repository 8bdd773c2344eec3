//! A protected file goes, and a protection ends, only by an option that is aimed at it.

use std::collections::BTreeSet;

use super::line::{Line, Run, is_literal, tidy};
use super::{Audit, Moved};
use crate::harness::objects::{Commit, Store};

const LIST: &str = ".offbranch-keep";
const VERSION_OPTIONS: [&str; 3] = ["doc-version", "remove-version", "default-version"];

impl Audit<'_> {
    #[track_caller]
    pub(super) fn check_protections(&self, line: &Line, branch: &Moved<'_>, commit: &Commit) {
        // Without the options, nobody can tell what they were aimed at.
        if line.runs.is_empty() || line.runs.iter().any(Run::has_hidden_options) {
            return;
        }
        let store = branch.store;
        let listed = protected_paths(store, &commit.tree);
        for path in line.lone_run().map(|run| run.values("protect")).unwrap_or_default() {
            let holds = !is_plain(path) || listed.contains(&tidy(path)) || self.may_be_edited(line);
            self.require(holds, &format!("{path} was to be protected, and is not"));
        }

        let old_id = match line.has("amend") || line.has("no-history") {
            true => line.lone_run().and(branch.old),
            false => commit.parent.as_deref(),
        };
        let Some(old) = old_id.and_then(|id| store.commit(id)) else { return };
        let protected = protected_paths(store, &old.tree);
        if protected.is_empty() {
            return;
        }
        for path in protected.difference(&listed) {
            let has_files = store.find(&commit.tree, path.as_bytes()).is_some();
            let is_meant = line.runs.iter().any(|run| may_unprotect(run, path));
            let holds = !has_files || is_meant || self.may_be_edited(line);
            self.require(holds, &format!("{path} is no longer protected"));
        }
        let changes = store.changes(Some(old.tree.as_str()), &commit.tree).unwrap_or_default();
        for change in changes.iter().filter(|change| change.new.is_none()) {
            let file = change.name.to_string();
            let ancestors = file.match_indices('/').map(|(end, _)| &file[..end]);
            for path in ancestors.chain([file.as_str()]).filter(|it| protected.contains(*it)) {
                let is_meant = line.runs.iter().any(|run| {
                    may_delete(run, path, &file)
                        || (may_change_versions(run) && is_part_of_versions(store, &old, &file))
                });
                let is_meant = is_meant || follows_its_version(store, &old, commit, path);
                self.require(is_meant, &format!("{file} is deleted, although {path} is protected"));
            }
        }
    }
}

/// The lines that need no quotes. Other lines are left to the tests of the list's format.
fn protected_paths(store: Store<'_>, tree: &str) -> BTreeSet<String> {
    let text = store.text(tree, LIST);
    let lines = text.trim_start_matches('\u{feff}').lines().map(str::trim);
    lines.filter(|line| is_plain(line)).map(tidy).collect()
}

fn is_plain(path: &str) -> bool {
    !path.is_empty() && path.chars().all(|it| it.is_ascii_alphanumeric() || "._-/".contains(it))
}

fn is_within(name: &str, directory: &str) -> bool {
    directory.is_empty() || name == directory || name.starts_with(&format!("{directory}/"))
}

/// Whether `run` is aimed at `file`, which lies in the protected `path`.
fn may_delete(run: &Run, path: &str, file: &str) -> bool {
    let into = run.values("into").last().map(|it| tidy(it)).unwrap_or_default();
    let replaces =
        |name: &str| !is_literal(name) || (is_within(name, path) && is_within(file, name));
    let copies = |copy: &&str| {
        let name = copy.split('=').next().unwrap_or_default();
        replaces(&tidy(name)) || replaces(&tidy(&format!("{into}/{name}")))
    };
    let prunes = |glob: &&str| {
        let directory = glob.rsplit_once('/').map_or("", |(directory, _)| directory);
        !is_literal(directory) || is_within(file, &tidy(directory))
    };
    // A pathspec has many spellings, and each of them holds the path's own name.
    let own_name = path.rsplit('/').next().unwrap_or(path).to_lowercase();
    let removes = |spec: &&str| !is_literal(spec) || spec.to_lowercase().contains(&own_name);
    replaces(&into)
        || (run.has("undo") && !into.is_empty() && is_within(file, &into))
        || run.values("copy").iter().any(copies)
        || run.values("prune").iter().any(prunes)
        || run.values("remove").iter().any(removes)
        || run.values("doc-version").iter().any(|version| {
            let name = version.split('=').next().unwrap_or_default();
            replaces(&tidy(&format!("{into}/{name}")))
        })
        || run.has("revert")
        || ends_protection(run, path)
}

/// Whether `run` may drop the line `path` from the list, although its files stay.
fn may_unprotect(run: &Run, path: &str) -> bool {
    ends_protection(run, path)
        || run.has("revert")
        || (run.has("undo") && run.has("into"))
        || VERSION_OPTIONS.iter().any(|option| run.has(option))
}

fn ends_protection(run: &Run, path: &str) -> bool {
    let edits = [run.values("remove"), run.values("update")].concat();
    edits.iter().any(|it| it.contains(LIST))
        || run.values("unprotect").iter().any(|it| !is_literal(it) || tidy(it) == path)
}

/// Aliases and the redirect follow when any of these options changes or deletes a version.
fn may_change_versions(run: &Run) -> bool {
    VERSION_OPTIONS.iter().chain(&["into", "remove", "prune"]).any(|option| run.has(option))
}

/// Whether `file` is a `versions.json`, the redirect beside one, or part of what one lists.
fn is_part_of_versions(store: Store<'_>, commit: &Commit, file: &str) -> bool {
    let mut directory = String::new();
    file.split('/').any(|part| {
        let list = store.text(&commit.tree, &format!("{directory}versions.json"));
        directory.push_str(&format!("{part}/"));
        let is_beside = matches!(part, "index.html" | "versions.json");
        !list.is_empty() && (is_beside || list.contains(&format!("\"{part}\"")))
    })
}

/// Whether `path` is an alias of a version that `old` did not protect and `new` has deleted. That
/// happens when mike gives a protected alias to a new version, and a site is then published.
fn follows_its_version(store: Store<'_>, old: &Commit, new: &Commit, path: &str) -> bool {
    let (directory, alias) = path.split_at(path.rfind('/').map_or(0, |slash| slash + 1));
    let list = store.text(&old.tree, &format!("{directory}versions.json"));
    let list: Vec<serde_json::Value> = serde_json::from_str(&list).unwrap_or_default();
    let has_alias = |version: &&serde_json::Value| {
        version["aliases"].as_array().is_some_and(|aliases| aliases.contains(&alias.into()))
    };
    list.iter().find(has_alias).and_then(|it| it["version"].as_str()).is_some_and(|name| {
        let version = format!("{directory}{name}");
        !protected_paths(store, &old.tree).contains(&version)
            && store.find(&new.tree, version.as_bytes()).is_none()
    })
}
