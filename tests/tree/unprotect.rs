//! `--unprotect`.

use super::strict_support::{
    assert_stopped, command, contents, prepare, protected, rival, run_unedited, warning_kinds,
};
use crate::harness::Branch;

const FILES: &str = "a b/x:1 charts/x:1 index:1 pr/12/x:1";

fn with_three_protections(branch: Branch) -> Branch {
    let files = "--text index=1 --text pr/12/x=1 --text charts/x=1 --text 'a b/x=1'";
    prepare(&branch, &[&format!("{files} --protect pr/12 --protect charts --protect 'a b'")]);
    branch
}

#[test]
fn it_drops_lines_and_keeps_the_files() {
    for branch in Branch::everywhere().map(with_three_protections) {
        let two = "--strict --unprotect pr/12/ --unprotect 'a b'";
        let dry = branch.run(&format!("{two} --porcelain"));
        dry.exits(0).writes_nothing().prints("M  .offbranch-keep\n");
        run_unedited(&branch, two).exits(0).never_says("warning");
        assert_eq!(protected(&branch), "charts");
        assert_eq!(contents(&branch), FILES);
        assert!(branch.git("log -1 --format=%s pages").contains("pr/12"));

        branch.run("--unprotect charts").exits(0);
        assert_eq!(branch.names(), "a b/x charts/x index pr/12/x");
    }
}

#[test]
fn it_acts_before_anything_is_replaced() {
    for branch in Branch::here_and_over_http().map(with_three_protections) {
        branch.run("--text index=2 --unprotect charts").exits(0);
        assert_eq!(contents(&branch), "a b/x:1 index:2 pr/12/x:1");
        branch.run("--into pr --text 13/x=2 --unprotect pr/12 --protect pr").exits(0);
        assert_eq!(contents(&branch), "a b/x:1 index:2 pr/13/x:2");
        assert_eq!(protected(&branch), "a b pr");
    }
}

#[test]
fn a_path_that_is_not_listed_is_a_warning_that_names_a_listed_one_above_or_below() {
    for branch in Branch::here_and_over_http().map(with_three_protections) {
        for (path, listed) in [("pr", "'pr/12'"), ("charts/x", "'charts'"), ("index", "'index'")] {
            let outcome = branch.run(&format!("--json --unprotect {path}")).exits(3).warns(listed);
            assert_eq!(warning_kinds(&outcome.writes_nothing()), "unmatched_pattern");
        }
        let stopped = branch.run("--strict --json --unprotect pr --unprotect charts");
        assert_stopped(stopped, "unmatched_pattern");
    }
}

#[test]
fn the_same_path_in_protect_is_an_error() {
    for branch in Branch::here_and_over_http().map(with_three_protections) {
        branch.run("--unprotect charts --protect charts").refuses("charts");
        branch.run("--protect ./new/ --unprotect new").refuses("new");
        branch.run("--unprotect ''").refuses("--unprotect");
    }
}

#[test]
fn it_mends_a_damaged_line_that_it_names() {
    for branch in Branch::here_and_over_http().map(with_three_protections) {
        branch.git("worktree add -q ../by-hand pages");
        branch.repo.sh(r#"cd ../by-hand; printf '%s\n' charts 'v*' ../up '"open' > .offbranch-keep
            git commit -qam Edit; git switch -q --detach"#);
        branch.run("--text index=2").refuses("line 2").says("--unprotect");
        branch.run("--unprotect 'v*'").exits(0);
        branch.run("--text index=2").refuses("line");
        branch.run(r#"--text index=2 --unprotect ../up --unprotect '"open'"#).exits(0);
        assert_eq!(protected(&branch), "charts");
        assert_eq!(contents(&branch), "charts/x:1 index:2");
    }
}

#[test]
fn it_is_done_again_on_the_list_of_a_rival_who_wins_during_the_review() {
    for branch in Branch::here_and_over_http().map(with_three_protections) {
        branch.repo.editor(&rival(&branch, "-m Rival --protect index"));
        branch.run("--unprotect charts").exits(0);
        assert_eq!(protected(&branch), "a b index pr/12");
        assert_eq!(contents(&branch), FILES);
    }
}

#[test]
fn it_works_outside_any_repository() {
    let branch = with_three_protections(Branch::pushed("sha1", true));
    branch.repo.run(&format!("cd ..; {} --no-edit --unprotect charts", command(&branch))).exits(0);
    assert_eq!(protected(&branch), "a b pr/12");
}

#[test]
fn what_a_rival_adds_during_the_review_is_neither_left_as_a_half_nor_unprotected() {
    for branch in Branch::here_and_over_http() {
        prepare(&branch, &["--text index=1", "--add --text pr/1/x=1 --protect pr"]);
        let tip = branch.git("rev-parse pages");
        branch.repo.editor(&rival(&branch, "-m Rival --into pr/2 --text x=2"));
        branch.repo.run(&format!("{} --remove pr", command(&branch))).fails("has moved meanwhile");

        branch.git(&format!("update-ref refs/heads/pages {tip}"));
        branch.repo.run(&format!("{} --revert pages", command(&branch))).exits(0);
        assert_eq!(contents(&branch), "index:1 pr/2/x:2");
        assert_eq!(protected(&branch), "pr");
    }
}
