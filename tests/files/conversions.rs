//! Which attributes decide what is stored, when a file's name and its source have different ones.

use crate::harness::Sandbox;

const PNG: &[u8] = b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\r\n";
const CRYPT: &str = "git config filter.crypt.clean 'tr a-z n-za-m'";

#[test]
fn nested_files_with_other_attributes_do_not_confuse_the_lookup() {
    let repo = Sandbox::new();
    repo.write(".gitattributes", "* text=auto\n");
    repo.write("site/.gitattributes", "*.bat eol=crlf\n");
    repo.write("site/run.bat", "x\r\n");
    repo.run("offbranch -m x site:.").exits(2);
    assert_eq!(repo.blob("run.bat"), "x\n");

    repo.sh(CRYPT);
    repo.write("s/.gitattributes", "key filter=crypt\n");
    repo.write("d/.gitattributes", "* linguist-documentation\n");
    repo.touch("d/x s/key");
    repo.run("offbranch -m x d/x s/key:key").exits(0);
    assert_eq!(repo.blob("key"), "f/xrl\n");
}

#[test]
fn a_source_that_is_marked_binary_keeps_its_bytes() {
    for (setup, directory) in [
        (
            "echo '* text eol=lf' > .gitattributes; echo '*.png binary' > site/.gitattributes",
            "site",
        ),
        ("printf '* text eol=lf\nsite/** -text\n' > .gitattributes", "site"),
        ("printf '* text\nsite/** -crlf !text\n' > .gitattributes", "site"),
        ("git config core.autocrlf true; echo '* -text' > site/.gitattributes", "site"),
        (
            "echo '* text' > .gitattributes; echo '* binary' > site/.gitattributes; mv site ..",
            "../site",
        ),
        (
            "echo '* text' > .gitattributes; git init site; echo '* binary' > site/.git/attributes
          git -C site config core.attributesFile .git/attributes",
            "site",
        ),
    ] {
        let repo = Sandbox::new();
        repo.write("site/img/logo.png", PNG);
        repo.write("site/img/text.png", "one\r\n");
        repo.sh(setup);
        repo.run(&format!("offbranch -m x --exclude .gitattributes {directory}:."))
            .exits(2)
            .never_says("warning");
        assert_eq!(
            [repo.blob("img/logo.png"), repo.blob("img/text.png")],
            [PNG, b"one\r\n"],
            "{setup}"
        );
    }
}

#[test]
fn a_source_can_switch_each_conversion_off() {
    let repo = Sandbox::new();
    repo.sh(CRYPT);
    repo.write(".gitattributes", "/* filter=crypt ident working-tree-encoding=ISO-8859-1\n");
    repo.write("site/.gitattributes", "* -filter -ident -working-tree-encoding\n");
    repo.write("site/page", b"$Id: x $ \xe9");
    repo.run("offbranch -m x site/page:page").exits(2);
    assert_eq!(repo.blob("page"), &b"$Id: x $ \xe9"[..]);
}

#[test]
fn the_new_trees_attributes_keep_line_ends_whether_given_or_carried() {
    let repo = Sandbox::new();
    repo.write(".gitattributes", "* text\n");
    repo.write("site/logo.png", PNG);
    repo.write("site/page", "one\r\n");
    repo.run("offbranch -m x --text '.gitattributes=*.png binary' site:.").exits(2);
    assert_eq!([repo.blob("logo.png"), repo.blob("page")], [PNG, b"one\n"]);
    repo.run("offbranch -m x --into v2 site:.").exits(0);
    repo.run("offbranch -m x --add site/logo.png").exits(0);
    assert_eq!([repo.blob("v2/logo.png"), repo.blob("site/logo.png")], [PNG; 2]);
    repo.run("offbranch -m x site:.").exits(0).warns("CRLF will be replaced by LF");
    assert_ne!(repo.blob("logo.png"), PNG, "the rule is no longer on the branch");
}

#[test]
fn attributes_that_a_rival_publishes_first_are_obeyed() {
    let repo = Sandbox::new();
    repo.write(".gitattributes", "* text\n");
    repo.write("logo.png", PNG);
    repo.script(".git/hooks/commit-msg", "offbranch -q -m Rival --text '.gitattributes=* binary'");
    repo.run("offbranch --verify -m x --add logo.png").exits(0);
    assert_eq!(repo.blob("logo.png"), PNG);
}

