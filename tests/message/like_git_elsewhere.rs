//! Where the likeness to git shows in an abort, a warning or a ref, and not in a commit's id.

use crate::harness::Sandbox;

#[test]
fn digits_that_look_like_a_date_are_seconds_with_a_warning() {
    let repo = Sandbox::new();
    let publish =
        |date: &str| repo.run(&format!("offbranch -q --allow-empty --date {date} a")).exits(0);
    publish("202403311430").warns("8383").says("@SECONDS");
    publish("240331").warns("1970").says("@SECONDS");
    for date in ["0", "1711895400", "@240331", "@202403311430", "20240331"] {
        publish(date).never_says("warning");
    }
    repo.run("GIT_COMMITTER_DATE=240331 offbranch -q --allow-empty a").warns("@SECONDS");
}

#[test]
fn a_zone_name_is_gits_or_the_local_one_and_never_passed_over() {
    let repo = Sandbox::new();
    let publish = |zone: &str, name: &str| {
        repo.run(&format!(
            "TZ={zone} offbranch -q --allow-empty --date 'Mon Dec 21 15:32:26 {name} 2026' a &&
             git log -1 --format=%ai offbranch"
        ))
    };
    publish("Asia/Kolkata", "IST").shows("15:32:26 +0530").never_says("warning");
    publish("America/Chicago", "CST").shows("15:32:26 -0600").never_says("warning");
    publish("Asia/Shanghai", "CST").shows("15:32:26 -0600").warns("not the local CST");
    publish("UTC", "IST").refuses("not a date");
}

#[test]
fn an_amend_commit_without_a_body_is_aborted() {
    let repo = Sandbox::new();
    repo.editor("sed -i '2,$d' \"$1\"");
    repo.run_unguarded("git commit --allow-empty --fixup amend:HEAD; echo $?")
        .shows("1")
        .moves_no_ref();
    for kind in ["amend:HEAD a", "reword:HEAD"] {
        repo.run(&format!("offbranch --fixup {kind}")).exits(1).writes_nothing();
    }
    repo.run("offbranch --fixup amend:HEAD --allow-empty-message a").exits(2);
    assert_eq!(repo.message(), "amend! Add a\n");
}

#[test]
fn amending_names_the_command_that_copies_a_note() {
    let repo = Sandbox::new();
    let amend = |settings: &str| {
        repo.run(&format!(
            "git notes add -f -m Note offbranch; git {settings} offbranch -q --amend a"
        ))
        .exits(0)
    };
    repo.run("offbranch a").exits(2);
    amend("").never_says("warning");
    amend("-c notes.rewriteRef=refs/notes/other").never_says("warning");
    amend("-c 'notes.rewriteRef=refs/notes/*' -c notes.rewrite.amend=false").never_says("warning");
    let warned = amend("-c 'notes.rewriteRef=refs/notes/*'").warns("git notes copy");
    repo.sh(warned.stderr.split_once("run: ").unwrap().1);
    assert_eq!(repo.sh("git notes show offbranch"), "Note");
    // The note on the amended commit counts, and not those on its predecessors.
    repo.sh("git notes remove offbranch");
    assert_ne!(repo.sh("git notes list"), "");
    repo.run("git -c 'notes.rewriteRef=refs/notes/*' offbranch -q --amend a")
        .exits(0)
        .never_says("warning");
}

