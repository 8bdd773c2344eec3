//! `--update` beside the options for versions.

use super::fixture::Site;

#[test]
fn a_copy_of_a_version_has_what_an_update_wrote() {
    let site = Site::with(&["1.0 --alias latest --alias-type copy"]);
    for version in ["1.0", "2.0"] {
        site.run_in_every_way(&format!(
            "--doc-version {version} site:. --alias latest --update 'build.txt=echo {version}'"
        ))
        .warns_of_nothing();
        assert_eq!(site.tip().holds_together().text("latest/build.txt"), format!("{version}\n"));
    }
}

#[test]
fn an_update_of_the_list_does_not_hide_an_alias_from_a_prune() {
    let site = Site::with(&["1.0 --alias stable --alias-type copy", "1.1", "2.0"]);
    site.run_in_every_way("--prune '[0-9]*=1' --update 'versions.json=tee ../seen'")
        .warns_of_nothing();
    let tip = site.tip().holds_together();
    assert_eq!(tip.top(), "1.0 2.0 index.html stable versions.json");
    assert_eq!(tip.listed(), "2.0: 1.0:stable");
    assert_eq!(site.repo.read("../seen"), tip.text("versions.json"));
}

#[test]
fn an_update_reads_the_list_as_this_run_leaves_it() {
    let site = Site::with(&["1.0 --alias latest --alias-type copy"]);
    let release = "--doc-version 2.0 site:. --alias latest --at-root";
    site.run_in_every_way(&format!("{release} --update 'versions.json=tee ../seen'"))
        .warns_of_nothing();
    assert_eq!(site.tip().holds_together().listed(), "2.0:latest 1.0:");
    assert_eq!(site.repo.read("../seen"), site.tip().text("versions.json"));

    let hide = r#"--update 'versions.json=jq ".[0].properties.hidden = true"'"#;
    site.run(&format!("--doc-version 3.0 site:. --at-root {hide}")).warns_of_nothing();
    let hidden = "git show pages:versions.json | jq -r '.[] | select(.properties.hidden).version'";
    assert_eq!(site.repo.sh(hidden), "3.0");
}

#[test]
fn an_update_beside_a_removal_lands_in_the_directory_of_the_versions() {
    let site = Site::with(&["1.0 --into v", "2.0 --into v", "3.0 --into v"]);
    site.run_in_every_way("--into v --remove-version 1.0 --update 'gone.txt=cat; echo 1.0'")
        .warns_of_nothing();
    assert_eq!(site.tip().top(), "v");
    assert_eq!(site.tip().text("v/gone.txt"), "1.0\n");

    site.run("--into v --remove-version 2.0 --at-root --update 'gone.txt=echo 2.0'")
        .warns_of_nothing();
    assert_eq!(site.tip().text("gone.txt"), "2.0\n");
}
