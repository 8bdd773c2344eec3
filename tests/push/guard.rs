//! The branch that holds the sources is protected, and one that holds a site is not.

use super::served_by;
use crate::harness::{Front, Request, Sandbox};
use crate::tree::reports::Report;

const PUSH: &str = "offbranch --push --no-edit -m Publish";

/// The server has `main`, and a tag, a pull request and a branch that `main` has moved on from.
fn project() -> (Sandbox, Front) {
    let (repo, front) = served_by(Request::pass);
    repo.touch("docs/index.md src/main.rs README");
    repo.sh("git add docs src README; git commit -m Sources; git tag v1
             git switch -c feature; git commit --allow-empty -m Feature; git switch main
             git branch gh-pages; git commit --allow-empty -m Later
             git push ../server.git main v1 feature gh-pages feature:refs/pull/7/merge");
    (repo, front)
}

/// Makes `$ROOT/job`, as a CI job would.
fn check_out(repo: &Sandbox, front: &Front, reference: &str) {
    repo.sh(&format!(
        "rm -rf ../job; git init ../job; cp -r site ../job; cd ../job; git remote add origin {}
         git fetch --depth 1 origin {reference}; git checkout --detach FETCH_HEAD",
        front.url()
    ));
}

#[test]
fn a_shallow_checkout_of_a_tag_a_pull_request_or_a_branch_cannot_replace_main() {
    let (repo, front) = project();
    for reference in ["v1", "refs/pull/7/merge", "feature"] {
        check_out(&repo, &front, reference);
        for options in
            ["site:.", "--keep README site:.", "--no-history --into docs site:.", "--no-history"]
        {
            for remote in ["origin".into(), format!("{}/", front.url())] {
                repo.run(&format!("cd ../job; {PUSH} --remote {remote} -b main {options}"))
                    .refuses("came from");
            }
        }
    }
    repo.run(&format!("cd ../job; {PUSH} -b main --into docs site:.")).exits(0);
    repo.run(&format!("cd ../job; {PUSH} -b main --keep src --keep docs --keep README site:."))
        .exits(0);
}

#[test]
fn the_history_of_main_is_dropped_only_if_its_tip_is_named() {
    let (repo, _front) = project();
    let refused =
        repo.pushing(&format!("{PUSH} -b main --no-history --into docs site:.")).refuses("history");
    let advice = refused.stderr.rsplit_once("add ").unwrap().1.trim();
    repo.pushing(&format!("{PUSH} -b main --no-history --into docs site:. {advice}")).exits(0);
    assert_eq!(repo.server("rev-list --count main"), "1");
}

#[test]
fn a_branch_that_was_cut_from_main_is_published() {
    let (repo, front) = project();
    repo.pushing(&format!("{PUSH} -b gh-pages --dry-run site:.")).exits(0);
    check_out(&repo, &front, "v1");
    repo.run(&format!("cd ../job; {PUSH} -b gh-pages --no-history site:."))
        .exits(0)
        .never_says("warning");
    assert_eq!(repo.server("ls-tree -r --name-only gh-pages"), "d/page index.html");
}

#[test]
fn a_site_on_the_default_branch_is_published() {
    let (repo, front) = project();
    repo.sh("cd ../server.git; git symbolic-ref HEAD refs/heads/site
             offbranch -q -b site -m Old --text README= --text docs/old= --text stale=");
    repo.write("site/docs/index.html", "new");
    check_out(&repo, &front, "main");
    for options in ["site:.", "--no-history site:."] {
        repo.run(&format!("cd ../job; {PUSH} -b site {options}")).exits(0).never_says("warning");
    }
    assert_eq!(repo.server("ls-tree -r --name-only site"), "d/page docs/index.html index.html");
}

#[test]
fn the_sources_cannot_be_deleted_by_any_option() {
    let (repo, front) = project();
    check_out(&repo, &front, "v1");
    for directory in ["job", "repo"] {
        for options in
            ["--remove . site:.", "--remove '*'", "--remove src --remove docs --remove a"]
        {
            repo.run(&format!("cd ../{directory}; {PUSH} -b main {options}"))
                .refuses("would be deleted");
        }
    }
    repo.run(&format!("{PUSH} -b main --remove src --remove docs")).exits(0);
}

#[test]
fn an_older_checkout_cannot_revert_a_colleagues_change() {
    let (repo, _front) = project();
    repo.sh("cd ../server.git; offbranch -q -b main -m Theirs --add --text src/main.rs=theirs");
    repo.touch("src/new.rs");
    let publish = format!("{PUSH} -b main --add src");
    repo.run(&publish).refuses("'src/main.rs' would be reverted").says("pull");
    repo.run(&format!("{publish}/new.rs")).exits(0);
    repo.run(&format!("{publish} --expect {}", repo.server("rev-parse main"))).exits(0);
}

/// A colleague has changed `src/main.rs` on the server, and the checkout has not pulled.
fn with_newer_change() -> (Sandbox, Front) {
    let (repo, front) = project();
    repo.sh("git update-ref refs/remotes/origin/main main
             cd ../server.git; offbranch -q -b main -m Theirs --add --text src/main.rs=theirs
             offbranch -q -b staging -m Staged --text main.rs=staged");
    (repo, front)
}

#[test]
fn overwriting_a_colleagues_newer_change_is_warned_of() {
    let (repo, _front) = with_newer_change();
    let publish = |options: &str| repo.run(&format!("{PUSH} --json -b main --add {options}"));
    repo.write("src/main.rs", "mine\n");
    publish("--dry-run --text README=mine").exits(0).reports_nothing();
    publish("--dry-run --copy src/main.rs=staging:main.rs")
        .exits(0)
        .reports(&["overwrites_newer_change"]);
    publish("src/main.rs").exits(0).reports(&["overwrites_newer_change"]);
    assert_eq!(repo.server("show main:src/main.rs"), "mine");

    repo.sh("git fetch ../server.git main:refs/remotes/origin/main; git reset --hard origin/main");
    publish("--dry-run --text src/main.rs=again").exits(0).reports_nothing();
}

#[test]
fn heads_own_version_cannot_replace_a_newer_one_by_any_route() {
    let (repo, _front) = with_newer_change();
    for entry in
        ["--copy src/main.rs=v1:src/main.rs", "--copy src=v1:src", "--text src/main.rs=src/main.rs"]
    {
        repo.run(&format!("{PUSH} -b main --add {entry}"))
            .refuses("'src/main.rs' would be reverted");
    }
    repo.editor("sed -i 's,^+mine$,+src/main.rs,' \"$1\"");
    repo.run("offbranch --push -m Publish -b main --add --text src/main.rs=mine")
        .refuses("'src/main.rs' would be reverted");
}
