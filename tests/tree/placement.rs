//! Where entries land: `--into`, `--at-root` and the order of the entries.

use super::reports::{Report, Reporting};
use super::support::{here_and_there, names, published, published_names};
use crate::harness::Sandbox;

#[test]
fn versions_are_published_and_retired_one_by_one() {
    let repo = published_names("index v1/page v2/stale");
    repo.touch("site/page site/api/v1/page");
    repo.run("offbranch -m x --into v2 site:. --text version=2").exits(0);
    assert_eq!(repo.names("offbranch"), "index v1/page v2/api/v1/page v2/page v2/version");
    repo.run("offbranch -m x --remove v1").exits(0);
    assert_eq!(repo.names("offbranch"), "index v2/api/v1/page v2/page v2/version");
    repo.run("offbranch -m x --no-history --into v3 site/page:.").exits(0);
    assert_eq!(repo.names("offbranch"), "index v2/api/v1/page v2/page v2/version v3/page");
    assert_eq!(repo.sh("git rev-list --count offbranch"), "1");
    repo.run("offbranch -m x --no-history --into v3 site/page:.").exits(3).writes_nothing();
    repo.run("offbranch -m x --into v4 --allow-empty").refuses("--into needs files");
}

#[test]
fn a_version_its_alias_and_the_redirect_go_in_one_commit() {
    here_and_there(|repo| {
        repo.run("ob --into v1 site:. --at-root --link latest=v1 --text index.html=old").exits(2);
        repo.run("ob --into v2 site:. --link home=index.html --at-root --link latest=v2 --at-root --text /index.html=new").exits(0).never_says("warning");
        assert_eq!(
            names(repo),
            "index.html latest v1/d/page v1/index.html v2/d/page v2/home v2/index.html"
        );
        assert_eq!(
            repo.sh("on-branch show pages:index.html pages:v2/index.html pages:latest"),
            "new\nsite/index.html\nv2"
        );
        assert!(repo.sh("on-branch ls-tree pages latest").starts_with("120000"));
        repo.run("ob --add --link a=x a --text b= --link b=x").exits(0);
        assert_eq!(
            repo.sh("on-branch ls-tree --format='%(objectmode)' pages a b"),
            "100644\n120000"
        );

        repo.sh("mkdir empty");
        for (options, cause) in [
            ("--at-root a", "--at-root needs --into"),
            ("--into v1 --at-root a", "--into needs files"),
            ("--into v1 empty --at-root a", "found no file"),
            ("--link latest", "NAME=TARGET"),
            ("--link latest=", "empty target"),
        ] {
            repo.run(&format!("ob {options}")).refuses(cause);
        }
    });
}

#[test]
fn text_entries_take_their_turn() {
    let repo = Sandbox::new();
    repo.run("offbranch --text x=lost a:x a:y --text y=a=b --text .nojekyll=").exits(2);
    assert_eq!(["x", "y", ".nojekyll"].map(|name| repo.blob(name)), ["a\n", "a=b\n", ""]);
}

#[test]
fn a_package_recipe_goes_to_the_root_of_its_own_branch() {
    let repo = Sandbox::new();
    repo.commit("pkg/fix.patch", "", "Patch it");
    repo.commit("pkg/PKGBUILD", "pkgver=1\n", "Release 1");
    repo.touch("pkg/build/info");
    repo.run("cd pkg; offbranch -b aur PKGBUILD fix.patch build/info:.SRCINFO").exits(2);
    assert_eq!(repo.names("aur"), ".SRCINFO PKGBUILD fix.patch");
    repo.run("cd pkg; offbranch -b aur PKGBUILD build/info:.SRCINFO").exits(0).says("Release 1");
    assert_eq!(repo.names("aur"), ".SRCINFO PKGBUILD");
}

#[test]
fn options_that_need_another_say_so_plainly() {
    let repo = Sandbox::new();
    repo.run("offbranch --at-root a").refuses("error: --at-root needs --into");
    repo.run("offbranch --tag-message x a").refuses("a tag's message is given, but no tag");
    assert!(!include_str!("../../docs/options.md").contains("AT_ROOT"));
}

#[test]
fn a_site_that_lands_one_level_down_is_pointed_out() {
    let branch = published("--text index.html= --text=css/{1..3}=");
    for (options, counts) in
        [("site", [2, 0, 4]), ("site/", [2, 0, 4]), ("--doc-version 3.0 site", [4, 0, 0])]
    {
        branch
            .rehearse(options)
            .exits(0)
            .reports_counts(counts)
            .reports(&["nested_site"])
            .reports_hint("nested_site", "site:.");
    }
}

#[test]
fn a_directory_under_its_own_name_is_ordinary_where_no_front_page_is_missed() {
    let branch = published("--text index.html= --text notes/old=");
    for options in [
        "--add site",
        "site --text index.html=new",
        "--into notes site",
        "--doc-version 3.0 site:.",
        "-b new site",
    ] {
        branch.rehearse(options).reports_nothing();
    }
}
