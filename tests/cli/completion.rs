//! The completion scripts in real shells, and the man page in real `man`.

use crate::harness::{Sandbox, Terminal, lacks};

const DOCS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs");

/// What is typed before the Tab key, and the arguments that the command then gets.
const CASES: [(&str, &str); 7] = [
    ("-b gh", "-b gh-pages"),
    ("--branch=sta", "--branch=staging"),
    ("--remote o", "--remote origin"),
    ("notes.txt --from gh", "notes.txt --from gh-pages"),
    ("notes.txt --dry", "notes.txt --dry-run"),
    ("-b gh-pages not", "-b gh-pages notes.txt"),
    ("not", "notes.txt"),
];

/// Starts `shell`, whose file `startup` holds `settings`, and tries each case.
fn completes(shell: &str, startup: &str, settings: &str) {
    let repo = Sandbox::new();
    repo.sh("git branch gh-pages; git remote add origin ../server.git
             git update-ref refs/remotes/origin/staging HEAD");
    // Each file starts as a branch or a remote does, and must not be offered in its place.
    repo.touch("gh-file staged-file original-file notes.txt");
    repo.script("../printer/offbranch", r#"echo "got <$*>""#);
    repo.write(&format!("../home/{startup}"), settings);
    // Without these, fish would start a program that reads all man pages.
    repo.sh("mkdir -p ../home/{.cache,.local/share}/fish/generated_completions");

    let mut terminal = Terminal::start(&repo, &format!("PATH=$ROOT/printer:$PATH {shell}"));
    for (typed, _) in CASES {
        terminal.wait_for("ready>").types(&format!("offbranch {typed}\t\r")).wait_for("got <");
    }
    let (_, screen) = terminal.wait_for("ready>").types("exit\r").finish();
    let got = screen.split("got <").skip(1).map(|rest| rest.split('>').next().unwrap());
    assert_eq!(Vec::from_iter(got), CASES.map(|(_, arguments)| arguments));
}

#[test]
fn bash_completes_branches_remotes_options_and_files() {
    let settings = format!("PS1='ready> '; source '{DOCS}/completions/offbranch.bash'");
    completes("bash -i", ".bashrc", &settings);
}

#[test]
fn zsh_completes_branches_remotes_options_and_files() {
    if lacks(&["zsh"]) {
        return;
    }
    let settings = format!(
        "PS1='ready> '; fpath=('{DOCS}/completions' $fpath); autoload -U compinit; compinit -u -D"
    );
    completes("zsh -d -i", ".zshrc", &settings);
}

#[test]
fn fish_completes_branches_remotes_options_and_files() {
    if lacks(&["fish"]) {
        return;
    }
    let settings = format!(
        "function fish_prompt; echo 'ready> '; end; source '{DOCS}/completions/offbranch.fish'"
    );
    completes("fish -i", ".config/fish/config.fish", &settings);
}

#[test]
fn the_man_page_keeps_each_example_on_one_line() {
    if lacks(&["man"]) {
        return;
    }
    let repo = Sandbox::new();
    let help = repo.sh("offbranch --help");
    let examples = Vec::from_iter(help.lines().filter(|line| line.starts_with("  offbranch -")));
    assert!(examples.len() > 3, "{help}");
    for width in [80, 90] {
        let line = format!("MANWIDTH={width} man --warnings -l '{DOCS}/man/offbranch.1'");
        let page = repo.run(&line).exits(0).never_says("warning").stdout;
        for example in &examples {
            assert!(page.lines().any(|line| line.trim() == example.trim()), "{example}\n{page}");
        }
        assert!(page.lines().all(|line| line.len() <= width), "{page}");
    }
}
