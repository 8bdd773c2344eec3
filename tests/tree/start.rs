//! `--from`, on a branch that is missing, on one that exists and on one that restarts.

use super::reports::{Report, Reporting};
use super::support::{listed, published};
use crate::harness::Branch;

/// `staging` has `index.html` and its own `CNAME`. `pages` has other files.
fn with_staging(branch: &Branch) {
    branch.run("-b staging --text index.html=new --text CNAME=staging --text d/x=").exits(2);
    branch.run("--text index.html=old --text CNAME=live --text stale= --text pr/1/x=").exits(2);
}

#[test]
fn a_missing_branch_starts_at_the_base_and_one_that_exists_goes_on() {
    for branch in Branch::everywhere() {
        branch
            .run("--from main --dry-run --short --update 'a=cat; echo 2'")
            .exits(2)
            .prints("M  a\n")
            .writes_nothing();
        branch.run("--from HEAD a --expect ''").exits(3);
        assert_eq!(branch.git("rev-parse pages"), branch.git("rev-parse main"));
        branch.git("branch -D pages");
        branch.run("--from main --update 'a=cat; echo 2'").exits(2).never_says("warning");
        branch.run("--from main a:b").exits(0);
        assert_eq!(
            [branch.names(), branch.git("log --format=%s pages")],
            ["a b", "Publish Publish Add a"]
        );
        assert_eq!(branch.git("show pages:a"), "a 2");
    }
}

#[test]
fn without_history_the_branch_is_always_the_base_and_one_commit() {
    for branch in Branch::everywhere() {
        let release =
            "--from main --no-history --into dist site:. --move-tag v1 --ignore-changes 'built .*'";
        branch.repo.write("site/index.html", "built today\n");
        branch.run(release).exits(2).never_says("warning");
        branch.run(release).exits(3).writes_nothing();
        branch.repo.write("site/index.html", "built tomorrow\n");
        branch.run(release).exits(3).writes_nothing();
        branch.run(&format!("{release} --dry-run --short")).exits(3).prints("");

        branch.repo.commit("b", "", "Add b");
        branch.repo.sh("git push -q ../server.git main");
        branch.run(release).exits(0).never_says("warning");
        assert_eq!(branch.git("log --format=%s v1"), "Publish Add b Add a");
        assert_eq!(branch.names(), "a b dist/d/page dist/index.html");

        branch
            .run("--from main --no-history --into other a")
            .exits(0)
            .warns("'dist/d/page' and 1 more");
        assert_eq!(
            [branch.names(), branch.git("rev-parse pages^")],
            ["a b other/a".into(), branch.git("rev-parse main")]
        );
    }
}

#[test]
fn a_push_looks_for_the_base_on_the_remote_first_and_never_uploads_a_history() {
    for branch in [Branch::pushed("sha1", true), Branch::pushed("sha1", false)] {
        let first = branch.repo.id("main");
        branch.repo.commit("b", "", "Add b");
        branch.run("--from HEAD a:c").refuses("push that commit first");
        branch.run(&format!("--from {} a:c", "1".repeat(40))).refuses("push that commit first");
        branch.run("--from main a:c").exits(2);
        assert_eq!(branch.git("rev-parse pages^"), first);

        branch
            .repo
            .sh("git push -q ../server.git main; git -C ../server.git tag -am Old main main^");
        branch.run("--no-history --from main a:c").refuses("both a branch and a tag");
        for base in ["refs/tags/main", "HEAD^", &first] {
            branch.run(&format!("--no-history --from {base} --text c={base}")).exits(0);
            assert_eq!(branch.git("rev-parse pages^"), first);
        }
    }
}

#[test]
fn a_restart_keeps_files_from_the_tip_and_counts_from_there() {
    for branch in Branch::here_and_over_http() {
        with_staging(&branch);
        let restart = "--from staging --no-history --keep CNAME --keep pr";
        branch.run(&format!("{restart} --short")).prints("A  d/x\nM  index.html\nD  stale\n");
        branch.run(&format!("{restart} --dry-run -v")).shows("-old\n+new\n");
        branch.run(&format!("{restart} --dry-run")).shows("history of the branch is dropped");
        branch.repo.editor("");
        branch.run(restart).exits(0).says("1 added, 1 modified, 1 deleted").never_says("warning");
        assert!(branch.repo.read("../seen").contains("deleted:    stale"));
        assert_eq!(branch.names(), "CNAME d/x index.html pr/1/x");
        assert_eq!(branch.git("show pages:CNAME pages:index.html"), "live new");
        assert_eq!(branch.git("rev-parse pages^"), branch.git("rev-parse staging"));
        branch.run(restart).exits(3);

        branch.run("--no-edit --add --text .nojekyll=").exits(0);
        branch.run(&format!("{restart} --no-edit")).exits(0).warns("'.nojekyll'");
    }
}

