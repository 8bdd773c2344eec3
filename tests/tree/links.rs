//! Symbolic links on the branch: new ones, broken ones and names below one.

use super::reports::{Report, Reporting};
use super::support::{is_silent, published, warns};
use crate::harness::Sandbox;

#[test]
fn a_name_below_a_link_is_refused_unless_the_link_itself_is_given() {
    let branch = published("--text 2.0/index.html= --link latest=2.0");
    for options in ["--into latest/api site:.", "--add a:latest/f", "--add site:latest/x/y"] {
        branch.run(options).refuses("'latest', which is a link to '2.0'");
    }
    branch.repo.touch("walked/latest/f");
    for options in [
        "--into latest a",
        "--add site:latest",
        "--add walked:.",
        "--remove latest a:latest/f",
        "a:latest/f",
    ] {
        branch.run(&format!("--dry-run {options}")).exits(0).shows("deleted:    latest\n");
    }
}

#[test]
fn a_new_link_to_nothing_is_pointed_out() {
    let branch = published("--text v/2.0/index.html=");
    branch
        .run("--add --link v/latest=2.0 --link top=v/latest/index.html --link here=.")
        .never_says("warning");
    branch.run("--add --link v/stable=v/2.0").exits(0).warns("not on the branch: 'v/stable'");
}

#[test]
fn a_new_link_that_leaves_the_branch() {
    let repo = Sandbox::new();
    repo.sh("mkdir -p site/d; ln -s /nix/store/x site/absolute; ln -s ../../x site/d/above; ln -s ../a site/d/inside");
    warns(&repo, "site:. a", &["'absolute' and 1 more", "--dereference"]);
    is_silent(&repo, "site:. a a:b");
    is_silent(&repo, "a a:v2/a site/d/inside:d/link site/d/above:x/y/link --link latest=./v2/../x");
    warns(&repo, "--add --link latest=v2/../../v1", &["'latest'"]);
}

#[test]
fn deleting_what_a_link_beside_it_points_to_is_warned_of() {
    let repo = Sandbox::new();
    repo.sh("offbranch -q -m Old a:d/v1/page a:d/v2/page a:d/v3/page --link d/stable=v1/ --link d/dangling=x");
    repo.run("offbranch -m x --remove d/v3").exits(0).never_says("warning");
    let json = repo
        .run("offbranch -m x --remove d/v1 --dry-run --json")
        .warns("'d/stable'")
        .says("--link")
        .json();
    assert_eq!(json["warnings"][0]["code"], "offbranch::broken_link");
    repo.run("offbranch -m x --remove d/v1 --link d/stable=v2").exits(0).never_says("warning");
}

#[test]
fn dereference_stores_targets_and_refuses_loops() {
    let repo = Sandbox::new();
    repo.touch("site/f assets/run");
    repo.sh("chmod +x assets/run; ln -s ../assets site/one; ln -s ../assets site/two; ln -s f site/g; ln -s a named");
    repo.run("offbranch -m x --dereference site:. named").exits(2);
    assert_eq!(repo.modes(), "100644 f, 100644 g, 100644 named, 100755 one/run, 100755 two/run");
    assert_eq!(repo.blob("g"), "site/f\n");
    for (target, cause) in
        [("../site", "loop"), ("..", "loop"), ("bad", "cannot follow"), ("gone", "cannot follow")]
    {
        repo.sh(&format!("ln -sfn {target} assets/bad"));
        repo.run("offbranch -m x --dereference site:.").refuses(cause).says("bad'");
    }
}

#[test]
fn a_link_from_a_directory_is_warned_of_if_its_target_is_not_in_the_new_tree() {
    let branch = published("--text index.html=");
    branch.repo.touch("assets/logo.png");
    branch.repo.sh("ln -s ../assets/logo.png site/logo.png");
    branch.rehearse("site:.").reports(&["escaping_link"]);
    branch.rehearse("--into pr/7 site:. --dereference").reports_nothing();
    branch.rehearse("--into pr/7 site assets").reports_nothing();
    branch.report("--into pr/7 site:.").exits(0).reports(&["broken_link"]);
    assert_eq!(branch.names(), "index.html pr/7/d/page pr/7/index.html pr/7/logo.png");
    // The link is no longer new.
    branch.rehearse("--into pr/7 site:. a").exits(0).reports_nothing();
}

#[test]
fn a_link_that_a_copy_or_a_revert_brings_is_checked_too() {
    let branch = published("--text 1.0/page= --text other= --link latest=1.0");
    branch.rehearse("--add --copy d/latest=:latest").exits(0).reports(&["broken_link"]);
    branch.prepare("--remove latest");
    branch.rehearse("--revert pages").exits(0).reports_nothing();
    branch.prepare("--remove 1.0");
    branch.report("--revert pages~1").exits(0).reports(&["broken_link"]);
    assert_eq!(branch.names(), "latest other");
}
