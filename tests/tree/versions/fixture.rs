//! A branch of versions, and the ways to run one command on it.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::published::Published;
use crate::harness::{Front, Outcome, Sandbox};

const OPTIONS: &str = "-b pages -m Publish --json";

/// An editor that changes nothing, while a rival adds an empty commit to the branch.
const OUTRUN_EDITOR: &str =
    "git update-ref refs/heads/pages $(git commit-tree -p pages -m Rival pages^{tree}); true";

/// The local branch `pages`, with `site/` to publish and an empty server.
pub(super) struct Site {
    pub(super) repo: Sandbox,
    front: Front,
}

/// A finished run with `--json`.
pub(super) struct Run {
    pub(super) outcome: Outcome,
    pub(super) json: Value,
}

impl Site {
    pub(super) fn new() -> Self {
        let repo = Sandbox::with_files_for_refs().with_server();
        let front = Front::honest(&repo);
        Self { repo, front }
    }

    /// Publishes each version, with any options that follow its name. Its page holds that name.
    #[track_caller]
    pub(super) fn with(versions: &[&str]) -> Self {
        let site = Self::new();
        site.publish(versions);
        site
    }

    #[track_caller]
    pub(super) fn publish(&self, versions: &[&str]) {
        let command = |version: &&str| {
            let name = version.split(' ').next().unwrap();
            format!(
                "offbranch -q -b pages -m Old --doc-version {version} --text index.html={name}\n"
            )
        };
        self.repo.sh(&String::from_iter(versions.iter().map(command)));
    }

    /// Runs `script` in a checkout of the branch and commits with git, as another tool would.
    #[track_caller]
    pub(super) fn edit_with_git(&self, script: &str) {
        self.repo.sh(&format!(
            "export GIT_DIR=$PWD/.git GIT_WORK_TREE=$ROOT/edited GIT_INDEX_FILE=$ROOT/index
             rm -rf $GIT_WORK_TREE $GIT_INDEX_FILE; mkdir $GIT_WORK_TREE; cd $GIT_WORK_TREE
             if tip=$(git rev-parse -q --verify pages); then git read-tree -u --reset $tip; fi
             {script}
             git add -A; git update-ref refs/heads/pages $(git commit-tree ${{tip:+-p $tip}} -m Edit $(git write-tree))"
        ));
    }

    #[track_caller]
    pub(super) fn tip(&self) -> Published {
        Published::read(&self.repo, "git", "pages")
    }

    /// Gives the server the local branch, and returns the options that push there over HTTP.
    #[track_caller]
    pub(super) fn copy_to_server(&self) -> String {
        self.repo.sh("git push -qf ../server.git pages");
        format!("--push --remote {}", self.front.url())
    }

    #[track_caller]
    pub(super) fn tip_on_server(&self) -> Published {
        Published::read(&self.repo, "git -C ../server.git", "pages")
    }

    #[track_caller]
    pub(super) fn run(&self, options: &str) -> Run {
        let outcome = self.repo.run(&format!("offbranch {OPTIONS} {options}"));
        Run { json: outcome.json(), outcome }
    }

    /// Like `run`, but first tries the options from the same tip in a dry run, in a push, with a
    /// review, with a review and a lost race, and without history. All must give the same tree, the
    /// same warnings and the same error.
    #[track_caller]
    pub(super) fn run_in_every_way(&self, options: &str) -> Run {
        let ways = [
            "offbranch --dry-run".into(),
            format!("offbranch {}", self.copy_to_server()),
            "GIT_EDITOR=true offbranch".into(),
            format!("GIT_EDITOR='{OUTRUN_EDITOR}' offbranch"),
            "offbranch --no-history".into(),
        ];
        let attempt = |way: &String| {
            format!("{way} {OPTIONS} {options} || true; git update-ref refs/heads/pages $tip\n")
        };
        let attempts = String::from_iter(ways.iter().map(attempt));
        let reports = self.repo.sh(&format!("tip=$(git rev-parse pages)\n{attempts}"));
        let run = self.run(options);
        let result = |json: &Value| json!([json["tree"], json["code"], warning_kinds(json)]);
        assert_eq!(reports.lines().count(), ways.len(), "{reports}");
        for (way, report) in ways.iter().zip(reports.lines()) {
            let json = serde_json::from_str(report).unwrap();
            assert_eq!(result(&json), result(&run.json), "{way}\n{report}\n{}", run.outcome);
        }
        run
    }

    /// Runs the commands that a hint offers, which must work as they stand.
    #[track_caller]
    pub(super) fn follow(&self, hint: &str) {
        let commands = Vec::from_iter(hint.lines().filter_map(|line| line.split_once("run: ")));
        assert!(!commands.is_empty(), "there is no command in {hint:?}");
        for (_, command) in commands {
            self.repo.run(command).exits(0).never_says("warning");
        }
    }
}

impl Run {
    /// The run has updated the branch, without a warning.
    #[track_caller]
    pub(super) fn warns_of_nothing(self) -> Self {
        self.warns_of(&[])
    }

    /// The run has updated the branch, with exactly these kinds of warning.
    #[track_caller]
    pub(super) fn warns_of(self, kinds: &[&str]) -> Self {
        self.ends_with(0, kinds)
    }

    #[track_caller]
    pub(super) fn ends_with(self, code: i32, kinds: &[&str]) -> Self {
        assert_eq!(self.warnings(), BTreeSet::from_iter(kinds.iter().copied()), "{}", self.outcome);
        Self { outcome: self.outcome.exits(code), ..self }
    }

    /// The run has failed with an error that holds `text`, and has written nothing.
    #[track_caller]
    pub(super) fn refuses(self, text: &str) -> Self {
        Self { outcome: self.outcome.refuses(text), ..self }
    }

    /// One of the notes holds `text`.
    #[track_caller]
    pub(super) fn notes(self, text: &str) -> Self {
        let notes = self.json["notes"].as_array().into_iter().flatten();
        let is_noted = notes.filter_map(Value::as_str).any(|note| note.contains(text));
        assert!(is_noted, "expected a note with {text:?}\n{}", self.outcome);
        self
    }

    pub(super) fn warnings(&self) -> BTreeSet<&str> {
        warning_kinds(&self.json)
    }

    /// The hint of the error, or else of the first warning.
    #[track_caller]
    pub(super) fn hint(&self) -> &str {
        let hint = self.json["hint"].as_str().or(self.json["warnings"][0]["hint"].as_str());
        hint.unwrap_or_else(|| panic!("expected a hint\n{}", self.outcome))
    }
}

fn warning_kinds(report: &Value) -> BTreeSet<&str> {
    let warnings = report["warnings"].as_array().into_iter().flatten();
    warnings.map(|it| it["code"].as_str().unwrap().trim_start_matches("offbranch::")).collect()
}
