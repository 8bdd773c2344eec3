//! `--ignore-changes` and `--ignore-changes-in`, for builds that differ only in a stamp.

use super::reports::{Report, Reporting};
use super::support::{here_and_there, published};
use crate::harness::{Branch, Sandbox};

#[test]
fn a_stamp_alone_makes_no_commit_and_rides_along_with_a_real_change() {
    here_and_there(|repo| {
        let build = |stamp: &str, text: &str| {
            repo.write(
                "site/index.html",
                [
                    b"\xff<p>",
                    text.as_bytes(),
                    b"</p><!-- built ",
                    stamp.as_bytes(),
                    b" --><p>end</p>",
                ]
                .concat(),
            );
            repo.write("site/d/page", format!("built {stamp}\nid={stamp}\n"));
            repo.write("site/sitemap.xml.gz", stamp);
        };
        let publish = "ob --ignore-changes 'built [0-9-]+' --ignore-changes '^id=.*$' --ignore-changes-in '*.gz' site:.";
        build("2024-01-01", "one");
        repo.run(publish).exits(2);
        build("2024-2-2", "one");
        repo.run(publish).exits(3).writes_nothing().never_says("warning");
        repo.run(&format!("{publish} --porcelain")).exits(3).prints("");
        repo.run("ob --dry-run --ignore-changes 'built [0-9-]+' --ignore-changes-in '*.gz' site:.")
            .exits(0);
        repo.run("ob --dry-run --ignore-changes-in '*.gz' site:.").exits(0);
        repo.run(&format!("{publish} --dry-run --allow-empty --short")).exits(0).shows("M  d/page");

        for change in [
            "chmod +x site/sitemap.xml.gz",
            "touch site/new.gz",
            "rm site/new.gz",
            "sed -i s/one/two/ site/index.html",
        ] {
            repo.sh(&format!("date +%N > site/sitemap.xml.gz; {change}"));
            repo.run(publish).exits(0);
            repo.run("ob site:.").exits(3);
        }
    });
}

#[test]
fn comparing_stops_at_the_first_change_that_counts() {
    let repo = Sandbox::new();
    repo.sh("mkdir site; for n in $(seq 100 199); do echo $n stamp1 > site/$n; done");
    repo.run("offbranch -m x site:.").exits(2);
    // Only a comparison would read the old version of the last file, which this clone lacks.
    repo.sh("git clone --filter=blob:none file://$PWD ../clone; cd ../clone; git show origin/offbranch:10{0..9} origin/offbranch:1{1..5}{0..9}
             sed -i s/stamp1/stamp2/ ../repo/site/*");
    let publish = "cd ../clone; offbranch -m x --ignore-changes 'stamp.' ../repo/site:.";
    repo.run(publish).refuses("this partial clone lacks");
    repo.write("site/103", "changed\n");
    repo.run(publish).exits(2);
}

#[test]
fn an_expression_is_checked_and_cannot_take_quadratic_time() {
    let repo = Sandbox::new();
    for (expression, reason) in
        [("(", "unclosed group"), (r"(a)\1", "backreferences"), ("a{9999}{9999}", "too large")]
    {
        repo.run(&format!("offbranch --ignore-changes '{expression}' a"))
            .refuses("bad regular expression")
            .says(reason);
    }
    repo.write("page", "A".repeat(2_000_000));
    repo.run("offbranch -m x page").exits(2);
    repo.write("page", "A".repeat(2_000_001));
    repo.run("offbranch -m x --ignore-changes '(A*)*B' --ignore-changes é page")
        .exits(0)
        .never_says("warning");
    repo.write("page", "A".repeat(100_000));
    repo.run("offbranch -m x --ignore-changes 'A' page").exits(3).never_says("warning");
    repo.run("offbranch -m x --ignore-changes '.*[^A-Z]|[A-Z]' page")
        .exits(0)
        .warns("takes too long");
}

#[test]
fn a_copy_that_differs_only_in_stamps_makes_no_commit() {
    for branch in Branch::here_and_over_http() {
        let promote = r"--copy .=staging --ignore-changes 'built \d+'";
        branch.prepare("--text 'd/page=built 1' --text text=one");
        branch.prepare("-b staging --text 'd/page=built 2' --text text=one");
        branch.report(promote).exits(3).writes_nothing().reports_nothing();
        branch.prepare("-b staging --add --text text=two");
        branch.report(promote).exits(0).reports_counts([0, 2, 0]).reports_nothing();
        assert_eq!(branch.git("rev-parse pages^{tree}"), branch.git("rev-parse staging^{tree}"));
    }
}

#[test]
fn a_copy_is_compared_without_reading_the_files_that_are_the_same() {
    let branch = published("--text 'page=built 1' --text same=unread");
    branch.prepare("-b staging --text 'page=built 2' --text same=unread");
    // The clone has both versions of `page`, and lacks `same`.
    branch.repo.sh("git clone -q --bare --filter=blob:none file://$PWD ../clone.git
                    git -C ../clone.git show pages:page staging:page");
    let promote = r"offbranch -b pages -m Promote --copy .=staging --ignore-changes 'built \d+'";
    branch.repo.run(&format!("cd ../clone.git; {promote}")).exits(3).writes_nothing();
}

#[test]
fn a_pathspec_that_forgets_the_versions_directory_is_shown_as_it_should_be() {
    let branch = published("--doc-version 1.0 --text sitemap.xml.gz=1");
    let rebuild = "--doc-version 1.0 --text sitemap.xml.gz=2 --ignore-changes-in";
    branch
        .rehearse(&format!("{rebuild} sitemap.xml.gz"))
        .exits(0)
        .reports(&["unmatched_pattern"])
        .reports_hint("unmatched_pattern", "1.0/sitemap.xml.gz");
    branch.report(&format!("{rebuild} 1.0/sitemap.xml.gz")).exits(3).reports_nothing();
}
