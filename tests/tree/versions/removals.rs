//! The list, the aliases and the redirect after a version has gone, by any option.

use super::fixture::Site;
use super::real_mike::Mike;

#[test]
fn a_prune_alone_brings_the_list_and_the_redirect_in_step() {
    for directory in [".", "docs"] {
        let site = Site::new();
        site.repo.sh(&format!(
            "for version in 1.0 1.1 2.0; do
                 offbranch -q -b pages -m Old --into {directory} --doc-version $version site:.
             done"
        ));
        assert_eq!(site.tip().below(directory).redirect(), Some("1.0/"));
        site.run(&format!("--prune '{directory}/[0-9]*=3'")).ends_with(3, &[]);
        site.run_in_every_way(&format!("--prune '{directory}/[0-9]*=2'")).warns_of_nothing();
        let layout = site.tip().below(directory).holds_together();
        assert_eq!(layout.listed(), "2.0: 1.1:");
        assert_eq!(layout.redirect(), Some("2.0/"));
        assert!(!site.tip().protected().iter().any(|path| path.ends_with("1.0")));
    }
}

#[test]
fn a_prune_by_age_brings_the_list_in_step() {
    let site = Site::new();
    site.repo.sh(
        "for version in 1.0 '1.1 --alias stable'; do
             GIT_COMMITTER_DATE=2020-01-01T00:00:00Z offbranch -q -b pages -m Old --doc-version $version site:.
         done",
    );
    site.publish(&["2.0"]);
    site.run("--prune '[0-9]*=30d'").warns_of_nothing();
    assert_eq!(site.tip().holds_together().listed(), "2.0: 1.1:stable");
}

#[test]
fn a_plain_removal_brings_the_list_the_aliases_and_the_redirect_in_step() {
    for kind in ["symlink", "copy"] {
        let site = Site::with(&[
            &format!("3.0 --alias latest --alias-type {kind}"),
            &format!("2.0 --alias stable --alias-type {kind}"),
            "1.0",
        ]);
        site.run_in_every_way("--remove stable").warns_of_nothing();
        assert_eq!(site.tip().holds_together().listed(), "3.0:latest 2.0: 1.0:");

        site.run_in_every_way("--remove 3.0").warns_of(&["deletes_alias"]);
        let tip = site.tip().holds_together();
        assert_eq!(tip.top(), "1.0 2.0 index.html versions.json");
        assert_eq!(tip.redirect(), Some("2.0/"));
        assert_eq!(tip.protected(), [".nojekyll", "1.0", "2.0", "index.html", "versions.json"]);
    }
}

#[test]
fn removing_one_page_of_a_version_leaves_the_list_alone() {
    let site = Site::with(&["1.0 a:old.html --alias latest"]);
    let expected = site.tip().without("1.0/old.html");
    site.run("--remove 1.0/old.html").warns_of_nothing();
    assert_eq!(site.tip(), expected);
}

#[test]
fn taking_back_a_release_takes_it_off_the_list() {
    let site = Site::with(&["1.0 --alias latest"]);
    let before = site.tip();
    site.publish(&["2.0 --alias latest"]);
    site.run("--revert pages").warns_of_nothing();
    assert_eq!(site.tip(), before);

    site.publish(&["2.1"]);
    site.run("--undo --into 2.1").warns_of_nothing();
    assert_eq!(site.tip(), before);
}

#[test]
fn a_list_that_is_not_protected_is_left_alone_with_a_warning_and_the_command() {
    let site = Site::new();
    let Some(mut mike) = Mike::start(&site.repo) else { return };
    mike.run_all(&["deploy 1.0", "deploy 1.1", "deploy 2.0 latest", "set-default 1.0"]);
    site.run("--remove 1.0/d").warns_of_nothing();
    for (options, gone, left) in [
        ("--prune '[0-9]*=2'", "1.0", "2.0:latest 1.1:"),
        ("--remove 1.0", "1.0", "2.0:latest 1.1:"),
        ("--remove latest", "latest", "2.0: 1.1: 1.0:"),
    ] {
        let start = site.repo.id("pages");
        let expected = site.tip().without(gone);
        let run = site.run_in_every_way(options).warns_of(&["broken_versions"]);
        assert_eq!(site.tip(), expected, "{options}");
        site.follow(run.hint());
        assert_eq!(site.tip().holds_together().listed(), left, "{options}");
        site.repo.sh(&format!("git branch -f pages {start}"));
    }
}

