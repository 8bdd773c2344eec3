//! Which branches may be moved, and what happens when several writers want one.

use crate::harness::Sandbox;

#[test]
fn a_branch_that_a_worktree_uses_is_refused() {
    let repo = Sandbox::new();
    repo.sh("git worktree add -b linked ../linked; git worktree add --orphan -b unborn ../unborn
             git symbolic-ref refs/heads/alias refs/heads/linked; git mktree");
    for (branch, place) in
        [("main", "repo"), ("linked", "linked"), ("unborn", "unborn"), ("alias", "linked")]
    {
        repo.run(&format!("offbranch -b {branch} a:b"))
            .refuses("checked out")
            .says(&format!("/{place}'"));
    }
    repo.run("cd ../linked; offbranch -b main a:b").refuses("checked out");
    Sandbox::unborn().run("offbranch -b main -m x --text a=").refuses("checked out");
}

#[test]
fn a_branch_that_is_being_rebased_is_refused() {
    let repo = Sandbox::new();
    repo.sh("git worktree add -b topic ../linked; cd ../linked
             GIT_SEQUENCE_EDITOR='sed -i s/^pick/edit/' git rebase -i --root");
    repo.run("offbranch -b topic a:b").refuses("being rebased");
    repo.sh("cd ../linked; git rebase --abort; git mktree; git switch --detach");
    repo.run("offbranch -b topic a:b").exits(0);
}

#[test]
fn a_branch_that_is_checked_out_during_the_review_is_refused() {
    let repo = Sandbox::new();
    repo.run("offbranch a").exits(2);
    repo.editor("git worktree add ../linked offbranch");
    repo.run("offbranch a:b").fails("checked out").moves_no_ref();
}

#[test]
fn a_symbolic_branch_moves_its_target() {
    let repo = Sandbox::new();
    repo.sh("git symbolic-ref refs/heads/alias refs/heads/real");
    repo.run("offbranch -b alias a").exits(2);
    assert_eq!(repo.sh("git symbolic-ref refs/heads/alias"), "refs/heads/real");
    assert_eq!(repo.names("real"), "a");
}

#[test]
fn names_are_judged_like_check_ref_format() {
    let repo = Sandbox::new();
    let names = [
        "", "HEAD", "-x", "a..b", "a b", "a~1", "a^", "a:b", "a?", "a*", "a[", "a\\b", "/a", "a/",
        "a//b", ".a", "x/.a", "a.", "a.lock", "x.lock/y", "a@{b", "a\nb", "../x", "x/HEAD", "ünï",
        "a@b", "x/-y", "a.b",
    ];
    for name in names {
        let is_valid = repo.run(&format!("git check-ref-format --branch '{name}'")).code == Some(0);
        let outcome = repo.run(&format!("offbranch -b '{name}' a"));
        let _ =
            if is_valid { outcome.exits(2) } else { outcome.refuses("not a valid branch name") };
    }
}

#[test]
fn a_name_too_long_for_a_file_is_refused() {
    let repo = Sandbox::new();
    let longest = "n".repeat(250);
    repo.run(&format!("offbranch -b {longest} --tag {longest} a")).exits(2);
    repo.run(&format!("offbranch -b {longest}n a")).refuses("too long");
    repo.run(&format!("offbranch --tag v/{longest}n a")).refuses("too long");
}

#[test]
fn a_branch_cannot_be_the_directory_of_another() {
    let repo = Sandbox::new();
    repo.sh("git branch x; git branch y/z");
    for _ in ["loose", "packed"] {
        repo.run("offbranch -b x/new a").refuses("cannot exist beside");
        repo.run("offbranch -b y a").refuses("cannot exist beside");
        repo.sh("git pack-refs --all");
    }
    repo.sh("git branch -D y/z; [ -d .git/reftable ] || mkdir -p .git/{,logs/}refs/heads/y/old");
    repo.run("offbranch -b y a").exits(2);
    repo.run("offbranch -b x a:b").exits(0);
    assert_eq!(repo.id("x~"), repo.id("main"));
}

#[test]
fn a_branch_may_share_its_name_with_a_directory_or_a_tag() {
    let repo = Sandbox::new();
    repo.touch("docs/page");
    repo.sh("git tag docs");
    repo.run("offbranch -b docs -m x docs:.").exits(2);
    repo.run("offbranch -b docs -m y docs").exits(0);
    assert_eq!(repo.sh("git log --format=%s refs/heads/docs"), "y\nx");
    assert_eq!(repo.id("refs/tags/docs"), repo.id("main"));
}

#[test]
fn a_damaged_ref_is_not_taken_for_a_missing_one() {
    let repo = Sandbox::with_files_for_refs();
    for content in
        ["junk\n", "", &format!("{}\n", "1".repeat(40)), &format!("{}\n", repo.id("HEAD:a"))]
    {
        repo.write(".git/refs/heads/offbranch", content);
        repo.run("offbranch a").refuses("cannot read");
    }
    repo.sh("rm .git/refs/heads/offbranch");
}

fn run_16_at_once(repo: &Sandbox, arguments: &str) {
    let outcome = repo.run(&format!(
        "for n in $(seq 16); do (offbranch -m $n {arguments} >&2; echo $?) & done | sort | uniq -c | xargs"
    ));
    outcome.prints("15 0 1 2\n");
    assert_eq!(repo.sh("git log --no-merges --format=%s offbranch | sort -n"), repo.sh("seq 16"));
    assert_eq!(repo.sh("git reflog offbranch | wc -l"), "16");
}

#[test]
fn sixteen_runs_at_once_make_one_straight_history() {
    let repo = Sandbox::new();
    run_16_at_once(&repo, "a:$n");
    assert_eq!(repo.names("offbranch"), repo.sh("git log -1 --format=%s offbranch"));
}

#[test]
fn sixteen_runs_into_their_own_directories_all_stay() {
    let repo = Sandbox::new();
    run_16_at_once(&repo, "--into $n a");
    assert_eq!(repo.sh("git ls-tree --name-only offbranch | sort -n"), repo.sh("seq 16"));
}

#[test]
fn a_lost_race_is_an_error_under_amend_or_over_a_reviewed_file() {
    let repo = Sandbox::new();
    repo.run("offbranch a").exits(2);
    let rival = "offbranch -q --no-edit --allow-empty -m Rival";
    repo.editor(&format!("{rival} --add --text b=rival; sed -i 1s/.*/Typed/ \"$1\""));
    repo.run("offbranch a:b").fails("'b'").says("kept in");
    assert!(repo.read("../kept").starts_with("Typed\n"));

    repo.script(".git/hooks/commit-msg", rival);
    repo.run("offbranch --no-edit --verify --amend -m Mine").fails("has moved");
    assert_eq!(repo.read("../kept"), "Mine\n");
    repo.run("offbranch --no-edit --verify -m Retried a:b").exits(0);
    assert_eq!(repo.sh("git log --format=%s offbranch | xargs"), "Retried Rival Rival Rival Add a");
}
