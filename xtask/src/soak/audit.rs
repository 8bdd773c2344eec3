//! Comparing what the publishers have reported with what the remote has.

use std::collections::{BTreeSet, HashMap};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde_json::Value;
use sha2::{Digest, Sha256};

use super::jobs::{Job, Place, mistaken_content};
use super::{Claim, has_own_tag, server};
use crate::shell::{Run, git};

pub(super) fn check(remote: &Path, claims: &[(usize, Job, Claim)]) -> Result<()> {
    git(remote, "fsck --strict --no-dangling").run()?;
    let history = git(remote, "log --reverse --format=%s:%H pages").read()?;
    let history = Vec::from_iter(history.lines().filter_map(|line| line.split_once(':')));
    let mut commits: HashMap<&str, Vec<&str>> = HashMap::new();
    history.iter().for_each(|(number, id)| commits.entry(number).or_default().push(id));

    let jobs = HashMap::from_iter(claims.iter().map(|(number, job, _)| (number.to_string(), job)));
    let mut falsehoods = trespasses(remote, &jobs)?;
    let landed =
        Vec::from_iter(history.iter().filter_map(|(number, id)| Some((*jobs.get(*number)?, *id))));
    falsehoods.extend(false_undos(remote, &landed)?);
    falsehoods.extend(false_versions(remote, &landed)?);
    let log = git(remote, "show pages:log").read()?;
    let is_report = |number: &&str| matches!(jobs.get(*number), Some(Job::Report));
    if !log.lines().eq(history.iter().map(|(number, _)| *number).filter(is_report)) {
        falsehoods.push("the updated file does not have one line for each report".into());
    }
    for (number, job, claim) in claims {
        let found = commits.get(&*number.to_string()).cloned().unwrap_or_default();
        if !is_true(remote, *number, job, claim, &found)? {
            falsehoods.push(format!("publish {number} reported wrongly; the remote has {found:?}"));
        }
    }
    if git(remote, "rev-parse last^{}").read()? != git(remote, "rev-parse pages").read()? {
        falsehoods.push("the moving tag is not at the tip".into());
    }
    let diffs =
        git(remote, "log -p --diff-filter=AM --no-renames --format= pages -- *.bin").read()?;
    let pointers =
        Vec::from_iter(diffs.lines().filter_map(|line| line.strip_prefix("+oid sha256:")));
    let dangling = pointers.iter().filter(|oid| !server::lfs_object(remote, oid).exists());
    falsehoods.extend(dangling.map(|oid| format!("the pointer to {oid} dangles")));

    let count =
        |is_it: fn(&Claim) -> bool| claims.iter().filter(|(.., claim)| is_it(claim)).count();
    let failed = count(|it| matches!(it, Claim::Failed(_)));
    let unknown = count(|it| matches!(it, Claim::Unknown));
    let stopped = count(|it| matches!(it, Claim::Stopped));
    let undos = landed.iter().filter(|(job, _)| matches!(job, Job::Undo(_))).count();
    println!(
        "{} publishes: {} succeeded, {stopped} stopped by --strict, {} gave way to a rival, {failed} failed, {unknown} unknown, {} killed",
        claims.len(),
        count(|it| matches!(it, Claim::Published(..))),
        count(|it| matches!(it, Claim::Conflict | Claim::Unchanged)),
        count(|it| matches!(it, Claim::Killed)),
    );
    println!(
        "{} commits, {undos} undos, {} pointers, {} false results",
        history.len(),
        pointers.len(),
        falsehoods.len(),
    );
    ensure!(falsehoods.is_empty(), "{}", falsehoods.join("\n"));
    ensure!(!pointers.is_empty(), "no LFS file was published");
    ensure!(undos > 0 && stopped > 0, "no undo landed, or no strict run was stopped");
    // A short run has too few publishes to show a rate, so two of them are let off.
    ensure!(failed + unknown <= 2 || 100 * (failed + unknown) < claims.len(), "too many gave up");
    Ok(())
}

