//! `--no-overwrite`, which guards released files.

use super::reports::{Report, Reporting};
use super::support::published;
use crate::harness::Branch;

#[test]
fn a_released_file_is_never_overwritten() {
    for branch in Branch::here_and_over_http() {
        let release = "--no-overwrite --update 'index=cat; echo more'";
        branch.run(&format!("{release} --text 1.tgz=one")).exits(2);
        branch.run(&format!("{release} --text 1.tgz=one --text 2.tgz=two")).exits(0);
        branch.run(&format!("{release} --text 1.tgz=other")).fails("other content for '1.tgz'");
        branch.run("--no-overwrite --from main --no-history --text 2.tgz=other").fails("2.tgz");
    }
}

fn with_releases() -> Branch {
    published("--text 1.0/a= --text 1.1/a= --text 1.1/b= --text 1.tgz=one --link latest=1.0")
}

#[test]
fn deleting_a_released_file_is_warned_of() {
    let branch = with_releases();
    for (options, counts) in [
        ("--add --link 1.1=1.0", [1, 0, 2]),
        ("--add --text 1.tgz/x=", [1, 0, 1]),
        ("--into 1.1 --text a=", [0, 0, 1]),
        ("--into 1.1 --copy .=:1.0", [0, 0, 1]),
    ] {
        branch
            .rehearse(&format!("--no-overwrite {options}"))
            .exits(0)
            .reports_counts(counts)
            .reports(&["deletes_released_file"]);
    }
    for options in [
        "--into 1.1 --text a=",
        "--no-overwrite --into 1.1 --text a= --text b= --text c=",
        "--no-overwrite --add --text 2.tgz= --remove 1.tgz",
    ] {
        branch.rehearse(options).exits(0).reports_nothing();
    }
}

#[test]
fn a_link_may_move_but_no_file_takes_its_place() {
    let branch = with_releases();
    for entry in ["--text latest=file", "--copy latest=:1.tgz", "--copy 1.tgz=:1.0/a"] {
        branch.report(&format!("--no-overwrite --add {entry}")).reports_error("conflict");
    }
    branch.report("--no-overwrite --add --link latest=1.1").exits(0).reports_nothing();
    assert_eq!(branch.git("show pages:latest"), "1.1");
}
