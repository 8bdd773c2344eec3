//! An alias equals its version, and the list and the redirect lead somewhere, or the run warns.

use serde_json::Value;

use super::tree::{File, Tree, is_within, joined};
use super::{Verdict, walk};

/// Where the runs keep versions.
const DIRECTORIES: [&str; 2] = ["", "v"];
const WARNINGS: [&str; 3] =
    ["offbranch::broken_versions", "offbranch::broken_link", "offbranch::versions"];

struct Version {
    name: String,
    aliases: Vec<String>,
}

#[test]
fn versions_aliases_and_the_redirect_stay_true_or_the_run_warns() {
    walk("versions", |world, rng, run| {
        let report = world.run_somehow(rng, run);
        let old = world.tip_tree();
        let new = world.tree(&report.tip);
        let warns = report.warnings("code").iter().any(|code| WARNINGS.contains(code));
        let mut verdict = Verdict::DoesNotApply;
        for directory in DIRECTORIES {
            // The run that broke these versions has warned already.
            if report.code != 0 || falsehood(&old, directory).is_some() {
                continue;
            }
            if let Some(falsehood) = falsehood(&new, directory) {
                world.require(warns, &format!("the run warns that {falsehood}"));
            }
            if !listed(&new, directory).is_empty() {
                verdict = Verdict::Holds;
            }
        }
        verdict
    });
}

/// What is wrong with the versions in `directory`, if anything.
fn falsehood(tree: &Tree, directory: &str) -> Option<String> {
    for version in listed(tree, directory) {
        let path = joined(directory, &version.name);
        if !tree.has(&path) {
            return Some(format!("{path} is listed and missing"));
        }
        for alias in version.aliases.iter().map(|alias| joined(directory, alias)) {
            let target = tree.file(&alias).and_then(File::link_target);
            if target != Some(version.name.as_str()) && tree.below(&alias) != tree.below(&path) {
                return Some(format!("{alias} differs from {path}"));
            }
        }
    }
    tree.file(&joined(directory, "versions.json"))?;
    let target = joined(directory, redirect_target(tree, directory)?);
    (!tree.has(&target)).then(|| format!("the redirect leads to the missing {target}"))
}

fn listed(tree: &Tree, directory: &str) -> Vec<Version> {
    let text = tree.file(&joined(directory, "versions.json")).map_or("[]", File::content);
    let entries: Vec<Value> = serde_json::from_str(text).unwrap();
    let version = |entry: &Value| Version {
        name: entry["version"].as_str().unwrap().into(),
        aliases: serde_json::from_value(entry["aliases"].clone()).unwrap(),
    };
    entries.iter().map(version).collect()
}

pub(super) fn redirect_target<'a>(tree: &'a Tree, directory: &str) -> Option<&'a str> {
    let page = tree.file(&joined(directory, "index.html"))?.content();
    Some(page.split_once("href=\"")?.1.split_once('/')?.0)
}

/// Whether `name` is the list of versions in `directory`, their redirect, or part of an alias.
pub(super) fn is_bookkeeping(tree: &Tree, directory: &str, name: &str) -> bool {
    let mut aliases = listed(tree, directory).into_iter().flat_map(|version| version.aliases);
    name == joined(directory, "versions.json")
        || (name == joined(directory, "index.html") && redirect_target(tree, directory).is_some())
        || aliases.any(|alias| is_within(name, &joined(directory, &alias)))
}

/// Whether `name` is bookkeeping that may have had to change, because a version or an alias did.
pub(super) fn follows_versions(old: &Tree, new: &Tree, name: &str) -> bool {
    DIRECTORIES.into_iter().any(|directory| {
        let versions = listed(old, directory).into_iter();
        let names = versions.flat_map(|version| version.aliases.into_iter().chain([version.name]));
        let mut paths = names.map(|own_name| joined(directory, &own_name));
        new.has(&joined(directory, "versions.json"))
            && (is_bookkeeping(old, directory, name) || is_bookkeeping(new, directory, name))
            && paths.any(|path| !is_within(name, &path) && old.below(&path) != new.below(&path))
    })
}
