//! What a run replaces, and what `--add`, `--keep` and `--remove` make of that.

use super::reports::{Report, Reporting};
use super::support::{is_silent, published, published_names, warns};
use crate::harness::Sandbox;

#[test]
fn republishing_drops_stale_files_and_keeps_what_is_asked() {
    let repo = published_names("index stale .stale CNAME d/CNAME");
    repo.touch("site/index");
    repo.run("offbranch -m x --keep CNAME site:.").exits(0);
    assert_eq!(repo.names("offbranch"), "CNAME index");
    repo.run("offbranch -m x --keep CNAME site:. --text CNAME=example.org").exits(0);
    assert_eq!(repo.blob("CNAME"), "example.org\n");
}

#[test]
fn carrying_options_combine() {
    let repo = published_names("f d/f d/g d/e/f x.pdf d/y.pdf");
    for (options, names) in [
        ("--add a", "a d/e/f d/f d/g d/y.pdf f x.pdf"),
        ("--add a:d a:f/now-a-directory", "d f/now-a-directory x.pdf"),
        ("--keep d/e --keep '*.pdf' a", "a d/e/f d/y.pdf x.pdf"),
        ("--keep d --remove '*.pdf' a", "a d/e/f d/f d/g"),
        ("--remove d --remove f a:f", "f x.pdf"),
        ("--into d/e/ --remove '*.pdf' a", "d/e/a d/f d/g f"),
        ("--into d --keep d/g a", "d/a d/g f x.pdf"),
        ("--into d/e --add a", "d/e/a d/e/f d/f d/g d/y.pdf f x.pdf"),
        ("--into f a", "d/e/f d/f d/g d/y.pdf f/a x.pdf"),
        ("--into . a", "a"),
    ] {
        repo.run(&format!("git branch -f offbranch base; offbranch -m x {options}")).exits(0);
        assert_eq!(repo.names("offbranch"), names, "{options}");
    }
}

#[test]
fn pathspecs_remove_what_git_rm_would() {
    let names = "v1/a v1/b.pdf v10/a v2/v1/a top.pdf UP.PDF '[x]' x 'f*' foo/d/a";
    let Some(repo) = published_names(names).with_new_git() else { return };
    repo.sh("git clone -b offbranch . ../twin; mkdir sub");
    for pathspecs in [
        "v1",
        "v1/",
        "./v1",
        "*.pdf",
        "v?/a",
        "v1*",
        "*/a",
        "[x]",
        ":(literal)[x]",
        ":(glob)*.pdf",
        ":(icase)up.pdf",
        "f*",
        ":(glob)foo**",
        ":(glob)fo**/a",
        ":/x",
        "v1 :!*.pdf",
        ":!v1",
        ".",
    ] {
        let quoted = |prefix: &str| {
            pathspecs.split(' ').map(|it| format!("{prefix} '{it}' ")).collect::<String>()
        };
        let line =
            format!("cd sub; git branch -f offbranch base; offbranch -m x {}", quoted("--remove"));
        repo.run(&line).exits(0).never_says("warning");
        let expected = repo.sh(&format!(
            "cd ../twin; git reset -q --hard; git rm -qr {}; git ls-files",
            quoted("")
        ));
        assert_eq!(repo.names("offbranch"), expected.replace('\n', " "), "{pathspecs}");
    }
    repo.run("offbranch -m x --remove v3").exits(3).warns("'v3' matches no file");
    for pathspec in ["", "/v1", "../x", ":(bogus)x"] {
        repo.run(&format!("offbranch -m x --remove '{pathspec}'")).refuses("bad pathspec");
    }
}

#[test]
fn a_submodule_on_the_branch_is_carried_or_dropped_like_a_file() {
    let repo = Sandbox::new();
    repo.sh("git branch offbranch $(git commit-tree -m x $(printf '160000 commit %040d\tm' 1 | git mktree))");
    repo.run("GIT_EDITOR=true offbranch --add a").exits(0);
    assert_eq!(repo.modes(), "100644 a, 160000 m");
    repo.run("GIT_EDITOR='sed -i s/^+a/+b/' offbranch a:n").exits(0);
    assert_eq!(repo.modes(), "100644 n");
}

#[test]
fn a_whole_site_that_replaces_nothing_is_pointed_out() {
    let branch = published("--text stale= --text pr/1/x=");
    for options in
        ["site:. --keep pr --prune 'pr/*=6'", "site:. --update log=date", "a --keep pr --from main"]
    {
        branch.run(&format!("--dry-run {options}")).warns("'--into .'");
        branch.run(&format!("--dry-run --add {options}")).never_says("warning");
        branch.run(&format!("--short --into . {options}")).shows("D  stale").never_says("warning");
    }
    branch.run("--dry-run a --update log=date").never_says("warning");
}