/// Whether `claim` fits the remote, where the job has made the commits that were `found`.
fn is_true(remote: &Path, number: usize, job: &Job, claim: &Claim, found: &[&str]) -> Result<bool> {
    let own_tag =
        || git(remote, &format!("for-each-ref --format=%(*objectname) refs/tags/t{number}")).read();
    if let Job::Mistake = job {
        let oid = format!("{:x}", Sha256::digest(mistaken_content(number)));
        if !found.is_empty() || server::lfs_object(remote, &oid).exists() {
            return Ok(false);
        }
    }
    Ok(match claim {
        Claim::Published(id, has_tags) => {
            found == [id.as_str()] && (!has_tags || !has_own_tag(number) || own_tag()? == *id)
        }
        // Every other job brings a file that no commit has had.
        Claim::Unchanged => found.is_empty() && matches!(job, Job::Undo(_)),
        Claim::Stopped | Claim::Conflict => found.is_empty() && own_tag()?.is_empty(),
        Claim::Failed(message) => {
            eprintln!("{number} gave up: {message}");
            found.is_empty() && own_tag()?.is_empty()
        }
        Claim::Unknown | Claim::Killed => found.len() <= 1,
    })
}

/// Each undo must leave its place as it was before the newest publish there that is not undone yet.
/// `landed` has the jobs with their commits, oldest first.
fn false_undos(remote: &Path, landed: &[(&Job, &str)]) -> Result<Vec<String>> {
    let mut publishes: HashMap<Place, Vec<&str>> = HashMap::new();
    let mut found = Vec::new();
    for &(job, commit) in landed {
        if let Some(place) = job.place() {
            publishes.entry(place).or_default().push(commit);
        }
        let Job::Undo(place) = job else { continue };
        let Some(undone) = publishes.entry(*place).or_default().pop() else {
            found.push(format!("the undo {commit} had nothing to take back"));
            continue;
        };
        let words = format!("diff-tree -r --name-only {undone}^ {commit} -- {}", place.paths());
        let unrestored = git(remote, &words).read()?;
        found.extend(unrestored.lines().map(|name| format!("the undo {commit} has missed {name}")));
    }
    Ok(found)
}

/// After each version, and at the end, the list and the alias must agree with the directories.
fn false_versions(remote: &Path, landed: &[(&Job, &str)]) -> Result<Vec<String>> {
    let versions = landed.iter().filter(|(job, _)| matches!(job, Job::Version));
    let mut found = Vec::new();
    for commit in versions.map(|(_, commit)| *commit).chain(["pages"]) {
        let list = git(remote, &format!("show {commit}:docs/versions.json")).read()?;
        let list: Vec<Value> = serde_json::from_str(&list)?;
        let listed = BTreeSet::from_iter(list.iter().filter_map(|it| it["version"].as_str()));
        let numbers = listed.iter().filter_map(|it| it.parse::<usize>().ok());
        let highest = numbers.max().unwrap_or_default();
        let directories = git(remote, &format!("ls-tree -d --name-only {commit}:docs")).read()?;
        let latest = git(remote, &format!("show {commit}:docs/latest")).read()?;
        if listed != BTreeSet::from_iter(directories.lines())
            || latest.parse::<usize>() != Ok(highest)
        {
            found.push(format!("in {commit}, the list or the alias disagrees with the versions"));
        }
    }
    Ok(found)
}

/// Lists the commits that changed files which their job does not own, or that lack the change which
/// their job was to make.
fn trespasses(remote: &Path, jobs: &HashMap<String, &Job>) -> Result<Vec<String>> {
    let log = git(remote, "log --name-status --no-renames --format=%x00%s pages").read()?;
    let mut found = Vec::new();
    for commit in log.split('\0').skip(1) {
        let (number, changes) = commit.split_once('\n').unwrap_or((commit, ""));
        let job = jobs.get(number).with_context(|| format!("nobody has published '{number}'"))?;
        let mark = job.mark(number.parse()?);
        if let Some(mark) = mark.filter(|mark| !changes.lines().any(|line| line == mark)) {
            found.push(format!("publish {number} lacks '{mark}'"));
        }
        let changes = changes.lines().filter_map(|line| line.split_once('\t'));
        let is_harmless = |(status, name): &(&str, &str)| {
            *status == "A" || job.owns(name) || (*status, *name) == ("M", ".offbranch-keep")
        };
        let harmful = changes.filter(|change| !is_harmless(change));
        found
            .extend(harmful.map(|(_, name)| format!("publish {number} has lost another's {name}")));
    }
    Ok(found)
}

/// Each of the identical jobs must have reported a commit of its own, and counted once.
pub(super) fn check_counter(remote: &Path, mut reported: Vec<String>) -> Result<()> {
    let history = git(remote, "rev-list counter").read()?;
    let count = git(remote, "show counter:n").read()?;
    let mut history = Vec::from_iter(history.lines());
    history.sort_unstable();
    reported.sort_unstable();
    println!("{} identical jobs counted to {count}", reported.len());
    ensure!(
        history == reported && count == reported.len().to_string(),
        "identical jobs reported wrongly"
    );
    Ok(())
}
