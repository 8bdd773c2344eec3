//! One order of versions for aliases, the list and `--prune`, held against the published rules.
//!
//! Each chain runs from the lowest name to the highest. A `?` in front marks a prerelease.

use std::fmt::Write;

use serde_json::json;

use super::fixture::Site;
use crate::harness::{Sandbox, lacks};

/// The examples of precedence in section 11 of Semantic Versioning 2.0.0.
const SEMVER: &str = "?1.0.0-alpha ?1.0.0-alpha.1 ?1.0.0-alpha.beta ?1.0.0-beta ?1.0.0-beta.2 \
    ?1.0.0-beta.11 ?1.0.0-rc.1 1.0.0 1.9.0 1.10.0 ?2.0.0-0.3.7 ?2.0.0-x.7 2.0.0 2.1.1";

const PEP_440: &str = "0.9 ?1.0.dev456 ?1.0a1 ?1.0a2.dev456 ?1.0a2 ?1.0a12 ?1.0b1.dev456 ?1.0b2 \
    ?1.0b2.post345 ?1.0rc1 1.0 1.0.post456 1.0.15 ?1.1.dev1";

/// A tilde sorts before everything, even the end of the name, and letters before other signs.
const DEBIAN: &str =
    "0.9 ?1.0~alpha1 ?1.0~beta2 ?1.0~beta10 ?1.0~rc1~git1 ?1.0~rc1 1.0 1.0+dfsg1 1.0.1 1.9 1.10";

/// The qualifiers in Maven's order, which takes no notice of case.
const MAVEN: &str = "0.9 ?1.0-alpha-1 ?1.0-beta-2 ?1.0-beta-10 ?1.0-M1 ?1.0-M2 ?1.0-RC1 ?1.0-rc2 \
    ?1.0-SNAPSHOT 1.0 1.0.1 1.10";

fn names(chain: &str) -> Vec<&str> {
    chain.split(' ').map(|name| name.trim_start_matches('?')).collect()
}

/// Commits a directory for each name, and a list in the order of bytes. The name at position N in
/// the chain has the alias `alias-N`. The directories `keep-1`, `keep-2` and so on hold the names
/// again, with no list.
fn publish_at_once(site: &Site, names: &[&str]) {
    let mut script = String::new();
    let mut list = Vec::new();
    for (position, name) in names.iter().enumerate() {
        let alias = format!("alias-{position}");
        site.repo.write(&format!("../tree/{name}/index.html"), name);
        for count in 1..names.len() {
            site.repo.write(&format!("../tree/keep-{count}/{name}/index.html"), name);
        }
        writeln!(script, "ln -s '{name}' {alias}").unwrap();
        list.push(json!({"version": name, "title": name, "aliases": [alias]}));
    }
    list.sort_by_key(|entry| entry["version"].to_string());
    site.repo.write("../tree/versions.json", json!(list).to_string());
    site.edit_with_git(&format!("mv ../tree/* .; {script}"));
}

/// For each name, the names from which `--alias` takes an alias for it.
fn outranked_for_aliases<'a>(site: &Site, names: &[&'a str]) -> Vec<Vec<&'a str>> {
    let last = names.len() - 1;
    let output = site.repo.sh(&format!(
        "for name in '{}'; do
             offbranch --porcelain --exit-zero -b pages --doc-version $name $(seq -f '--alias alias-%g' 0 {last})
             echo end
         done",
        names.join("' '")
    ));
    let former_holders = |changes: &str| {
        let has_moved = |position: &usize| changes.contains(&format!(" alias-{position}\n"));
        (0..names.len()).filter(has_moved).map(|position| names[position]).collect()
    };
    output.split_terminator("end").map(former_holders).collect()
}

/// The names in the order in which `--prune` drops them, as it keeps fewer and fewer.
fn order_of_pruning<'a>(site: &Site, names: &[&'a str]) -> Vec<&'a str> {
    let prunes = (1..names.len()).map(|count| format!(" --prune 'keep-{count}/*={count}'"));
    site.run(&String::from_iter(prunes)).warns_of_nothing();
    let tip = site.tip();
    let survivals = |name: &&str| {
        (1..names.len()).filter(|count| tip.has(&format!("keep-{count}/{name}"))).count()
    };
    // Starting from the reverse lets no tie pass for the right order.
    let mut order = Vec::from_iter(names.iter().copied().rev());
    order.sort_by_key(survivals);
    order
}

