//! A `versions.json` that cannot be read, and its repair.

use super::fixture::Site;

const LIMIT: usize = 4 << 20;

fn site_with_two_aliases() -> Site {
    Site::with(&["1.0 --alias stable --alias-type copy", "1.1", "2.0 --alias latest"])
}

/// Writes the list with as many blanks after it as make `size` bytes.
fn pad_list(site: &Site, size: usize) {
    site.edit_with_git(&format!(
        "head -c $(({size} - $(wc -c < versions.json))) /dev/zero | tr '\\0' ' ' >> versions.json"
    ));
}

#[test]
fn a_byte_order_mark_and_crlf_are_no_damage() {
    let site = site_with_two_aliases();
    site.edit_with_git(r"sed -i '1s/^/\xef\xbb\xbf/; s/$/\r/' versions.json");
    site.run_in_every_way("--doc-version 2.1 site:. --alias latest --prune '[0-9]*=1'")
        .warns_of_nothing();
    assert_eq!(site.tip().holds_together().listed(), "2.1:latest 1.0:stable");
}

#[test]
fn every_kind_of_damage_is_an_error_that_names_the_file() {
    let site = site_with_two_aliases();
    for list in [
        "",
        "{}",
        "[1]",
        "[",
        r#"["1.0", "2.0"]"#,
        r#"[{"version":"../x","title":"","aliases":[]}]"#,
        r#"[{"version":"1.0","title":"","aliases":["1.0"]}]"#,
    ] {
        site.edit_with_git(&format!("printf %s '{list}' > versions.json"));
        site.run("--doc-version 3.0 site:.")
            .refuses("versions.json")
            .refuses("not a list of versions");
    }
    for options in ["--doc-version 1.0=One", "--remove-version 1.0", "--default-version 1.0"] {
        site.run(options).refuses("not a list of versions");
    }
}

#[test]
fn a_damaged_or_too_large_list_is_repaired_as_the_hint_says_and_nothing_is_lost() {
    let cut_short: fn(&Site) = |site| site.edit_with_git("truncate -s 40 versions.json");
    let too_large: fn(&Site) = |site| pad_list(site, LIMIT + 1);
    for (damage, cause) in [(cut_short, "not a list of versions"), (too_large, "4 MiB")] {
        let site = site_with_two_aliases();
        let sound = site.tip();
        damage(&site);
        let release = "--doc-version 3.0 site:.";
        let run = site.run_in_every_way(release).refuses("versions.json").refuses(cause);

        site.follow(run.hint());
        site.run(release).warns_of_nothing();
        let tip = site.tip().holds_together();
        assert_eq!(tip.listed(), "3.0: 2.0:latest 1.1: 1.0:stable");
        for (path, entry) in sound.without("versions.json").without(".offbranch-keep").0 {
            assert_eq!(tip.0.get(&path), Some(&entry), "{path}");
        }
    }
}

#[test]
fn a_list_of_exactly_the_limit_is_read() {
    let site = site_with_two_aliases();
    pad_list(&site, LIMIT);
    site.run("--remove-version 1.1").warns_of_nothing();
    assert_eq!(site.tip().listed(), "2.0:latest 1.0:stable");
}

#[test]
fn other_jobs_carry_a_damaged_list_as_it_is() {
    let site = site_with_two_aliases();
    site.edit_with_git("truncate -s 40 versions.json");
    let before = site.tip();
    site.run_in_every_way("a:about.html").warns_of_nothing();
    assert_eq!(site.tip().without("about.html"), before);
}

#[test]
fn a_prune_that_cannot_read_the_aliases_does_not_go_ahead_silently() {
    let site = site_with_two_aliases();
    site.edit_with_git("truncate -s 40 versions.json");
    site.run("--strict --prune '[0-9]*=1'").refuses("versions.json");
}

#[test]
fn the_versions_json_of_another_tool_does_not_disturb_a_prune() {
    let site = Site::new();
    site.edit_with_git(r#"mkdir 1.0 2.0; touch {1,2}.0/a; echo '["1.0", "2.0"]' > versions.json"#);
    let expected = site.tip().without("1.0");
    site.run("--prune '[0-9]*=1'").warns_of_nothing();
    assert_eq!(site.tip(), expected);
}
