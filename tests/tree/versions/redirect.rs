//! The page beside the versions that leads a visitor to one of them.

use super::fixture::Site;
use super::real_mike::Mike;

#[test]
fn the_redirect_of_mike_is_adopted_protected_and_mended() {
    let site = Site::new();
    let Some(mut mike) = Mike::start(&site.repo) else { return };
    mike.run_all(&["deploy 1.0", "deploy 2.0", "deploy dev", "set-default 1.0"]);
    let by_mike = site.tip();

    site.run("--doc-version 2.0 site:. --alias latest").warns_of_nothing();
    site.run("a:about.html --keep .nojekyll").warns_of_nothing();
    assert_eq!(site.tip().text("index.html"), by_mike.text("index.html"));

    site.run_in_every_way("--remove-version 1.0").warns_of_nothing();
    assert_eq!(site.tip().holds_together().redirect(), Some("latest/"));

    // mike leaves its redirect behind when it deletes the target.
    mike.run_all(&["set-default dev", "delete dev"]);
    site.run("--doc-version 1.5 site:.").warns_of_nothing();
    assert_eq!(site.tip().holds_together().redirect(), Some("latest/"));
}

#[test]
fn a_lost_target_falls_to_the_highest_release() {
    for (others, expected) in [
        (&["2.9", "2.10", "3.0rc1", "dev"][..], "2.10/"),
        (&["2.9 --alias old", "2.10", "dev --alias nightly"], "2.10/"),
        (&["2.9 --alias old", "2.10 --alias stable", "3.0rc1 --alias next"], "stable/"),
        (&["dev"], "dev/"),
    ] {
        let site = Site::with(others);
        site.publish(&["1.0 --default-version 1.0"]);
        site.run("--remove-version 1.0").warns_of_nothing();
        assert_eq!(site.tip().holds_together().redirect(), Some(expected), "{others:?}");
    }
}

#[test]
fn a_lost_target_does_not_fall_to_the_unnumbered_version_that_the_run_gives() {
    let site = Site::with(&["1.0", "2.0"]);
    site.run("--doc-version dev site:. --prune '[0-9]*=1'").warns_of_nothing();
    assert_eq!(site.tip().holds_together().redirect(), Some("2.0/"));
}

#[test]
fn the_default_is_a_version_or_an_alias_and_changes_nothing_else() {
    let site = Site::with(&["1.0 --alias stable", "2.0 --alias latest"]);
    let rest = site.tip().without("index.html");
    for name in ["1.0", "latest"] {
        site.run_in_every_way(&format!("--default-version {name}")).warns_of_nothing();
        assert_eq!(site.tip().working_redirect(), Some(&*format!("{name}/")));
        assert_eq!(site.tip().without("index.html"), rest);
    }
    site.run("--default-version latest").ends_with(3, &[]);
    site.run_in_every_way("--default-version 3.0").refuses("'3.0'");
}

#[test]
fn a_chosen_default_moves_only_when_its_target_goes() {
    // The redirect leads to 1.0 already, but only until the first alias appears.
    let site = Site::with(&["1.0"]);
    site.run("--default-version 1.0").warns_of_nothing();
    site.publish(&["2.0 --alias latest", "3.0 --alias latest"]);
    site.run("--remove-version 2.0").warns_of_nothing();
    assert_eq!(site.tip().redirect(), Some("1.0/"));
    site.run("--remove 1.0").warns_of_nothing();
    assert_eq!(site.tip().holds_together().redirect(), Some("latest/"));
}

#[test]
fn the_default_may_be_what_the_same_run_publishes_but_not_what_it_removes() {
    let site = Site::with(&["1.0 --alias old --into docs"]);
    site.run_in_every_way("--into docs --doc-version 2.0 site:. --alias new --default-version new")
        .warns_of_nothing();
    assert_eq!(site.tip().top(), "docs");
    assert_eq!(site.tip().below("docs").working_redirect(), Some("new/"));
    site.run("--into docs --remove-version old --default-version old").refuses("'old'");
}

#[test]
fn the_default_replaces_a_page_of_someone_else_only_if_that_is_removed() {
    let site = Site::with(&["1.0", "2.0"]);
    site.edit_with_git("echo Welcome > index.html");
    site.run_in_every_way("--default-version 2.0").refuses("index.html").outcome.says("--remove");
    site.run("--remove-version 1.0").warns_of_nothing();
    assert_eq!(site.tip().text("index.html"), "Welcome\n");

    site.run_in_every_way("--default-version 2.0 --remove index.html").warns_of_nothing();
    assert_eq!(site.tip().working_redirect(), Some("2.0/"));
    assert!(site.tip().protected().contains(&"index.html"));
}

#[test]
fn a_redirect_that_someone_has_edited_is_theirs() {
    let site = Site::with(&["1.0", "2.0"]);
    site.edit_with_git("echo '<p>Our own words</p>' >> index.html");
    let edited = site.tip();
    site.run("--default-version 2.0").refuses("index.html");
    site.run("--doc-version 2.0 --alias latest").warns_of_nothing();
    assert_eq!(site.tip().text("index.html"), edited.text("index.html"));
}

#[test]
fn a_redirect_that_comes_to_lead_nowhere_is_a_warning_by_any_route() {
    let site = Site::with(&["1.0", "2.0 --alias latest"]);
    let rival = "offbranch -q --no-edit -b pages -m Rival --remove-version 1.0; true";
    site.repo.expect_lookalikes();
    let raced = format!("GIT_EDITOR='{rival}' offbranch -b pages --strict --default-version 1.0");
    site.repo.run(&raced).fails("the redirect leads to '1.0', which is missing");

    let site = Site::with(&["1.0", "2.0 --alias latest"]);
    for options in ["--default-version 1.0", "--default-version latest", "--remove-version 1.0"] {
        site.run(options).warns_of_nothing();
    }
    site.run("--revert pages~1").warns_of(&["broken_versions"]);
}

#[test]
fn a_note_says_that_the_front_page_has_moved_by_itself() {
    let site = Site::with(&["1.0 --default-version 1.0", "2.0 --alias latest"]);
    site.run("--remove-version 1.0").warns_of_nothing().notes("now leads to 'latest'");
}

#[test]
fn the_redirect_of_mike_before_its_first_major_version_is_mended_too() {
    let site = Site::with(&["1.0", "2.0 --alias latest"]);
    site.edit_with_git(
        r#"echo '<html> <head> <title>Redirecting</title> <script> window.location.replace("1.0");
            </script> </head> <body> </body> </html>' > index.html"#,
    );
    site.run_in_every_way("--remove-version 1.0").warns_of_nothing();
    assert_eq!(site.tip().holds_together().redirect(), Some("latest/"));
}

#[test]
fn a_redirect_of_someone_else_that_loses_its_target_is_a_warning() {
    for page in [
        r#"<meta http-equiv="refresh" content="0; URL=./1.0/">"#,
        r#"<script>location.href = "https://example.com/widget/1.0/index.html"</script>"#,
    ] {
        let site = Site::with(&["1.0", "1.0.1", "2.0", "3.0"]);
        site.edit_with_git(&format!("printf '%s\\n' '{page}' 'New in /2.0/' > index.html"));
        site.run("--remove-version 1.0.1 --remove-version 2.0").warns_of_nothing();
        site.run_in_every_way("--prune '[0-9]*=1'").warns_of(&["broken_versions"]);
    }
}
