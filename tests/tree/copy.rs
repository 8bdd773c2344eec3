//! `--copy`, which takes files from a commit.

use super::reports::{Report, Reporting};
use super::support::{listed, published};
use crate::harness::Branch;

#[test]
fn a_copy_promotes_and_restores_and_leaves_what_is_protected() {
    for branch in Branch::everywhere() {
        let staging = format!("offbranch {} -b staging -m Staged", branch.options);
        branch
            .repo
            .run(&format!("{staging} --text CNAME=staging --text d/page=new --protect CNAME"))
            .exits(2);
        branch.run("--text CNAME=live --text v2/page=good --protect CNAME").exits(2);
        branch.run("--into v2 --text page=bad").exits(0);
        branch.run("--into v2 --copy .=pages~1:v2").exits(0).never_says("warning");
        branch.run("--into latest --copy .=:v2").exits(0);
        assert_eq!(branch.git("show pages:v2/page pages:latest/page"), "good good");
        branch.run("--copy old=:v2").fails("all that is left");
        branch.run("--copy .=staging:absent").fails("has no 'absent'");
        branch.run("--copy .=absent").fails("absent");
        branch.run("--copy .=").fails("names no source");
        branch.run("--add --copy x=staging:d --text x/page=later --text y=earlier --copy y=staging:d/page").exits(0);
        assert_eq!(branch.git("show pages:x/page pages:y"), "later new");

        branch
            .repo
            .run(&format!("offbranch {} -b pages --no-edit --copy .=staging", branch.options))
            .exits(0);
        assert_eq!(branch.names(), ".offbranch-keep CNAME d/page");
        assert_eq!(branch.git("show pages:CNAME"), "live");
        assert_eq!(branch.git("log -1 --format=%s pages"), "Staged");
        branch.run("--copy .=staging").exits(3);
    }
}

/// `pages~1` has a good `index.html`, and the tip a bad one. Both have `other`.
fn with_bad_page(branch: &Branch) {
    branch.prepare("--text index.html=good --text other=");
    branch.prepare("--add --text index.html=bad");
}

#[test]
fn no_spelling_of_the_branchs_own_commit_leaves_only_the_copy() {
    for branch in Branch::here_and_over_http() {
        with_bad_page(&branch);
        branch.git("tag good pages~1");
        branch.repo.set_origin("../server.git");
        branch.repo.sh(match branch.git {
            "git" => "git push -q origin pages",
            _ => "git fetch -q --no-tags origin",
        });
        let log = branch.run("--log").stdout;
        let logged_id = log.lines().nth(1).unwrap().split(' ').next().unwrap();
        let full_id = branch.git("rev-parse pages~1");
        for revision in ["pages~1", logged_id, &full_id, "good", "origin/pages~1"] {
            branch
                .run(&format!("--copy index.html={revision}:index.html"))
                .refuses("all that is left");
        }
        branch.rehearse("--copy a=main:a").exits(0).reports_counts([1, 0, 2]).reports_nothing();
        branch
            .report(&format!("--add --copy index.html={logged_id}:index.html"))
            .exits(0)
            .reports_nothing();
        assert_eq!(branch.git("rev-parse pages^{tree}"), branch.git("rev-parse good^{tree}"));
    }
}

/// `current` links to `latest`, and that to the directory `1.0`.
fn with_chain_of_links() -> Branch {
    published("--text 1.0/index.html=one --text x= --link latest=1.0 --link current=latest")
}

#[test]
fn a_copy_follows_links_on_the_way_and_to_a_directory_that_is_asked_for() {
    let branch = with_chain_of_links();
    for (options, changes) in [
        ("--into stable --copy .=:latest", "A  stable/index.html\n"),
        ("--into stable --copy .=:current", "A  stable/index.html\n"),
        ("--add --copy stable=:current/", "A  stable/index.html\n"),
        ("--add --copy stable/=:latest", "A  stable/index.html\n"),
        ("--add --copy page=:current/index.html", "A  page\n"),
    ] {
        branch.run(&format!("--short {options}")).exits(0).prints(changes).never_says("warning");
    }
    branch.report("--doc-version 1.1 --copy .=:latest/").exits(0).reports_nothing();
    assert_eq!(branch.git("rev-parse pages:1.1"), branch.git("rev-parse pages:1.0"));
}

