//! Which editor runs and how, and what becomes of the message.

use crate::harness::Sandbox;

pub(crate) const SCISSORS: &str = "# ------------------------ >8 ------------------------";

#[test]
fn editors_are_chosen_in_gits_order() {
    let repo = Sandbox::new();
    let signs = |name: &str| format!("'sed -i 1s/.*/{name}/'");
    let mut environment = String::from("TERM=xterm");
    for name in ["EDITOR", "VISUAL", "core.editor", "GIT_EDITOR"] {
        match name {
            "core.editor" => _ = repo.sh(&format!("git config {name} {}", signs(name))),
            _ => environment += &format!(" {name}={}", signs(name)),
        }
        repo.run(&format!("{environment} offbranch -q --allow-empty -m Given a")).exits(0);
        assert_eq!(repo.message(), format!("{name}\n"));
    }
}

#[test]
fn some_runs_open_no_editor() {
    let repo = Sandbox::new();
    repo.script("../bin/vi", "touch \"$ROOT/seen\"");
    repo.script("../bin/:", "touch \"$ROOT/seen\"");
    repo.run("offbranch a").exits(2);
    repo.run("GIT_EDITOR=: offbranch a:b").exits(0);
    repo.editor("");
    repo.run("offbranch a:b").exits(3);
    for options in ["--no-edit", "-e --no-edit", "-F a", "-C HEAD", "--fixup HEAD", "--dry-run"] {
        repo.run(&format!("offbranch --allow-empty {options}")).exits(0);
        assert!(!repo.path("../seen").exists(), "{options}");
    }
    for options in
        ["-m x", "-eF a", "-c HEAD", "--fixup HEAD -e", "--fixup amend:HEAD", "--squash HEAD"]
    {
        repo.run(&format!("offbranch --allow-empty {options}")).exits(0);
        repo.sh("rm ../seen");
    }
}

