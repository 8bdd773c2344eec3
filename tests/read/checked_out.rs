//! A branch that is checked out can be read, although it cannot be written.

use crate::harness::Sandbox;

#[test]
fn the_checked_out_branch_is_listed_shown_and_exported_as_it_was_committed() {
    let repo = Sandbox::new();
    repo.write("a", "not committed\n");
    repo.run("offbranch -b main --log").exits(0).shows("Add a\n").never_says("warning");
    repo.run("offbranch -b main --show a").exits(0).prints("a\n").never_says("warning");
    repo.run("offbranch -b main --export ../out:.").exits(0).writes_nothing();
    assert_eq!(repo.read("../out/a"), "a\n");
    repo.run("offbranch -b main -m Publish a").refuses("is checked out");
}
