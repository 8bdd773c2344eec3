//! Runs that delete what a host or another job needs.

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
