//! What the user saves below the scissors is what gets committed.

use super::editor::SCISSORS;
use crate::harness::{Outcome, Sandbox};

fn numbers(changes: &[(u32, &str)]) -> String {
    let line = |n| {
        changes
            .iter()
            .find(|(at, _)| *at == n)
            .map_or(format!("{n}\n"), |(_, text)| text.to_string())
    };
    (1..=30).map(line).collect()
}

const BOTH_HUNKS: [(u32, &str); 2] = [(3, "three\n"), (25, "late\n")];

/// The diff modifies `edited` in two hunks, deletes `gone` and adds `new`.
fn prepared() -> Sandbox {
    let repo = Sandbox::new();
    repo.write("site/edited", numbers(&[]));
    repo.touch("site/gone site/same");
    repo.run("offbranch -m Base site:.").exits(2);
    repo.sh("rm site/gone; git tag base offbranch");
    repo.write("site/edited", numbers(&BOTH_HUNKS));
    repo.write("site/new", "first\nsecond\n");
    repo
}

#[track_caller]
fn edit(repo: &Sandbox, sed: &str) -> Outcome {
    repo.sh("git branch -f offbranch base");
    repo.write("../edit.sed", sed);
    repo.editor("sed -i -f \"$ROOT/edit.sed\" \"$1\"");
    repo.run("offbranch -m Edit site:.")
}

#[test]
fn an_untouched_or_deleted_diff_commits_the_files_as_given() {
    let repo = prepared();
    for (sed, is_announced) in
        [("", false), ("/^diff/,$d", true), ("/>8/,$d", true), ("2,$d", true)]
    {
        let outcome = edit(&repo, sed).exits(0);
        assert_eq!(outcome.stderr.contains("committed as given"), is_announced, "{sed}");
        assert_eq!(repo.id("offbranch^{tree}"), repo.tree_by_git("site"));
        assert_eq!(repo.message(), "Edit\n");
    }
    repo.run("offbranch -m 'One section' --add a").exits(0).says("committed as given");
    assert_eq!(repo.blob("a"), "a\n");
}

#[test]
fn with_one_file_the_help_says_first_that_its_section_cannot_be_deleted() {
    let repo = prepared();
    edit(&repo, "").exits(0);
    assert!(!repo.read("../seen").contains("Only one file"));
    repo.run("offbranch -m 'One section' --add a").exits(0);
    let seen = repo.read("../seen");
    let mut help = seen.lines().skip_while(|line| *line != SCISSORS).skip(2);
    assert!(help.next().unwrap().contains("it is still committed"), "{seen}");
}

#[test]
fn edited_lines_give_that_content() {
    let repo = prepared();
    for (sed, changes) in [
        ("s/^+three/+THREE/", &[(3, "THREE\n"), BOTH_HUNKS[1]][..]),
        ("/^+three/a +more\\n+", &[(3, "three\nmore\n\n"), BOTH_HUNKS[1]]),
        ("/^+three/d", &[(3, ""), BOTH_HUNKS[1]]),
        ("s/^-3$/ 3/", &[(3, "3\nthree\n"), BOTH_HUNKS[1]]),
        ("s/^ 27$/-27/", &[BOTH_HUNKS[0], BOTH_HUNKS[1], (27, "")]),
        ("/^@@ -1,6/,/^ 6$/d", &BOTH_HUNKS[1..]),
        ("/^@@ -22/,/^ 28$/d", &BOTH_HUNKS[..1]),
        ("s/^@@ -22.*/@@ -9,99 +1,0 @@/", &BOTH_HUNKS),
        ("/^+++ b.edited/a # a comment", &BOTH_HUNKS),
    ] {
        edit(&repo, sed).exits(0);
        assert_eq!(repo.blob("edited"), numbers(changes), "{sed}");
        assert_eq!(repo.names("offbranch"), "edited new same");
    }
}

