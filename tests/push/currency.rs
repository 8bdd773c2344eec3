//! `--if-current`: an older build never replaces a newer one.

use super::{PUSH, publish_old, served_by};
use crate::harness::{Front, Request, Sandbox, Stage};

const NEWER: &str = "cd server.git; offbranch -q -b main -m Newer --text b=";

/// Turns the sandbox into a detached clone of depth 1, as CI makes them.
fn check_out(repo: &Sandbox, origin: &str) {
    repo.sh("git push -q ../server.git main; rm -rf .git a; git init -q; git fetch -q --depth 1 file://$ROOT/server.git main; git checkout -q FETCH_HEAD");
    repo.set_origin(origin);
}

#[test]
fn a_build_that_is_no_longer_the_newest_moves_no_ref() {
    let (repo, front) = served_by(Request::pass);
    for origin in [front.url(), "../server.git".into()] {
        repo.sh("git -C ../server.git for-each-ref --format='delete %(refname)' | git -C ../server.git update-ref --stdin; git checkout -q -B main");
        repo.sh("git push -q ../server.git main main:refs/pull/7/merge; git -C ../server.git tag -am One v1 main");
        repo.set_origin(&origin);
        repo.pushing(&format!("{PUSH} --if-current main site:.")).exits(2).never_says("warning");
        repo.sh(&format!("cd ..; {NEWER}"));
        let stale = repo
            .pushing(&format!("{PUSH} --if-current main --json --tag t --update log=false a"))
            .exits(3)
            .writes_nothing();
        assert_eq!(stale.json()["warnings"][0]["code"], "offbranch::superseded");
        repo.pushing(&format!("{PUSH} --if-current main -b other --from main --allow-empty a"))
            .exits(3)
            .writes_nothing();
        for current in ["refs/pull/7/merge", "refs/tags/v1"] {
            repo.pushing(&format!("{PUSH} --if-current {current} --allow-empty a")).exits(0);
        }
        repo.pushing(&format!("{PUSH} --if-current gone a")).refuses("has no 'gone'");
    }
    repo.run("offbranch --if-current main a").refuses("--push");
    repo.run(&format!("cd ..; {PUSH} --remote server.git --if-current main repo/a:a"))
        .refuses("needs a checkout");
}

#[test]
fn an_older_job_that_passes_its_check_and_loses_the_race_publishes_nothing() {
    let (repo, front) = served_by(|request| {
        if request.stage() == Stage::Push {
            request
                .sh(&format!("{NEWER}; offbranch -q -b pages -m 'Newer site' --text index.html="));
        }
        request.pass()
    });
    check_out(&repo, &front.url());
    publish_old(&repo);
    repo.pushing(&format!("{PUSH} --if-current main --move-tag live site:."))
        .exits(3)
        .warns("not at HEAD");
    assert_eq!([repo.server("log --format=%s pages"), repo.server("tag")], ["Newer site Old", ""]);
}

#[test]
fn the_sources_are_asked_at_their_own_remote_which_never_gets_the_token() {
    let (repo, sources) = served_by(Request::pass);
    check_out(&repo, &sources.url());
    // The same path on another port is another repository.
    repo.sh("mkdir ../second; git init -q --bare ../second/server.git");
    let site = Front::start(&repo, |request| {
        Request { target: format!("/second{}", request.target), ..request.clone() }.pass()
    });
    let push = format!(
        "OFFBRANCH_TOKEN=secret {PUSH} --remote {} --if-current main --allow-empty site:.",
        site.url()
    );
    repo.pushing(&push).exits(2).never_says("warning");
    let log = sources.take_log();
    assert!(
        !log.is_empty()
            && log.iter().all(|(request, _)| request.header("authorization").is_empty())
    );
    repo.sh(&format!("cd ..; {NEWER}"));
    repo.pushing(&push).exits(3).warns("not at HEAD");
}

#[test]
fn a_build_that_goes_stale_during_a_slow_update_is_not_published() {
    let (repo, front) = served_by(Request::pass);
    check_out(&repo, &front.url());
    // The command of the update makes the newer commit.
    repo.expect_lookalikes();
    let slow = format!("--update 'log=cd $ROOT; {NEWER}; echo built'");
    repo.pushing(&format!("{PUSH} --if-current main {slow}")).exits(3).warns("not at HEAD");
    assert_eq!(repo.server("branch --list pages"), "");
}
