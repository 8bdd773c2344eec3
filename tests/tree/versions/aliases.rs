//! When an alias moves, and how it is stored.

use super::fixture::Site;
use crate::harness::Branch;

#[test]
fn an_alias_only_goes_forward() {
    let branch = Branch::local("sha1");
    let steps = [
        ("2.0rc1", "2.0rc1"),
        ("1.9", "2.0rc1"),
        ("2.0rc2", "2.0rc2"),
        ("2.0", "2.0"),
        ("1.10", "2.0"),
        ("3.0-RC1", "2.0"),
        ("3.0beta1", "2.0"),
        ("dev", "2.0"),
        ("v2.1", "v2.1"),
        ("2.10", "2.10"),
    ];
    for (version, holder) in steps {
        let outcome = branch
            .run(&format!("-q --doc-version {version} a --alias latest"))
            .exits(0)
            .never_says("warning");
        assert_eq!(branch.git("show pages:latest"), holder, "{outcome}");
    }
    branch.run("--doc-version 1.9 a --alias latest").exits(3).says("stays with '2.10'");
    branch.run("--doc-version dev --copy .=:dev --move-alias latest").exits(0);
    branch.run("--doc-version 9 a --alias latest").exits(0).says("stays with 'dev'");
}

#[test]
fn an_alias_that_stays_is_noted_in_json_in_a_dry_run_and_when_quiet() {
    let site = Site::with(&["2.0 --alias latest"]);
    let backport = "--doc-version 1.9 site:. --alias latest";
    site.run(&format!("--dry-run {backport}")).warns_of_nothing().notes("stays with '2.0'");
    site.run(&format!("--strict {backport}")).warns_of_nothing().notes("stays with '2.0'");
    site.repo.run(&format!("offbranch -q -b pages {backport}")).exits(0).says("stays with '2.0'");

    let release = site.run("-q --doc-version 2.1 site:. --alias latest").warns_of_nothing();
    assert_eq!(release.json["notes"], serde_json::json!([]));
    assert_eq!(release.outcome.stderr, "");
}

