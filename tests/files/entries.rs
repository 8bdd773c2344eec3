//! Which files end up under which names.

use crate::harness::Sandbox;

#[test]
fn entries_give_these_names() {
    let repo = Sandbox::new();
    repo.touch("x/a p/a d/f d/s/g e/f e/h");
    for (entries, names) in [
        ("a", "a"),
        ("./a", "a"),
        ("x//a", "x/a"),
        ("x/../a", "a"),
        ("a:x/y", "x/y"),
        ("a:/x/y", "x/y"),
        ("a:b:c", "b:c"),
        ("p/a:x/", "x/a"),
        ("p/a:.", "a"),
        ("p/a:/", "a"),
        ("d", "d/f d/s/g"),
        ("d/", "d/f d/s/g"),
        ("./d", "d/f d/s/g"),
        ("d:x", "x/f x/s/g"),
        ("d:.", "f s/g"),
        ("d:/", "f s/g"),
        (".", "a d/f d/s/g e/f e/h p/a x/a"),
        ("a d:", "a"),
        ("$PWD/d/f", "d/f"),
        ("../repo/a:a", "a"),
        ("d a:d", "d"),
        ("a:d d", "d/f d/s/g"),
        ("d a:d/s", "d/f d/s"),
        ("a:n a:n.x a:n/deep a:n-x", "n-x n.x n/deep"),
        ("d:m e:m", "m/f m/h m/s/g"),
    ] {
        repo.run(&format!("offbranch -q -m x {entries}")).exits(0);
        assert_eq!(repo.names("offbranch"), names, "{entries}");
    }
    assert_eq!(repo.blob("m/f"), "e/f\n");
}

#[test]
fn names_are_relative_to_the_current_directory() {
    let repo = Sandbox::new();
    repo.touch("sub/b sub/deep/c");
    repo.run("cd sub; offbranch -m x b $PWD/deep/c ../a:up").exits(2);
    assert_eq!(repo.names("offbranch"), "b deep/c up");
    repo.run("cd sub; offbranch -m x ../a").refuses("needs a name").says("../a:NAME");
    repo.run("cd sub; offbranch -m x $ROOT/repo/a").refuses("needs a name");
}

#[test]
fn a_walk_takes_what_git_add_force_takes() {
    let repo = Sandbox::new();
    repo.touch("site/.hidden site/a.b site/a/b site/a0 site/run site/group-only");
    repo.write("site/.gitignore", "*\n");
    repo.write("site/empty", "");
    repo.sh(
        r"cd site; mkdir nothing; chmod 744 run; chmod 654 group-only; ln -s run link; ln -s gone dangling
          ln -s a to-directory; touch -- -dash 'a space' $'new\nline' $'\xff\xfe' ünï",
    );
    repo.run("offbranch -m x site:.").exits(2);
    assert_eq!(repo.id("offbranch^{tree}"), repo.tree_by_git("site"));
    for mode in ["100755 run", "100644 group-only", "120000 dangling", "120000 to-directory"] {
        assert!(repo.modes().contains(mode), "{mode}");
    }
}