#[test]
fn a_prune_spares_the_versions_to_which_mike_gave_an_alias() {
    let site = Site::new();
    let Some(mut mike) = Mike::start(&site.repo) else { return };
    mike.run_all(&[
        "deploy 1.0 stable --alias-type copy",
        "deploy 1.1 old --alias-type redirect",
        "deploy 1.2 linked",
        "deploy 2.0",
    ]);
    site.run("--prune '[0-9]*=1'").ends_with(3, &[]);
    mike.run("deploy 3.0");
    site.run_in_every_way("--prune '[0-9]*=1'").warns_of(&["broken_versions"]);
    assert_eq!(site.tip().top(), "1.0 1.1 1.2 3.0 linked old stable versions.json");
}

#[test]
fn an_alias_that_goes_with_its_version_is_warned_of_with_the_command_that_saves_it() {
    let site = Site::with(&["2.8", "2.9", "3.0rc1", "dev", "2.10 --alias latest"]);
    site.run("--remove-version 2.8").warns_of_nothing();
    let strict = site.run("--strict --remove-version 2.10").refuses("latest");
    assert_eq!(strict.json["code"], "offbranch::strict");

    let run = site.run_in_every_way("--remove-version 2.10").warns_of(&["deletes_alias"]);
    assert_eq!(site.tip().holds_together().top(), "2.9 3.0rc1 dev index.html versions.json");
    site.follow(run.hint());
    let tip = site.tip().holds_together();
    assert_eq!(tip.listed(), "dev: 3.0rc1: 2.9:latest");
    assert_eq!(tip.redirect(), Some("latest/"));

    site.run("--remove-version 2.9 --remove-version latest").warns_of_nothing();
}

#[test]
fn the_command_that_saves_an_alias_names_the_remote_and_the_directory() {
    let site = Site::with(&["2.9 --into 'my docs'", "2.10 --alias latest --into 'my docs'"]);
    let push = site.copy_to_server();
    let run = site.run(&format!("{push} --into 'my docs' --remove-version 2.10"));
    site.follow(run.warns_of(&["deletes_alias"]).hint());
    assert_eq!(site.tip_on_server().below("my docs").holds_together().listed(), "2.9:latest");
}

#[test]
fn the_same_removal_twice_changes_nothing_and_warns() {
    let site = Site::with(&["1.0", "1.1", "2.0"]);
    site.run("--remove-version 1.0").warns_of_nothing();
    let again = site.run_in_every_way("--remove-version 1.0").ends_with(3, &["unmatched_pattern"]);
    again.outcome.says("'1.0'").writes_nothing();
    site.run("--remove-version 1.0 --strict --exit-zero").outcome.exits(0).writes_nothing();

    site.run("--remove-version 1.0 --remove-version 1.1").warns_of(&["unmatched_pattern"]);
    assert_eq!(site.tip().holds_together().listed(), "2.0:");
}

#[test]
fn entries_whose_directories_were_gone_already_are_dropped_with_a_note() {
    let site = Site::with(&["1.0", "1.1", "2.0 --alias latest"]);
    site.edit_with_git("rm -r 1.1");
    site.run("--dry-run --doc-version 2.1 site:.").warns_of_nothing().notes("1.1");
    site.run_in_every_way("-q --doc-version 2.1 site:.")
        .warns_of_nothing()
        .notes("1.1")
        .outcome
        .says("1.1");
    assert_eq!(site.tip().holds_together().listed(), "2.1: 2.0:latest 1.0:");
    assert_eq!(site.run("-q --doc-version 2.2 site:.").warns_of_nothing().outcome.stderr, "");
}

#[test]
fn the_commands_of_a_strict_error_work_in_their_order() {
    let site = Site::with(&["1.0", "2.0 --alias latest"]);
    site.run("--remove-version 1.0").warns_of_nothing();
    let stopped = site.run("--strict --undo --into 1.0").ends_with(8, &["broken_versions"]);
    site.follow(stopped.hint());
    assert_eq!(site.tip().holds_together().listed(), "2.0:latest 1.0:");
}

#[test]
fn a_removed_version_stays_protected_if_the_run_asks_for_that() {
    for option in ["--remove", "--remove-version"] {
        let site = Site::with(&["1.0", "2.0"]);
        site.run_in_every_way(&format!("{option} 2.0 --protect 2.0")).warns_of_nothing();
        assert_eq!(site.tip().holds_together().listed(), "1.0:");
        assert!(site.tip().protected().contains(&"2.0"), "{option}");
    }
}
