//! `--as-of`, which reads an earlier commit in place of the tip.

use crate::harness::Branch;
use crate::tree::strict_support::{command, prepare};

fn with_three_publishes(branch: Branch) -> Branch {
    prepare(
        &branch,
        &[
            "-m One --text index=1 --text d/old=1",
            "-m Two --add --text index=2 --link latest=d --tag second --tag-message Second",
            "-m Three --text index=3 --text d/new=3",
        ],
    );
    branch
}

#[test]
fn each_way_of_reading_sees_that_commit() {
    for branch in Branch::everywhere().map(with_three_publishes) {
        let id = branch.git("rev-parse pages~1");
        let read = |options: &str| {
            let outcome = branch.run(&format!("--as-of {} {options}", &id[..7]));
            outcome.exits(0).writes_nothing().never_says("warning")
        };
        read("--tip").prints(&format!("{id}\n"));
        read("--show latest/old").prints("1\n");
        read("--show d").prints("old\n");
        assert_eq!(read("--export ../out:. --json").json()["files"], 3);
        assert_eq!(branch.repo.sh("cd ../out; grep -r '' | sort"), "d/old:1\nindex:2");
        let subjects = |options: &str| {
            let log = read(&format!("--log --json {options}")).json();
            let commits = log["commits"].as_array().unwrap().iter();
            Vec::from_iter(commits.map(|commit| commit["subject"].as_str().unwrap().to_owned()))
        };
        assert_eq!(subjects(""), ["Two", "One"]);
        assert_eq!(subjects("--into d"), ["One"]);
    }
}

#[test]
fn every_spelling_of_the_commit_reads_the_same() {
    for branch in Branch::here_and_over_http().map(with_three_publishes) {
        for revision in ["pages~1", "pages^", "second", &branch.git("rev-parse pages~1")] {
            branch.run(&format!("--show index --as-of {revision}")).exits(0).prints("2\n");
        }
        branch.run("--show a --as-of main").exits(0).prints("a\n");
    }
}

#[test]
fn a_name_that_only_the_tip_has_is_missing() {
    for branch in Branch::here_and_over_http().map(with_three_publishes) {
        branch.run("--as-of second --show d/new").exits(3).prints("");
        branch.run("--as-of second --export ../out:d/new").exits(3);
        assert!(!branch.repo.path("../out").exists());
    }
}

#[test]
fn a_revision_that_names_no_commit_is_an_error() {
    for branch in Branch::here_and_over_http().map(with_three_publishes) {
        for revision in ["absent", "pages~3", "1234567"] {
            branch.run(&format!("--as-of {revision} --export ../out:.")).refuses(revision);
        }
        branch.run("--as-of absent --tip").refuses("absent").prints("");
        assert!(!branch.repo.path("../out").exists());
    }
}

#[test]
fn with_a_run_that_commits_it_is_an_error_that_names_from_and_copy() {
    for branch in Branch::here_and_over_http().map(with_three_publishes) {
        for options in ["site:.", "site:. --dry-run", "--undo", "--remove index", ""] {
            branch.run(&format!("--as-of second {options}")).refuses("--from").says("--copy");
        }
    }
}

#[test]
fn it_works_outside_any_repository() {
    let branch = with_three_publishes(Branch::pushed("sha1", true));
    let show = format!("cd ..; {} --show index --as-of pages~2", command(&branch));
    branch.repo.run(&show).exits(0).prints("1\n");
}
