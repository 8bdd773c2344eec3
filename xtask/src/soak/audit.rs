//! Comparing what the publishers have reported with what the remote has.

use std::collections::{BTreeSet, HashMap};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use super::{Claim, Job, has_own_tag, server};
use crate::shell::{Run, git};

pub(super) fn check(remote: &Path, claims: &[(usize, Job, Claim)]) -> Result<()> {
    git(remote, "fsck --strict --no-dangling").run()?;
    let (history, log) = (
        git(remote, "log --reverse --format=%s:%H pages").read()?,
        git(remote, "show pages:log").read()?,
    );
    let history = Vec::from_iter(history.lines().filter_map(|line| line.split_once(':')));
    let mut commits: HashMap<&str, Vec<&str>> = HashMap::new();
    history.iter().for_each(|(number, id)| commits.entry(number).or_default().push(id));

    let jobs = HashMap::from_iter(claims.iter().map(|(number, job, _)| (number.to_string(), job)));
    let mut falsehoods = trespasses(remote, &jobs)?;
    let is_report = |number: &&str| matches!(jobs.get(*number), Some(Job::Report));
    if !log.lines().eq(history.iter().map(|(number, _)| *number).filter(is_report)) {
        falsehoods.push("the updated file does not have one line for each report".into());
    }
    let tag = |name: &str| {
        git(remote, &format!("for-each-ref --format=%(*objectname) refs/tags/{name}")).read()
    };
    for (number, _, claim) in claims {
        let found = commits.get(&*number.to_string()).cloned().unwrap_or_default();
        let is_true = match claim {
            Claim::Published(id, has_tags) => {
                found == [id]
                    && (!has_tags || !has_own_tag(*number) || tag(&format!("t{number}"))? == *id)
            }
            Claim::Failed(message) => {
                eprintln!("{number} gave up: {message}");
                found.is_empty() && tag(&format!("t{number}"))?.is_empty()
            }
            Claim::Unknown | Claim::Killed => found.len() <= 1,
        };
        if !is_true {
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
    let (failed, unknown) =
        (count(|it| matches!(it, Claim::Failed(_))), count(|it| matches!(it, Claim::Unknown)));
    println!(
        "{} publishes: {} succeeded, {failed} failed, {unknown} unknown, {} killed; {} commits, {} pointers, {} false results",
        claims.len(),
        count(|it| matches!(it, Claim::Published(..))),
        count(|it| matches!(it, Claim::Killed)),
        history.len(),
        pointers.len(),
        falsehoods.len(),
    );
    ensure!(falsehoods.is_empty(), "{}", falsehoods.join("\n"));
    ensure!(!pointers.is_empty(), "no LFS file was published");
    // A short run has too few publishes to show a rate, so two of them are let off.
    ensure!(failed + unknown <= 2 || 100 * (failed + unknown) < claims.len(), "too many gave up");
    Ok(())
}

/// What the commits have done that their jobs were not to, and have not done that they were to.
fn trespasses(remote: &Path, jobs: &HashMap<String, &Job>) -> Result<Vec<String>> {
    let log = git(remote, "log --name-status --no-renames --format=%x00%s pages").read()?;
    let mut found = Vec::new();
    for commit in log.split('\0').skip(1) {
        let (number, changes) = commit.split_once('\n').unwrap_or((commit, ""));
        let job = jobs.get(number).with_context(|| format!("nobody has published '{number}'"))?;
        let mark = job.mark(number.parse()?);
        if !changes.lines().any(|line| line == mark) {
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
    let versions = git(remote, "show pages:docs/versions.json").read()?;
    let versions: Vec<Value> = serde_json::from_str(&versions)?;
    let directories = git(remote, "ls-tree -d --name-only pages:docs").read()?;
    let listed = BTreeSet::from_iter(versions.iter().filter_map(|it| it["version"].as_str()));
    let highest = listed.iter().filter_map(|it| it.parse::<usize>().ok()).max().unwrap_or_default();
    if listed != directories.lines().collect()
        || git(remote, "show pages:docs/latest").read()? != highest.to_string()
    {
        found.push("versions.json or the alias disagrees with the directories".into());
    }
    Ok(found)
}

/// Each of the identical jobs must have reported a commit of its own, and counted once.
pub(super) fn check_counter(remote: &Path, mut reported: Vec<String>) -> Result<()> {
    let (history, count) =
        (git(remote, "rev-list counter").read()?, git(remote, "show counter:n").read()?);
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
