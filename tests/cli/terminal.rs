//! What happens only on a terminal.

use std::os::unix::process::ExitStatusExt;

use crate::harness::{Sandbox, Terminal};

const QUESTION: &str = "Edit it again? [Y/n] ";

/// Its first visit breaks the diff, and its second mends it.
fn with_clumsy_editor() -> Sandbox {
    let repo = Sandbox::new();
    repo.editor("sed -i '1s/Add a/Typed/; s/^oops/+mended/; t; s/^+a$/&\\noops/' \"$1\"");
    repo
}

fn kept_files(repo: &Sandbox) -> String {
    repo.sh("find ../tmp -type f | xargs -r head -qn1")
}

#[test]
fn a_broken_edit_can_be_edited_again() {
    for line in ["offbranch a", "echo a | offbranch -l -"] {
        let repo = with_clumsy_editor();
        let mut terminal = Terminal::start(&repo, line);
        terminal.wait_for("oops").wait_for(QUESTION).types("what\n").wait_for(QUESTION).types("\n");
        terminal.wait_for(QUESTION).types("n\n");
        assert_eq!(terminal.finish().0.code(), Some(8));
        assert!(repo.read("../seen").contains("+a\noops\n"), "the text is intact");
        assert_eq!(kept_files(&repo), "Typed");
    }
}

#[test]
fn a_mended_edit_is_committed() {
    let repo = Sandbox::new();
    repo.editor("sed -i '1s/Add a/Typed/; s/^oops/+mended/; s/^+a$/+b\\noops/' \"$1\"");
    let (status, _) =
        Terminal::start(&repo, "offbranch a").wait_for(QUESTION).types("y\n").finish();
    assert_eq!(status.code(), Some(2));
    assert_eq!([repo.message(), repo.blob("a")], ["Typed\n", "b\nmended\n"]);
    assert_eq!(kept_files(&repo), "");
}

#[test]
fn ctrl_c_or_ctrl_d_at_the_question_keeps_the_text() {
    for (key, code, signal) in [("\x03", None, Some(2)), ("\x04", Some(8), None)] {
        let repo = with_clumsy_editor();
        let mut terminal = Terminal::start(&repo, "offbranch a");
        let (status, _) = terminal.wait_for("kept in").wait_for(QUESTION).types(key).finish();
        assert_eq!((status.code(), status.signal()), (code, signal));
        assert_eq!(kept_files(&repo), "Typed");
    }
}

#[test]
fn ctrl_c_belongs_to_the_editor() {
    let repo = Sandbox::new();
    repo.editor("trap 'echo caught' INT; echo ready; read line; read line; echo $line > \"$1\"");
    let mut terminal = Terminal::start(&repo, "offbranch a");
    terminal.wait_for("ready").types("\x03").wait_for("caught").types("Went on\nWent on\n");
    assert_eq!(terminal.finish().0.code(), Some(2));
    assert_eq!(repo.message(), "Went on\n");

    repo.editor("echo ready; read line");
    let (status, _) =
        Terminal::start(&repo, "offbranch a:b").wait_for("ready").types("\x03").finish();
    assert_eq!(status.signal(), Some(2));
    assert_eq!([repo.names("offbranch"), kept_files(&repo)], ["a", ""]);
}

#[test]
fn vi_is_the_last_resort_and_gets_the_terminal_when_stdin_is_a_pipe() {
    let repo = Sandbox::new();
    repo.script("../bin/vi", "echo ready; read line; echo $line > \"$1\"");
    let mut terminal = Terminal::start(&repo, "echo a | offbranch -l -");
    assert_eq!(terminal.wait_for("ready").types("From the keyboard\n").finish().0.code(), Some(2));
    assert_eq!(repo.message(), "From the keyboard\n");
}

#[test]
fn control_characters_are_escaped() {
    let repo = Sandbox::new();
    let options = r"--no-edit -m $'m\e[31m' --text $'n\e[31m=c\e[31m'";
    let refused = [r"$'gone\e[31m'", r"$'--x\e[31m'"];
    for more in ["--dry-run", "--dry-run -v", "--null", ""].into_iter().chain(refused) {
        let (status, screen) =
            Terminal::start(&repo, &format!("NO_COLOR=1 offbranch {options} {more}")).finish();
        assert_eq!(status.code(), Some(if refused.contains(&more) { 8 } else { 2 }), "{screen:?}");
        assert!(!screen.is_empty() && !screen.contains('\x1b'), "{screen:?}");
    }
}

#[test]
fn colour_follows_the_terminal() {
    let repo = Sandbox::new();
    let (status, screen) = Terminal::start(&repo, "offbranch gone").finish();
    assert!(status.code() == Some(8) && screen.contains("\x1b["), "{screen:?}");
    repo.run("offbranch gone").exits(8).never_says("\x1b");
}

#[test]
fn a_long_run_shows_progress_only_on_a_terminal() {
    let repo = Sandbox::new();
    repo.write(".gitattributes", "a filter=slow\n");
    repo.sh("git config filter.slow.clean 'sleep 0.6; cat'");
    let (status, screen) = Terminal::start(&repo, "offbranch --no-edit a").finish();
    assert!(status.code() == Some(2) && screen.contains("Hashing files ["), "{screen:?}");
    let (status, screen) = Terminal::start(&repo, "offbranch -q --no-edit a").finish();
    assert_eq!((status.code(), &*screen), (Some(0), ""));
    assert_eq!(repo.run("offbranch a").exits(3).stderr, "nothing changed on offbranch\n");
}
