//! Options, exit codes and output.

use serde_json::json;

use crate::harness::Sandbox;

#[test]
fn creates_then_updates_then_finds_nothing_to_do() {
    let repo = Sandbox::new();
    repo.run("offbranch a").exits(2).prints("creating offbranch\n").says("] Add a").says("1 added");
    repo.run("offbranch a").exits(3).prints("").says("nothing changed").writes_nothing();
    repo.run("offbranch -m Rename a:b").exits(0).prints("updating offbranch\n").says("1 deleted");
    assert_eq!(
        repo.sh("git reflog --format=%gs offbranch"),
        "commit (off branch): Rename\ncommit (initial, off branch): Add a"
    );
}

#[test]
fn exit_zero_and_quiet_map_only_2_and_3() {
    for option in ["--exit-zero", "-q", "--quiet"] {
        let repo = Sandbox::new();
        let created = repo.run(&format!("offbranch {option} a")).exits(0);
        let unchanged = repo.run(&format!("offbranch {option} a")).exits(0);
        let is_silent =
            [created, unchanged].iter().all(|it| it.stdout.is_empty() && it.stderr.is_empty());
        assert_eq!(is_silent, option != "--exit-zero");
        repo.run(&format!("offbranch {option} missing")).refuses("missing");
        repo.run(&format!("cd ../home; offbranch {option} a"))
            .exits(9)
            .says("not in a git repository")
            .says("--push --remote URL");
        repo.editor(": > \"$1\"");
        repo.run(&format!("offbranch {option} a:b")).exits(1).says("aborted").writes_nothing();
    }
}

#[test]
fn the_last_branch_and_message_win() {
    let repo = Sandbox::new();
    repo.run("offbranch -b one -m first a --branch two --message second -n 5")
        .prints("creating two\n");
    assert_eq!(repo.sh("git log --format=%B two"), "second\n");
    assert_eq!(repo.sh("git branch --format='%(refname:short)'"), "main\ntwo");
}

#[test]
fn values_may_be_attached_or_look_like_options() {
    let repo = Sandbox::new();
    for (options, message) in [
        ("-m -fix-", "-fix-"),
        ("-m --json", "--json"),
        ("-m --", "--"),
        ("-m -h", "-h"),
        ("-m=x", "=x"),
        ("-qmattached", "attached"),
        ("--message=a=b", "a=b"),
        ("--message --help", "--help"),
        ("-m ''", "Add a"),
    ] {
        repo.run(&format!("offbranch -q --allow-empty {options} -boffbranch a"))
            .exits(0)
            .prints("");
        assert_eq!(repo.message(), format!("{message}\n"));
    }
}

#[test]
fn a_double_dash_ends_the_options() {
    let repo = Sandbox::new();
    repo.touch("-m --json -");
    repo.run("offbranch -m x - -- -m --json").exits(2).prints("creating offbranch\n");
    assert_eq!(repo.names("offbranch"), "- --json -m");
}

#[test]
fn a_separator_holds_for_what_follows_it() {
    let repo = Sandbox::new();
    repo.touch("x:y");
    repo.write("../list", "a->listed\n");
    repo.run("offbranch a:before -s '->' x:y -l ../list -s= a=equals --separator .. a..dots -s '' a:reset").exits(2);
    assert_eq!(repo.names("offbranch"), "before dots equals listed reset x:y");
}

