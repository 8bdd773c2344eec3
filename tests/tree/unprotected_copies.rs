//! A copy that brings a commit's protections back with its files.

use super::strict_support::{
    assert_stopped, contents, offered_commands, prepare, protected, warning_kinds,
};
use crate::harness::Branch;

/// The parent of the tip protects `pr` and `it's $x`. The tip has lost them, and protects `charts`.
fn with_lost_protections(branch: Branch) -> Branch {
    let odd = r"'it'\''s $x'";
    prepare(
        &branch,
        &[
            &format!(
                "--text index=1 --text pr/1/x=1 --text {odd}/x=1 --protect pr --protect {odd}"
            ),
            &format!("--unprotect pr --unprotect {odd} --text charts/x=2 --protect charts"),
        ],
    );
    branch
}

#[test]
fn a_copied_list_is_merged_into_that_of_the_branch_in_the_same_format() {
    for branch in Branch::here_and_over_http().map(with_lost_protections) {
        let restore = "--strict --copy .=pages~1 --copy .offbranch-keep=pages~1:.offbranch-keep";
        branch.run(restore).exits(0).never_says("warning");
        assert_eq!(contents(&branch), "charts/x:2 index:1 it's $x/x:1 pr/1/x:1");
        assert_eq!(protected(&branch), "charts it's $x pr");
        let header =
            |commit: &str| branch.git(&format!("show {commit}:.offbranch-keep | grep '^#'"));
        assert_eq!(header("pages"), header("pages~2"));
    }
}

#[test]
fn a_copy_without_the_list_is_warned_of_with_the_option_that_brings_it() {
    for branch in Branch::here_and_over_http().map(with_lost_protections) {
        let copy = format!("--json --copy .={}", branch.git("rev-parse pages~1"));
        assert_stopped(branch.run(&format!("{copy} --strict")), "unprotected_copy");
        let warned = branch.run(&copy).exits(0);
        assert_eq!(warning_kinds(&warned), "unprotected_copy");
        assert_eq!(protected(&branch), "charts");

        let hint = warned.json()["warnings"][0]["hint"].as_str().unwrap().to_owned();
        let option = hint.find("--copy").map(|start| hint[start..].lines().next().unwrap());
        branch.run(&format!("{copy} --strict {}", option.unwrap())).exits(0).never_says("warning");
        assert_eq!(protected(&branch), "charts it's $x pr");
    }
}

#[test]
fn a_copy_that_brings_no_unprotected_path_is_silent() {
    for branch in Branch::here_and_over_http().map(with_lost_protections) {
        for copy in ["--copy index=pages~1:index", "--copy pr=pages~1:pr --protect pr"] {
            branch.run(&format!("--strict --dry-run --add {copy}")).exits(0).never_says("warning");
        }
    }
}

#[test]
fn the_hint_after_a_wipe_restores_the_files_and_the_list() {
    for branch in Branch::here_and_over_http() {
        let files = "--text 'a b/1=' --text 'a b/2=' --text pr/1/x= --text pr/2/x=";
        prepare(&branch, &[&format!("{files} --protect pr")]);
        let tree = branch.git("rev-parse pages^{tree}");
        for history in ["", "--no-history"] {
            let wipe = branch.run(&format!("a --unprotect pr {history}")).exits(0);
            assert_eq!(branch.names(), "a");
            let restore = offered_commands(&wipe).pop().unwrap();
            branch.repo.run(&restore).exits(0).never_says("warning");
            assert_eq!(branch.git("rev-parse pages^{tree}"), tree, "{restore}");
        }
    }
}