#[track_caller]
fn all_three_agree_on(chain: &str) {
    let names = names(chain);
    let is_prerelease = Vec::from_iter(chain.split(' ').map(|name| name.starts_with('?')));
    let site = Site::new();
    publish_at_once(&site, &names);

    let outranked = outranked_for_aliases(&site, &names);
    assert_eq!(outranked.len(), names.len());
    for (new, taken_from) in outranked.iter().enumerate() {
        // A prerelease never takes an alias from a release, not even from a lower one.
        let lower = (0..new).filter(|old| is_prerelease[*old] || !is_prerelease[new]);
        let expected = Vec::from_iter(lower.map(|old| names[old]));
        assert_eq!(*taken_from, expected, "the aliases that {} takes", names[new]);
    }

    site.run(&format!("--doc-version '{}=Lowest'", names[0])).warns_of_nothing();
    let listed = site.tip().versions().into_iter().rev().map(|version| version.name);
    assert_eq!(Vec::from_iter(listed), names, "the list");

    assert_eq!(order_of_pruning(&site, &names), names, "--prune");
}

#[test]
fn versions_follow_semver() {
    all_three_agree_on(SEMVER);
}

#[test]
fn versions_follow_pep_440() {
    all_three_agree_on(PEP_440);
}

#[test]
fn versions_follow_debian() {
    all_three_agree_on(DEBIAN);
}

#[test]
fn versions_follow_maven() {
    all_three_agree_on(MAVEN);
}

#[test]
fn the_chains_are_in_order_for_the_tools_of_python_and_debian() {
    if lacks(&["mike", "dpkg"]) {
        return;
    }
    let repo = Sandbox::unborn();
    let sorted = repo.sh(&format!(
        r#"$(dirname $(command -v mike))/python -c 'if True:
            import sys, packaging.version as rules
            print(*("?" * it.is_prerelease + str(it) for it in sorted(map(rules.parse, sys.argv[1:]))))' {}"#,
        names(PEP_440).join(" ")
    ));
    assert_eq!(sorted, PEP_440);
    let comparison =
        |pair: &[&str]| format!("dpkg --compare-versions {} lt {}\n", pair[0], pair[1]);
    repo.sh(&String::from_iter(names(DEBIAN).windows(2).map(comparison)));
}

/// Debian puts all of these after their release, and Maven those with a dash and a number.
#[test]
fn where_the_rules_disagree_a_prerelease_never_outranks_its_release() {
    all_three_agree_on(
        "?1.0beta1 1.0 ?1.1rc 1.1 ?1.2.0.rc1 1.2.0 ?2.0.0~rc1 2.0.0 ?2.0.1.M1 2.0.1 \
         ?2.1.0.SNAPSHOT 2.1.0 ?3.0-1 3.0 ?3.1PRE 3.1 ?3.2.Alpha2 3.2 ?3.3DEV 3.3",
    );
}

#[test]
fn names_with_the_same_word_before_the_number_compare_by_the_number() {
    all_three_agree_on("release-0.9 release-0.22 ?release-0.23rc1 release-0.23 release-1.0");
    all_three_agree_on("v1.9 ?v1.10-rc.1 v1.10");
}

#[test]
fn an_alias_does_not_move_between_names_with_different_words() {
    let site = Site::with(&["client-1.0 --alias latest"]);
    site.run("--doc-version server-2.0 site:. --alias latest")
        .warns_of_nothing()
        .notes("stays with");
    assert_eq!(site.tip().link("latest"), Some("client-1.0"));
}

#[test]
fn a_prerelease_in_the_middle_of_a_file_name_is_pruned_before_its_release() {
    let site = Site::new();
    site.edit_with_git("touch w_{1.9.0,2.0.0~rc.1,2.0.0}_amd64.deb");
    site.run("--prune 'w_*.deb=2'").warns_of_nothing();
    assert_eq!(site.tip().top(), "w_2.0.0_amd64.deb w_2.0.0~rc.1_amd64.deb");
    site.run_in_every_way("--prune 'w_*.deb=1'").warns_of_nothing();
    assert_eq!(site.tip().top(), "w_2.0.0_amd64.deb");
}
