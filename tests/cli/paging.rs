//! Colours and the pager, which only a terminal gets.

use crate::harness::{Sandbox, Terminal, lacks};

const DIFF: &str = "--dry-run -v --text a=new";

/// The branch has one commit with a source and one without. Each pager marks the lines that it shows.
fn published() -> Sandbox {
    let repo = Sandbox::new();
    repo.sh("offbranch -q -m One --record-source a; offbranch -q -m Two --allow-empty a");
    repo.script("../bin/mark", r#"sed "s/^/$1:/""#);
    repo
}

#[track_caller]
fn screen(repo: &Sandbox, line: &str) -> String {
    let (status, screen) = Terminal::start(repo, line).finish();
    assert_eq!(status.code(), Some(0), "{line}: {screen:?}");
    screen
}

#[test]
fn a_diff_and_the_log_have_colours_unless_a_setting_forbids_them() {
    let repo = published();
    let diff = screen(&repo, &format!("offbranch {DIFF}"));
    for line in ["\x1b[1m+++ b/a\x1b[m", "\x1b[31m-a\x1b[m", "\x1b[32m+new\x1b[m"] {
        assert!(diff.contains(line), "{diff:?}");
    }
    let id = repo.id("offbranch");
    assert!(screen(&repo, "offbranch --log").starts_with(&format!("\x1b[33m{}\x1b[m", &id[..7])));

    for start in [
        "git -c color.ui=false",
        "git -c color.ui=never",
        "git -c color.diff=off",
        "PAGER='mark p' git -c color.pager=false",
        "NO_COLOR=1",
        "TERM=dumb",
    ] {
        for options in [DIFF, "--log"] {
            let plain = screen(&repo, &format!("{start} offbranch {options}"));
            assert!(!plain.is_empty() && !plain.contains('\x1b'), "{start}: {plain:?}");
        }
    }
    let (_, error) = Terminal::start(&repo, "git -c color.ui=false offbranch gone").finish();
    assert!(error.contains("error:") && !error.contains('\x1b'), "{error:?}");
}

#[test]
fn piped_output_has_no_colour_and_no_pager_whatever_is_configured() {
    let repo = published();
    let outputs = || [DIFF, "--log"].map(|options| repo.sh(&format!("offbranch {options}")));
    let plain = outputs();
    repo.sh("git config color.ui always; git config core.pager 'mark core'");
    assert_eq!(outputs(), plain);
    assert!(plain[1].contains("  Test User  -  -  Two\n"), "{plain:?}");
    assert!(screen(&repo, "offbranch --log --json").starts_with('{'));
}

#[test]
fn the_log_on_a_terminal_has_words_in_place_of_dashes() {
    let repo = published();
    let log = screen(&repo, "NO_COLOR=1 offbranch --log");
    assert!(log.contains("Test User  (no change)  Two\r\n"), "{log:?}");
    let source = repo.id("HEAD");
    assert!(log.contains(&format!("a  One  (built from {})\r\n", &source[..7])), "{log:?}");
}

#[test]
fn pagers_are_chosen_in_gits_order() {
    let repo = published();
    let pager = |environment: &str| {
        let log = screen(&repo, &format!("NO_COLOR=1 {environment} offbranch --log -n 1"));
        let id = repo.id("offbranch");
        log.split_once(&id[..7]).unwrap().0.to_owned()
    };
    assert_eq!(pager(""), "");
    assert_eq!(pager("PAGER='mark variable'"), "variable:");
    repo.sh("git config core.pager 'mark core'");
    assert_eq!(pager("PAGER='mark variable'"), "core:");
    repo.sh("git config pager.offbranch 'mark own'");
    assert_eq!(pager(""), "own:");
    assert_eq!(pager("GIT_PAGER='mark git'"), "git:");
    assert_eq!(pager("GIT_PAGER="), "");
    repo.sh("git config pager.offbranch false");
    assert_eq!(pager("GIT_PAGER='mark git'"), "");
}

#[test]
fn a_pager_gets_no_control_character_from_a_file() {
    let repo = published();
    let paged = screen(&repo, r"PAGER='mark p' offbranch --dry-run -v --text $'a=\e[2J'");
    assert!(paged.contains("p:\x1b[32m+\\u{1b}[2J\x1b[m"), "{paged:?}");
}

#[test]
fn a_pager_that_cannot_start_loses_no_output_silently() {
    let repo = published();
    let direct = screen(&repo, "PAGER=absent offbranch --log");
    assert!(direct.contains("cannot run the pager") && direct.contains("Two"), "{direct:?}");
    let (status, said) = Terminal::start(&repo, "PAGER='absent -R' offbranch --log").finish();
    assert!(status.code() == Some(8) && said.contains("cannot run the pager"), "{said:?}");
}

#[test]
fn less_can_be_left_before_the_end_of_a_long_diff() {
    if lacks(&["less"]) {
        return;
    }
    let repo = published();
    repo.sh("seq 100000 > ../long");
    let mut terminal = Terminal::start(&repo, "PAGER=less offbranch --dry-run -v ../long:a");
    let (status, shown) = terminal.wait_for("+10").types("q").finish();
    assert!(status.code() == Some(0) && !shown.contains("+99999"), "{status}");
}