#[test]
fn odd_names_can_be_named_outright() {
    let repo = Sandbox::new();
    let names = r"-dash 'a space' $'new\nline' $'\xff' '*'";
    repo.sh(&format!("touch -- {names}"));
    repo.run(&format!("offbranch -m x -- {names}")).exits(2);
    assert_eq!(repo.names("offbranch"), r#"* -dash a space "new\nline" "\377""#);
}

#[test]
fn a_rename_that_changes_only_case_is_seen() {
    let repo = Sandbox::new();
    repo.run("offbranch a:Docs/README").exits(2);
    repo.sh("git config core.ignoreCase true");
    repo.run("offbranch a:docs/readme").exits(0);
    assert_eq!(repo.names("offbranch"), "docs/readme");
}

#[test]
fn a_nested_repository_becomes_plain_files() {
    let repo = Sandbox::new();
    repo.touch("site/theme/style site/module/.git site/module/code");
    repo.sh("cd site/theme; git init; git add .; git commit -m Theme");
    repo.run("offbranch -m x site:.").exits(2);
    assert_eq!(repo.modes(), "100644 module/code, 100644 theme/style");
}

#[test]
fn special_files_in_a_walk_are_skipped_with_a_warning() {
    let repo = Sandbox::new();
    repo.touch("d/f");
    repo.sh("mkfifo d/pipe");
    let _socket = std::os::unix::net::UnixListener::bind(repo.path("d/socket")).unwrap();
    repo.run("offbranch -q -m x d").exits(0).warns("'d/pipe'").warns("'d/socket'");
    assert_eq!(repo.names("offbranch"), "d/f");
    repo.run("offbranch -m x d/socket").refuses("socket");
}

#[test]
fn an_unreadable_source_is_an_error() {
    let repo = Sandbox::unprivileged();
    repo.sh("mkdir -p d/closed e; touch d/closed/f d/ok e/secret e/ok; chmod 0 d/closed e/secret");
    repo.run("offbranch -m x d").refuses("'d/closed'").says("permissions");
    repo.run("offbranch -m x e").refuses("'e/secret'");
    repo.sh("chmod 700 d/closed e/secret");
    repo.run("offbranch -m x d e").exits(2);
}

#[test]
fn without_file_mode_the_index_decides() {
    let repo = Sandbox::new();
    repo.touch("tracked untracked");
    repo.sh("git config core.fileMode false; git add --chmod=+x tracked; chmod +x a untracked");
    repo.run("offbranch a tracked:renamed untracked").exits(2);
    assert_eq!(repo.modes(), "100644 a, 100755 renamed, 100644 untracked");
}

#[test]
fn only_a_link_to_a_directory_that_is_named_is_descended() {
    let repo = Sandbox::new();
    repo.touch("d/f");
    repo.sh("ln -s d to-d; ln -s a to-a; ln -s gone dangling");
    repo.run("offbranch -m x to-d to-a dangling to-d/:slash").exits(2);
    assert_eq!(repo.modes(), "120000 dangling, 100644 slash/f, 120000 to-a, 100644 to-d/f");
    assert_eq!(repo.blob("dangling"), "gone");
}

#[test]
fn pipes_supply_content() {
    let repo = Sandbox::new();
    repo.sh("mkfifo ../fifo");
    let entries = "<(echo made):index.html /dev/null:.nojekyll /dev/stdin:in ../fifo:named";
    repo.run(&format!("echo fifo > ../fifo & echo piped | offbranch -m x {entries}")).exits(2);
    let contents = ["index.html", ".nojekyll", "in", "named"].map(|name| repo.blob(name));
    assert_eq!(contents, ["made\n", "", "piped\n", "fifo\n"]);
    repo.run("offbranch -m x <(echo nameless)").refuses("needs a name");
    repo.run("offbranch -m x /dev/zero:z").refuses("device");
}

#[test]
fn a_long_pipe_is_spooled_even_without_a_temporary_directory() {
    let repo = Sandbox::new();
    repo.run("seq 600000 | TMPDIR=/nowhere offbranch -m x /dev/stdin:n").exits(2);
    assert_eq!(repo.id("offbranch:n"), repo.sh("seq 600000 | git hash-object --stdin"));
}

#[test]
fn names_are_refused_exactly_when_fsck_would_refuse_them() {
    let repo = Sandbox::new();
    repo.sh("ln -s a link; git init --bare ../oracle");
    let names = [
        ".git",
        ".GIT",
        ".git.",
        ".git ",
        "git~1",
        "GIT~1",
        "git~2",
        ".git:x",
        ".git::$INDEX_ALLOCATION",
        ".g\u{200c}it",
        "\u{feff}.git",
        ".git\\x",
        "x\\.git",
        "x\\git~1\\y",
        ".gitx",
        "git",
        ".git~1",
        "...",
        ".gitmodules",
        ".GITMODULES ",
        "gitmod~1",
        "gitmod~5",
        "gi7eba~1",
        "gi7eb~10",
        "~1000000",
        ".gitmodules:x",
        ".gitmo\u{200d}dules",
        "x\\.gitmodules",
        ".gitattributes",
        "gitatt~2",
        "gi7d29~9",
    ];
    for name in names {
        for (mode, entry) in
            [("100644", "/dev/null|$N"), ("120000", "link|$N"), ("040000", "a|$N/f")]
        {
            let is_clean = repo.sh(&format!(
                r#"N='{name}'; cd ../oracle; rm -rf objects/??; id=$(git hash-object -w /dev/null); type=blob
                   [ {mode} != 040000 ] || {{ id=$(printf '100644 blob %s\tf' $id | git mktree); type=tree; }}
                   printf '{mode} %s %s\t%s\0' $type $id "$N" | git mktree -z >&2
                   git fsck --strict >&2 && echo clean || :"#
            )) == "clean";
            let outcome = repo.run(&format!("N='{name}'; offbranch -q -m x -s '|' \"{entry}\""));
            // Git looks behind a backslash for some names only; refusing more there is harmless.
            if is_clean && !(name.contains('\\') && outcome.code == Some(8)) {
                outcome.exits(0);
            } else {
                outcome.refuses("git refuses the name");
            }
        }
    }
    for entry in ["a:..", "a:x/../y", "--text =x", "--text x/=y", "--into .git a", ".git/HEAD"] {
        repo.run(&format!("offbranch -m x {entry}")).refuses("git refuses the name");
    }
    repo.touch("site/.GIT/config");
    repo.run("offbranch -m x site:.").refuses(".GIT");
}

#[test]
fn a_missing_path_is_an_error() {
    let repo = Sandbox::new();
    repo.touch("12:30.log");
    repo.run("offbranch a gone").refuses("'gone' does not exist");
    repo.run("offbranch a gone:").refuses("'gone' does not exist");
    repo.run("offbranch a ''").refuses("empty path");
    repo.run("offbranch :name").refuses("empty path");
    repo.run("offbranch 12:30.log").refuses("'12' does not exist").says("-s");
}

#[test]
fn a_failed_build_never_empties_the_branch() {
    let repo = Sandbox::new();
    repo.run("offbranch a").exits(2);
    repo.sh("mkdir -p site/assets");
    for entries in
        ["site:.", "site", "site:. a --text CNAME=x", "--into v2 site:. a", "--add site:."]
    {
        repo.run(&format!("offbranch -m x {entries}")).refuses("found no file");
    }
    repo.run("offbranch -m x --allow-empty -l /dev/null").refuses("no file");
    repo.run("offbranch -m x --amend -z /dev/null").refuses("no file");
    repo.run("offbranch -m x a:").refuses("no files");
    repo.run("offbranch -m x site a:b").exits(0);
}

#[test]
fn some_options_start_from_the_tips_tree() {
    let repo = Sandbox::new();
    repo.run("offbranch a a:b").exits(2);
    for options in ["--allow-empty a:", "--amend", "--fixup reword:offbranch", "--no-history a:"] {
        repo.run(&format!("offbranch {options}")).exits(0);
        assert_eq!(repo.names("offbranch"), "a b");
    }
    repo.run("offbranch -m x --remove a").exits(0);
    assert_eq!(repo.names("offbranch"), "b");
}

#[test]
fn a_change_is_seen_whatever_the_timestamps_say() {
    let repo = Sandbox::new();
    repo.run("offbranch a").exits(2);
    repo.sh("touch -r a ../stamp; echo b > a; touch -r ../stamp a");
    repo.run("offbranch a").exits(0);
    assert_eq!(repo.blob("a"), "b\n");
}
