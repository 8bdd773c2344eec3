//! The message of a run that gives no file and names no source, which says what the run does.

use super::support::published;
use crate::harness::Branch;

/// Commits without `-m`, and returns the subject.
#[track_caller]
fn subject_of(branch: &Branch, options: &str) -> String {
    branch.repo.run(&format!("offbranch -b pages --no-edit {options}")).exits(0);
    branch.git("log -1 --format=%s pages")
}

#[test]
fn a_removal_or_a_protection_proposes_what_it_does() {
    let branch = published("--text about.html= --text pr/1= --text=old{1,2}=");
    assert_eq!(subject_of(&branch, "--remove about.html"), "Remove about.html");
    assert_eq!(subject_of(&branch, "--protect pr"), "Protect pr");
    assert_eq!(subject_of(&branch, "--remove old1 a:"), "Add a");
    assert_eq!(subject_of(&branch, "--remove old2 --amend"), "Add a");
}

#[test]
fn amending_with_a_revert_proposes_the_message_of_the_revert() {
    let branch = published("--text index.html=");
    assert_eq!(subject_of(&branch, "--add --text bad= -m Bad"), "Bad");
    assert_eq!(subject_of(&branch, "--add --text other= -m Other"), "Other");
    assert_eq!(subject_of(&branch, "--amend --revert pages~1"), "Revert \"Bad\"");
    assert_eq!(branch.names(), "index.html other");
}

#[test]
fn amending_with_another_version_names_that_version() {
    let branch = published("--text index.html=");
    let first = subject_of(&branch, "--doc-version 1.0 site:.");
    assert!(first.contains("1.0"), "{first}");
    assert_eq!(
        subject_of(&branch, "--amend --doc-version 2.0 site:."),
        first.replace("1.0", "2.0")
    );
}
