//! Set-ups and assertions for the options that stop a run or take one back.

use crate::harness::{Branch, Outcome};

/// Gives the commits of two commands one date, so that their ids can be compared.
pub(crate) const SAME_MOMENT: &str = "export GIT_{AUTHOR,COMMITTER}_DATE='@1800000000 +0000';";

/// Makes a commit for each of `runs`, directly in the repository that holds the branch.
#[track_caller]
pub(crate) fn prepare(branch: &Branch, runs: &[&str]) {
    let git = branch.git;
    let line = |options: &&str| format!("{git} offbranch -q -b pages -m Earlier {options}\n");
    branch.repo.sh(&String::from_iter(runs.iter().map(line)));
}

/// The start of a command for the branch, with no message.
pub(crate) fn command(branch: &Branch) -> String {
    format!("offbranch {} -b pages", branch.options)
}

/// Runs `options` with the message that offbranch proposes.
#[track_caller]
pub(crate) fn run_unedited(branch: &Branch, options: &str) -> Outcome {
    branch.repo.run(&format!("{} --no-edit {options}", command(branch)))
}

/// A command for scripts by which another job publishes, whatever the job under test is doing.
pub(crate) fn rival(branch: &Branch, options: &str) -> String {
    format!("{} offbranch -q --no-edit -b pages {options} >&2", branch.git)
}

/// Each line of each file as `name:line`, apart from `.offbranch-keep`.
#[track_caller]
pub(crate) fn contents(branch: &Branch) -> String {
    branch.git("grep -e '' pages -- ':!.offbranch-keep' | cut -d: -f2-")
}

/// The paths in `.offbranch-keep`.
#[track_caller]
pub(crate) fn protected(branch: &Branch) -> String {
    branch.git("grep -hv '^#' pages -- .offbranch-keep || true")
}

/// The kinds of the warnings in the JSON output, sorted, each once and without `offbranch::`.
#[track_caller]
pub(crate) fn warning_kinds(outcome: &Outcome) -> String {
    let json = outcome.json();
    let warnings = json["warnings"].as_array().unwrap_or_else(|| panic!("no warnings\n{outcome}"));
    let codes = warnings.iter().map(|warning| warning["code"].as_str().unwrap());
    let mut kinds = Vec::from_iter(codes.map(|code| code.strip_prefix("offbranch::").unwrap()));
    kinds.sort_unstable();
    kinds.dedup();
    kinds.join(" ")
}

/// Checks that `--strict --json` has stopped the run for exactly `kinds`, with nothing written.
#[track_caller]
pub(crate) fn assert_stopped(outcome: Outcome, kinds: &str) -> Outcome {
    let outcome = outcome.exits(8).writes_nothing();
    assert_eq!(outcome.json()["code"], "offbranch::strict", "{outcome}");
    assert_eq!(warning_kinds(&outcome), kinds, "{outcome}");
    outcome
}

/// The different commands that the hints on stderr offer. There must be at least one.
#[track_caller]
pub(crate) fn offered_commands(outcome: &Outcome) -> Vec<String> {
    let mut commands = Vec::new();
    for (_, command) in outcome.stderr.lines().filter_map(|line| line.split_once("run: ")) {
        if !commands.iter().any(|known| known == command) {
            commands.push(command.to_owned());
        }
    }
    assert!(!commands.is_empty(), "expected a command to paste\n{outcome}");
    commands
}
