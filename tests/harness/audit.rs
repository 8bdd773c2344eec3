//! Holding what a command has reported against real git. It runs after every command, so that each
//! test of one feature also checks the others.

use std::collections::{BTreeSet, HashSet};
use std::path::{Path, PathBuf};

use super::Outcome;
use super::snapshot::{Snapshot, git};

/// What a test has told the audit about its sandbox.
#[derive(Default)]
pub(super) struct Notes {
    pub(super) secrets: Vec<String>,
    /// A directory of repositories outside the sandbox, and where their LFS content is.
    pub(super) forge: Option<(PathBuf, PathBuf)>,
    /// Whether a script or a server makes commits that look like the command's own.
    pub(super) has_lookalikes: bool,
    /// Whether the LFS server only pretends to store content.
    pub(super) has_mock_lfs: bool,
    /// Whether the repositories are such that git is no judge of them.
    pub(super) is_beyond_git: bool,
}

pub(super) struct Audit<'a> {
    pub(super) notes: &'a Notes,
    pub(super) root: &'a Path,
    pub(super) outcome: &'a Outcome,
    /// The date of the command's commits.
    pub(super) seconds: u64,
}

/// A branch that is not where it was before the command.
struct Moved {
    repo: PathBuf,
    name: String,
    old: Option<String>,
    new: String,
}

/// A commit that a run says it has made.
#[derive(PartialEq, Eq, Hash)]
struct Claim {
    /// Its first seven digits.
    id: String,
    branch: String,
    remote: String,
    /// Added, modified and deleted.
    counts: [u64; 3],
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
        let mut moved = Vec::new();
        for ((repo, name), new) in after.refs.iter().filter(|it| it.0.1.starts_with("refs/heads/"))
        {
            let old = before.refs.get(&(repo.clone(), name.clone())).cloned();
            if old.as_ref() != Some(new) {
                moved.push(Moved { repo: repo.clone(), name: name.clone(), old, new: new.clone() });
            }
        }
        let claims = self.claims();
        for claim in &claims {
            self.check_claim(claim, &moved, before);
        }
        if claims.is_empty() {
            moved.iter().for_each(|branch| self.check_denial(branch));
        }
        if self.outcome.line.contains("--push") && !self.notes.has_mock_lfs {
            moved.iter().for_each(|branch| self.check_pointers(branch));
        }
    }

    #[track_caller]
    fn require(&self, holds: bool, falsehood: &str) {
        assert!(holds, "the audit finds that {falsehood}\n{}", self.outcome);
    }

    #[track_caller]
    fn claims(&self) -> HashSet<Claim> {
        let lines = Vec::from_iter(self.outcome.stderr.lines());
        let in_text = Vec::from_iter(lines.windows(2).filter_map(|it| claim_in_text(it[0], it[1])));
        let in_json = Vec::from_iter(self.outcome.stdout.lines().filter_map(claim_in_json));
        for claims in [&in_text, &in_json] {
            let distinct =
                HashSet::<_>::from_iter(claims.iter().map(|it| (&it.id, &it.branch, &it.remote)));
            self.require(
                distinct.len() == claims.len(),
                "two runs report the same commit as theirs",
            );
        }
        in_text.into_iter().chain(in_json).collect()
    }

    #[track_caller]
    fn check_claim(&self, claim: &Claim, moved: &[Moved], before: &Snapshot) {
        let has_it = |branch: &&Moved| {
            let listed = |words: &[&str]| git(&branch.repo, words, "").unwrap_or_default();
            let shows_it = |list: String| list.lines().any(|id| id.starts_with(&claim.id));
            shows_it(listed(&["rev-list", &branch.new]))
                || shows_it(listed(&["reflog", "--format=%H", &branch.name]))
        };
        let at_tip = moved.iter().find(|branch| branch.new.starts_with(&claim.id));
        let Some(branch) = at_tip.or_else(|| moved.iter().find(has_it)) else {
            let is_elsewhere = repositories_below(self.root).iter().any(|repo| {
                let contains = git(repo, &["branch", "--contains", &claim.id], "");
                !before.repositories.contains(repo) && contains.is_some_and(|it| !it.is_empty())
            });
            return self.require(is_elsewhere, "a reported commit is on no branch");
        };
        let ask = |words: &[&str]| git(&branch.repo, words, "");
        let shown = ask(&[
            "diff-tree",
            "-r",
            "--root",
            "--always",
            "--name-status",
            "--format=%P",
            &claim.id,
        ])
        .unwrap();
        let (parent, own_changes) = shown.split_once('\n').unwrap_or((&shown, ""));
        let is_right = |old: &str| {
            counts(&ask(&["diff-tree", "-r", "--name-status", old, &claim.id]).unwrap())
                == claim.counts
        };
        if branch.old.as_deref().unwrap_or(parent) == parent && counts(own_changes) == claim.counts
        {
            return;
        }
        // The commit has taken the place of another, which the reflog may know.
        let log = ask(&["reflog", "--format=%H", &branch.name]).unwrap_or_default();
        let replaced = log.lines().skip_while(|id| !id.starts_with(&claim.id)).nth(1);
        let follows = |old: &str| ask(&["merge-base", "--is-ancestor", old, parent]).is_some();
        let holds = match replaced.or(branch.old.as_deref()) {
            Some(old) if follows(old) => counts(own_changes) == claim.counts,
            Some(old) => is_right(old),
            // A missing branch may go on from a remote-tracking one.
            None => before.refs.iter().any(|((repo, name), id)| {
                *repo == branch.repo && name.starts_with("refs/remotes/") && is_right(id)
            }),
        };
        self.require(holds, "the reported counts are not those of git diff");
    }

    /// A run that reports no change, or a plain error, must have left no commit of its own.
    #[track_caller]
    fn check_denial(&self, branch: &Moved) {
        let Outcome { line, stdout, stderr, .. } = self.outcome;
        let said = format!("{stdout}{stderr}");
        let denies = said.contains("nothing changed")
            || ["error:", ":\"error\""].iter().any(|it| said.contains(it))
                && !said.contains("unknown");
        let is_alone = line.matches("offbranch").count() <= 1
            && !["git ", "for "].iter().any(|it| line.contains(it));
        if denies && is_alone && !self.notes.has_lookalikes {
            let range = branch
                .old
                .as_ref()
                .map_or(branch.new.clone(), |old| format!("{old}..{}", branch.new));
            let dates = git(&branch.repo, &["log", "--format=%ct", &range], "").unwrap_or_default();
            self.require(
                !dates.contains(&self.seconds.to_string()),
                "a run has made a commit, and denies it",
            );
        }
    }

    #[track_caller]
    fn check_pointers(&self, branch: &Moved) {
        let mut odd = self.odd_pointers(&branch.repo, &branch.new);
        if let Some(old) = branch.old.as_ref().filter(|_| !odd.is_empty()) {
            odd = &odd - &self.odd_pointers(&branch.repo, old);
        }
        // After a restart, files are carried over from a parent that was not the tip.
        if !odd.is_empty() {
            odd = &odd - &self.odd_pointers(&branch.repo, &format!("{}^", branch.new));
        }
        let has_warned = ["an LFS pointer is committed", "its LFS attribute"]
            .iter()
            .any(|it| self.outcome.stderr.contains(it));
        // A revert brings back what the branch had, as it was.
        let restores = self.outcome.line.contains("--revert");
        self.require(odd.is_empty() || has_warned || restores, &format!("{odd:?}"));
    }

    /// What is wrong with the pointers in a commit.
    fn odd_pointers(&self, repo: &Path, commit: &str) -> BTreeSet<String> {
        let files = git(
            repo,
            &["ls-tree", "-r", "-z", "--format=%(objectsize) %(objectname) %(path)", commit],
            "",
        )
        .unwrap_or_default();
        let files = files.split('\0').filter_map(|line| line.split_once(' '));
        let fitting = files
            .filter(|(size, _)| size.parse().is_ok_and(|size: u32| (126..150).contains(&size)));
        let input: String = fitting.map(|(_, rest)| format!("{rest}\n")).collect();
        if input.is_empty() {
            return BTreeSet::new();
        }
        let contents = git(repo, &["cat-file", "--batch=\u{1}%(rest)"], &input).unwrap_or_default();
        let pointers = Vec::from_iter(contents.split('\u{1}').filter_map(|it| {
            let (name, rest) =
                it.split_once("\nversion https://git-lfs.github.com/spec/v1\noid sha256:")?;
            Some((name, rest.get(..64)?))
        }));
        // An alias lets both commands share an index that is none of the repository's.
        let attributes = format!(
            "alias.filters=!f=$(mktemp -u); export GIT_INDEX_FILE=$f; git read-tree {commit}; git check-attr --cached --stdin -z filter; rm $f"
        );
        let names: String = pointers.iter().map(|(name, _)| format!("{name}\0")).collect();
        let filters = git(repo, &["-c", &attributes, "filters"], &names).unwrap();
        let has_content = |oid: &str| {
            let directory = Path::new(&oid[..2]).join(&oid[2..4]);
            let on_forge = self
                .notes
                .forge
                .as_ref()
                .is_some_and(|(_, store)| store.join(&directory).join(&oid[4..]).exists());
            on_forge || repo.join("lfs/objects").join(directory).join(oid).exists()
        };
        let faults = pointers.iter().zip(filters.split('\0').skip(2).step_by(3)).filter_map(
            |((name, oid), filter)| match filter {
                "lfs" if has_content(oid) => None,
                "lfs" => Some(format!("the pointer {name} has no content")),
                _ => Some(format!("{name} is a pointer outside any rule")),
            },
        );
        faults.collect()
    }
}

