//! `--export`, also of trees that git would never write.

use crate::harness::{Branch, Sandbox};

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