#[test]
fn a_hunk_goes_to_its_line_or_the_nearest_match_and_a_tie_is_an_error() {
    let repo = Sandbox::new();
    repo.write("site/f", "x\n-\nx\n-\n-\nx\n");
    repo.run("offbranch -m Base site:.").exits(2);
    repo.sh("git tag base offbranch; echo other > site/f");
    let hunk_at = |line| edit(&repo, &format!("/^@@/,$c @@ -{line} +1 @@\\n-x\\n+y"));
    hunk_at(3).exits(0);
    assert_eq!(repo.blob("f"), "x\n-\ny\n-\n-\nx\n");
    hunk_at(5).exits(0);
    assert_eq!(repo.blob("f"), "x\n-\nx\n-\n-\ny\n");
    hunk_at(2).refuses("line ");
}

#[test]
fn a_deleted_or_emptied_section_leaves_the_file_as_the_tip_has_it() {
    let repo = prepared();
    for (sed, changed) in [
        ("/^diff.*edited/,/^ 28$/d", "D\tgone\nA\tnew"),
        ("/^@@ -1,6/,/^ 28$/d", "D\tgone\nA\tnew"),
        ("/^diff.*gone/,/^-site/d", "M\tedited\nA\tnew"),
        ("/^@@ -1 +0/,/^-site/d", "M\tedited\nA\tnew"),
        ("/^diff.*new/,$d", "M\tedited\nD\tgone"),
        ("/^@@ -0,0/,$d", "M\tedited\nD\tgone"),
    ] {
        edit(&repo, sed).exits(0);
        assert_eq!(repo.sh("git diff --name-status base offbranch"), changed, "{sed}");
    }
}

#[test]
fn modes_names_and_new_sections_are_honoured() {
    let repo = prepared();
    edit(&repo, "s/new file mode 100644/new file mode 100755/; /^diff.*edited/a old mode 100644\\nnew mode 100755").exits(0);
    assert_eq!(repo.modes(), "100755 edited, 100755 new, 100644 same");

    for sed in ["s,\\([ab]\\)/new,\\1/d/named,g", "s,^+++ b/new,+++ b/d/named,"] {
        edit(&repo, sed).exits(0);
        assert_eq!(repo.names("offbranch"), "d/named edited same");
        assert_eq!(repo.blob("d/named"), "first\nsecond\n");
    }

    let added = "$a diff --git a/extra b/extra\\n--- /dev/null\\n+++ b/extra\\n@@ -0,0 +1 @@\\n+typed\\n\
                 diff --git a/same b/same\\n--- a/same\\n+++ b/same\\n@@ -1 +1 @@\\n site/same\\n+too";
    edit(&repo, added).exits(0);
    assert_eq!([repo.blob("extra"), repo.blob("same")], ["typed\n", "site/same\ntoo\n"]);

    for (name, cause) in
        [(".GIT/x", "refuses"), ("../x", "refuses"), ("same", "exists"), ("same/x", "beside")]
    {
        edit(&repo, &format!("s,\\([ab]\\)/new,\\1/{name},g")).refuses(cause);
    }
}

#[test]
fn leaving_no_change_is_exit_3() {
    let repo = prepared();
    edit(&repo, "/^@@ -1,6/,$d").exits(3).writes_nothing();
    edit(&repo, "/^diff.*gone/,$d; /^+[tl]/d; s/^-\\([0-9]\\)/ \\1/").exits(3).writes_nothing();
}

#[test]
fn a_broken_diff_is_an_error_that_points_at_the_line() {
    let repo = prepared();
    for (sed, blamed) in [
        ("s/^ 4$/four/", "four"),
        ("s/^ 4$/ four/", " four"),
        ("/^+late/a # wrapped", "# wrapped"),
        ("/^ 28$/a # wrapped", "# wrapped"),
        ("$a # wrapped", "# wrapped"),
        ("s/^@@ -22.*/@@ what @@/", "@@ what @@"),
        ("s/^new file mode.*/new file mode 100600/", "new file mode 100600"),
        ("/>8/d", "diff --git a/edited b/edited"),
    ] {
        let outcome = edit(&repo, sed).refuses("line ").says("kept in");
        let number = repo.read("../kept").lines().position(|line| line == blamed).unwrap() + 1;
        outcome.says(&format!("line {number}: ")).says(&format!("{number} | {blamed}"));
    }
}

