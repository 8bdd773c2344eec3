//! What follows from the branch's history: `--log`, and `--since-last` among other jobs.

use serde_json::json;

use crate::harness::{Branch, Sandbox};

#[test]
fn the_log_says_what_was_published_where_and_from_which_commit() {
    for branch in Branch::everywhere() {
        branch.run("--log").exits(3).prints("");
        branch.run("--text index.html= --text assets/a= --text assets/b= --record-source").exits(2);
        branch.run("--into pr/12 --text x= --text y=").exits(0);
        branch.run("--into a/b/c/d/e --text x=").exits(0);
        let log = branch.run("--log --json").exits(0).writes_nothing().json();
        let column = |key: &str| {
            json!(Vec::from_iter(log["commits"].as_array().unwrap().iter().map(|it| &it[key])))
        };
        assert_eq!(column("paths"), json!([["a/b/c/d/"], ["pr/12/"], ["assets/", "index.html"]]));
        assert_eq!(
            column("commit"),
            json!(Vec::from_iter(branch.git("rev-list pages").split(' ')))
        );
        assert_eq!(column("source_commit"), json!([null, null, branch.repo.id("main")]));

        let one = branch
            .run("--log --into pr -v")
            .exits(0)
            .shows("  pr/12/  -  Publish\n")
            .shows("pr/12/y\n");
        assert!(one.stdout.starts_with(&branch.git("rev-parse --short=7 pages~")));
        assert_eq!(one.stdout.lines().count(), 3);
        assert_eq!(branch.run("--log -n 2").stdout.lines().count(), 2);
        branch.run("--log --into absent").exits(3);
        branch.run("--log -n 0").exits(3).says("asks for no commit");
    }
}

#[test]
fn since_last_passes_over_the_commits_of_other_jobs() {
    for branch in Branch::here_and_over_http() {
        let publish = |options: &str| {
            branch.repo.run(&format!(
                "offbranch {} -b pages --no-edit --since-last {options}",
                branch.options
            ))
        };
        publish("--into site a").exits(2);
        branch.repo.commit("a", "2", "Second");
        publish("--into pr/1 a").exits(0);
        branch.repo.commit("a", "3", "Third");
        publish("--into site a").exits(0).never_says("warning");
        let message = branch.git("log -1 --format=%B pages");
        assert!(message.contains("Second") && message.contains("Third"), "{message}");
    }
}

#[test]
fn the_log_of_a_shallow_clone_ends_with_its_oldest_commit() {
    let repo = Sandbox::new();
    repo.sh("for n in 1 2 3; do offbranch -q -m \"Publish $n\" --text d/$n=; done
             git clone -q --bare --depth 2 -b offbranch file://$PWD ../shallow.git");
    for options in ["", "--into d", "-n 2"] {
        let subjects = format!(
            "cd ../shallow.git; offbranch --log --json {options} | jq -r .commits[].subject"
        );
        assert_eq!(repo.sh(&subjects), "Publish 3\nPublish 2");
    }
}
