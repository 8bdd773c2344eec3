//! `--no-overwrite`, which guards released files.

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
