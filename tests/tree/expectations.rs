//! `--tip`, `--show` and `--expect`, for jobs that read the branch before they write.

use super::support::{here_and_there, names};
use crate::harness::Sandbox;

#[test]
fn the_tip_is_read_and_then_expected() {
    here_and_there(|repo| {
        for query in ["--tip", "--show a"] {
            repo.run(&format!("ob {query}")).exits(3).prints("");
            repo.run(&format!("ob {query} a")).refuses("cannot be used with");
        }
        repo.write("site/binary", b"\0\xff\r\n");
        repo.run("ob --expect \"$(ob -q --tip)\" site:. --link link=d").exits(2);
        let tip = repo.sh("on-branch rev-parse pages");
        repo.run("ob --tip").exits(0).prints(&format!("{tip}\n")).writes_nothing();
        repo.run("ob --show binary | cmp - site/binary").exits(0);
        for (name, shown) in [
            (".", "binary\nd\nindex.html\nlink\n"),
            ("/d/", "page\n"),
            ("link", "d"),
            ("d --null", "page\0"),
        ] {
            repo.run(&format!("ob --into elsewhere --show {name}")).exits(0).prints(shown);
        }
        repo.run("ob --show missing").exits(3).prints("").says("no 'missing'");

        repo.run("ob --expect '' a").refuses("expected to be missing");
        repo.run("ob --expect abc a").refuses("not an object id");
        repo.run(&format!("ob --expect {tip} --add a")).exits(0);
        repo.run(&format!("ob --expect {tip} --add a:b"))
            .refuses(&format!("expected to be at {tip}"));
        repo.script(".git/hooks/commit-msg", "ob -q --add --text rival=");
        repo.run("ob --verify --expect $(ob --tip) --add a:b").fails("was expected to be");
        assert_eq!(names(repo), "a binary d/page index.html link rival");
    });
}

#[test]
fn rivals_that_read_change_and_write_lose_no_edit() {
    here_and_there(|repo| {
        repo.run(
            r#"for n in $(seq 6); do
                   for attempt in $(seq 50); do
                       tip=$(ob -q --tip)
                       (ob -q --show list; echo $n) | ob -q --expect "$tip" /dev/stdin:list 2>&- && break
                   done &
               done; wait; ob --show list | sort | xargs"#,
        )
        .prints("1 2 3 4 5 6\n");
    });
}

#[test]
fn the_tip_of_a_fresh_clone_is_the_remote_tracking_branchs() {
    let repo = Sandbox::new();
    repo.run("offbranch a").exits(2);
    repo.sh("git clone . ../clone");
    repo.run("cd ../clone; offbranch --show a").exits(0).prints("a\n").writes_nothing();
    repo.run("cd ../clone; offbranch --no-remote --tip").exits(3);
}
