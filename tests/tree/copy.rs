//! `--copy`, which takes files from a commit.

use crate::harness::Branch;

#[test]
fn a_copy_promotes_and_restores_and_leaves_what_is_protected() {
    for branch in Branch::everywhere() {
        let staging = format!("offbranch {} -b staging -m Staged", branch.options);
        branch
            .repo
            .run(&format!("{staging} --text CNAME=staging --text d/page=new --protect CNAME"))
            .exits(2);
        branch.run("--text CNAME=live --text v2/page=good --protect CNAME").exits(2);
        branch.run("--into v2 --text page=bad").exits(0);
        branch.run("--into v2 --copy .=pages~1:v2").exits(0).never_says("warning");
        branch.run("--into latest --copy .=:v2").exits(0);
        assert_eq!(branch.git("show pages:v2/page pages:latest/page"), "good good");
        branch.run("--copy old=:v2").fails("all that is left");
        branch.run("--copy .=staging:absent").fails("has no 'absent'");
        branch.run("--copy .=absent").fails("absent");
        branch.run("--copy .=").fails("names no source");
        branch.run("--add --copy x=staging:d --text x/page=later --text y=earlier --copy y=staging:d/page").exits(0);
        assert_eq!(branch.git("show pages:x/page pages:y"), "later new");

        branch
            .repo
            .run(&format!("offbranch {} -b pages --no-edit --copy .=staging", branch.options))
            .exits(0);
        assert_eq!(branch.names(), ".offbranch-keep CNAME d/page");
        assert_eq!(branch.git("show pages:CNAME"), "live");
        assert_eq!(branch.git("log -1 --format=%s pages"), "Staged");
        branch.run("--copy .=staging").exits(3);
    }
}
