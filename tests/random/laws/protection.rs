//! A protected path survives, unless an option is aimed at it.

use super::run::{Run, split};
use super::tree::{Tree, is_within, joined};
use super::versions::{follows_versions, is_bookkeeping};
use super::world::World;
use super::{Verdict, walk};

/// What the tables of runs give to `--text`, `--link`, `--copy` and `--update`.
const EXTRA_ENTRIES: [&str; 4] = ["note", "current", "kept", "log"];

#[test]
fn a_protected_path_survives_unless_an_option_is_aimed_at_it() {
    walk("protection", |world, rng, run| {
        let report = world.run_somehow(rng, run);
        let old = world.tip_tree();
        let new = world.tree(&report.tip);
        let mut paths = old.protected();
        paths.retain(|path| run.value("--unprotect") != Some(*path));
        if report.code != 0 || paths.is_empty() || run.has("--revert") {
            return Verdict::DoesNotApply;
        }
        let mut changes = old.changes(&new);
        changes.retain(|name| old.file(name).is_some() && !follows_versions(&old, &new, name));
        for path in paths {
            for name in changes.iter().filter(|name| is_within(name, path)) {
                let is_meant = is_aimed_at(run, path, name)
                    || is_aimed_by_versions(run, &old, name)
                    || if new.has(name) { gives(world, run, name) } else { prunes(run, name) };
                world.require(is_meant, &format!("the line '{path}' protects {name}"));
            }
            // Of a version that is removed, only what has a line of its own is left.
            let is_removed = run.value("--remove-version") == Some(path)
                && new.names().all(|name| !is_within(name, path) || new.protects(name));
            let may_go = !new.has(path) || run.has("--undo") || is_removed;
            let stays = new.protected().contains(&path);
            world.require(stays || may_go, &format!("the line '{path}' stays with its files"));
        }
        Verdict::Holds
    });
}

/// Whether an option names the protected `path`, or a part of it, that holds the file `name`.
fn is_aimed_at(run: &Run, path: &str, name: &str) -> bool {
    let directory = run.entry_directory();
    let is_replaced = run.main_entry().is_some() && is_within(&directory, path);
    let is_undone = run.has("--undo") && !directory.is_empty();
    let removes = |removed: &str| is_within(removed, path) && is_within(name, removed);
    ((is_replaced || is_undone) && is_within(name, &directory))
        || run.value("--remove").is_some_and(removes)
}

fn is_aimed_by_versions(run: &Run, old: &Tree, name: &str) -> bool {
    let directory = run.named_directory();
    let removes = |version: &str| is_within(name, &joined(directory, version));
    let has_versions = run.has_any(&["--doc-version", "--remove-version", "--default-version"]);
    run.value("--remove-version").is_some_and(removes)
        || (has_versions && is_bookkeeping(old, directory, name))
}

fn prunes(run: &Run, name: &str) -> bool {
    let Some(value) = run.value("--prune") else { return false };
    let glob = split(value).0;
    match glob.strip_suffix("[0-9]*") {
        Some(start) => {
            name.strip_prefix(start).is_some_and(|rest| rest.starts_with(char::is_numeric))
        }
        None => name.starts_with(glob.trim_end_matches('*')),
    }
}

/// Whether the run gives the file by its own name, or from the disk.
fn gives(world: &World, run: &Run, name: &str) -> bool {
    let directory = run.entry_directory();
    if !is_within(name, &directory) {
        return false;
    }
    let own_name = name[directory.len()..].trim_start_matches('/');
    let site = run.main_entry().and_then(|entry| entry.strip_suffix(":."));
    EXTRA_ENTRIES.iter().any(|entry| is_within(own_name, entry))
        || site.is_some_and(|site| world.sandbox.path(site).join(own_name).exists())
}