#[test]
fn a_link_that_is_copied_to_a_plain_name_stays_a_link() {
    let branch = with_chain_of_links();
    branch.report("--add --copy stable=:latest").exits(0).reports_nothing();
    assert_eq!(branch.git("ls-tree --format='%(objectmode)' pages stable"), "120000");
    assert_eq!(branch.git("show pages:stable"), "1.0");
}

#[test]
fn an_export_follows_the_links_that_a_copy_follows() {
    let branch = with_chain_of_links();
    branch.run("--export ../tree:current/ ../page:current/index.html").exits(0);
    assert_eq!(["../tree/index.html", "../page"].map(|it| branch.repo.read(it)), ["one\n"; 2]);
    branch
        .repo
        .run(
            "mkdir ../here; cd ../here; GIT_DIR=../repo/.git offbranch -b pages --export .:current",
        )
        .exits(0);
    assert_eq!(branch.repo.read("../here/index.html"), "one\n");
}

#[test]
fn a_copy_through_a_loop_of_links_is_an_error() {
    let branch = published("--text x= --link one=two --link two=one");
    branch.run("--into stable --copy .=:one").exits(8).writes_nothing();
}

#[test]
fn a_copy_below_a_link_gets_the_error_of_any_other_entry() {
    let branch = with_chain_of_links();
    let for_text = branch.report("--add --text latest/x=").exits(8).json();
    let for_copy = branch.report("--add --copy latest/x=:x").exits(8).writes_nothing().json();
    assert_eq!(for_copy, for_text);
    branch.rehearse("--add --copy 1.0/x=:x").reports_counts([1, 0, 0]).reports_nothing();
}

#[test]
fn the_later_of_a_file_and_a_copy_wins_when_the_branch_has_rules_for_line_ends() {
    let branch = published("--text '.gitattributes=*.txt -text'");
    branch.prepare("-b staging --text a.txt=staged");
    branch.repo.sh("git config core.autocrlf true");
    branch.repo.write("a.txt", "from disk\r\n");
    branch.report("--add a.txt --copy a.txt=staging:a.txt").exits(0).reports_nothing();
    assert_eq!(branch.git("show pages:a.txt"), "staged");
    branch.report("--add --copy a.txt=staging:a.txt a.txt").exits(0).reports_nothing();
    assert_eq!(branch.git("show pages:a.txt"), "from disk\r");
}

#[test]
fn a_promotion_warns_of_a_protected_file_or_link_that_staging_has_otherwise() {
    let branch = published(
        "--text CNAME=live --text notes=live --link home=one --text one= --text two= \
         --protect CNAME --protect notes --protect home",
    );
    for (staged, warnings) in [
        ("--text notes=live --link home=one", &[][..]),
        ("--text notes=staged --link home=one", &["protected"]),
        ("--text notes=live --link home=two", &["protected"]),
    ] {
        branch.prepare(&format!(
            "-b staging --text CNAME=staging --text one= --text two= --text new= {staged}"
        ));
        branch.rehearse("--copy .=staging").exits(0).reports_counts([1, 0, 0]).reports(warnings);
    }
}

#[test]
fn half_a_promotion_of_versions_names_the_command_that_completes_it() {
    let branch = published("--doc-version 1.0 --alias latest site:.");
    branch.git("branch staging pages");
    branch.prepare("-b staging --doc-version 2.0 --alias latest --text index.html=two");
    let promotion = branch.report("--copy .=staging").exits(0).reports_counts([1, 0, 0]);
    assert_eq!(branch.git("show pages:latest"), "1.0");

    let hints = promotion.reported_hints("protected");
    let mut commands = hints.lines().filter_map(|line| line.split_once("run: "));
    let Some((_, command)) = commands.find(|(_, command)| command.contains("--doc-version")) else {
        panic!("expected a command with --doc-version\n{promotion}");
    };
    branch.repo.run(&format!("{command} --no-edit")).exits(0).never_says("warning");
    assert_eq!(branch.git("rev-parse pages^{tree}"), branch.git("rev-parse staging^{tree}"));
}

#[test]
fn a_path_that_the_run_itself_protects_is_copied() {
    let branch = published("--text old=");
    branch.prepare("-b staging --text api/page= --text index.html=");
    branch.report("--copy .=staging --protect api").exits(0).reports_nothing();
    assert_eq!(branch.names(), ".offbranch-keep api/page index.html");
    assert_eq!(listed(&branch), "api");
}