#[test]
fn a_removal_that_wins_over_keeping_does_not_claim_that_all_files_stay() {
    let branch = published("--text pr/1/x= --text other=");
    branch
        .run("--remove pr --keep pr/1")
        .warns("although it is to be kept")
        .never_says("no effect");
}

#[test]
fn removing_what_is_to_be_kept_and_keeping_in_vain() {
    let repo = Sandbox::new();
    is_silent(&repo, "a:d/1 a:d/2 a:d/3 a:e a:f");
    warns(&repo, "--add --keep d/1 --remove d/1 --remove d/2 a", &["'d/1'", "--remove ':!d/1'"]);
    is_silent(&repo, "--add --keep d/3 --remove e a");
    warns(&repo, "--keep d --remove f", &["no effect", "--remove"]);
}

#[test]
fn a_keep_that_nearly_matches_a_deleted_name_is_warned_of() {
    let repo = Sandbox::new();
    let publish = |options: &str| {
        repo.sh("offbranch -q -m Old a a:Docs/old/page a:v1/page --link latest=v1");
        repo.run(&format!("offbranch -m New a {options}")).exits(0)
    };
    for (typed, meant) in
        [("latest/", "latest"), ("docs", "Docs"), ("old", "Docs/old"), ("'*.X' --keep 'V*'", "v1")]
    {
        publish(&format!("--keep {typed}")).warns(&format!("write --keep '{meant}'"));
    }
    publish("--keep CNAME --keep v1/").never_says("warning");
}

#[test]
fn a_pattern_that_matches_nothing_is_shown_as_it_should_be() {
    let branch = published("--text 1.4/x= --text pr/1/x= --link latest=1.4");
    branch.repo.touch("site/cfg.json site/a,b");
    for (options, meant) in [
        ("--into src site:. --exclude src/cfg.json", "write --exclude '/cfg.json'"),
        ("--add site:. --exclude '*.json,d'", "write --exclude '*.json' --exclude 'd'"),
        ("--add site:. --exclude '*.{json,map}'", "write --exclude '*.json' --exclude '*.map'"),
        ("site:. --keep 'latest/*'", "write --keep 'latest'"),
        ("site:. --keep '**/pr'", "write --keep 'pr'"),
        ("site:. --keep '1.4,pr'", "write --keep '1.4' --keep 'pr'"),
    ] {
        let warning = &branch.run(&format!("--dry-run --json {options}")).json()["warnings"][0];
        assert_eq!(warning["code"], "offbranch::unmatched_pattern", "{options}");
        assert!(warning["hint"].as_str().unwrap().ends_with(meant), "{warning}");
    }
    branch.run("--dry-run --add site:. --exclude a,b").never_says("warning");
}

#[test]
fn a_whole_site_that_replaces_nothing_is_pointed_out_whether_it_is_given_or_copied() {
    let branch = published("--text stale= --text x= --text pr/1/x=");
    branch.prepare("-b staging site:.");
    for site in ["site:.", "--copy .=staging"] {
        for (option, counts) in [
            ("--prune 'pr/*=5'", [2, 0, 0]),
            ("--update log=date", [3, 0, 0]),
            ("--from main", [2, 0, 0]),
            ("--remove x", [2, 0, 1]),
        ] {
            branch
                .rehearse(&format!("{site} {option}"))
                .exits(0)
                .reports_counts(counts)
                .reports(&["keep_without_effect"]);
        }
        branch.rehearse(&format!("{site} --remove x --add")).reports_nothing();
        branch
            .rehearse(&format!("{site} --update log=date --into . --keep pr"))
            .reports_counts([3, 0, 2])
            .reports_nothing();
    }
    branch.rehearse("a --remove x").reports_counts([1, 0, 1]).reports_nothing();
}

#[test]
fn a_removal_through_a_link_is_shown_as_it_should_be() {
    let branch = published("--text 1.0/key.json= --text 1.0/page= --link latest=1.0");
    branch
        .report("--remove latest/key.json")
        .exits(3)
        .reports(&["unmatched_pattern"])
        .reports_hint("unmatched_pattern", "1.0/key.json");
    branch.report("--remove 1.0/key.json").exits(0).reports_nothing();
    assert_eq!(branch.names(), "1.0/page latest");
}
