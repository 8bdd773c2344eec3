//! The review in real vim and nano, with the settings that they are installed with.

use crate::harness::{Sandbox, Terminal, lacks};

/// An editor that wraps at 72 columns would move the `#` to the start of a line.
const WORDS: &str =
    " word word word word word word word word word word word word word word # not a comment";

/// Reviews the one new line `a`, types `keys`, and returns the exit code and the screen.
fn review(repo: &Sandbox, editor: &str, keys: &str) -> (Option<i32>, String) {
    let mut terminal = Terminal::start(repo, &format!("EDITOR='{editor}' offbranch -m Subject a"));
    let (status, screen) = terminal.wait_for("Subject").types(keys).finish();
    (status.code(), screen)
}

#[test]
fn vim_does_not_wrap_a_long_added_line() {
    if lacks(&["vim"]) {
        return;
    }
    for editor in ["vim", "vim -n", "vi"] {
        let repo = Sandbox::new();
        repo.sh("ln -s \"$(command -v vim)\" ../bin/vi");
        let (code, screen) = review(&repo, editor, &format!("GA{WORDS}\x1b:wq\r"));
        assert_eq!(code, Some(2), "{screen:?}");
        assert_eq!(repo.blob("a"), format!("a{WORDS}\n"), "{editor}");
    }
}

#[test]
fn nano_does_not_wrap_a_long_added_line() {
    if lacks(&["nano"]) {
        return;
    }
    // The setting gives nano the default that it had before version 4.
    for settings in ["", "set breaklonglines\n"] {
        let repo = Sandbox::new();
        repo.write("../home/.nanorc", settings);
        // These go to the end of the last line, and later save and quit.
        let (code, screen) = review(&repo, "nano", &format!("\x1b/\x10\x05{WORDS}\x13\x18"));
        assert_eq!(code, Some(2), "{screen:?}");
        assert_eq!(repo.blob("a"), format!("a{WORDS}\n"), "{settings}");
    }
}

#[test]
fn quitting_vim_with_an_error_says_that_nothing_was_committed() {
    if lacks(&["vim"]) {
        return;
    }
    let repo = Sandbox::new();
    let (code, screen) = review(&repo, "vim", ":cq\r");
    assert_eq!(code, Some(8), "{screen:?}");
    assert!(screen.contains("nothing was committed"), "{screen:?}");
    assert!(!screen.contains("choose another"), "{screen:?}");
    assert_eq!(repo.sh("git branch --list offbranch"), "");
}

#[test]
fn a_script_that_starts_vim_without_a_terminal_is_told_of_no_edit() {
    let repo = Sandbox::new();
    repo.script("../bin/vim", "exit 0");
    repo.run("EDITOR=vim setsid --wait offbranch a").exits(2).says("needs --no-edit");
    repo.run("EDITOR=true setsid --wait offbranch a:b").exits(0).never_says("--no-edit");
}
