//! `--update`, which runs a command over a file of the branch.

use super::support::published;
use crate::harness::{Branch, Sandbox, Terminal};

#[test]
fn an_update_gets_the_old_content_and_the_new_siblings_and_keeps_the_mode() {
    for branch in Branch::everywhere() {
        branch.repo.script("run", "echo one");
        branch.run("--update 'log=cat; echo first' run a:v10/a a:v9/a 'a:é\"'").exits(2);
        branch.run("--update 'log=cat; echo second' --update 'log=cat; echo third' --update 'run=sed s/one/two/'").exits(0).never_says("warning");
        assert_eq!(branch.git("show pages:log"), "first second third");
        assert_eq!(branch.git("ls-tree --format='%(objectmode)' pages run"), "100755");
        assert_eq!(branch.git("show pages:run"), "#!/bin/sh echo two");

        let list = "cat \"$OFFBRANCH_SIBLINGS\"; echo ${OFFBRANCH_TOKEN-none}; basename $PWD";
        let options = format!(
            "--into v10-rc1 a --update 'own={list}' --at-root --remove run --update 'all={list}'"
        );
        branch
            .repo
            .run(&format!(
                "OFFBRANCH_TOKEN=secret offbranch {} -b pages -m x {options}",
                branch.options
            ))
            .exits(0);
        assert_eq!(branch.git("show pages:v10-rc1/own"), "a none repo");
        assert_eq!(branch.git("show pages:all"), r#"log v9 v10-rc1 v10 "\303\251\"" none repo"#);
        branch.run("--update log=cat").exits(3).writes_nothing();
    }
}

#[test]
fn an_update_need_not_read_its_input_and_sees_what_into_drops() {
    let branch = Branch::pushed("sha1", true);
    branch.repo.sh("seq 200000 > big");
    branch.run("big big:v1/log").exits(2);
    branch.run("--into v1 a --update 'log=wc -l' --at-root --update 'big=echo small'").exits(0);
    assert_eq!(branch.git("show pages:v1/log pages:big"), "200000 small");
}

#[test]
fn bad_input_is_refused_with_the_branch_unmoved() {
    for branch in [Branch::local("sha1"), Branch::pushed("sha1", true)] {
        branch.run("a a:d/b --link l=a --text '.gitattributes=*.key filter=crypt'").exits(2);
        branch.repo.write(".git/info/attributes", "local filter=crypt\n");
        for (options, cause) in [
            ("--update 'a=cat; exit 3'", "exit status: 3"),
            ("--update a=true", "is empty"),
            ("--update a=no-such-program", "cannot run"),
            ("--update 'a=echo x; kill -9 $$'", "signal"),
            ("--update a=", "no command"),
            ("--update a", "has no '='"),
            ("--update d=cat", "in its way"),
            ("--update l=cat", "in its way"),
            ("--update l/below=date", "in its way"),
            ("--update new=date a:new/a", "something else"),
            ("--update x.key=date", "filter attribute"),
            ("--update local=date", "filter attribute"),
            ("--update .gitattributes=cat", "how the other files"),
            ("--update .git/config=date", "refuses the name"),
            ("--update d/=date", "refuses the name"),
            ("--into d --update x=date", "--into needs files"),
            ("--prune 'v*=0'", "keep nothing"),
            ("--prune 'v*/x=1'", "before its last part"),
            ("--prune 'v*=-1'", "number"),
            ("--prune 'v*'", "number"),
            ("--prune =1", "names nothing"),
            ("--from missing a", "names no commit"),
            ("--tag-message x a", "no tag"),
            ("--move-tag 'a b' a", "'a b'"),
        ] {
            branch.run(options).refuses(cause);
        }
    }
}

#[test]
#[ignore = "writes 4 GiB"]
fn an_update_that_never_stops_printing_meets_the_limit_for_pipes() {
    Branch::local("sha1").run("--update a=yes").refuses("4 GiB");
}

#[test]
fn a_signal_ends_an_update_and_leaves_no_file() {
    let branch = Branch::local("sha1");
    let outcome = branch.run("--update 'a=kill -TERM $PPID; exec sleep 60'").writes_nothing();
    assert!(matches!(outcome.code, None | Some(143)), "{outcome}");
}

#[test]
fn a_file_that_is_updated_and_also_given_or_removed_is_pointed_out() {
    let branch = published("--text f=old");
    for options in ["--text f=new", "--remove f"] {
        branch.run(&format!("{options} --update f=cat")).exits(3).warns("has no effect: 'f'");
    }
}

#[test]
fn the_editor_and_a_dry_run_show_what_was_updated_and_pruned() {
    for branch in Branch::everywhere() {
        branch.run("a:v1/a a:v2/a --text list=v1").exits(2);
        let options =
            "--into v3 a --prune 'v*=2' --at-root --update 'list=grep ^v $OFFBRANCH_SIBLINGS'";
        branch
            .run(&format!("{options} --short"))
            .exits(0)
            .prints("M  list\nD  v1/a\nA  v3/a\n")
            .writes_nothing();
        branch.repo.editor("sed -i 's/^+v3/+v3 (new)/' \"$1\"");
        branch
            .run(&format!("{options} --no-history --move-tag latest"))
            .exits(0)
            .never_says("warning");
        assert_eq!(
            [branch.names(), branch.git("show latest:list")],
            ["list v2/a v3/a", "v2 v3 (new)"]
        );
        branch.run("--no-edit --ignore-changes-in list --update list=date").exits(3);
    }
}

#[test]
fn local_jobs_that_race_each_add_their_line_once() {
    let repo = Sandbox::new();
    let job = "offbranch -q -m $n --into run/$n a --prune 'run/*=3' --move-tag last --at-root --update \"log=cat; echo $n\"";
    repo.run(&format!("for n in $(seq 16); do {job} || echo failed & done; wait"))
        .prints("")
        .never_says("warning");
    assert_eq!(repo.sh("git show offbranch:log | sort -n"), repo.sh("seq 16"));
    assert_eq!(repo.id("last"), repo.id("offbranch"));
}

#[test]
fn sigterm_ends_all_that_an_update_has_started() {
    let repo = Sandbox::new();
    let line = "offbranch -m x --update 'f=sleep 100 & echo $! > $ROOT/child; wait' & us=$!
        for _ in $(seq 2000); do [ -s ../child ] && break; sleep 0.01; done
        kill $us; wait $us
        for _ in $(seq 500); do grep -qs '^State:.[RS]' /proc/$(cat ../child)/status || exit 0; sleep 0.01; done
        kill $(cat ../child); exit 1";
    repo.script("../bin/try", &format!("rm -f ../child; exec 2>&-; {line}"));
    repo.run("setsid --wait try").exits(0);
    assert_eq!(Terminal::start(&repo, "try").finish().0.code(), Some(0));
}

#[test]
fn no_program_sees_the_token() {
    let repo = Sandbox::new();
    repo.script(
        "../bin/spy",
        "echo \"$1:$OFFBRANCH_TOKEN\" >> $ROOT/spied; [ $1 != filter ] || cat",
    );
    repo.script(".git/hooks/commit-msg", "spy hook");
    repo.write(".git/info/attributes", "a filter=spy\n");
    repo.sh("git config filter.spy.clean 'spy filter'; git config trailer.t.cmd 'spy trailer'");
    repo.editor("spy editor");
    repo.run("OFFBRANCH_TOKEN=s3cr3t offbranch --verify --trailer t=x a").exits(2);
    assert_eq!(repo.sh("sort -u ../spied | xargs"), "editor: filter: hook: trailer:");
}
