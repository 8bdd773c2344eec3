//! What only the reftable format can get wrong. `OFFBRANCH_TEST_REF_FORMAT=reftable` runs all other
//! tests in it.

use crate::harness::{Sandbox, rounds};

fn tables(repo: &Sandbox) -> usize {
    let listed = repo.sh("sort .git/reftable/tables.list");
    assert_eq!(repo.sh("ls .git/reftable | grep -v tables.list"), listed);
    listed.lines().count()
}

#[test]
fn the_branch_its_log_and_its_tags_are_one_update() {
    let Some(repo) = Sandbox::with_reftable() else { return };
    repo.sh(
        "seq 300 | sed 's|.*|create refs/heads/b& HEAD|' | git update-ref --stdin; git pack-refs",
    );
    repo.run("offbranch --tag v1 --tag v2 a").exits(2);
    assert_eq!(tables(&repo), 2);
    assert_eq!([repo.id("v1"), repo.id("v2")], [repo.id("offbranch"), repo.id("offbranch@{0}")]);
    let entry = repo.sh("git log -g --format='%gn <%ge> %gs' offbranch");
    assert_eq!(entry, "Test User <test@example.com> commit (initial, off branch): Add a");
}

#[test]
fn every_ref_that_git_would_look_at_is_found() {
    let Some(repo) = Sandbox::with_reftable() else { return };
    repo.commit("a", "2", "Second");
    repo.commit("a", "3", "Third");
    repo.sh(r#"git tag -m Tag annotated main~; git fetch . annotated
        git update-ref refs/remotes/origin/old main~2; git symbolic-ref refs/remotes/origin/HEAD refs/remotes/origin/old
        git worktree add ../linked -b side main~; git -C ../linked update-ref refs/worktree/own main~2
        git replace main~2 $(git commit-tree -m Replaced main~2:)
        git config -f ../included user.name Included; git config includeIf.onbranch:side.path $ROOT/included"#);
    for directory in [".", "../linked"] {
        for revision in [
            "HEAD",
            "main~2",
            "main@{1}",
            "annotated",
            "origin",
            "origin/old",
            "main-worktree/HEAD",
            "worktrees/linked/HEAD",
        ] {
            repo.sh(&format!(
                r#"cd {directory}; offbranch -q --allow-empty -C {revision} a
                   test "$(git log -1 --format=%s,%cn offbranch)" = "$(git log -1 --format=%s {revision}),$(git config user.name)""#
            ));
        }
    }
    repo.run("cd ../linked; offbranch -q --allow-empty -C refs/worktree/own a").exits(0);
    repo.run("offbranch -C refs/worktree/own a").refuses("refs/worktree/own");
    repo.run("offbranch -q --allow-empty -C FETCH_HEAD a").exits(0);
    repo.run("offbranch -b side a").refuses("checked out");
}

#[test]
fn a_damaged_stack_is_an_error_and_is_left_alone() {
    let Some(repo) = Sandbox::with_reftable() else { return };
    repo.sh("git pack-refs; cp -r .git/reftable ../sound");
    for damage in [
        "truncate -s -1 *.ref",
        "truncate -s 30 *.ref",
        ": > $(ls *.ref)",
        "rm *.ref",
        "printf junk | dd of=$(ls *.ref) bs=1 seek=24 conv=notrunc",
        "printf junk | dd of=$(ls *.ref) bs=1 seek=$(($(wc -c < $(ls *.ref)) - 80)) conv=notrunc",
        "truncate -s -5 tables.list",
        ": > tables.list",
        "rm tables.list",
        "cp *.ref ../outside; echo ../outside >> tables.list",
    ] {
        repo.sh(&format!("cd .git/reftable; {damage}"));
        let before = repo.sh("cat .git/reftable/* | cksum; ls .git/reftable");
        repo.run("offbranch -m x --text new=").refuses("cannot read").says("reftable");
        assert_eq!(repo.sh("cat .git/reftable/* | cksum; ls .git/reftable"), before);
        repo.sh("rm -r .git/reftable; cp -r ../sound .git/reftable");
    }
}

#[test]
fn a_table_that_cannot_be_written_moves_nothing() {
    let Some(repo) = Sandbox::with_reftable() else { return };
    // The remote has the very tree, so the table is all that there is to write.
    repo.sh("git remote add origin ../none; git update-ref refs/remotes/origin/new main");
    repo.run("ulimit -f 0; offbranch -b new a").fails("reftable").moves_no_ref();
    assert!(tables(&repo) > 0);
}

#[test]
fn tables_that_git_is_compacting_are_left_to_it() {
    let Some(repo) = Sandbox::with_reftable() else { return };
    let locked =
        repo.sh("cd .git/reftable; tail -1 tables.list; touch $(tail -1 tables.list).lock");
    repo.run("for n in $(seq 8); do offbranch -q a:$n; done").exits(0);
    repo.sh(&format!("cd .git/reftable; grep {locked} tables.list; rm {locked}.lock"));
    assert!(tables(&repo) < 5);
}

#[test]
fn sixteen_publishers_land_while_git_updates_and_packs_refs() {
    let Some(repo) = Sandbox::with_reftable() else { return };
    let outcome = repo.run(
        "(n=0; until [ -e ../stop ]; do n=$((n + 1))
              git update-ref refs/tags/t$n main && echo t$n >> ../made; git pack-refs --all
          done 2>/dev/null) & git=$!
         for n in $(seq 16); do (for m in 1 2 3; do offbranch -q -m x --add a:$n-$m || echo failed; done) & all+=($!); done
         wait ${all[@]}; until [ -s ../made ]; do sleep 0.1; done; touch ../stop; wait $git",
    );
    outcome.prints("").never_says("error");
    assert_eq!(repo.names("offbranch").split(' ').count(), 48);
    assert_eq!(repo.sh("git reflog offbranch | wc -l"), "48");
    assert_eq!(repo.sh("git tag"), repo.sh("sort ../made"));
}

