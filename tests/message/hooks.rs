//! Hooks, which run only with `--verify`.

use crate::harness::Sandbox;

const HOOKS: [&str; 5] =
    ["pre-commit", "prepare-commit-msg", "commit-msg", "post-commit", "post-rewrite"];
const RECORD: &str = r#"{
    echo "${0##*/} $# ${1##*/} $2 $3 in ${PWD#$ROOT/} from $GIT_PREFIX: $(cat)"
    echo "$GIT_AUTHOR_NAME $GIT_AUTHOR_EMAIL $GIT_AUTHOR_DATE $GIT_EDITOR $(git ls-files a)"
} >> $ROOT/log"#;

fn recording() -> Sandbox {
    let repo = Sandbox::new();
    HOOKS.iter().for_each(|name| repo.script(&format!("../hooks/{name}"), RECORD));
    repo.sh("mkdir sub; git config core.hooksPath ../hooks; : > ../log");
    repo
}

fn hooks_run_by(repo: &Sandbox, options: &str) -> String {
    repo.run(&format!("offbranch -q --allow-empty {options} a")).exits(0);
    repo.sh("grep ' in ' ../log | cut -d' ' -f1 | xargs; : > ../log")
}

#[test]
fn hooks_run_only_with_verify_and_pre_commit_never() {
    let repo = recording();
    assert_eq!(hooks_run_by(&repo, ""), "");
    assert_eq!(hooks_run_by(&repo, "--amend --verify --no-verify"), "");
    assert_eq!(hooks_run_by(&repo, "--verify --dry-run"), "");
    assert_eq!(hooks_run_by(&repo, "--verify"), HOOKS[1..4].join(" "));
    assert_eq!(hooks_run_by(&repo, "--verify --amend --no-post-rewrite"), HOOKS[1..4].join(" "));
    assert_eq!(hooks_run_by(&repo, "--verify --amend"), HOOKS[1..].join(" "));
}

#[test]
fn hooks_get_what_git_gives_them() {
    let repo = recording();
    repo.sh("rm ../hooks/pre-commit; echo Template > ../template; git branch offbranch; cp -r . ../twin");
    for options in [
        "-e -m x",
        "--no-edit -m x",
        "-F ../a",
        "-C main",
        "-e -t $ROOT/template",
        "--squash main",
        "--fixup main",
        "--amend",
        "",
    ] {
        let log = |directory: &str, command: &str| {
            format!(
                "(cd {directory}/sub; {command} --allow-empty {options} >&2; sed 's/ in twin / in repo /' $ROOT/log; : > $ROOT/log)"
            )
        };
        let outcome = repo.run(&format!(
            "export GIT_EDITOR='sed -i 1iTyped'; git -C ../twin switch -q offbranch; {}; echo ====; {}",
            log(".", "offbranch --verify -n 0"),
            log("../twin", "git commit"),
        ));
        let (ours, theirs) = outcome.stdout.split_once("====\n").unwrap();
        assert!(ours.contains("post-commit"), "{outcome}");
        assert_eq!(
            ours.replace(&repo.id("offbranch@{1}"), "HEAD"),
            theirs.replace(&repo.id("offbranch@{1}"), "HEAD"),
            "{options}"
        );
    }
}

#[test]
fn hooks_can_rewrite_the_message_but_not_the_index_or_stdout() {
    let repo = Sandbox::new();
    repo.touch("b");
    repo.script(".git/hooks/prepare-commit-msg", "git add b; sed -i '1s/^/[prepared] /' \"$1\"");
    repo.script(".git/hooks/commit-msg", "echo noise; printf '\\nChecked: yes\\n' >> \"$1\"");
    repo.script(".git/hooks/post-commit", "exit 1");
    repo.editor("");
    repo.run("offbranch --verify a").exits(2).prints("creating offbranch\n").says("noise");
    assert!(repo.read("../seen").starts_with("[prepared] Add a\n"));
    assert_eq!(repo.message(), "[prepared] Add a\n\nChecked: yes\n");
}

#[test]
fn a_refusal_leaves_the_branch_alone_and_keeps_the_message() {
    for (hook, options) in [
        ("commit-msg", ""),
        ("commit-msg", "-e"),
        ("prepare-commit-msg", ""),
        ("prepare-commit-msg", "-e"),
    ] {
        let repo = Sandbox::new();
        repo.script(&format!(".git/hooks/{hook}"), "echo Not so; exit 1");
        let line = format!("echo Piped | GIT_EDITOR=true offbranch --verify {options} -F - a");
        repo.run(&line).refuses(hook).says("Not so").says("kept in");
        assert!(repo.read("../kept").starts_with("Piped\n"));
    }
}
