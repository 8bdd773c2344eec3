//! `--ignore-changes` and `--ignore-changes-in`, for builds that differ only in a stamp.

use super::support::here_and_there;
use crate::harness::Sandbox;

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
