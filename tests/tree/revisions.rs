//! What a `REV` means, which is the same for every option that takes one.

use super::reports::{Report, Reporting};
use crate::harness::Branch;

/// Each commit of the server's `pages` adds one of the files 1 to 4. The checkout has fetched them
/// all, and its own `pages` is two commits behind.
fn with_local_branch_behind() -> Branch {
    let branch = Branch::pushed("sha1", false);
    for number in 1..=4 {
        branch.prepare(&format!("--add --text {number}= -m 'Add {number}'"));
    }
    branch.repo.set_origin("../server.git");
    branch.repo.sh("git fetch -q origin; git branch --no-track pages origin/pages~2");
    branch
}

#[test]
fn with_push_the_branchs_name_means_the_remotes_tip() {
    let branch = with_local_branch_behind();
    for options in ["--revert pages", "--copy .=pages~1", "--from pages~1 --no-history"] {
        branch.run(&format!("--short {options}")).exits(0).prints("D  4\n");
    }
    branch.run("--as-of pages~1 --show .").exits(0).prints("1\n2\n3\n");
    let third = branch.git("rev-parse pages~1");
    branch.report("--from pages~1 --no-history").exits(0);
    assert_eq!(branch.git("rev-parse pages^"), third);
}

#[test]
fn without_push_the_branchs_name_means_the_fetched_tip_that_the_run_builds_on() {
    let branch = with_local_branch_behind();
    let repo = &branch.repo;
    let run = |options: &str| repo.run(&format!("offbranch -b pages --remote origin {options}"));
    for options in ["--revert pages", "--copy .=pages~1", "--from pages~1 --no-history"] {
        run(&format!("--short {options}")).exits(0).prints("D  4\n");
    }
    run("--no-edit --revert pages").exits(0).never_says("warning");
    assert_eq!(repo.names("pages"), "1 2 3");
    assert_eq!(repo.id("pages^"), repo.id("origin/pages"));
}

#[test]
fn the_options_for_the_message_take_the_branchs_name_for_the_same_tip() {
    let branch = with_local_branch_behind();
    let repo = &branch.repo;
    for (options, subject) in [
        ("--push -C pages", "Add 4"),
        ("--push --fixup pages~1", "fixup! Add 3"),
        ("--remote origin -C pages", "Add 4"),
    ] {
        repo.run(&format!("offbranch -b pages --dry-run --add a {options}"))
            .exits(0)
            .shows(subject);
    }
}

#[test]
fn another_name_is_the_remotes_for_files_and_the_checkouts_for_a_message() {
    let branch = Branch::pushed("sha1", false);
    branch.prepare("-b staging --text remote= -m 'On the remote'");
    branch.repo.sh("offbranch -q -b staging --text local= -m 'In the checkout'");
    for options in ["--copy .=staging", "--from staging"] {
        branch.report(&format!("{options} --allow-empty")).exits(2).reports_nothing();
        assert_eq!(branch.names(), "remote", "{options}");
        branch.git("branch -D pages");
    }
    branch
        .repo
        .run(&format!("offbranch {} -b pages --dry-run -C staging a", branch.options))
        .shows("In the checkout");
}
