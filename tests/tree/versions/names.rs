//! What may name a version or an alias.

use super::fixture::Site;
use crate::harness::Branch;

#[test]
fn bad_names_are_refused() {
    let branch = Branch::local("sha1");
    branch.run("--doc-version 1 a --alias latest --at-root --text blog/post=").exits(2);
    for (options, text) in [
        ("--doc-version a/b a", "one part"),
        ("--doc-version '' a", "one part"),
        ("--doc-version .. a", "one part"),
        ("--doc-version .git a", ".git"),
        ("--doc-version $'\\xff' a", "UTF-8"),
        ("--doc-version 2= a", "title"),
        ("--doc-version 2 a --into ''", "empty name"),
        ("--doc-version index.html a", "file of the layout"),
        ("--doc-version latest a", "both a version and an alias"),
        ("--doc-version 2 a --alias 1", "both a version and an alias"),
        ("--doc-version 2 a --alias 2", "both a version and an alias"),
        ("--doc-version 2 a --alias blog", "does not list it"),
        ("--alias latest a", "needs a version"),
        ("--remove-version 1 a", "no version to hold them"),
    ] {
        branch.run(options).fails(text);
    }
}

#[test]
fn a_control_character_or_a_blank_at_either_end_is_refused() {
    let site = Site::with(&["1.0"]);
    site.repo.write("VERSION", "3.0\r\n");
    site.run_in_every_way(r#"--doc-version "$(cat VERSION)" site:."#).refuses("cannot name");
    for options in [
        "--doc-version ' 3.0'",
        "--doc-version '3.0 '",
        r"--doc-version $'3\n0'",
        r"--doc-version 3.0 --alias $'latest\r'",
        r"--doc-version 3.0 --alias $'late\x7fst'",
        "--doc-version 3.0 --move-alias 'latest '",
    ] {
        site.run(&format!("{options} site:.")).refuses("cannot name");
    }
    site.run("--doc-version '3.0 LTS' site:. --alias 'long term'").warns_of_nothing();
}

#[test]
fn a_version_that_the_branch_has_under_such_a_name_can_be_removed() {
    let site = Site::with(&["1.0"]);
    site.edit_with_git(
        r#"cp -r 1.0 $'3.0\r'
           list=$(jq '[{version: "3.0\r", title: "3.0", aliases: []}] + .' versions.json)
           echo "$list" > versions.json"#,
    );
    site.run("--doc-version 2.0 site:.").warns_of_nothing();
    site.run(r"--remove-version $'3.0\r'").warns_of_nothing();
    assert_eq!(site.tip().holds_together().top(), "1.0 2.0 index.html versions.json");
}

#[test]
fn a_comma_in_a_name_is_warned_of() {
    let site = Site::with(&["1.0"]);
    site.run_in_every_way("--doc-version 2.0 site:. --alias 'latest, stable'")
        .warns_of(&["versions"]);
    assert_eq!(site.tip().versions()[0].aliases, ["latest, stable"]);
    site.run("--doc-version 2,1 site:.").warns_of(&["versions"]);
    site.run("--doc-version '3.0=Three, at last' site:. --alias latest --alias stable")
        .warns_of_nothing();
}

#[test]
fn a_name_from_the_list_passes_the_check_that_a_typed_one_does() {
    let site = Site::with(&["1.0"]);
    let list_alias = |alias: &str| {
        site.edit_with_git(&format!(
            r#"echo '[{{"version": "1.0", "title": "1.0", "aliases": ["{alias}"]}}]' > versions.json"#
        ));
    };
    list_alias(".git");
    site.run_in_every_way("--doc-version 1.0 site:.").refuses(".git");
    for alias in [".GIT", "git~1", r".g\u200cit", ".gitmodules"] {
        list_alias(alias);
        site.run("--doc-version 1.0 site:.").outcome.exits(8).writes_nothing();
    }
    list_alias("git");
    site.run("--doc-version 1.0 site:.").warns_of_nothing();
    assert_eq!(site.tip().link("git"), Some("1.0"));
}
