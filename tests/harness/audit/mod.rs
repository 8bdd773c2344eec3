//! Holding what a command was asked, and what it has reported, against real git. The audit runs after
//! every command, so that each test of one feature also checks the others.
//!
//! A test that a check does not fit says so, with one of the sandbox's `expect_…` methods.

mod claims;
mod contents;
mod denials;
mod lies;
mod line;
mod pointers;
mod protections;
mod tags;

use std::path::{Path, PathBuf};

use self::claims::Claim;
use self::line::Line;
use super::Outcome;
use super::objects::{Commit, Objects, Store};
use super::snapshot::Snapshot;

/// No test makes more commits on one branch with one line.
const MAX_NEW_COMMITS: usize = 200;

/// What a test has told the audit about its sandbox.
#[derive(Default)]
pub(super) struct Notes {
    pub(super) secrets: Vec<String>,
    /// A directory of repositories outside the sandbox, and where their LFS content is.
    pub(super) forge: Option<(PathBuf, PathBuf)>,
    /// Whether git, a script, a server or a quiet run makes commits that look like the command's own.
    pub(super) has_lookalikes: bool,
    /// Whether the LFS server only pretends to store content.
    pub(super) has_mock_lfs: bool,
    /// Whether the files on disk change while a command runs.
    pub(super) has_changing_sources: bool,
    /// Whether the repositories are such that git is no judge of them.
    pub(super) is_beyond_git: bool,
}

pub(super) struct Audit<'a> {
    pub(super) notes: &'a Notes,
    pub(super) root: &'a Path,
    pub(super) objects: &'a Objects,
    pub(super) outcome: &'a Outcome,
    /// The date of the command's commits.
    pub(super) seconds: u64,
}

/// A branch that is not where it was before the command.
struct Moved<'a> {
    store: Store<'a>,
    name: &'a str,
    old: Option<&'a str>,
    new: &'a str,
    /// The commits that it may have gained from the command, newest first.
    commits: Vec<Commit>,
}

impl Audit<'_> {
    #[track_caller]
    pub(super) fn run(&self, before: &Snapshot, after: &Snapshot) {
        let Outcome { stdout, stderr, .. } = self.outcome;
        for secret in self.notes.secrets.iter().map(|it| &**it).chain(["s3cr3t"]) {
            self.require(!stdout.contains(secret) && !stderr.contains(secret), "a secret shows");
        }
        if self.notes.is_beyond_git {
            return;
        }
        let line = Line::parse(&self.outcome.line);
        let claims = self.claims();
        let moved = self.moved_branches(before, after, &claims);
        for claim in &claims {
            self.check_claim(claim, &moved, before);
        }
        self.check_denials(&line, &claims, &moved);
        self.check_unnamed_tags(&line, before, after);
        for branch in &moved {
            if self.outcome.line.contains("--push") && !self.notes.has_mock_lfs {
                self.check_pointers(&line, branch);
            }
            for commit in branch.commits.iter().filter(|it| self.is_made_by_line(it, &claims)) {
                self.check_protections(&line, branch, commit);
                self.check_contents(&line, branch.store, commit);
                self.check_named_tags(&line, branch, commit, before, after);
            }
        }
    }

    #[track_caller]
    fn require(&self, holds: bool, falsehood: &str) {
        assert!(holds, "the audit finds that {falsehood}\n{}", self.outcome);
    }

    fn moved_branches<'a>(
        &'a self,
        before: &'a Snapshot,
        after: &'a Snapshot,
        claims: &[Claim],
    ) -> Vec<Moved<'a>> {
        let mut moved = Vec::new();
        for (key, new) in &after.refs {
            let (repo, name) = key;
            let old = before.refs.get(key).map(String::as_str);
            if !name.starts_with("refs/heads/") || old == Some(new.as_str()) {
                continue;
            }
            let store = self.objects.of(repo);
            let mut commits = Vec::new();
            let mut next = Some(new.clone());
            while let Some(id) = next.take().filter(|id| Some(id.as_str()) != old) {
                let Some(commit) = store.commit(&id) else { break };
                let is_claimed = claims.iter().any(|claim| claim.names(&commit));
                if (commit.seconds < self.seconds && !is_claimed)
                    || commits.len() == MAX_NEW_COMMITS
                {
                    break;
                }
                next.clone_from(&commit.parent);
                commits.push(commit);
            }
            moved.push(Moved { store, name, old, new, commits });
        }
        moved
    }

    /// Among lookalikes, only the one commit that a successful line reports is surely its own.
    fn is_made_by_line(&self, commit: &Commit, claims: &[Claim]) -> bool {
        let is_claimed = claims.iter().any(|claim| claim.names(commit));
        if self.notes.has_lookalikes {
            is_claimed && claims.len() == 1 && matches!(self.outcome.code, Some(0 | 2))
        } else {
            is_claimed || commit.seconds == self.seconds
        }
    }

    /// Whether a warning was printed that has one of these words in its first line.
    fn warns_of(&self, words: &[&str]) -> bool {
        let mut warnings = self.outcome.stderr.lines().filter(|line| line.contains("warning:"));
        warnings.any(|warning| words.iter().any(|word| warning.contains(word)))
    }

    /// Whether any configuration file in the sandbox has one of these words, in lower case.
    fn is_configured(&self, words: &[&str]) -> bool {
        files_named(self.root, &["config", "config.worktree", ".gitconfig"]).iter().any(|path| {
            let content = std::fs::read(path).unwrap_or_default();
            let text = String::from_utf8_lossy(&content).to_lowercase();
            text.contains("[include") || words.iter().any(|word| text.contains(word))
        })
    }

    /// Whether an editor may have changed the diff, and with that any file of the commit.
    fn may_be_edited(&self, line: &Line) -> bool {
        let text = &self.outcome.line;
        let has_editor = ["EDITOR", "VISUAL", "editor"].iter().any(|it| text.contains(it))
            || self.is_configured(&["editor"]);
        let may_open = line.runs.iter().any(|run| {
            !run.has("no-edit") || ["e", "edit", "c", "reedit-message"].iter().any(|it| run.has(it))
        });
        has_editor && may_open
    }
}

/// The files below `directory` that have one of these names. No link is followed.
fn files_named(directory: &Path, names: &[&str]) -> Vec<PathBuf> {
    let mut found = Vec::new();
    for child in std::fs::read_dir(directory).into_iter().flatten().flatten() {
        let own_name = child.file_name();
        if child.file_type().is_ok_and(|it| it.is_dir()) {
            if own_name != "objects" {
                found.extend(files_named(&child.path(), names));
            }
        } else if names.iter().any(|name| own_name == *name) && child.path().is_file() {
            found.push(child.path());
        }
    }
    found
}
