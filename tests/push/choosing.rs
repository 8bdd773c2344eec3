//! Which remote and which branch, and the guards for the checkout's own.

use super::{PUSH, publish_old, served_by};
use crate::harness::{Request, Sandbox};

#[test]
fn the_remote_is_chosen_as_git_push_chooses_it() {
    let repo = Sandbox::new();
    repo.run(&format!("{PUSH} a")).refuses("no remote");
    repo.sh("for name in only origin upstream default own pushurl fetched pushed; do git init --bare ../$name; done");
    for (setting, chosen) in [
        ("remote.only.url ../only", "only"),
        ("remote.origin.url ../origin", "origin"),
        ("branch.pages.remote ../upstream", "upstream"),
        ("remote.pushDefault ../default", "default"),
        ("remote.own.url ../own; git config branch.pages.pushRemote own", "own"),
        ("url.../fetched.insteadOf ../own", "fetched"),
        ("url.../pushed.pushInsteadOf ../own", "pushed"),
        ("remote.own.pushurl ../pushurl", "pushurl"),
    ] {
        repo.sh(&format!("git config {setting}; mkdir -p sub"));
        repo.pushing(&format!("cd sub; {PUSH} ../a:a")).exits(2);
        repo.sh(&format!("git -C ../{chosen} rev-parse pages"));
    }
    repo.pushing(&format!("{PUSH} --remote only a:b")).exits(0);
    repo.pushing(&format!("{PUSH} --remote nowhere a")).refuses("no remote of that name");
    repo.pushing(&format!("{PUSH} --remote '' a")).refuses("empty");
    repo.sh("git config --add remote.own.pushurl ../own");
    repo.pushing(&format!("{PUSH} a")).refuses("several URLs");
}

#[test]
fn other_schemes_and_urls_that_could_be_options_are_refused() {
    let repo = Sandbox::new();
    for (url, cause) in [
        ("git://127.0.0.1/r", "'git'"),
        ("ftp://127.0.0.1/r", "'ftp'"),
        ("ext::sh -c true", "'ext'"),
        ("ssh://-oProxyCommand=true/r", "malformed"),
        ("127.0.0.1:-r", "malformed"),
        ("https://", "malformed"),
    ] {
        repo.pushing(&format!("{PUSH} --remote='{url}' a")).refuses(cause);
    }
    repo.pushing(&format!("{PUSH} --no-remote a")).refuses("--no-remote");
}

#[test]
fn a_push_refspec_maps_the_branch() {
    let (repo, _front) = served_by(Request::pass);
    for (refspec, mapped) in [
        ("aur:master", "master"),
        ("+refs/heads/*:refs/heads/mine/*", "mine/aur"),
        ("other:x", "aur"),
    ] {
        repo.sh(&format!("git config remote.origin.push '{refspec}'"));
        repo.pushing("offbranch --push -b aur a").exits(2).prints("creating aur\n");
        assert_eq!(repo.server(&format!("log --format=%s refs/heads/{mapped}")), "Add a");
    }
}

#[test]
fn a_path_is_opened_directly_with_the_local_guards() {
    let repo = Sandbox::new().with_server();
    repo.publish_in_every_way("PATH=$ROOT/bin:$PATH offbranch --remote file://$ROOT/server.git");
    repo.script("../server.git/hooks/pre-receive", "exit 1");
    repo.pushing(&format!("PATH=$ROOT/bin {PUSH} --remote ../server a"))
        .exits(0)
        .warns("pre-receive");
    repo.sh("git init -b pages ../checkout");
    repo.pushing(&format!("{PUSH} --remote ../checkout a")).refuses("checked out");
    repo.pushing(&format!("{PUSH} --remote ../tmp a")).refuses("not a git repository");
}

#[test]
fn the_branch_that_the_checkout_came_from_is_not_replaced() {
    let (repo, front) = served_by(Request::pass);
    repo.sh("git push ../server.git main main:topic; git config branch.main.remote origin; git config branch.main.merge refs/heads/topic");
    for remote in ["origin".into(), front.url(), format!("{}/", front.url())] {
        for branch in ["topic", "main"] {
            repo.pushing(&format!(
                "offbranch --push --remote {remote} -b {branch} -m x --keep a site:."
            ))
            .refuses("came from");
        }
    }
    repo.pushing("offbranch --push --remote ../server.git -b main -m x site:.")
        .refuses("came from");
    repo.sh("git fetch ../server.git main:refs/remotes/origin/main; git switch --detach; git branch -D main");
    repo.pushing("offbranch --push -b main -m x --into docs site:.").exits(0);
    repo.pushing("offbranch --push -b main -m x --add site/index.html").exits(0);
    repo.pushing("offbranch --push -b main -m x site:.").refuses("came from");
}

#[test]
fn a_second_repository_takes_a_branch_that_is_checked_out_here() {
    let (repo, front) = served_by(Request::pass);
    repo.sh("git remote remove origin");
    for (code, name) in [(2, "."), (0, "moved")] {
        repo.pushing(&format!("offbranch --push --remote {} -b main site:{name} a:", front.url()))
            .exits(code)
            .never_says("warning");
    }
}

#[test]
fn a_local_branch_is_ignored_with_a_warning_if_it_has_commits_of_its_own() {
    let (repo, _front) = served_by(Request::pass);
    publish_old(&repo);
    repo.sh("git fetch ../server.git pages:refs/remotes/origin/pages pages:pages");
    repo.pushing(&format!("{PUSH} --add a")).exits(0).never_says("warning");
    repo.run("offbranch -q -b pages --add a:local").exits(0);
    repo.pushing(&format!("{PUSH} --add a:b")).exits(0).warns("not pushed");
    assert_eq!(repo.published(), "a b old");
}
