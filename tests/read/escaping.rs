//! Odd characters in the branch's names and subjects cannot break a format or steer a terminal.

use crate::harness::{Branch, Sandbox, Terminal};

/// The control that starts a terminal's commands, and the one that turns text around.
const SUBJECT: &str = "one \u{9b}31m two \u{202e} three";

/// What a terminal gets from `options`, when the tip has that subject.
fn on_a_terminal(options: &str) -> String {
    let repo = Sandbox::new();
    repo.write("../message", SUBJECT);
    repo.sh("offbranch -q -F ../message a");
    let (status, screen) =
        Terminal::start(&repo, &format!("NO_COLOR=1 offbranch {options}")).finish();
    assert_eq!(status.code(), Some(0), "{screen:?}");
    screen
}

#[test]
fn the_log_in_json_is_valid_on_a_terminal() {
    let screen = on_a_terminal("--log --json");
    let log: serde_json::Value =
        serde_json::from_str(&screen).unwrap_or_else(|cause| panic!("{cause}: {screen:?}"));
    assert_eq!(log["commits"][0]["subject"], SUBJECT);
    assert!(!screen.contains(['\u{9b}', '\u{202e}']), "{screen:?}");
}

#[test]
fn a_subject_cannot_turn_the_text_on_a_terminal_around() {
    let screen = on_a_terminal("--log");
    assert!(screen.contains(r"one \u{9b}31m two \u{202e} three"), "{screen:?}");
}

#[test]
fn a_name_with_a_newline_is_listed_on_one_line_as_git_quotes_it() {
    for branch in Branch::here_and_over_http() {
        branch.run(r"--text $'d/two\nlines=' --text 'd/with space=' --text d/plain=").exits(2);
        let by_git = branch.repo.sh(&format!("{} ls-tree --name-only pages:d", branch.git));
        branch.run("--show d").exits(0).prints(&format!("{by_git}\n"));
    }
}
