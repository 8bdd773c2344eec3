//! A commit that a run reports must be on a branch, with the reported tree, parent and counts.

use std::collections::HashSet;

use super::{Audit, Moved, files_named};
use crate::harness::objects::Commit;
use crate::harness::snapshot::{Snapshot, git};

/// A commit that a run says it has made.
pub(super) struct Claim {
    /// The first seven digits of the commit's id.
    id: String,
    branch: String,
    remote: String,
    /// Added, modified and deleted.
    counts: [u64; 3],
    /// The whole report, if it was printed as JSON.
    json: Option<serde_json::Value>,
}

impl Claim {
    pub(super) fn names(&self, commit: &Commit) -> bool {
        commit.id.starts_with(&self.id)
    }

    fn key(&self) -> (&str, &str, &str) {
        (&self.id, &self.branch, &self.remote)
    }
}

impl Audit<'_> {
    /// One claim for each run, also if that has reported both in text and in JSON.
    #[track_caller]
    pub(super) fn claims(&self) -> Vec<Claim> {
        let lines = Vec::from_iter(self.outcome.stderr.lines());
        let in_text = Vec::from_iter(lines.windows(2).filter_map(|it| claim_in_text(it[0], it[1])));
        let mut claims = Vec::from_iter(self.outcome.stdout.lines().filter_map(claim_in_json));
        for reported in [&in_text, &claims] {
            let distinct: HashSet<_> = reported.iter().map(Claim::key).collect();
            let is_each_once = distinct.len() == reported.len();
            self.require(is_each_once, "two runs report the same commit as theirs");
        }
        for claim in in_text {
            if !claims.iter().any(|it| it.key() == claim.key() && it.counts == claim.counts) {
                claims.push(claim);
            }
        }
        claims
    }

    #[track_caller]
    pub(super) fn check_claim(&self, claim: &Claim, moved: &[Moved<'_>], before: &Snapshot) {
        let has_gained = |branch: &&Moved<'_>| branch.commits.iter().any(|it| claim.names(it));
        let has_had = |branch: &&Moved<'_>| {
            let shows_it = |words: &[&str]| {
                let list = git(branch.store.git_dir, words, "").unwrap_or_default();
                list.lines().any(|id| id.starts_with(&claim.id))
            };
            shows_it(&["rev-list", branch.new]) || shows_it(&["reflog", "--format=%H", branch.name])
        };
        let at_tip = moved.iter().find(|branch| branch.new.starts_with(&claim.id));
        let found = at_tip.or_else(|| moved.iter().find(has_gained));
        let Some(branch) = found.or_else(|| moved.iter().find(has_had)) else {
            let heads = files_named(self.root, &["HEAD"]);
            let is_elsewhere = heads.iter().filter_map(|head| head.parent()).any(|repo| {
                !before.repositories.iter().any(|known| known == repo)
                    && git(repo, &["branch", "--contains", &claim.id], "")
                        .is_some_and(|branches| !branches.is_empty())
            });
            return self.require(is_elsewhere, "a reported commit is on no branch");
        };
        let commit = branch.store.commit(&claim.id).expect("git reads a reported commit");
        if let Some(json) = &claim.json {
            let is_right = json["commit"].as_str() == Some(commit.id.as_str())
                && json["tree"].as_str() == Some(commit.tree.as_str())
                && json["parent"].as_str() == commit.parent.as_deref();
            self.require(is_right, "the reported tree or parent is not that of the commit");
        }
        let is_right = has_right_counts(claim, branch, &commit, before);
        self.require(is_right, "the reported counts are not those of git diff");
    }
}

/// The counts compare the commit with the tip that it followed or replaced.
fn has_right_counts(claim: &Claim, branch: &Moved<'_>, commit: &Commit, before: &Snapshot) -> bool {
    let is_right_from = |old: Option<&str>| counts(branch, old, commit) == Some(claim.counts);
    let parent = commit.parent.as_deref();
    let oldest_parent = branch.commits.last().and_then(|oldest| oldest.parent.as_deref());
    let only_grew = branch.old.is_none() || branch.old == parent || branch.old == oldest_parent;
    if only_grew && is_right_from(parent) {
        return true;
    }
    // The commit has taken the place of another, which the reflog may know.
    let ask = |words: &[&str]| git(branch.store.git_dir, words, "");
    let log = ask(&["reflog", "--format=%H", branch.name]).unwrap_or_default();
    let replaced = log.lines().skip_while(|id| *id != commit.id).nth(1);
    let follows = |old: &str| {
        parent.is_some_and(|parent| ask(&["merge-base", "--is-ancestor", old, parent]).is_some())
    };
    match replaced.or(branch.old) {
        Some(old) if follows(old) => is_right_from(parent),
        Some(old) => is_right_from(Some(old)),
        // A missing branch may go on from a remote-tracking one.
        None => before.refs.iter().any(|((repo, name), id)| {
            repo == branch.store.git_dir
                && name.starts_with("refs/remotes/")
                && is_right_from(Some(id.as_str()))
        }),
    }
}

/// How many files `commit` has added, modified and deleted since the commit `old`.
fn counts(branch: &Moved<'_>, old: Option<&str>, commit: &Commit) -> Option<[u64; 3]> {
    let old_tree = match old {
        Some(id) => Some(branch.store.commit(id)?.tree),
        None => None,
    };
    let changes = branch.store.changes(old_tree.as_deref(), &commit.tree)?;
    let added = changes.iter().filter(|change| change.old.is_none()).count();
    let deleted = changes.iter().filter(|change| change.new.is_none()).count();
    Some([added, changes.len() - added - deleted, deleted].map(|count| count as u64))
}

fn claim_in_text(first: &str, second: &str) -> Option<Claim> {
    let (branch, id) = first.strip_prefix('[')?.split_once("] ")?.0.rsplit_once(' ')?;
    second.contains(" added, ").then_some(())?;
    let (counts, remote) = second.split_once("; pushed to ").unwrap_or((second, ""));
    let counts: Vec<u64> =
        counts.split(',').filter_map(|it| it.split_whitespace().next()?.parse().ok()).collect();
    Some(Claim {
        id: id.into(),
        branch: branch.into(),
        remote: remote.into(),
        counts: counts.try_into().ok()?,
        json: None,
    })
}

fn claim_in_json(line: &str) -> Option<Claim> {
    let json: serde_json::Value = serde_json::from_str(line).ok()?;
    json["outcome"].as_str().filter(|it| matches!(*it, "created" | "updated"))?;
    Some(Claim {
        id: json["commit"].as_str()?[..7].into(),
        branch: json["branch"].as_str()?.into(),
        remote: json["remote"].as_str().unwrap_or_default().into(),
        counts: ["added", "modified", "deleted"].map(|it| json[it].as_u64().unwrap()),
        json: Some(json.clone()),
    })
}