#[test]
fn a_start_alone_creates_the_branch_and_warns_where_it_exists() {
    for branch in Branch::here_and_over_http() {
        with_staging(&branch);
        for _ in 0..2 {
            branch.run("-b next --from staging").exits(3).never_says("warning");
        }
        assert_eq!(branch.git("rev-parse next"), branch.git("rev-parse staging"));
        branch.run("--from staging").exits(3).warns("does not start at 'staging'");
        branch.run("--from staging --allow-empty").exits(0).warns("--no-history");
    }
}

#[test]
fn a_restart_meets_the_expectation_that_tip_prints() {
    for branch in Branch::here_and_over_http() {
        with_staging(&branch);
        let restart = "--from staging --no-history";
        let printed = branch.run(&format!("{restart} --tip")).exits(0).stdout;
        for (number, expected) in
            [printed.trim().into(), branch.git("rev-parse pages")].iter().enumerate().rev()
        {
            branch.run(&format!("{restart} --expect {expected} --text n={number}")).exits(0);
        }
        branch
            .run(&format!("{restart} --expect {} a", branch.git("rev-parse main")))
            .refuses("expected");
    }
}

#[test]
fn a_rule_that_comes_over_a_file_of_the_start_is_warned_of() {
    let branch = Branch::pushed("sha1", false);
    branch.run("--text old=").exits(2);
    branch
        .run("--from main --no-history --text '.gitattributes=a filter=lfs'")
        .exits(0)
        .warns("its LFS attribute changes");
}

#[test]
fn a_rule_of_the_tip_that_stays_over_a_file_of_the_start_is_warned_of() {
    for keeping in ["--keep .gitattributes", "--protect .gitattributes"] {
        let branch = Branch::pushed("sha1", false);
        branch.run("--text '.gitattributes=a filter=lfs'").exits(2);
        branch
            .run(&format!("--from main --no-history {keeping} --into new --text b="))
            .exits(0)
            .warns("its LFS attribute changes: 'a'");
    }
}

#[test]
fn files_that_stay_together_with_their_rule_are_no_cause_for_a_warning() {
    let branch = Branch::pushed("sha1", false);
    let rule = "--text '.gitattributes=*.bin filter=lfs' --protect .gitattributes";
    branch.run(&format!("{rule} --text large/m.bin=content --protect large")).exits(2);
    branch.run("--from main --no-history --into new --text b=").exits(0).never_says("warning");
}

#[test]
fn in_a_restart_each_list_protects_the_files_of_its_own_commit() {
    for branch in Branch::here_and_over_http() {
        branch.prepare(
            "--text CNAME=tip --text data/tip= --text pr/stale= --protect CNAME --protect data",
        );
        branch.prepare(
            "-b live --text CNAME=start --text pr/1/x= --text data/start= --text old= \
             --protect CNAME --protect pr",
        );
        branch.report("--from live --no-history --into . site:.").exits(0);
        assert_eq!(branch.names(), ".offbranch-keep CNAME d/page data/tip index.html pr/1/x");
        assert_eq!(listed(&branch), "CNAME data pr");
        assert_eq!(branch.git("show pages:CNAME"), "tip");
        assert_eq!(branch.git("rev-parse pages^"), branch.git("rev-parse live"));
    }
}

#[test]
fn a_restart_keeps_what_only_the_start_protects() {
    let branch = published("--text index.html=old");
    branch.prepare("-b live --text pr/1/x= --text old= --protect pr");
    branch.report("--from live --no-history --into . site:.").exits(0).reports_nothing();
    assert_eq!(branch.names(), ".offbranch-keep d/page index.html pr/1/x");
    assert_eq!(listed(&branch), "pr");
}

#[test]
fn in_a_restart_adding_updating_and_an_empty_revision_mean_the_start() {
    let branch = published("--text log=tip --text only-tip=");
    branch.prepare("-b live --text log=start --text only-start=");
    branch
        .run("--from live --no-history --add --copy old=:log --update 'log=cat; echo more'")
        .exits(0);
    assert_eq!(branch.names(), "log old only-start");
    assert_eq!(branch.git("show pages:old pages:log"), "start start more");
}
