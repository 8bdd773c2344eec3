//! A rival publishes while the editor is open, and the reviewed changes are laid over its commit.

use crate::harness::{Branch, Outcome};
use crate::tree::reports::{Report, Reporting};
use crate::tree::support::{listed, published};

const DROP_LINE: &str = "--update '.offbranch-keep=sed /^pr$/d'";

/// Runs with `ours`, and with an editor that publishes with `theirs`.
#[track_caller]
fn lose_race(branch: &Branch, ours: &str, theirs: &str) -> Outcome {
    let rival = format!("offbranch {} -q --no-edit -b pages -m Rival {theirs}", branch.options);
    branch.repo.editor(&rival);
    branch.run(&format!("--json {ours}"))
}

/// The run has failed with a conflict, and the rival's commit is still the tip.
#[track_caller]
fn assert_conflict(branch: &Branch, outcome: Outcome) {
    assert_eq!(outcome.json()["code"], "offbranch::branch_moved", "{outcome}");
    outcome.exits(8);
    assert_eq!(branch.git("log -1 --format=%s pages"), "Rival");
}

fn with_two_protections() -> Branch {
    published("--text pr/1/x= --text CNAME= --protect pr --protect CNAME")
}

#[test]
fn a_protection_is_made_again_where_the_rival_has_dropped_its_line() {
    for branch in Branch::here_and_over_http() {
        branch.prepare("--text pr/1/x= --protect pr");
        lose_race(&branch, "--into pr/2 a --protect pr", DROP_LINE).exits(0).reports_nothing();
        assert_eq!(branch.git("log --format=%s pages"), "Publish Rival Publish");
        assert_eq!(branch.names(), ".offbranch-keep pr/1/x pr/2/a");
        assert_eq!(listed(&branch), "pr");
    }
}

#[test]
fn a_protection_is_ended_again_and_the_rivals_new_one_stays() {
    for ending in [DROP_LINE, "--unprotect pr"] {
        let branch = with_two_protections();
        lose_race(&branch, ending, "--into charts a --protect charts").exits(0).reports_nothing();
        assert_eq!(branch.names(), ".offbranch-keep CNAME charts/a pr/1/x");
        assert_eq!(listed(&branch), "CNAME charts", "{ending}");
    }
}

#[test]
fn a_version_that_the_rival_has_removed_is_a_conflict() {
    let branch = published("--doc-version 1 a");
    branch.prepare("--doc-version 2 a");
    assert_conflict(&branch, lose_race(&branch, "--doc-version 1 a a:new", "--remove-version 1"));
}

#[test]
fn a_name_to_prune_that_the_rival_has_republished_is_a_conflict() {
    let branch = published("--text pr/1/x= --text pr/2/x=");
    let outcome = lose_race(&branch, "--prune 'pr/*=1'", "--into pr/1 --text x= --text y=");
    assert_conflict(&branch, outcome);
    lose_race(&branch, "--prune 'pr/*=1'", "--add --text index.html=").exits(0).reports_nothing();
    assert_eq!(branch.names(), "index.html pr/2/x");
}

#[test]
fn a_rivals_change_is_a_conflict_only_inside_the_directory_that_is_replaced() {
    let branch = published("--text pr/1/x=");
    assert_conflict(&branch, lose_race(&branch, "--into pr/1 a", "--add --text pr/1/y="));
    lose_race(&branch, "--into pr/1 a", "--into pr/2 a").exits(0).reports_nothing();
    assert_eq!(branch.names(), "pr/1/a pr/2/a");
}