#[test]
fn what_cannot_be_edited_gets_a_stub_that_can_be_kept_or_deleted() {
    let repo = prepared();
    repo.write("site/1-binary", b"\0\x01");
    repo.write("site/2-latin", b"caf\xe9\n");
    repo.write("site/3-large", "line\n".repeat(220_000));
    for number in 1..=5 {
        repo.write(
            &format!("site/x{number}"),
            format!("{}\n", "x".repeat(1000)).repeat(1040 + number),
        );
    }
    repo.touch("site/z-late");

    edit(&repo, "s/^+three/+THREE/").exits(0);
    let seen = repo.read("../seen");
    for name in ["1-binary", "2-latin", "3-large", "z-late"] {
        let section =
            seen.split("diff --git ").find(|it| it.starts_with(&format!("a/{name} "))).unwrap();
        assert!(!section.contains("@@") && section.lines().count() < 7, "{section}");
        assert_eq!(
            repo.id(&format!("offbranch:{name}")),
            repo.sh(&format!("git hash-object site/{name}"))
        );
    }
    edit(&repo, "/^diff.*1-binary/,/^diff.*edited/{/edited/!d}; /^diff.*x1/,$d").exits(0);
    assert_eq!(repo.names("offbranch"), "edited new same");
}

#[test]
fn a_blob_that_a_partial_clone_lacks_gets_a_stub() {
    let repo = prepared();
    repo.sh("git clone --filter=blob:none file://$PWD ../clone");
    repo.editor("sed -i s/^+first/+1st/ \"$1\"");
    repo.run("cd ../clone; GIT_EDITOR=scripted-editor offbranch -m x ../repo/site:.").exits(2);
    assert!(repo.read("../seen").contains("partial clone lacks"));
    assert_eq!(
        repo.sh("git -C ../clone show offbranch:new offbranch:edited") + "\n",
        format!("1st\nsecond\n{}", numbers(&BOTH_HUNKS))
    );
}

#[test]
fn content_that_looks_like_a_diff_round_trips_beside_an_edit() {
    let repo = Sandbox::new();
    let tricky = format!(
        "--- a\n-- a/x\n++ b\n+++ b/x\n@@ -1 +1 @@\ndiff --git a/x b/x\n\\ No newline at end of file\n{SCISSORS}\n"
    );
    let samples =
        [&tricky, "crlf\r\nline\r\n", "lone\rcr\n", "no newline", "\n\n", "\u{feff}mark\n"];
    for (old, new) in samples.iter().flat_map(|old| samples.map(|new| (old, new))) {
        repo.write("site/f", format!("old\n{old}"));
        repo.run("offbranch -q --no-edit -m Base site:.").exits(0);
        repo.sh("git tag -f base offbranch");
        repo.write("site/f", format!("marker\n{new}"));
        edit(&repo, "s/^+marker/+edited/").exits(0);
        assert_eq!(repo.blob("f"), format!("edited\n{new}"));
    }
}

#[test]
fn git_apply_takes_the_diff_and_names_cannot_forge_one() {
    let repo = prepared();
    repo.sh(r#"cd site; rm same; ln -s edited same; chmod +x edited; touch empty
               for name in 'a b' ünï $'x\ndiff --git a b\n+y' 'q"'; do echo text > "$name"; done"#);
    edit(&repo, "s/^+first$/+1st/").exits(0);
    assert_eq!(repo.blob("new"), "1st\nsecond\n");
    let applied = repo.sh("export GIT_INDEX_FILE=$ROOT/applied; git read-tree base
        sed 's/^+first$/+1st/' ../seen | git apply --cached; git write-tree");
    assert_eq!(applied, repo.id("offbranch^{tree}"));
}