#[test]
fn an_alias_that_is_a_directory_follows_its_version() {
    for branch in Branch::here_and_over_http() {
        branch.run(r#"a:1/old a:latest/old --text 'versions.json=[{"version":"1","title":"1","aliases":["latest"]}]'"#).exits(2);
        for (version, page) in [(1, "again"), (2, "d/new")] {
            branch
                .run(&format!("--doc-version {version} a:{page} --text t={page} --alias latest"))
                .exits(0)
                .never_says("warning");
            assert_eq!(
                branch.git("rev-parse pages:latest"),
                branch.git(&format!("rev-parse pages:{version}"))
            );
        }
        branch.run("--doc-version 3 a").exits(0);
        branch.run("--prune '[0-9]=1'").exits(0);
        assert_eq!(branch.git("ls-tree -d --name-only pages"), "2 3 latest");
        branch.git("fsck --strict");
    }
}

#[test]
fn without_a_type_a_new_alias_is_a_link_and_an_old_one_keeps_its_kind() {
    let site = Site::with(&["1.0 --alias linked"]);
    site.run_in_every_way("--doc-version 2.0 site:. --alias copied --alias-type copy")
        .warns_of_nothing();
    assert_eq!(site.tip().holds_together().link("copied"), None);

    site.run("--doc-version 3.0 a:index.html --alias linked --alias copied --alias new")
        .warns_of_nothing();
    let tip = site.tip().holds_together();
    assert_eq!(tip.listed(), "3.0:copied,linked,new 2.0: 1.0:");
    assert_eq!(
        ["copied", "linked", "new"].map(|it| tip.link(it)),
        [None, Some("3.0"), Some("3.0")]
    );
}

#[test]
fn a_type_converts_only_the_aliases_that_the_run_names() {
    let site = Site::with(&["1.0 --alias latest --alias stable"]);
    let links = || {
        let tip = site.tip().holds_together();
        ["latest", "stable"].map(|alias| tip.link(alias).is_some())
    };
    site.run_in_every_way("--doc-version 1.0 --alias latest --alias-type copy").warns_of_nothing();
    assert_eq!(links(), [false, true]);
    site.run("--doc-version 1.0 --alias latest --alias-type copy").ends_with(3, &[]);
    site.run("--doc-version 1.0 site:. --move-alias stable --alias-type copy").warns_of_nothing();
    assert_eq!(links(), [false, false]);
    site.run_in_every_way("--doc-version 1.0 --alias latest --alias-type symlink")
        .warns_of_nothing();
    assert_eq!(links(), [true, false]);
}

#[test]
fn a_type_must_be_known_and_needs_an_alias_to_act_on() {
    let site = Site::with(&["1.0 --alias latest"]);
    let unknown = "offbranch -b pages --doc-version 1.0 --alias latest --alias-type redirect";
    site.repo.run(unknown).exits(8).says("symlink").says("copy").writes_nothing();
    site.run("--doc-version 1.0 site:. --alias-type copy").warns_of(&["option_without_effect"]);
    assert_eq!(site.tip().link("latest"), Some("1.0"));
}

#[test]
fn a_copy_follows_its_version_whichever_option_changes_that() {
    let site = Site::with(&["1.0 --alias latest --alias-type copy"]);
    for (options, file) in [
        ("--into 1.0 site:.", "d/page"),
        ("--add a:1.0/added", "added"),
        ("--update '1.0/updated=echo new'", "updated"),
        ("--remove 1.0/d", "index.html"),
    ] {
        site.run_in_every_way(options).warns_of_nothing();
        assert!(site.tip().holds_together().below("latest").has(file), "{options}");
    }
    site.run("--undo --into 1.0").warns_of_nothing();
    assert!(site.tip().holds_together().has("latest/d/page"));
}

#[test]
fn a_revert_that_leaves_the_list_out_gives_the_alias_back_to_the_earlier_version() {
    for kind in ["symlink", "copy"] {
        let first = format!("1.0 --alias latest --alias-type {kind}");
        let site = Site::with(&[&first, "2.0 --alias latest", "1.1"]);
        let release = site.repo.sh("git rev-parse pages~1");
        site.run(&format!("--revert {release} --keep versions.json")).warns_of_nothing();
        let tip = site.tip().holds_together();
        assert_eq!(tip.listed(), "1.1: 1.0:latest", "{kind}");
        assert_eq!(tip.redirect(), Some("latest/"), "{kind}");
    }
}

#[test]
fn the_commands_that_repair_an_alias_leave_a_copy_a_copy() {
    for (options, warning) in [
        ("--into latest --text a= --text b=", "broken_versions"),
        ("--remove-version 2.0", "deletes_alias"),
    ] {
        let site = Site::with(&["1.0", "2.0 --alias latest --alias-type copy"]);
        site.follow(site.run(options).warns_of(&[warning]).hint());
        let tip = site.tip().holds_together();
        assert!(tip.link("latest").is_none() && tip.listed().contains(":latest"), "{options}");
    }
    let site = Site::with(&["1.0", "2.0 --alias latest --alias-type copy"]);
    site.run("--remove-version 2.0").warns_of(&["deletes_alias"]);
    site.follow(site.run("--undo --into 2.0").warns_of(&["broken_versions"]).hint());
    assert_eq!(site.tip().holds_together().text("latest/index.html"), "2.0\n");
}

#[test]
fn a_copy_that_another_tool_has_left_behind_is_not_dropped_in_silence() {
    let site = Site::with(&["1.0 --alias latest --alias-type copy"]);
    site.edit_with_git("echo patched > 1.0/index.html");
    site.run("--doc-version 2.0 site:. --alias latest").refuses("is no copy of its version");
    site.follow(site.run("--doc-version dev site:.").warns_of(&["deletes_alias"]).hint());
    assert_eq!(site.tip().holds_together().text("latest/index.html"), "patched\n");
}

#[test]
fn the_hints_for_a_copy_of_an_earlier_commit_lead_back_to_it() {
    let site = Site::with(&["1.0 --into docs --alias latest"]);
    site.run("site:.").warns_of_nothing();
    site.publish(&["2.0 --into docs --alias latest"]);
    site.run("--into docs --copy .=pages~1:docs").refuses("--undo --into");
    site.follow(site.run("--copy .=pages~1").ends_with(3, &["protected"]).hint());
    assert_eq!(site.tip().below("docs").holds_together().listed(), "2.0: 1.0:latest");
}

#[test]
fn an_undo_of_all_versions_takes_back_what_that_of_one_has_left() {
    for kind in ["symlink", "copy"] {
        let first = format!("1.0 --into docs --alias latest --alias-type {kind}");
        let site = Site::with(&[&first, "2.0 --into docs --alias latest"]);
        site.run("--undo --into docs/2.0").warns_of(&["deletes_alias"]);
        site.run("--strict --undo --into docs").warns_of_nothing();
        let versions = site.tip().below("docs").holds_together();
        assert_eq!(versions.listed(), "1.0:latest", "{kind}");
        assert_eq!(versions.redirect(), Some("latest/"), "{kind}");
    }
}

#[test]
fn an_undo_of_a_version_with_a_copy_survives_a_race_that_is_lost_elsewhere() {
    let site = Site::with(&["1.0 --alias latest --alias-type copy"]);
    site.run("--doc-version 1.0 --text index.html=bad").warns_of_nothing();
    site.run_in_every_way("--undo --into 1.0").warns_of_nothing();
    assert_eq!(site.tip().holds_together().text("latest/index.html"), "1.0\n");
}

#[test]
fn an_undo_that_would_give_an_alias_to_a_missing_version_is_a_warning() {
    for kind in ["symlink", "copy"] {
        let site = Site::with(&[
            &format!("1.0 --into docs --alias latest --alias-type {kind}"),
            "2.0 --into docs --alias latest",
            "3.0 --into docs --alias latest",
        ]);
        site.run("--undo --into docs/2.0").warns_of_nothing();
        site.follow(site.run("--undo --into docs").warns_of(&["deletes_alias"]).hint());
        assert_eq!(site.tip().below("docs").holds_together().listed(), "1.0:latest", "{kind}");
    }
}

#[test]
fn taking_back_a_publish_into_an_alias_makes_it_an_alias_again() {
    for kind in ["symlink", "copy"] {
        for way_back in ["--revert pages", "--undo --into latest"] {
            let site = Site::with(&[&format!("1.0 --alias latest --alias-type {kind}")]);
            let before = site.tip().without("none");
            site.run("--into latest --text index.html=bad").outcome.says("warning");
            site.run_in_every_way(way_back).warns_of_nothing();
            assert_eq!(site.tip().without("none"), before, "{kind} {way_back}");
        }
    }
}

#[test]
fn the_hint_after_the_undo_of_an_alias_lists_it_with_the_version_that_it_leads_to() {
    for kind in ["symlink", "copy"] {
        let first = format!("1.0 --alias latest --alias-type {kind}");
        let site = Site::with(&[&first, "1.5", "2.0 --alias latest"]);
        site.run("--doc-version 1.5 --move-alias latest").warns_of_nothing();
        site.follow(site.run("--undo --into latest").warns_of(&["broken_versions"]).hint());
        assert_eq!(site.tip().holds_together().listed(), "2.0:latest 1.5: 1.0:", "{kind}");
    }
}