#[test]
fn many_publishes_leave_few_tables_and_the_whole_reflog() {
    let Some(repo) = Sandbox::with_reftable() else { return };
    let count = rounds("100", "1000");
    let most = repo.sh(&format!(
        "for n in $(seq {count}); do
             PATH=$ROOT/bin offbranch -q -m $n --text n=$n; mapfile list < .git/reftable/tables.list; echo ${{#list[@]}}
         done | sort -n | tail -1",
    ));
    assert!(most.parse::<usize>().unwrap() < 16 && tables(&repo) < 16, "{most}");
    assert_eq!(repo.sh("git log -g --format=%H offbranch"), repo.sh("git rev-list offbranch"));
    assert_eq!(repo.sh("git rev-list --count offbranch"), count);
}

#[test]
fn no_record_is_written_that_git_could_not_compact() {
    let Some(repo) = Sandbox::with_reftable() else { return };
    let git_goes_on =
        "for n in 1 2 3 4; do git commit --allow-empty -m $n; done; git pack-refs --all";
    let long_name = |parts| vec!["x".repeat(240); parts].join("/");
    repo.run(&format!("offbranch -b {} -m {} a", long_name(10), "s".repeat(2100)))
        .fails("fit no block")
        .moves_no_ref();
    repo.run(&format!("offbranch -b {} -m Short a", long_name(10))).exits(2);
    repo.sh(git_goes_on);

    let Some(repo) = Sandbox::with_reftable() else { return };
    repo.sh("git config reftable.blockSize 1024");
    repo.run(&format!("offbranch -m {} a", "s".repeat(1100))).exits(2);
    repo.run(&format!("offbranch --tag {} a", long_name(5))).fails("fit no block").moves_no_ref();
    repo.sh(git_goes_on);
}
