//! Dry runs.

use crate::harness::Sandbox;

/// `../twin` has the branch checked out, and the same changes in its index.
fn with_changes() -> Sandbox {
    let repo = Sandbox::new();
    repo.touch("site/changed site/gone site/mode site/type site/same site/d.x site/d/f");
    repo.sh("seq 40 > site/long");
    repo.run("offbranch -m Base site:.").exits(2);
    repo.sh(r#"cd site; printf more >> changed; rm gone type; ln -s same type; chmod +x mode; rm -r d; echo d > d
        sed -i '2d; 30s/$/x/' long; touch empty; for name in 'a space' ünï $'tab\t'; do echo new > "$name"; done; cd ..
        git clone -b offbranch . ../twin; cd ../twin; git rm -r .; cp -a ../repo/site/. .; git add -A"#);
    repo
}

#[test]
fn short_formats_match_git_status() {
    let repo = with_changes();
    for (ours, theirs) in
        [("--short", ""), ("--porcelain", ""), ("--null", "-z"), ("--porcelain --null -q", "-z")]
    {
        for settings in ["", "-c core.quotePath=false"] {
            let expected = repo.run(&format!(
                "git {settings} -C ../twin status --no-renames --porcelain {theirs}"
            ));
            repo.run(&format!("git {settings} offbranch {ours} site:."))
                .exits(0)
                .prints(&expected.stdout)
                .writes_nothing();
        }
    }
}

#[test]
fn the_verbose_diff_is_gits() {
    let repo = with_changes();
    let ours = "offbranch --dry-run -v site:.";
    let applied = repo.sh(&format!(
        "export GIT_INDEX_FILE=$ROOT/applied; git read-tree offbranch
        (unset GIT_INDEX_FILE; {ours}) | git apply --cached; git write-tree"
    ));
    assert_eq!(applied, repo.tree_by_git("site"));

    repo.sh(r"printf '\0' > site/binary; printf 'caf\xe9\n' > site/latin; seq 300000 > site/large
              cd ../twin; cp -a ../repo/site/. .; git add -A");
    repo.run(ours)
        .exits(0)
        .prints(&repo.run("git -C ../twin diff --cached --no-renames").stdout)
        .writes_nothing();
}

#[test]
fn a_dry_run_shows_the_changes_and_the_message_and_exits_like_the_real_one() {
    let repo = Sandbox::new();
    let expected = "On branch offbranch (new)\nChanges to be committed:\n\tnew file:   a\n\nMessage:\n\tAdd a\n";
    repo.run("offbranch --dry-run --tag v1 a").exits(2).prints(expected).writes_nothing();
    repo.run("offbranch --long --exit-zero a").exits(0).prints(expected).writes_nothing();
    repo.run("offbranch a").exits(2);
    repo.run("offbranch --dry-run a").exits(3).says("nothing changed");
    repo.touch("untracked");
    repo.run("offbranch --dry-run untracked").exits(0).writes_nothing();
}

#[test]
fn a_dry_run_works_in_a_read_only_repository() {
    let repo = Sandbox::unprivileged();
    repo.sh("chmod -R a-w . ../tmp");
    repo.run("offbranch --dry-run -v a <(echo piped):b").exits(2).writes_nothing();
    repo.run("offbranch a").refuses("Permission denied");
    repo.sh("chmod -R u+w . ../tmp");
}
