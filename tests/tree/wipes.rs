//! Runs that delete what a host or another job needs.

use super::reports::{Report, Reporting};
use super::support::{is_silent, published, warns};
use crate::harness::{Branch, Sandbox};

#[test]
fn a_wipe_is_named_with_the_command_that_undoes_it() {
    for branch in Branch::here_and_over_http() {
        branch.repo.sh("rm -r site; mkdir site; touch site/1 site/2");
        branch.run("--into charts site:.").exits(2);
        for (history, way) in [("", "--revert"), ("--no-history", "--copy")] {
            let wipe = branch
                .run(&format!("a {history}"))
                .exits(0)
                .warns("--protect 'charts'")
                .says(way)
                .says("deleted whole: charts/");
            let (_, command) = wipe.stderr.split_once("run: ").unwrap();
            branch.repo.run(&format!("{} --no-edit", command.lines().next().unwrap())).exits(0);
            assert_eq!(branch.names(), "charts/1 charts/2");
        }
        branch.run("site:.").exits(0).says("deleted whole: charts/").never_says("warning");
    }
}

#[test]
fn deleting_the_files_that_github_pages_needs() {
    let repo = Sandbox::new();
    is_silent(&repo, "a:CNAME a:.nojekyll a:d/CNAME");
    is_silent(&repo, "--keep CNAME --text .nojekyll= a");
    warns(&repo, "--keep .nojekyll a", &["'CNAME'", "--keep CNAME"]);
    is_silent(&repo, "--remove .nojekyll");
}

#[test]
fn the_pages_files_are_watched_below_docs_too() {
    let branch = published("--text docs/CNAME=host --text other/CNAME=host");
    branch.run("--into other site:.").exits(0).never_says("warning");
    branch.run("--into docs site:.").exits(0).warns("--keep docs/CNAME");
}

#[test]
fn a_protected_remnant_does_not_hide_a_wiped_directory() {
    let branch =
        published("--text index.yaml= --text=pr/old/{1..100}= --text pr/7/x= --protect pr/7");
    branch.rehearse("site:. --keep pr/old --keep index.yaml").exits(0).reports_nothing();
    branch
        .report("site:.")
        .exits(0)
        .reports_counts([2, 0, 101])
        .reports(&["deletes_directories", "deletes_pages_file"])
        .reports_hint("deletes_directories", "pr/old")
        .reports_hint("deletes_pages_file", "index.yaml");
    assert_eq!(branch.names(), ".offbranch-keep d/page index.html pr/7/x");
}

#[test]
fn the_hint_names_every_wiped_directory() {
    let branch = published("--text={charts,coverage,reports}/{1,2}=");
    let wipe = branch.rehearse("site:.").exits(0).reports(&["deletes_directories"]);
    for directory in ["charts", "coverage", "reports"] {
        assert!(wipe.reported_hints("deletes_directories").contains(directory), "{wipe}");
    }
}

#[test]
fn the_files_of_other_hosts_and_tools_count_as_cname_does() {
    let branch = published(
        "--text CNAME= --text index.yaml= --text 'versions.json=[]' --text .domains= \
         --text .github/workflows/deploy.yml= --text stale.yaml=",
    );
    let watched = ["CNAME", "index.yaml", "versions.json", ".domains", ".github/workflows"];
    let all_at_once = branch.rehearse("site:.").exits(0).reports(&["deletes_pages_file"]);
    for path in watched {
        assert!(all_at_once.reported_hints("deletes_pages_file").contains(path), "{all_at_once}");
    }
    for option in ["--keep", "--remove"] {
        let naming = watched.map(|path| format!("{option} {path}")).join(" ");
        branch.rehearse(&format!("--into . site:. {naming}")).exits(0).reports_nothing();
    }
}
