//! `--from`, on a branch that exists and on one that starts afresh.

use crate::harness::Branch;

/// `staging` has `index.html` and its own `CNAME`. `pages` has other files.
fn with_staging(branch: &Branch) {
    branch.run("-b staging --text index.html=new --text CNAME=staging --text d/x=").exits(2);
    branch.run("--text index.html=old --text CNAME=live --text stale= --text pr/1/x=").exits(2);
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