#[test]
fn the_editor_gets_a_private_file_and_not_our_stdout() {
    let repo = Sandbox::new();
    repo.touch("sub/b");
    repo.editor(r#"echo noise; echo "$PWD ${1##*/} $(stat -c %a "${1%/*}")" > "$ROOT/facts""#);
    repo.run("cd sub; offbranch -m x b").exits(2).prints("creating offbranch\n").says("noise");
    assert_eq!(repo.sh("cat ../facts"), repo.sh("echo $PWD COMMIT_EDITMSG 700"));
}

#[test]
fn an_editor_may_be_a_script_without_a_first_line_or_have_a_space() {
    let repo = Sandbox::new();
    repo.sh(
        r#"echo 'echo Plain > "$1"' > ../plain; chmod +x ../plain; cp ../plain '../my editor'"#,
    );
    for editor in ["$ROOT/plain", r#""'$ROOT/my editor'""#] {
        repo.run(&format!("GIT_EDITOR={editor} offbranch -q --allow-empty a")).exits(0);
        assert_eq!(repo.message(), "Plain\n");
    }
}

#[test]
fn the_file_has_the_message_the_status_and_the_diff() {
    let repo = Sandbox::new();
    repo.run("offbranch a a:gone").exits(2);
    repo.editor("");
    repo.run("offbranch --text a=b a:new").exits(0);
    let seen = repo.read("../seen");
    let (above, below) = seen.split_once(&format!("{SCISSORS}\n")).unwrap();
    assert!(above.starts_with("Add a\n\n# "), "{above}");
    assert!(above.contains("# On branch offbranch\n"));
    assert!(above.contains("#\tmodified:   a\n#\tdeleted:    gone\n#\tnew file:   new\n"));
    assert!(below.contains("If you delete the whole diff"));
    assert_eq!(
        &below[below.find("diff --git").unwrap()..].trim_end(),
        &repo.sh("git diff --abbrev=12 --no-renames offbranch~ offbranch")
    );

    for (config, option, is_listed) in
        [("true", "--no-status", false), ("false", "", false), ("false", "--status", true)]
    {
        repo.run(&format!("git -c commit.status={config} offbranch --allow-empty {option} -m x"))
            .exits(0);
        assert_eq!(repo.read("../seen").contains("On branch"), is_listed);
    }
}

#[test]
fn an_empty_message_aborts() {
    let repo = Sandbox::new();
    for edit in [": >", "sed -i 1d", "sed -i '1s/.*/# note/'", "sed -i '1d; s/^+a/broken/'"] {
        repo.editor(&format!("{edit} \"$1\""));
        repo.run("offbranch --signoff --trailer Key=value a").exits(1).prints("").writes_nothing();
    }
}

#[test]
fn comments_are_dropped_unless_the_message_had_them() {
    let repo = Sandbox::new();
    repo.editor(r##"sed -i '1a # mine\n; theirs' "$1""##);
    repo.run("offbranch -m '#123 fix' a").exits(2);
    assert_eq!(repo.message(), "#123 fix\n; theirs\n");
    repo.run("git -c 'core.commentChar=;' offbranch -m ';-) fix' a:b").exits(0);
    assert_eq!(repo.message(), ";-) fix\n# mine\n");
    repo.commit("c", "", "Subject\n\n# Heading\n");
    repo.run("offbranch c").exits(0);
    assert_eq!(repo.message(), "Subject\n; theirs\n\n# Heading\n");
}

#[test]
fn a_message_may_hold_scissors_and_a_diff() {
    let repo = Sandbox::new();
    let message = format!(
        "Quote\n\n{SCISSORS}\ndiff --git a/a b/a\n--- /dev/null\n+++ b/a\n@@ -0,0 +1 @@\n+z\n"
    );
    repo.write("../input", &message);
    for (edit, content) in [("", "a\n"), ("s/^+a$/+b/", "b\n"), ("/^# Write the/,$d", "a\n")] {
        repo.editor(&format!("sed -i '{edit}' \"$1\""));
        repo.run("offbranch -eF ../input a").exits(2);
        assert_eq!([repo.message(), repo.blob("a")], [&message, content], "{edit}");
        repo.sh("git branch -D offbranch");
    }
}

#[test]
fn an_editor_that_fails_is_an_error() {
    let repo = Sandbox::new();
    repo.run("GIT_EDITOR=false offbranch a")
        .refuses("the editor 'false' failed")
        .never_says("kept");
    repo.run("GIT_EDITOR=no-such-editor offbranch a").refuses("cannot run the editor");
    repo.run("GIT_EDITOR=rm offbranch a").refuses("cannot read");
}

#[test]
fn what_was_typed_is_kept_whenever_the_run_fails() {
    let repo = Sandbox::new();
    repo.script(".git/hooks/commit-msg", "exit 1");
    for (then, options, cause) in [
        ("exit 1", "", "failed"),
        (r#"printf '\0' | cat - "$1" > "$1.new"; mv "$1.new" "$1""#, "", "NUL"),
        ("", "--verify", "commit-msg"),
        ("", "-c gpg.program=false", "cannot sign"),
        ("echo changed > ../source", "", "'$ROOT/source' changed"),
    ] {
        repo.write("../source", "new\n");
        repo.editor(&format!("sed -i 1s/.*/Typed/ \"$1\"; {then}"));
        let line = match options.starts_with("-c") {
            true => format!("git {options} offbranch -S ../source:b"),
            false => format!("offbranch {options} ../source:b"),
        };
        repo.run(&line)
            .refuses(&cause.replace("$ROOT", &repo.sh("echo $ROOT")))
            .says("your text is kept in");
        assert!(repo.read("../kept").contains("Typed\n"));
    }
}

#[test]
fn an_abort_keeps_an_edited_diff() {
    let repo = Sandbox::new();
    repo.editor("sed -i '1d; s/^+a/+typed/' \"$1\"");
    repo.run("offbranch a").exits(1).says("kept in").writes_nothing();
    assert!(repo.read("../kept").contains("+typed\n"));
}
