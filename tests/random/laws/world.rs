//! A repository in which a law tries runs, and the shell script that replays them.
//!
//! The commands bypass the harness's audit, which tells commits apart by their dates. Here all runs
//! of one step share a date, so that equal results have equal ids.

use std::collections::HashMap;

use fastrand::Rng;
use serde_json::Value;

use super::run::Run;
use super::tree::{KEEP_LIST, Tree};
use crate::harness::Sandbox;

const SETUP: &str = include_str!("setup.sh");
const OFFBRANCH: &str = "offbranch --json -b pages -m Publish";
const DAY: u64 = 86_400;
/// Makes what [`Sandbox::unborn`] does.
const REPLAY_START: &str = r#"#!/bin/bash
# Needs offbranch on the PATH.
export ROOT=$(mktemp -d) GIT_CONFIG_NOSYSTEM=1
export HOME=$ROOT/home PATH=$ROOT/bin:$PATH
mkdir "$ROOT"/{bin,home,repo} && cd "$ROOT/repo" && pwd || exit
git config --global user.name 'Test User'
git config --global user.email test@example.com
git config --global uploadpack.allowFilter true
git init -q -b main"#;

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Route {
    #[default]
    Local,
    Push,
}

impl Route {
    pub(super) fn draw(rng: &mut Rng) -> Self {
        if rng.u8(..3) == 0 { Self::Push } else { Self::Local }
    }
}

/// How a run is tried. The default is a local run on the walk's tip, with no review and no rival.
#[derive(Clone, Copy, Default)]
pub(super) struct Setting<'a> {
    pub(super) route: Route,
    pub(super) tip: Option<&'a str>,
    /// The editor of the review. `setup.sh` installs some.
    pub(super) editor: Option<&'a str>,
    /// A run that lands as soon as a push, an update or the editor calls `let-rival-win`.
    pub(super) rival: Option<&'a Run>,
}

#[derive(Clone)]
pub(super) struct Report {
    pub(super) code: i32,
    pub(super) json: Value,
    /// Where git finds the branch afterwards.
    pub(super) tip: String,
    pub(super) met_rival: bool,
}

impl Report {
    /// The exit code, the kind of error if there is one, and the tip.
    pub(super) fn result(&self) -> (i32, &Value, &str) {
        (self.code, &self.json["code"], self.tip.as_str())
    }

    /// One field of every warning, sorted.
    pub(super) fn warnings(&self, field: &str) -> Vec<&str> {
        let warnings = self.json["warnings"].as_array().into_iter().flatten();
        let mut values = Vec::from_iter(warnings.filter_map(|warning| warning[field].as_str()));
        values.sort_unstable();
        values
    }
}

pub(super) struct World {
    pub(super) sandbox: Sandbox,
    /// The commit that the walk has reached.
    pub(super) tip: String,
    title: String,
    seconds: u64,
    /// The commands that have led to `tip`.
    history: Vec<String>,
    /// The commands of this step.
    trials: Vec<String>,
    /// The results of this step, by their commands.
    reports: HashMap<String, Report>,
    trees: HashMap<String, Tree>,
}

impl World {
    pub(super) fn new(title: String) -> Self {
        let mut world = Self {
            sandbox: Sandbox::unborn(),
            tip: String::new(),
            title,
            seconds: 1_800_000_000,
            history: Vec::new(),
            trials: Vec::new(),
            reports: HashMap::new(),
            trees: HashMap::new(),
        };
        world.sh(SETUP);
        let tip = world.sandbox.id("pages");
        world.start_next_day(SETUP, tip);
        world
    }

    /// Moves the branch on by `run`, unless that fails.
    pub(super) fn advance(&mut self, run: &Run) {
        let tip = self.run(run).tip;
        let script = self.script(run, Setting::default());
        self.start_next_day(&script, tip);
    }

    fn start_next_day(&mut self, script: &str, tip: String) {
        let dated = format!("{}\n{script}", self.clock());
        self.history.push(dated);
        self.trials.clear();
        self.reports.clear();
        self.seconds += DAY;
        self.tip = tip;
    }

    fn clock(&self) -> String {
        format!("export GIT_{{AUTHOR,COMMITTER}}_DATE='{} +0000'", self.seconds)
    }

    /// Runs bash that must succeed, and that a replay needs.
    pub(super) fn sh(&mut self, script: &str) -> String {
        self.trials.push(script.into());
        self.sandbox.sh(&format!("{}\n{script}", self.clock()))
    }

    pub(super) fn run(&mut self, run: &Run) -> Report {
        self.run_in(run, Setting::default())
    }