#[test]
fn arguments_need_not_be_utf8() {
    let repo = Sandbox::new();
    repo.run(r"offbranch -b $'b\xff' -s $'\xfe' a$'\xfe\xfd'").exits(2);
    assert_eq!(repo.names(r"$'b\xff'"), r#""\375""#);
}

#[test]
fn usage_errors_exit_8() {
    let repo = Sandbox::new();
    for (arguments, cause) in [
        ("--bogus a", "--bogus"),
        ("--no-edi a", "did you mean --no-edit"),
        ("-x a", "-x"),
        ("-q- a", "unexpected argument '--'"),
        ("a -b", "--branch"),
        ("-n many a", "many"),
        ("-n -1 a", "-1"),
        ("--no-edit=yes a", "--no-edit"),
        ("--cleanup tidy a", "verbatim"),
        ("--into x --into y a", "twice"),
        ("--into '' a", "names no directory"),
        ("--text nothing", "NAME=CONTENT"),
        ("--amend --no-history", "--no-history"),
        ("", "no files"),
        ("-a", "about the index"),
        ("-am x", "about the index"),
        ("-o a", "name the files"),
        ("-p a", "diff"),
        ("-uno a", "entries"),
        ("--pathspec-from-file=x", "-l"),
    ] {
        repo.run(&format!("offbranch {arguments}")).refuses(cause).prints("");
    }
}

#[test]
fn a_wrapper_can_parse_the_summary() {
    let summary = Sandbox::new().run("cd ../home; offbranch -h").exits(0).stdout;
    let flag = |line: &str| match line.split(' ').collect::<Vec<_>>()[..] {
        ["", flag, "", ..] => flag.to_owned(),
        ["", flag, word, "", ..] if word.starts_with('<') && word.ends_with('>') => {
            format!("{flag}:")
        }
        _ => panic!("{line:?} is malformed"),
    };
    let flags: Vec<String> =
        summary.lines().filter(|line| line.starts_with(" -")).map(flag).collect();
    assert_eq!(flags, ["-h", "-s:", "-b:", "-n:", "-m:", "-l:", "-z:"]);
}

#[test]
fn the_summary_starts_with_examples_and_says_what_is_deleted() {
    let summary = Sandbox::new().run("offbranch -h").exits(0).stdout;
    let (start, _) = summary.split_once("\n -h ").unwrap();
    assert_eq!(start.lines().filter(|line| line.starts_with("  offbranch ")).count(), 3);
    let prose = start.replace('\n', " ");
    for text in ["--push", "'site:.' puts", "Every other file on the branch is deleted"] {
        assert!(prose.contains(text), "{summary}");
    }
    assert!(summary.lines().all(|line| line.len() <= 100), "{summary}");
}

#[test]
fn help_and_version_work_outside_a_repository() {
    let repo = Sandbox::new();
    let help = repo.run("cd ../home; offbranch --help").exits(0).stdout;
    assert!(
        ["Everyday options:", "--since-last", "Exit codes:"].iter().all(|it| help.contains(it))
    );
    let version = format!("offbranch {}\n", env!("CARGO_PKG_VERSION"));
    repo.run("cd ../home; offbranch --version").exits(0).prints(&version);
}

#[test]
fn a_closed_or_full_stdout_does_not_undo_a_commit() {
    let repo = Sandbox::new();
    repo.run("offbranch a >&- 2>&-").exits(2);
    repo.run("offbranch a:b --json >/dev/full 2>/dev/full").exits(0);
    repo.run("exec > >(:); wait $!; offbranch a:c").exits(0);
    repo.run("exec > >(:); wait $!; offbranch --dry-run -v a:d").exits(0).never_says("error");
    repo.run("offbranch --dry-run a:d >/dev/full").refuses("cannot write");
    assert_eq!(repo.names("offbranch"), "c");
}

#[test]
fn json_describes_every_ending() {
    let repo = Sandbox::new();
    let object = |outcome: &str, [added, modified, deleted]: [u8; 3], parent: Option<String>| {
        json!({
            "outcome": outcome, "branch": "offbranch", "commit": repo.id("offbranch"),
            "parent": parent, "tree": repo.id("offbranch^{tree}"),
            "added": added, "modified": modified, "deleted": deleted, "dry_run": false,
            "warnings": [], "notes": [],
        })
    };
    assert_eq!(
        repo.run("offbranch --json a a:b").exits(2).json(),
        object("created", [2, 0, 0], None)
    );

    let first = Some(repo.id("offbranch"));
    let planned =
        repo.run("offbranch --json --dry-run --text a=new a:c").exits(0).writes_nothing().json();
    let updated = repo.run("offbranch --json -q --text a=new a:c").exits(0).json();
    let mut expected = object("updated", [1, 1, 1], first.clone());
    assert_eq!(updated, expected);
    (expected["commit"], expected["dry_run"]) = (json!(null), json!(true));
    assert_eq!(planned, expected);

    let unchanged = repo.run("offbranch --json --text a=new a:c").exits(3).json();
    assert_eq!(unchanged, object("unchanged", [0; 3], first.clone()));
    repo.editor(": > \"$1\"");
    assert_eq!(repo.run("offbranch --json a").exits(1).json(), object("aborted", [0; 3], first));
    assert_eq!(repo.run("offbranch --json -b new a").exits(1).json()["commit"], json!(null));
}

#[test]
fn json_describes_errors() {
    let repo = Sandbox::new();
    assert_eq!(
        repo.run("offbranch -q --json gone").exits(8).json(),
        json!({
            "outcome": "error", "code": "offbranch::missing_file", "message": "'gone' does not exist",
            "hint": "check the spelling; paths start at the current directory",
        })
    );
    for (line, exit, code) in [
        ("offbranch --bogus --json", 8, "offbranch::usage"),
        ("offbranch --json --short a", 8, "offbranch::usage"),
        ("offbranch --json --dry-run -v a", 8, "offbranch::usage"),
        ("GIT_EDITOR=false offbranch --json a", 8, "offbranch::editor"),
        ("cd ../home; offbranch --json a", 9, "offbranch::no_repository"),
    ] {
        assert_eq!(repo.run(line).exits(exit).json()["code"], code);
    }
}

#[test]
fn it_is_a_git_subcommand_that_takes_settings() {
    let repo = Sandbox::new();
    repo.touch("sub/b");
    repo.run(r#"git -C sub -c user.name="It's Set" -c user.useConfigOnly offbranch -m x b"#)
        .exits(2);
    assert_eq!(repo.sh("git log --format=%an offbranch"), "It's Set");
    assert_eq!(repo.names("offbranch"), "b");
}

#[test]
fn it_never_runs_git() {
    let repo = Sandbox::new();
    repo.script("../traps/git", "echo \"$@\" >> \"$ROOT/ran\"");
    repo.script("../traps/editor", "exit 0");
    let options = "--exclude-standard --since-last --all-repos --verify --tag v1 --author test .";
    repo.run(&format!("PATH=$ROOT/traps EDITOR=editor $ROOT/bin/offbranch {options}")).exits(2);
    repo.run("env -i $ROOT/bin/offbranch a:b").exits(0);
    let repo = repo.with_server();
    let front = crate::harness::Front::honest(&repo);
    repo.sh("git config credential.helper ''");
    for remote in [front.url(), "../server.git".into(), "file://$ROOT/server.git".into()] {
        let push = format!("--push --remote {remote} -q --allow-empty --add a");
        repo.run(&format!("PATH=$ROOT/traps EDITOR=editor $ROOT/bin/offbranch {push}")).exits(0);
    }
    assert_eq!(repo.server("rev-list --count offbranch"), "3");
    assert!(!repo.path("../ran").exists());
}
