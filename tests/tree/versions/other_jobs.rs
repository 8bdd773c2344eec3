//! What other jobs protect among the versions.

use super::fixture::Site;

/// A branch whose list gives 1.0 the alias `preview`, which is now another job's directory.
fn with_a_former_alias() -> Site {
    let site = Site::with(&["0.9 --alias stable", "1.0 --alias preview"]);
    site.edit_with_git("rm preview; mkdir preview; echo theirs > preview/report.html");
    site
}

#[test]
fn an_alias_that_has_become_a_protected_directory_stays_and_leaves_the_list() {
    for (options, listed) in [
        ("--doc-version 1.0 site:.", "1.0: 0.9:stable"),
        ("--doc-version 2.0 site:.", "2.0: 1.0: 0.9:stable"),
        ("--remove-version 1.0", "0.9:stable"),
        ("--remove 1.0", "0.9:stable"),
    ] {
        let site = with_a_former_alias();
        let theirs = site.tip().below("preview");
        site.run_in_every_way(options).warns_of(&["deletes_alias"]);
        let tip = site.tip().holds_together();
        assert_eq!(tip.below("preview"), theirs, "{options}");
        assert_eq!(tip.listed(), listed, "{options}");
        assert!(tip.protected().contains(&"preview"), "{options}");
    }
}

#[test]
fn that_directory_also_outlives_an_entry_whose_version_is_gone() {
    let site = with_a_former_alias();
    site.edit_with_git("rm -r 1.0");
    site.run_in_every_way("--doc-version 2.0 site:.").outcome.exits(0);
    let tip = site.tip().holds_together();
    assert_eq!(tip.text("preview/report.html"), "theirs\n");
    assert_eq!(tip.listed(), "2.0: 0.9:stable");
}

#[test]
fn that_directory_cannot_be_claimed_as_an_alias_again() {
    let site = with_a_former_alias();
    site.run("--doc-version 2.0 site:. --move-alias preview").refuses("preview");
}

#[test]
fn a_protected_directory_inside_a_copy_stays_when_the_alias_moves_or_goes() {
    let site = Site::with(&["1.0 --alias latest --alias-type copy"]);
    site.run("--into latest/cov --text lines.txt=93 --protect latest/cov").warns_of_nothing();
    for version in ["1.0", "2.0"] {
        let options = format!("--doc-version {version} site:. a:{version}.html --alias latest");
        site.run_in_every_way(&options).warns_of_nothing();
        assert_eq!(site.tip().text("latest/cov/lines.txt"), "93\n");
        assert_eq!(site.tip().without("latest/cov").holds_together().link("latest"), None);
    }
    site.run("--doc-version 2.0 --alias latest --alias-type symlink").refuses("latest/cov");

    site.run_in_every_way("--remove-version 2.0").outcome.exits(0);
    let tip = site.tip().holds_together();
    assert_eq!(Vec::from_iter(tip.below("latest").0.into_keys()), ["cov/lines.txt"]);
    assert_eq!(tip.listed(), "1.0:");
}

#[test]
fn a_protected_directory_inside_a_version_stays_when_that_is_published_again() {
    let site = Site::with(&["1.0 --alias latest --alias-type copy"]);
    site.run("--into 1.0/cov --text lines.txt=93 --protect 1.0/cov").warns_of_nothing();
    site.run("--doc-version 1.0 site:.").warns_of_nothing();
    assert_eq!(site.tip().holds_together().text("1.0/cov/lines.txt"), "93\n");
}

#[test]
fn an_undo_of_the_site_that_would_delete_a_version_of_another_tool_is_a_warning() {
    let site = Site::with(&["1.0 --into docs"]);
    site.run("--text index.html=good").warns_of_nothing();
    site.run("--text index.html=bad").warns_of_nothing();
    site.edit_with_git(
        r#"cp -r docs/1.0 docs/1.1
        echo '[{"version":"1.1","title":"1.1","aliases":[]},{"version":"1.0","title":"1.0","aliases":[]}]' > docs/versions.json"#,
    );
    site.follow(site.run("--strict --undo").ends_with(8, &["versions"]).hint());
    let tip = site.tip();
    assert_eq!(tip.text("index.html"), "good\n");
    assert_eq!(tip.below("docs").listed(), "1.1: 1.0:");
}
