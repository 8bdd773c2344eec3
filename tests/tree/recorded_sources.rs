//! The source commit that a message is taken from, and the trailer that records it.

use super::reports::Reporting;
use super::support::published;
use crate::harness::Sandbox;

#[test]
fn since_last_gathers_the_messages_since_the_recorded_source() {
    let repo = Sandbox::new();
    let source = |repo: &Sandbox| format!("\n\nSource-commit: {}\n", repo.id("HEAD"));
    repo.commit("docs/0", "", "Zero");
    repo.run("offbranch --since-last docs").exits(2).never_says("warning");
    assert_eq!(repo.message(), format!("Zero{}", source(&repo)));

    for (name, message) in
        [("docs/1", "One"), ("other", "Other"), ("docs/2", "Two"), ("docs/3", "Three")]
    {
        repo.commit(name, "", message);
    }
    repo.run("offbranch --since-last docs").exits(0);
    let messages = ["Three", "Two", "One"].join(&format!("\n\n{}\n", "-".repeat(72)));
    assert_eq!(repo.message(), format!("{messages}{}", source(&repo)));

    repo.run("offbranch --since-last docs:moved").exits(0).never_says("warning");
    assert_eq!(repo.message(), format!("Three{}", source(&repo)));
    repo.sh("git checkout --orphan anew; git commit -m Rewritten");
    repo.run("offbranch --since-last docs").exits(0).warns("no ancestor");
    let unknown = format!("-m $'x\\n\\nSource-commit: {}'", "1".repeat(40));
    repo.run(&format!("offbranch --no-history --allow-empty {unknown}")).exits(0);
    repo.run("offbranch --since-last docs:moved").exits(0).warns("not in this repository");
    assert_eq!(repo.message(), format!("Rewritten{}", source(&repo)));
}

#[test]
fn a_recorded_source_replaces_an_earlier_one() {
    let repo = Sandbox::new();
    repo.run("offbranch --record-source --trailer Key=value a").exits(2);
    repo.commit("b", "", "Add b");
    repo.run("offbranch --record-source --amend").exits(0);
    assert_eq!(
        repo.message(),
        format!("Add a\n\nKey: value\nSource-commit: {}\n", repo.id("HEAD"))
    );
}

#[test]
fn a_path_for_the_message_may_be_one_that_a_sparse_checkout_lacks() {
    let repo = Sandbox::new();
    repo.commit("docs/deep/page", "", "Write the page");
    repo.commit("other/b", "", "Later");
    repo.sh("git sparse-checkout set --sparse-index other");
    for (directory, path) in [(".", "docs"), (".", "docs/deep/page"), ("other", "../docs/deep")] {
        repo.run(&format!("cd {directory}; offbranch -q --allow-empty --text b= {path}:")).exits(0);
        assert_eq!(repo.message(), "Write the page\n");
    }
    for entry in ["docs/missing:", "docs"] {
        repo.run(&format!("offbranch a {entry}")).refuses("does not exist");
    }
}

#[test]
fn a_run_that_only_copies_records_the_source_of_the_copied_commit() {
    let branch = published("--text old=");
    let built_from = branch.repo.id("HEAD");
    branch.prepare("-b staging --record-source --text page=recorded");
    branch.prepare("-b unrecorded --text page=unrecorded");
    branch.repo.commit("b", "", "Add b");
    let head = branch.repo.id("HEAD");
    for (options, source) in [
        ("--copy .=staging --since-last", &*built_from),
        ("--copy .=unrecorded --since-last", ""),
        ("--copy .=staging --record-source", &built_from),
        ("--copy .=unrecorded --record-source", ""),
        ("--copy .=staging b --record-source", &head),
    ] {
        branch.run(options).exits(0);
        let recorded =
            branch.git("log -1 --format='%(trailers:key=Source-commit,valueonly)' pages");
        assert_eq!(recorded.trim(), source, "{options}");
    }
}
