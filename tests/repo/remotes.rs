//! Following remote-tracking branches.

use crate::harness::{Outcome, Sandbox};

/// `repo` is the remote, with two commits on `offbranch`. The tests work in `clone`.
fn cloned(options: &str) -> Sandbox {
    let repo = Sandbox::new();
    repo.commit("b", "b\n", "Add b");
    repo.run("offbranch -q -m One --text v1/page=1 && offbranch -m Two --add --text CNAME=x")
        .exits(0);
    repo.sh(&format!("git clone {options} file://$PWD ../clone"));
    repo
}

#[track_caller]
fn in_clone(repo: &Sandbox, line: &str) -> Outcome {
    repo.run(&format!("cd ../clone; {line}"))
}

fn subjects(repo: &Sandbox) -> String {
    repo.sh("git -C ../clone log --format=%s offbranch | xargs")
}

#[test]
fn a_fresh_clone_builds_on_the_remotes_tip_and_can_push() {
    for options in ["", "--depth 1 --no-single-branch", "--filter=blob:none"] {
        let repo = cloned(options);
        let config = repo.read("../clone/.git/config");
        in_clone(&repo, "offbranch -m Three --into v2 a").exits(2).never_says("warning");
        assert_eq!(repo.read("../clone/.git/config"), config);
        let missing = repo
            .sh("git -C ../clone rev-list --objects --missing=print offbranch | grep -c '^?' || :");
        assert_eq!(missing, if options.contains("filter") { "2" } else { "0" });
        repo.sh("cd ../clone; git push origin offbranch; git fsck --strict");
        assert_eq!(repo.names("offbranch"), "CNAME v1/page v2/a");
        assert_eq!(repo.sh("git log --format=%s offbranch | xargs"), "Three Two One");
    }
}

#[test]
fn an_unchanged_run_still_creates_the_local_branch() {
    let repo = cloned("");
    in_clone(&repo, "offbranch --dry-run --add --text CNAME=x").exits(3).writes_nothing();
    in_clone(&repo, "offbranch --add --text CNAME=x").exits(3);
    repo.sh("git -C ../clone push origin offbranch");
    assert_eq!(subjects(&repo), "Two One");
}

#[test]
fn behind_ahead_and_diverged() {
    let repo = cloned("");
    let local = |parent: &str| format!("$(git commit-tree -m Local -p origin/{parent} HEAD:)");
    for (start, options, warning, history) in [
        ("origin/offbranch~".into(), "", "is behind", "New One"),
        ("origin/offbranch~".into(), "--remote origin", "", "New Two One"),
        ("origin/offbranch~".into(), "--remote origin --no-remote", "", "New One"),
        (local("offbranch"), "", "", "New Local Two One"),
        (local("offbranch"), "--remote origin", "", "New Local Two One"),
        (local("offbranch~"), "", "has diverged", "New Local One"),
    ] {
        repo.sh(&format!("cd ../clone; git branch --no-track -f offbranch {start}"));
        let outcome =
            in_clone(&repo, &format!("offbranch -m New --keep CNAME {options} a")).exits(0);
        let _ =
            if warning.is_empty() { outcome.never_says("warning") } else { outcome.warns(warning) };
        assert_eq!(subjects(&repo), history);
    }
    in_clone(&repo, "offbranch --remote origin b").refuses("has diverged");
    in_clone(&repo, "offbranch --remote nowhere b").refuses("'nowhere'");
}

#[test]
fn a_shallow_boundary_that_hides_the_ancestry_is_named() {
    let repo = cloned("--depth 1 --no-single-branch");
    repo.sh("git -C ../clone branch offbranch origin/offbranch");
    repo.run("offbranch a; offbranch b; git -C ../clone fetch --depth 1").exits(0);
    in_clone(&repo, "offbranch --remote origin a").refuses("shallow").never_says("diverged");
    in_clone(&repo, "offbranch a").exits(0).warns("shallow");
}

#[test]
fn a_branch_that_may_not_be_fetched_is_not_built_on_blindly() {
    for options in ["--depth 1", "--single-branch"] {
        let repo = cloned(options);
        let fetch = "git fetch origin offbranch:refs/remotes/origin/offbranch";
        for carrying in ["--into v2", "--keep CNAME", "--add", "--remove v1"] {
            in_clone(&repo, &format!("offbranch {carrying} a")).refuses(fetch).says("--no-remote");
        }
        in_clone(&repo, "offbranch -b new a").exits(2).warns("may just not have fetched");
        in_clone(&repo, "offbranch -b other --no-remote --add a").exits(2).never_says("warning");
        in_clone(&repo, &format!("{fetch}; offbranch -m Three --add a")).exits(2);
        assert_eq!(subjects(&repo), "Three Two One");
    }
}

#[test]
fn among_several_remotes_git_checkouts_choice_wins() {
    let repo = cloned("--origin first");
    repo.sh("cd ../clone; git remote add second ../repo; git remote add third ../repo
             git update-ref refs/remotes/second/offbranch first/offbranch~; git update-ref refs/remotes/third/other main");
    in_clone(&repo, "offbranch a").refuses("several remotes").says("--remote");
    for (setup, history) in [
        ("git remote rename first origin", "New Two One"),
        ("git config checkout.defaultRemote second", "New One"),
        (
            "git config branch.offbranch.remote third; git config branch.offbranch.merge refs/heads/other",
            "New Add b Add a",
        ),
    ] {
        repo.sh(&format!("cd ../clone; git update-ref -d refs/heads/offbranch; {setup}"));
        in_clone(&repo, "offbranch -m New a").exits(2);
        assert_eq!(subjects(&repo), history);
    }
}
