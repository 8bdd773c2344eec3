//! Options that do not do what they seem to say. Each gets a warning or an error.

use crate::harness::{Branch, Sandbox};

fn published(options: &str) -> Branch {
    let branch = Branch::local("sha1");
    branch.run(options).exits(2);
    branch
}

#[test]
fn the_pages_files_are_watched_below_docs_too() {
    let branch = published("--text docs/CNAME=host --text other/CNAME=host");
    branch.run("--into other site:.").exits(0).never_says("warning");
    branch.run("--into docs site:.").exits(0).warns("--keep docs/CNAME");
}

#[test]
fn a_name_below_a_link_is_refused_unless_the_link_itself_is_given() {
    let branch = published("--text 2.0/index.html= --link latest=2.0");
    for options in ["--into latest/api site:.", "--add a:latest/f", "--add site:latest/x/y"] {
        branch.run(options).refuses("'latest', which is a link to '2.0'");
    }
    branch.repo.touch("walked/latest/f");
    for options in [
        "--into latest a",
        "--add site:latest",
        "--add walked:.",
        "--remove latest a:latest/f",
        "a:latest/f",
    ] {
        branch.run(&format!("--dry-run {options}")).exits(0).shows("deleted:    latest\n");
    }
}

#[test]
fn a_new_link_to_nothing_is_pointed_out() {
    let branch = published("--text v/2.0/index.html=");
    branch
        .run("--add --link v/latest=2.0 --link top=v/latest/index.html --link here=.")
        .never_says("warning");
    branch.run("--add --link v/stable=v/2.0").exits(0).warns("not on the branch: 'v/stable'");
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
fn a_file_that_is_updated_and_also_given_or_removed_is_pointed_out() {
    let branch = published("--text f=old");
    for options in ["--text f=new", "--remove f"] {
        branch.run(&format!("{options} --update f=cat")).exits(3).warns("has no effect: 'f'");
    }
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
fn options_that_need_another_say_so_plainly() {
    let repo = Sandbox::new();
    repo.run("offbranch --at-root a").refuses("error: --at-root needs --into");
    repo.run("offbranch --tag-message x a").refuses("a tag's message is given, but no tag");
    assert!(!include_str!("../../docs/options.md").contains("AT_ROOT"));
}