    pub(super) fn run_in(&mut self, run: &Run, setting: Setting<'_>) -> Report {
        let script = self.script(run, setting);
        if let Some(known) = self.reports.get(&script) {
            return known.clone();
        }
        let output = self.sh(&script);
        let (printed, ending) = output.rsplit_once('\n').unwrap_or(("", output.as_str()));
        let (code, tip) = ending.split_once(' ').unwrap();
        let report = Report {
            code: code.parse().unwrap(),
            json: serde_json::from_str(printed).unwrap_or_default(),
            tip: tip.into(),
            met_rival: self.sandbox.root().join("raced").exists(),
        };
        self.trials.extend(output.lines().map(|line| format!("# {line}")));
        let is_orderly = matches!(report.code, 0 | 3 | 8) && report.json.is_object();
        self.require(is_orderly, "a run prints JSON, and exits 0, 3 or 8");
        let stands_still = report.tip == setting.tip.unwrap_or(self.tip.as_str());
        self.require(report.code == 0 || report.met_rival || stands_still, "only exit 0 commits");
        self.reports.insert(script, report.clone());
        report
    }

    fn script(&self, run: &Run, setting: Setting<'_>) -> String {
        let mut command = match setting.editor {
            Some(editor) => format!("GIT_EDITOR='{editor}' {OFFBRANCH} {run}"),
            None => format!("{OFFBRANCH} --no-edit {run}"),
        };
        if let Some(rival) = setting.rival {
            command = format!("RIVAL=\"{OFFBRANCH} --no-edit {rival}\" {command}");
        }
        if setting.route == Route::Push {
            command =
                format!("(cd ../client; {command} --push --remote server.invalid:$ROOT/repo)");
        }
        let tip = setting.tip.unwrap_or(self.tip.as_str());
        format!(
            "[ ! -e ../raced ] || rmdir ../raced; git update-ref refs/heads/pages {tip}; code=0\n\
             {command} || code=$?\n\
             echo $code $(git rev-parse pages)"
        )
    }

    /// The files of a commit id, or of `staging`, which never moves.
    pub(super) fn tree(&mut self, revision: &str) -> Tree {
        let sandbox = &self.sandbox;
        let read = || Tree::parse(&sandbox.sh(&Tree::listing(revision)));
        self.trees.entry(revision.into()).or_insert_with(read).clone()
    }

    pub(super) fn tip_tree(&mut self) -> Tree {
        let tip = self.tip.clone();
        self.tree(&tip)
    }

    /// The parent of the tip, or the tip itself if that is a root commit.
    pub(super) fn parent_or_tip(&self) -> String {
        self.sandbox.sh(&format!("git rev-list -2 {} | tail -1", self.tip))
    }

    pub(super) fn recent_commit(&self, rng: &mut Rng) -> String {
        let ids = self.sandbox.sh(&format!("git rev-list -3 {}", self.tip));
        rng.choice(Vec::from_iter(ids.lines())).unwrap().into()
    }

    /// The files that `run` adds or modifies, except for the list of protected paths.
    pub(super) fn files_written_by(&mut self, run: &Run) -> Vec<String> {
        let tip = self.run(run).tip;
        let new = self.tree(&tip);
        let mut names = self.tip_tree().changes(&new);
        names.retain(|name| name != KEEP_LIST && new.file(name).is_some());
        names
    }

    /// Runs `run` locally, as a push, or with an edit in the review that may do harm.
    pub(super) fn run_somehow(&mut self, rng: &mut Rng, run: &Run) -> Report {
        let editor = match rng.u8(..5) {
            0 => rng.choice(self.files_written_by(run)).map(|name| format!("skip-change {name}")),
            1 => {
                let tree = self.tip_tree();
                let names = Vec::from_iter(tree.names().filter(|name| *name != KEEP_LIST));
                rng.choice(names).map(|name| format!("paste-deletion {name}"))
            }
            _ => None,
        };
        let route = if editor.is_some() { Route::Local } else { Route::draw(rng) };
        self.run_in(run, Setting { route, editor: editor.as_deref(), ..Setting::default() })
    }

    #[track_caller]
    pub(super) fn require(&self, holds: bool, law: &str) {
        assert!(
            holds,
            "{}: it is not true that {law}. To replay it:\n\n{REPLAY_START}\n{}\n\n\
             # The step that fails, with what each run printed.\n{}\n{}\n",
            self.title,
            self.history.join("\n"),
            self.clock(),
            self.trials.join("\n"),
        );
    }
}
