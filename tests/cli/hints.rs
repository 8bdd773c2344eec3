//! What users of git, ghp-import, gh-pages and mike type, and the hints that they get.

use crate::harness::{Outcome, Sandbox};

/// The branch `pages` has two commits, here and on `origin`.
fn published() -> Sandbox {
    let repo = Sandbox::new().with_server();
    repo.set_origin("../server.git");
    repo.touch("site/index.html");
    repo.sh("offbranch -q -b pages -m One --text a=1; offbranch -q -b pages -m Two --text a=2
             git push -q origin main pages");
    repo
}

/// The first text in single quotes on the `help:` line that is a whole command.
#[track_caller]
fn hinted_command(outcome: &Outcome) -> String {
    let hint = outcome.stderr.split_once("help:").map_or("", |(_, hint)| hint);
    let command = hint.split('\'').skip(1).find(|text| text.starts_with("offbranch "));
    command.unwrap_or_else(|| panic!("expected a command\n{outcome}")).into()
}

#[test]
fn the_hint_for_a_subcommand_is_a_command_that_does_its_job() {
    let repo = published();
    for (typed, output) in [
        ("help", "site:."),
        ("version", env!("CARGO_PKG_VERSION")),
        ("log -b pages", "Two"),
        ("ls -b pages --push", "a\n"),
        ("diff -b pages", "+site/index.html"),
        ("status -b pages", "deleted:    a"),
    ] {
        let refused = repo.run(&format!("offbranch {typed}")).refuses("does not exist");
        repo.run(&hinted_command(&refused)).exits(0).shows(output);
    }
    repo.run("cd ../home; offbranch help").exits(9).says("'offbranch -h'");
}

#[test]
fn the_hints_for_mikes_commands_manage_versions() {
    let repo = published();
    let follow = |typed: &str| {
        let refused = repo.run(&format!("offbranch {typed}")).refuses("no subcommands");
        repo.run(&format!("{} -q -m Hinted", hinted_command(&refused))).exits(0);
    };
    follow("deploy 1.0");
    follow("deploy 2.0 latest");
    follow("delete 1.0");
    assert_eq!(repo.sh("git show gh-pages:latest"), "2.0");
    let names = repo.names("gh-pages");
    assert!(names.contains("2.0/index.html") && !names.contains("1.0"), "{names}");
}

#[test]
fn a_remote_and_a_branch_as_in_git_push_get_the_options_for_them() {
    let repo = published();
    let refused = repo.run("offbranch --push origin site-branch").refuses("'origin'");
    repo.run(&format!("{} -m Hinted", hinted_command(&refused))).exits(2);
    assert_eq!(repo.server("ls-tree -r --name-only site-branch"), "d/page index.html");
}

#[test]
fn a_file_with_the_name_of_a_subcommand_is_an_ordinary_entry() {
    let repo = Sandbox::new();
    repo.touch("help log deploy");
    repo.run("offbranch -m Files help log deploy").exits(2);
    assert_eq!(repo.names("offbranch"), "deploy help log");
    repo.run("offbranch -m Files log gone").refuses("'gone'").says("check the spelling");
}

#[test]
fn an_option_of_another_tool_gets_our_option() {
    let repo = Sandbox::new();
    for (typed, ours) in [
        ("-p a", "--push"),
        ("--force a", "--no-history"),
        ("-n -p -f site", "--no-history"),
        ("-np site", "--text .nojekyll="),
        ("--delete a", "--remove NAME"),
        ("--rename a b", "--copy NEW=:OLD --remove OLD"),
        ("--ls", "--show ."),
        ("--tree", "--show ."),
        ("--diff a", "--dry-run -v"),
        ("-r origin a", "--remote"),
        ("-d dist", "dist:."),
        ("--cname=example.com a", "--text CNAME=HOST"),
        ("-V", "--version"),
    ] {
        repo.run(&format!("offbranch {typed}")).refuses(ours).never_says("did you mean");
    }
}

#[test]
fn only_an_option_that_is_near_is_suggested() {
    let repo = Sandbox::new();
    for (typed, meant) in [("--dryrun", "--dry-run"), ("--psuh", "--push"), ("--mess", "--message")]
    {
        repo.run(&format!("offbranch {typed} a")).refuses(&format!("did you mean {meant}?"));
    }
    for typed in ["--foo", "--preview", "--target"] {
        repo.run(&format!("offbranch {typed} a")).refuses(typed).never_says("did you mean");
    }
}

#[test]
fn gits_spellings_of_a_commit_and_a_file_get_ours() {
    let repo = published();
    let run = |options: &str| repo.run(&format!("offbranch -b pages {options}"));
    run("--revert HEAD").refuses("--revert pages,");
    run("--show pages~1:a").exits(3).says("--show a --as-of pages~1");
    run("--show a --as-of pages~1").exits(0).prints("1\n");
    run("--export out").exits(3).says("--export out:.");
    run("--export ../out:gone").exits(3).never_says("help:");
}

#[test]
fn a_remote_that_git_cannot_fetch_gets_no_git_fetch() {
    let repo = published();
    repo.run("offbranch --remote ../server.git a").refuses("add --push").never_says("git fetch");
    repo.run("offbranch --remote nowhere a").refuses("no remote").never_says("git fetch");
    repo.run("offbranch --remote origin a").refuses("git fetch origin");
}

#[test]
fn the_hint_for_a_subcommand_is_aimed_where_the_command_was() {
    let repo = published();
    for (typed, hinted) in [
        ("undo --into pr/1", "--push --into pr/1 --undo"),
        ("undo --remote ../server.git", "--remote ../server.git --push --undo"),
        ("revert pages~1", "--push --revert pages~1"),
        ("delete 1 2 --into d", "--push --into d --remove-version 1 --remove-version 2"),
        ("deploy 1 a b", "--push --doc-version 1 --alias a --alias b site:."),
    ] {
        let refused = repo.run(&format!("offbranch --push -b pages {typed}")).exits(8);
        assert_eq!(hinted_command(&refused), format!("offbranch -b pages {hinted}"));
    }
}
