//! `--export`, also of trees that git would never write.

use crate::harness::{Branch, Sandbox, lacks};
use crate::tree::strict_support::{assert_stopped, command, prepare, warning_kinds};

#[test]
fn an_export_keeps_modes_and_links_and_overwrites_nothing() {
    for branch in Branch::everywhere() {
        let repo = &branch.repo;
        branch.run("--export ../out:.").exits(3);
        repo.sh("mkdir -p ../site/v2 ../empty; cd ../site; printf 'a\\r\\n' > v2/page; echo > tool; chmod +x tool; ln -s v2 latest");
        branch.run("../site:.").exits(2);
        branch
            .run("--export ../out:. ../one:latest/page ../empty:v2")
            .exits(0)
            .writes_nothing()
            .never_says("warning");
        repo.sh("cd ..; diff -r --no-dereference site out; test -x out/tool; cmp one site/v2/page; diff -r empty site/v2");
        branch.run("--show latest/page").exits(0).prints("a\r\n");
        branch.run("--export ../new:v2 ../one:tool").fails("one");
        branch.run("--export ../new:v2 ../out:v2").fails("out");
        assert!(!repo.path("../new").exists());
    }
}

#[test]
fn a_pointer_stays_one_with_a_warning() {
    let repo = Sandbox::new();
    repo.write(
        "../big",
        format!("version https://git-lfs.github.com/spec/v1\noid sha256:{:064}\nsize 8\n", 0),
    );
    repo.run("offbranch -b pages -m Publish ../big:big").exits(2);
    repo.run("offbranch -b pages --export ../out:.").exits(0).warns("pointer");
    assert_eq!(repo.read("../out/big"), repo.read("../big"));
}

#[test]
fn no_tree_writes_outside_the_path_or_one_file_over_another() {
    let repo = Sandbox::new();
    repo.expect_git_to_fail();
    let tools = r#"
        blob() { printf %s "$1" | git hash-object -w --stdin; }
        tree() { while [ $# -gt 0 ]; do printf '%s %s\0' $1 $2; printf "$(sed 's/../\\x&/g' <<< $3)"; shift 3; done |
            git hash-object -w -t tree --literally --stdin; }
        file=$(blob text); directory=$(tree 100644 escaped $file); up=$(blob ..)"#;
    let (bad_name, taken) = ("git refuses the name", "cannot export 'd'");
    for (entries, cause) in [
        ("40000 .. $directory", bad_name),
        ("100644 ../escaped $file", bad_name),
        ("100644 $ROOT/escaped $file", bad_name),
        ("40000 .git $directory", bad_name),
        ("40000 .GIT $directory", bad_name),
        ("120000 d $up 40000 d $directory", taken),
        ("120000 d $(blob ../escaped) 100644 d $file", taken),
        ("100644 d $file 100644 d $up", taken),
    ] {
        repo.sh(&format!(
            "{tools}; git update-ref refs/heads/pages $(git commit-tree -m Odd $(tree {entries}))"
        ));
        let before = repo.sh("ls -A ..");
        repo.run("offbranch -b pages --export ../out:.").fails(cause);
        assert_eq!(repo.sh("ls -A .."), before, "{entries}");
    }
    repo.sh("git branch -D pages; git prune");
}

#[test]
fn an_empty_directory_is_filled_and_stays_the_same_private_directory() {
    for branch in Branch::here_and_over_http() {
        prepare(&branch, &["--text index=1 --text d/page=2"]);
        let directory = branch.repo.sh("mktemp -d");
        let identity = || branch.repo.sh(&format!("stat -c '%a %i %u %g' {directory}"));
        let before = identity();
        assert!(before.starts_with("700 "));
        branch.run(&format!("--export {directory}:.")).exits(0);
        assert_eq!(identity(), before);
        assert_eq!(
            branch.repo.sh(&format!("cd {directory}; find | sort | xargs")),
            ". ./d ./d/page ./index"
        );
    }
}

#[test]
fn an_empty_directory_is_filled_although_its_parent_is_not_writable() {
    let repo = Sandbox::unprivileged();
    repo.sh(
        "offbranch -q -b pages -m Publish a a:d/b; mkdir -p ../closed/out; chmod 555 ../closed",
    );
    let outcome = repo.run("offbranch -b pages --export ../closed/out:.");
    repo.sh("chmod 755 ../closed");
    outcome.exits(0);
    assert_eq!(repo.sh("cd ../closed; find -type f | sort | xargs"), "./out/a ./out/d/b");
}

#[test]
fn a_failure_leaves_an_empty_directory_empty_and_no_file_takes_its_place() {
    for branch in Branch::here_and_over_http() {
        prepare(&branch, &["--text a=small --text z=$(printf %0100000d 0)"]);
        branch.repo.sh("mkdir -p ../parent/out");
        let limited = format!("ulimit -f 50; {} --export ../parent/out:.", command(&branch));
        branch.repo.run(&limited).fails("'z'");
        branch.run("--export ../parent/out:a").fails("out");
        assert_eq!(branch.repo.sh("cd ../parent; find -printf '%y %p\\n'"), "d .\nd ./out");
    }
}

#[test]
fn what_a_killed_export_leaves_behind_is_warned_of_when_it_would_be_published() {
    if lacks(&["strace"]) {
        return;
    }
    for branch in Branch::here_and_over_http() {
        prepare(&branch, &["--text a=1 --link z=a"]);
        // The export dies at its link, when the file before that has been written.
        branch.repo.sh(&format!(
            "strace -f -o ../trace -e trace=/symlink -e inject=/symlink:signal=KILL \
             {} --export site/old:. || grep -q 'killed by SIGKILL' ../trace",
            command(&branch)
        ));
        assert!(!branch.repo.path("site/old").exists());
        let left = branch.repo.sh("ls -A site | grep '^[.]'");
        assert_stopped(branch.run("--strict --json site:."), "partial_export").says(&left);
        let warned = branch.run("--json --dry-run site:.").exits(0);
        assert_eq!(warning_kinds(&warned), "partial_export");
        branch.run(&format!("--strict site:. --exclude {left}")).exits(0).never_says("warning");
    }
}
