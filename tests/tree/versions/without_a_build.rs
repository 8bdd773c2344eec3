//! `--doc-version` with no entries, which changes a title or aliases and leaves the files.

use super::fixture::Site;

#[test]
fn the_title_and_the_aliases_change_and_the_files_stay() {
    let site = Site::with(&["2.9", "2.10 --alias latest --alias stable"]);
    let before = site.tip();
    let options = "--doc-version '2.9=2.9 LTS' --move-alias stable --alias lts --alias latest";
    site.run_in_every_way(options).warns_of_nothing().notes("stays with '2.10'");
    let tip = site.tip().holds_together();
    assert_eq!(tip.listed(), "2.10:latest 2.9:lts,stable");
    assert_eq!(tip.versions()[1].title, "2.9 LTS");
    for version in ["2.9", "2.10"] {
        assert_eq!(tip.below(version), before.below(version));
    }
    site.run(options).ends_with(3, &[]);
    site.run("--doc-version 2.9").ends_with(3, &[]);
}

#[test]
fn a_copy_moves_with_the_files_that_the_branch_has() {
    let site = Site::with(&["1.0 a:old.html", "2.0 a:new.html --alias latest --alias-type copy"]);
    site.run_in_every_way("--doc-version 1.0 --move-alias latest").warns_of_nothing();
    let tip = site.tip().holds_together();
    assert_eq!(tip.below("latest").top(), "index.html old.html");
    assert_eq!(tip.link("latest"), None);
}

#[test]
fn the_version_must_exist() {
    Site::new().run("--doc-version 1.0 --alias latest").refuses("1.0");
    let site = Site::with(&["1.0", "1.1", "2.0 --alias latest"]);
    site.run_in_every_way("--doc-version 3.0 --move-alias latest").refuses("3.0");
    site.run("--doc-version 1.0=One --into docs").refuses("1.0");
    site.edit_with_git("rm -r 1.1");
    site.run("--doc-version 1.1 --move-alias latest").refuses("1.1");
}

#[test]
fn an_empty_build_is_not_taken_for_no_entries() {
    let site = Site::with(&["1.0", "2.0 --alias latest"]);
    site.repo.sh("mkdir ../empty");
    site.run("--doc-version 1.0 ../empty:. --move-alias latest").outcome.exits(8).writes_nothing();
}

#[test]
fn one_commit_withdraws_a_release_and_gives_its_alias_to_another() {
    for kind in ["symlink", "copy"] {
        let site = Site::with(&["2.9", &format!("2.10 --alias latest --alias-type {kind}")]);
        site.run("--remove-version 2.9 --doc-version 2.9").refuses("both given and removed");
        site.run_in_every_way(
            "--strict --remove-version 2.10 --doc-version 2.9 --move-alias latest",
        )
        .warns_of_nothing();
        let tip = site.tip().holds_together();
        assert_eq!(tip.top(), "2.9 index.html latest versions.json");
        assert_eq!(tip.listed(), "2.9:latest");
        assert_eq!(tip.redirect(), Some("latest/"));
        assert_eq!(tip.link("latest").is_some(), kind == "symlink");
        assert_eq!(site.repo.sh("git rev-list --count pages"), "3");
    }
}

#[test]
fn no_repository_and_no_message_are_needed() {
    let site = Site::with(&["1.0 --into docs", "2.0 --alias latest --into docs"]);
    let command = format!("cd ../home; offbranch {} -b pages --into docs", site.copy_to_server());
    for (options, name) in [
        ("--doc-version 1.0=One --move-alias latest --alias-type copy", "1.0"),
        ("--default-version 2.0", "2.0"),
    ] {
        site.repo.run(&format!("{command} {options}")).exits(0).never_says("warning");
        let subject = site.repo.server("log -1 --format=%s pages");
        assert!(subject.contains(name), "{subject}");
    }
    let layout = site.tip_on_server().below("docs").holds_together();
    assert_eq!(layout.listed(), "2.0: 1.0:latest");
    assert_eq!(layout.link("latest"), None);
    assert_eq!(layout.redirect(), Some("2.0/"));
}