fn claim_in_text(first: &str, second: &str) -> Option<Claim> {
    let (branch, id) = first.strip_prefix('[')?.split_once("] ")?.0.rsplit_once(' ')?;
    second.contains(" added, ").then_some(())?;
    let (counts, remote) = second.split_once("; pushed to ").unwrap_or((second, ""));
    let counts = Vec::from_iter(
        counts.split(',').filter_map(|it| it.split_whitespace().next()?.parse().ok()),
    );
    Some(Claim {
        id: id.into(),
        branch: branch.into(),
        remote: remote.into(),
        counts: counts.try_into().ok()?,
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
    })
}

/// Counts the lines of `git diff --name-status`.
fn counts(diff: &str) -> [u64; 3] {
    [&["A\t"][..], &["M\t", "T\t"], &["D\t"]].map(|letters| {
        diff.lines().filter(|line| letters.iter().any(|it| line.starts_with(it))).count() as u64
    })
}

fn repositories_below(directory: &Path) -> Vec<PathBuf> {
    let children = std::fs::read_dir(directory).into_iter().flatten().flatten();
    let directories =
        children.filter(|it| it.file_type().unwrap().is_dir() && it.file_name() != "objects");
    let below = directories.flat_map(|it| repositories_below(&it.path()));
    below.chain(directory.join("HEAD").exists().then(|| directory.into())).collect()
}
