//! A tree that comes out of the editor passes the checks that a tree of entries passes.

use crate::harness::{Branch, Outcome};
use crate::tree::reports::{Report, Reporting};
use crate::tree::support::published;

/// Runs with an editor that pastes `section` below the diff.
#[track_caller]
fn paste(branch: &Branch, section: &str, options: &str) -> Outcome {
    branch.repo.write("../section", section);
    branch.repo.run(&format!(
        "GIT_EDITOR='cat $ROOT/section >>' offbranch --json -b pages -m Publish {options}"
    ))
}

/// The section that deletes a file with the one line `one`.
fn deletion(name: &str) -> String {
    format!(
        "diff --git a/{name} b/{name}\ndeleted file mode 100644\n\
         --- a/{name}\n+++ /dev/null\n@@ -1 +0,0 @@\n-one\n"
    )
}

#[test]
fn a_pasted_hunk_cannot_delete_a_protected_file() {
    let branch = published("--text pr/1/x=one --text other=one --protect pr");
    paste(&branch, &deletion("pr/1/x"), "--add a").reports_error("protected").writes_nothing();
    paste(&branch, &deletion("pr/1/x"), "--into pr/2 a").reports_error("protected");
    paste(&branch, &deletion("other"), "--add a").exits(0).reports_nothing();
    assert_eq!(branch.names(), ".offbranch-keep a pr/1/x");
    paste(&branch, &deletion("pr/1/x"), "--into pr/1 --add a").exits(0).reports_nothing();
    assert_eq!(branch.names(), ".offbranch-keep a pr/1/a");
}

#[test]
fn a_pasted_hunk_cannot_change_a_released_file() {
    let branch = published("--text 1.tgz=one");
    let change = "diff --git a/1.tgz b/1.tgz\n--- a/1.tgz\n+++ b/1.tgz\n@@ -1 +1 @@\n-one\n+two\n";
    let for_entry = branch.report("--no-overwrite --add a --text 1.tgz=two").json();
    let for_hunk =
        paste(&branch, change, "--no-overwrite --add a").reports_error("conflict").json();
    assert_eq!(for_hunk["message"], for_entry["message"]);
    paste(&branch, change, "--add a").exits(0).reports_nothing();
    assert_eq!(branch.git("show pages:1.tgz"), "two");
}

#[test]
fn a_pasted_link_to_nothing_is_warned_of() {
    let branch = published("--text index.html=");
    let link = "diff --git a/latest b/latest\nnew file mode 120000\n\
                --- /dev/null\n+++ b/latest\n@@ -0,0 +1 @@\n+2.0\n\\ No newline at end of file\n";
    paste(&branch, link, "--add a").exits(0).reports(&["broken_link"]);
    assert_eq!(branch.names(), "a index.html latest");
}

#[test]
fn a_warning_that_the_edit_settles_is_withdrawn() {
    let branch = published("--text CNAME=one");
    let run = |editor: &str| {
        branch.repo.run(&format!("GIT_EDITOR=\"{editor}\" offbranch -b pages -m Publish a"))
    };
    let withdrawal = "offbranch::deletes_pages_file above does not apply";
    run("sed -i '/^diff --git a.CNAME/,/^-one/d'").exits(0).says(withdrawal);
    assert_eq!(branch.names(), "CNAME a");
    run("true").exits(0).says("'CNAME'").never_says(withdrawal);
}