#[test]
fn sections_from_diff_and_format_patch_are_applied() {
    let repo = Sandbox::new();
    repo.sh(r"mkdir -p ../old/d; printf -- '1\n-- 2\n' > ../old/d/f; echo gone > ../old/gone
        cp -r ../old ../new; printf -- '1\n++ 2\n3\n' > ../new/d/f; rm ../new/gone; echo made > ../new/made
        git init ../mail; cd ../mail; cp -r ../old/. .; git add .; git commit -m Old
        git rm -r .; cp -r ../new/. .; git add .; git commit -m $'New\n\n--- prose'");
    repo.run("offbranch -q -m Old --tag old ../old:.").exits(0);
    let by_file = "cd ../new; cp ../old/d/f d/f.orig; diff -u d/f.orig d/f; rm d/f.orig
                   diff -u /dev/null made; cd ../old; diff -u gone /dev/null";
    for paste in [
        "cd ..; diff -ruN old new",
        by_file,
        "git -C ../mail format-patch -1 --stdout",
        "git -C ../mail format-patch -1 --stdout | sed -n '/^diff/,$p'",
    ] {
        repo.sh("git branch -f offbranch old");
        repo.editor(&format!("({paste}) >> \"$1\"; true"));
        repo.run("offbranch -m New --add a").exits(0);
        assert_eq!(repo.names("offbranch"), "a d/f made", "{paste}");
        assert_eq!([repo.blob("d/f"), repo.blob("made")], ["1\n++ 2\n3\n", "made\n"]);
    }
}

#[test]
fn lines_that_look_like_a_plain_header_stay_in_their_hunk() {
    let repo = Sandbox::new();
    repo.sh(r"(echo '-- a/x'; seq 20; echo '- ') > ../f; offbranch -q -m Old ../f:f
              (echo '++ b/x'; seq 19) > ../f");
    // Without its context, the first hunk is `--- a/x`, `+++ b/x` and the next `@@`.
    repo.editor(r#"sed -i '/^ [123]$/d; s/^-20$/ 20/' "$1""#);
    repo.run("offbranch -m New ../f:f").exits(0);
    assert_eq!(repo.blob("f"), repo.sh_bytes("echo '++ b/x'; seq 20"));
}

#[test]
fn pathspecs_remove_what_git_rm_does() {
    let repo = Sandbox::new();
    repo.touch("*.txt b.txt C.TXT d/e.txt :!x");
    repo.sh("git add .; git update-index --add --cacheinfo 160000,$(git rev-parse HEAD),sub; git commit -m More");
    for (variable, pathspec) in [
        ("LITERAL", "*.txt"),
        ("LITERAL", ":!x"),
        ("NOGLOB", "*.txt"),
        ("NOGLOB", ":(glob)b*"),
        ("GLOB", "?.txt"),
        ("GLOB", "**/e.txt"),
        ("ICASE", "c.txt"),
        ("UNRELATED", "sub/"),
    ] {
        repo.sh(&format!(
            "git branch -f offbranch main; export GIT_{variable}_PATHSPECS=1
             offbranch -m Less --remove '{pathspec}'
             export GIT_INDEX_FILE=$ROOT/index; git read-tree main; git rm -r --cached '{pathspec}'
             git diff --cached --exit-code offbranch"
        ));
    }
    repo.run("GIT_GLOB_PATHSPECS=1 GIT_NOGLOB_PATHSPECS=1 offbranch --remove a")
        .refuses("contradict");
    repo.run("offbranch -m x --remove d --remove ':!d/e.txt'").exits(3).never_says("warning");
    repo.run("offbranch -m x --remove a/").warns("matches no file");
}

#[test]
fn the_previous_branch_can_be_named_as_in_git() {
    let repo = Sandbox::new();
    repo.sh("git switch -c pages; git switch main");
    repo.run("offbranch -b @{-1} a:b").exits(0);
    assert_eq!(repo.names("pages"), "b");
}

#[test]
fn an_empty_message_file_is_named() {
    let repo = Sandbox::new();
    repo.write("../notes.txt", "\n");
    repo.run("offbranch -F ../notes.txt a").fails("no message in '../notes.txt'").moves_no_ref();
    repo.run("offbranch -F - a").fails("no message in stdin");
}

#[test]
fn a_tag_gets_a_reflog_when_git_would_give_it_one() {
    let repo = Sandbox::new();
    for (setting, entries) in [("true", "0"), ("always", "1")] {
        repo.sh(&format!(
            "git config core.logAllRefUpdates {setting}; git tag gits-{setting}
             offbranch -q --tag ours-{setting} a"
        ));
        for tag in ["gits", "ours"] {
            assert_eq!(repo.sh(&format!("git reflog {tag}-{setting} | wc -l")), entries);
        }
    }
}

#[test]
fn the_help_says_what_the_commit_holds() {
    let help = Sandbox::new().run("offbranch --help").exits(0).stdout;
    let overview = help.split_once("Usage:").unwrap().0;
    assert!(overview.contains("holds only the files that you give"), "{help}");
    assert!(overview.contains("Every other file on the branch is\ndeleted"), "{help}");
    assert_eq!(overview.matches("\n  offbranch -").count(), 3);
}

#[test]
fn a_trailer_command_never_runs_text_from_a_message() {
    let repo = Sandbox::new();
    repo.commit("a", "new", "Subject\n\nSee: $(touch ../ran)'\n");
    for command in ["echo $ARG", r#"echo "$ARG""#, "echo '$ARG'"] {
        repo.write("../command", command);
        repo.sh(r#"git config trailer.see.command "$(cat ../command)"; git config trailer.ifExists replace"#);
        repo.run("offbranch -q --allow-empty --record-source --trailer A=b a").exits(0);
        let source = repo.id("HEAD");
        assert_eq!(
            repo.message(),
            format!("Subject\n\nsee: $(touch ../ran)'\nA: b\nSource-commit: {source}\n")
        );
    }
    assert!(!repo.path("../ran").exists());
}
