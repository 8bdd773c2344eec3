//! Git's conversions of content.

use crate::harness::Sandbox;

#[test]
fn conversions_match_git() {
    for autocrlf in ["false", "true", "input"] {
        let repo = Sandbox::new();
        repo.write(
            ".gitattributes",
            "*.auto text=auto\n*.text text\n*.raw -text\n*.eol eol=crlf\n*.id ident\n*.bin binary\n\
             *.up filter=upper\n*.none filter=unknown\n*.old crlf\nwide working-tree-encoding=UTF-16\n",
        );
        repo.write("d/.gitattributes", "*.raw text\n");
        for extension in ["auto", "text", "raw", "eol", "id", "bin", "up", "none", "old", "plain"] {
            repo.write(&format!("crlf.{extension}"), "one\r\n$Id: stale $\r\n");
            repo.write(&format!("d/crlf.{extension}"), "one\r\ntwo\n");
            repo.write(&format!("binary.{extension}"), "one\r\n\0");
            repo.write(&format!("lone.{extension}"), "one\rtwo\r\n");
        }
        repo.write("wide", b"\xff\xfeh\0\xe9\0\n\0");
        repo.write("large.auto", "line\r\n".repeat(300_000));
        repo.sh(&format!(
            "git config core.autocrlf {autocrlf}; git config filter.upper.clean 'tr a-z A-Z'"
        ));
        repo.run("offbranch -m x .").exits(2);
        assert_eq!(repo.id("offbranch^{tree}"), repo.tree_by_git("."), "{autocrlf}");
        assert_eq!(repo.blob("wide"), "hé\n");
    }
}

#[test]
fn settings_are_read_as_git_reads_them() {
    for setting in [
        "autocrlf = Input",
        "autocrlf = YES",
        "autocrlf",
        "autocrlf =",
        "autocrlf = true\nautocrlf = off",
        "autocrlf = true\nsafecrlf = Warn",
        "eol = LF",
        "eol = unknown",
    ] {
        let repo = Sandbox::new();
        repo.write("mixed", "one\r\ntwo\n");
        repo.sh(&format!("echo '[core]\n{setting}' >> .git/config"));
        repo.run("offbranch -m x .").exits(2);
        assert_eq!(repo.id("offbranch^{tree}"), repo.tree_by_git("."), "{setting}");
    }

    let repo = Sandbox::new();
    for key in ["core.autocrlf", "core.safecrlf", "core.sharedRepository"] {
        let misspelled = format!(r#"GIT_CONFIG_PARAMETERS="'{key}'='ture'""#);
        repo.run(&format!("{misspelled} git status")).exits(128);
        repo.run(&format!("{misspelled} offbranch a")).refuses(key);
    }
}

#[test]
fn attributes_go_by_the_name_on_the_branch_from_the_current_directory() {
    let repo = Sandbox::new();
    repo.write("sub/.gitattributes", "*.txt text\n");
    repo.write("sub/in.dat", "x\r\n");
    repo.write("sub/in.txt", "x\r\n");
    repo.run("cd sub; offbranch -m x in.dat:out.txt in.txt:out.dat").exits(2);
    assert_eq!([repo.blob("out.txt"), repo.blob("out.dat")], ["x\n", "x\r\n"]);
}

#[test]
fn a_rename_does_not_bypass_the_sources_filter() {
    let repo = Sandbox::new();
    repo.write(".gitattributes", "secrets/** filter=crypt\n");
    repo.write("secrets/key", "hello\n");
    repo.sh("git config filter.crypt.clean 'tr a-z n-za-m'");
    repo.run("offbranch -m x secrets/key:public secrets:moved").exits(2);
    assert_eq!([repo.blob("public"), repo.blob("moved/key")], ["uryyb\n"; 2]);
}

#[test]
fn only_a_required_filter_must_work() {
    let repo = Sandbox::new();
    repo.write(".gitattributes", "a filter=f\n");
    repo.sh("git config filter.f.required true");
    repo.run("offbranch a").refuses("the filter 'f' failed on 'a'");
    for command in ["false", "no-such-program", "cat; exit 1"] {
        repo.sh(&format!(
            "git config filter.f.required true; git config filter.f.clean '{command}'"
        ));
        repo.run("offbranch a").refuses("the filter 'f' failed on 'a'");
        repo.sh("git config filter.f.required false");
        repo.run("offbranch -q --allow-empty a").exits(0).warns("unfiltered");
        assert_eq!(repo.blob("a"), "a\n");
    }
}

#[test]
fn a_filter_gets_the_name_as_text_and_runs_once() {
    let repo = Sandbox::new();
    repo.write(".gitattributes", "* filter=f\n");
    repo.sh(r#"git config filter.f.clean 'printf "%s\n" %f | tee -a $ROOT/calls'"#);
    repo.run(r#"offbranch -m x --text "\$(touch x)'; y=content""#).exits(2);
    assert_eq!(repo.read("../calls"), "$(touch x)'; y\n");
    assert_eq!(repo.sh("git show offbranch --format= | tail -1"), "+$(touch x)'; y");
}

#[test]
fn a_long_running_filter_is_spoken_to() {
    let repo = Sandbox::new();
    repo.write(".gitattributes", "*.up filter=f\n");
    repo.touch("1.up 2.up 3.up");
    repo.write(
        "../filter.sh",
        r#"say() { for line; do printf '%04x%s\n' $((${#line} + 5)) "$line"; done; printf 0000; }
           hear() { heard=; while read -rN4 size || exit; [ $size != 0000 ]; do read -rN$((16#$size - 4)) heard; done; }
           hear; say git-filter-server version=2; hear; say capability=clean
           while hear; hear; do heard=${heard%?}; say status=success; say "${heard^^}"; say; done"#,
    );
    repo.sh(
        "git config filter.f.process 'bash $ROOT/filter.sh'; git config filter.f.required true",
    );
    repo.run("offbranch -m x .").exits(2);
    assert_eq!(repo.blob("3.up"), "3.UP\n");
    assert_eq!(repo.id("offbranch^{tree}"), repo.tree_by_git("."));
}

#[test]
fn an_lfs_pointer_without_its_attributes_is_warned_of() {
    let repo = Sandbox::new();
    repo.write(".gitattributes", "a filter=lfs\n");
    repo.sh("git config filter.lfs.clean 'echo version https://git-lfs.github.com/spec/v1'");
    repo.run("offbranch a").exits(2).warns("LFS pointer").says("--no-filters");
    repo.run("offbranch -b other a .gitattributes").exits(2).never_says("warning");
}

#[test]
fn no_filters_keeps_a_files_checksum() {
    for setup in ["git config core.autocrlf true", "echo '* text=auto' > .gitattributes"] {
        let repo = Sandbox::new();
        repo.write("script.js", "one\r\ntwo\r\n");
        repo.sh(setup);
        repo.run("offbranch -m x script.js").exits(2);
        assert_eq!(repo.blob("script.js"), "one\ntwo\n");
        repo.run("offbranch -m x --no-filters script.js").exits(0);
        assert_eq!(repo.blob("script.js"), "one\r\ntwo\r\n");
    }
}
