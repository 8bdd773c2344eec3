//! Comparing what the publishers have reported with what the remote has.

use std::collections::HashMap;
use std::path::Path;

use anyhow::{Result, ensure};

use super::{Claim, has_own_tag, server};
use crate::shell::{Run, git};

pub(super) fn check(remote: &Path, claims: &[(usize, Claim)]) -> Result<()> {
    git(remote, "fsck --strict --no-dangling").run()?;
    let (history, log) = (
        git(remote, "log --reverse --format=%s:%H pages").read()?,
        git(remote, "show pages:log").read()?,
    );
    let history = Vec::from_iter(history.lines().filter_map(|line| line.split_once(':')));
    let mut commits: HashMap<&str, Vec<&str>> = HashMap::new();
    history.iter().for_each(|(number, id)| commits.entry(number).or_default().push(id));

    let mut falsehoods = Vec::new();
    if !log.lines().eq(history.iter().map(|(number, _)| *number)) {
        falsehoods.push("the updated file does not have one line for each commit".into());
    }
    let tag = |name: &str| {
        git(remote, &format!("for-each-ref --format=%(*objectname) refs/tags/{name}")).read()
    };
    for (number, claim) in claims {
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

    let count = |is_it: fn(&Claim) -> bool| claims.iter().filter(|(_, claim)| is_it(claim)).count();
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