#[test]
fn info_attributes_wins_over_nested_files() {
    let repo = Sandbox::new();
    repo.sh(CRYPT);
    repo.write(".git/info/attributes", "d/key filter=crypt\n");
    repo.write("d/.gitattributes", "* -filter\n");
    repo.write("d/key", "secret");
    repo.run("offbranch -m x d/key d/key:moved").exits(2);
    assert_eq!([repo.blob("d/key"), repo.blob("moved")], ["frperg"; 2]);
}

#[test]
fn a_sources_filter_is_found_wherever_git_would_find_it() {
    for (setup, source) in [
        ("chmod +x s/.gitattributes; git add s/.gitattributes; rm s/.gitattributes", "s/key"),
        ("git add s/.gitattributes; git commit -m x; mv s/key ..; git sparse-checkout set --sparse-index none
          mkdir s; mv ../key s", "s/key"),
        ("git add s/.gitattributes; git commit -m x; git worktree add ../linked; cp s/key ../linked/s", "../linked/s/key"),
        ("rm s/.gitattributes; git init s; echo 's/* filter=crypt' > .gitattributes", "s/key"),
        ("git init s", "s/key"),
        ("ln -s s/key link", "--dereference link"),
        ("ln -s s link", "link/key"),
    ] {
        let repo = Sandbox::new();
        repo.write("s/.gitattributes", "key filter=crypt\n");
        repo.write("s/key", "secret");
        repo.sh(&format!("{CRYPT}; {setup}"));
        repo.run(&format!("offbranch -m x {source}:public")).exits(2);
        assert_eq!(repo.blob("public"), "frperg", "{setup}");
    }
}

#[test]
fn another_repositorys_filter_is_neither_run_nor_skipped_silently() {
    for directory in ["nested", "../beside"] {
        let repo = Sandbox::new();
        repo.write(&format!("{directory}/.gitattributes"), "key filter=crypt\nbig filter=lfs\n");
        repo.write(&format!("{directory}/key"), "secret");
        repo.write(&format!("{directory}/big"), "content");
        repo.sh(&format!("cd {directory}; git init; for name in crypt lfs; do git config filter.$name.clean 'touch $ROOT/ran'; done"));
        repo.run(&format!("offbranch -m x {directory}:."))
            .refuses("another repository")
            .says("--no-filters");
        repo.run(&format!("offbranch -m x {directory}/big:big")).exits(2).never_says("warning");
        repo.run(&format!("offbranch -m x --no-filters {directory}:.")).exits(0);
        assert_eq!([repo.blob("key"), repo.blob("big")], ["secret", "content"]);
        assert!(!repo.path("../ran").exists());
    }

    let repo = Sandbox::new();
    repo.sh(CRYPT);
    repo.write("../out/.gitattributes", "key filter=crypt\n");
    repo.write("../out/key", "secret");
    repo.run("offbranch -m x ../out:.").exits(2).warns("does not run: 'key'");
}

#[test]
fn attributes_come_from_a_tree_when_git_is_told_so() {
    let repo = Sandbox::new();
    repo.commit(".gitattributes", "*.txt text\n", "Attributes");
    repo.write(".gitattributes", "*.txt -text\n");
    repo.write("x.txt", "x\r\n");
    repo.sh("git clone --bare . ../bare; cp x.txt ..");
    repo.run("GIT_ATTR_SOURCE=HEAD offbranch -m x x.txt").exits(2);
    assert_eq!(repo.blob("x.txt"), "x\n");
    repo.run("GIT_ATTR_SOURCE=nothing offbranch -m x x.txt").refuses("GIT_ATTR_SOURCE");
    repo.run("git -c attr.tree=nothing offbranch -m x x.txt").exits(0);
    assert_eq!(repo.blob("x.txt"), "x\r\n");
    repo.run("cd ../bare; git -c attr.tree=HEAD offbranch -q -m x ../x.txt:x.txt; git show offbranch:x.txt").prints("x\n");
}

#[test]
fn a_redefined_binary_macro_is_honoured() {
    let repo = Sandbox::new();
    repo.write(".gitattributes", "[attr]binary text\n*.dat binary\n");
    repo.write("x.dat", "x\r\n");
    repo.run("offbranch -m x .").exits(2);
    assert_eq!(repo.blob("x.dat"), "x\n");
    assert_eq!(repo.id("offbranch^{tree}"), repo.tree_by_git("."));
}

#[test]
fn a_file_that_was_committed_with_crlf_keeps_it_under_text_auto() {
    let repo = Sandbox::new();
    repo.commit("old", "one\r\n", "With CRLF");
    repo.write(".gitattributes", "* text=auto\n");
    repo.write("old", "one\r\ntwo\r\n");
    repo.run("offbranch -m x old old:renamed").exits(2);
    repo.sh("git add old");
    assert_eq!(
        [repo.id("offbranch:old"), repo.id("offbranch:renamed")],
        [repo.id(":old"), repo.id(":old")]
    );
}

#[test]
fn an_encoding_that_is_unset_or_empty_converts_nothing() {
    let repo = Sandbox::new();
    for attribute in
        ["-working-tree-encoding", "working-tree-encoding=", "working-tree-encoding=utf8"]
    {
        repo.write(".gitattributes", format!("* working-tree-encoding=UTF-16\na {attribute}\n"));
        repo.run("offbranch -q --allow-empty a").exits(0);
        assert_eq!(repo.blob("a"), "a\n");
    }
    for attribute in
        ["working-tree-encoding", "working-tree-encoding=nonsense", "working-tree-encoding=UTF-16"]
    {
        repo.write(".gitattributes", format!("a {attribute}\n"));
        repo.run("offbranch --allow-empty a").refuses("'a'");
    }
}

#[test]
fn changed_line_ends_get_one_warning_or_an_error_as_safecrlf_says() {
    let repo = Sandbox::new();
    repo.write(".gitattributes", "* text\n");
    ["1", "2", "3"].iter().for_each(|name| repo.write(name, "x\r\n"));
    let outcome =
        repo.run("offbranch -m x .").exits(2).warns("CRLF will be replaced by LF: '1' and 2 more");
    assert_eq!(outcome.stderr.matches("warning").count(), 1);
    repo.run("git -c core.safecrlf=false offbranch -b quiet -m x .").exits(2).never_says("warning");
    repo.run("git -c core.eol=crlf offbranch -b safe -m x 1").exits(2).never_says("warning");
    repo.run("git -c core.safecrlf offbranch -b strict -m x .").refuses("core.safecrlf");
    repo.run("git -c core.safecrlf -c core.eol=crlf offbranch -b strict a")
        .refuses("LF will be replaced");
    repo.run("git -c core.safecrlf offbranch -b strict -m x 1 --text '.gitattributes=* -text'")
        .exits(2);
}

#[test]
fn a_name_on_the_branch_need_not_be_possible_on_disk() {
    let repo = Sandbox::unprivileged();
    repo.sh("mkdir closed; chmod 0 closed");
    let long = "x".repeat(300);
    repo.run(&format!("offbranch a:closed/a a:{long}/a a:a/below")).exits(2).never_says("warning");
    repo.sh("chmod 755 closed; echo 'a filter=crypt' > .gitattributes; chmod 0 .gitattributes");
    repo.run("offbranch a:b").refuses(".gitattributes");
}

#[test]
fn what_a_partial_clone_lacks_is_named_with_a_command_that_fetches_it() {
    let repo = Sandbox::new();
    repo.commit("d/.gitattributes", "* text\n", "Attributes");
    repo.commit("b", "", "Later");
    repo.sh("git clone --filter=blob:none --sparse file://$PWD ../blobless; git clone --filter=tree:0 file://$PWD ../treeless");
    for line in ["cd ../blobless; offbranch -m x a:d/a", "cd ../treeless; offbranch a"] {
        let stderr = repo.run(line).refuses("this partial clone lacks").stderr;
        let fetch = stderr.split_once("run: ").unwrap().1.trim();
        repo.sh(&line.replace("offbranch", &format!("{fetch}; offbranch -q")));
    }
}

#[test]
fn a_tracked_link_stays_one_where_the_disk_has_none() {
    let repo = Sandbox::new();
    repo.sh("ln -s a link; git add link; git commit -m Link; git config core.symlinks false; rm link; git checkout link");
    repo.run("offbranch link link:renamed a").exits(2);
    assert_eq!(repo.modes(), "100644 a, 120000 link, 120000 renamed");
    assert_eq!(repo.id("offbranch:link"), repo.id("main:link"));
}
