//! The files beside the versions: who protects them, and what happens when others write there.

use super::fixture::Site;
use super::published::Published;
use super::real_mike::Mike;
use crate::harness::Branch;

#[test]
fn the_layout_is_kept_in_step_and_protected() {
    for branch in Branch::everywhere() {
        let tip = || Published::read(&branch.repo, branch.git, "pages");
        let command = format!("offbranch {} -b pages --no-edit", branch.options);
        let subject = format!("Publish version 1 from {}", &branch.repo.id("main")[..7]);
        branch
            .repo
            .run(&format!("{command} --doc-version 1 a"))
            .exits(2)
            .says(&subject)
            .never_says("warning");
        assert_eq!(tip().redirect(), Some("1/"));
        branch.run("--doc-version 2 a --alias latest --alias edge").exits(0).never_says("warning");
        branch.run("--doc-version 0.5 a --alias '<\"old\">'").exits(0);
        branch.run("--text other=").exits(0).never_says("warning");
        assert_eq!(tip().redirect(), Some("latest/"));
        branch
            .run("--doc-version 3 a --alias latest --alias edge --prune '[0-9]*=1'")
            .exits(0)
            .never_says("warning");
        assert_eq!(tip().listed(), "3:edge,latest 0.5:<\"old\">");
        let removal = branch.run("--json --remove-version edge --remove-version 3").exits(0);
        let warnings = &removal.json()["warnings"];
        assert_eq!(warnings.as_array().unwrap().len(), 1, "{removal}");
        assert_eq!(warnings[0]["code"], "offbranch::deletes_alias");
        assert_eq!(tip().redirect(), Some("%3C%22old%22%3E/"));
        branch.run("--remove-version 0.5").exits(0);
        assert_eq!(branch.names(), ".nojekyll .offbranch-keep other versions.json");
        assert_eq!(tip().protected(), [".nojekyll", "versions.json"]);
        assert_eq!(tip().text("versions.json"), "[]\n");
    }
}

#[test]
fn a_version_counts_whatever_is_ignored_and_keeps_what_others_wrote() {
    let branch = Branch::local("sha1");
    let list =
        r#"[{"version":"1","title":"One","aliases":[],"properties":{"z":1,"a":[true]},"x":null}]"#;
    branch.run(&format!("a:1/a --text index.html=mine --text 'versions.json={list}'")).exits(2);
    branch.run("--doc-version 1 a --alias latest --ignore-changes-in '*'").exits(0);
    branch.run("--doc-version '1=Ünö' a --ignore-changes-in '*'").exits(0);
    assert_eq!(
        branch.git("show pages:versions.json | jq -c"),
        list.replace("[]", r#"["latest"]"#).replace("One", "Ünö")
    );
    assert_eq!(branch.git("show pages:index.html"), "mine");
}

#[test]
fn a_site_that_brings_its_own_list_or_front_page_is_warned() {
    for (name, content) in [("versions.json", "[]"), ("index.html", "Welcome")] {
        let site = Site::with(&["1.0 --alias latest"]);
        site.run("a:about.html").warns_of_nothing();
        let run = site.run_in_every_way(&format!("a:about.html --text {name}={content}"));
        assert!(run.warnings().contains("versions"), "{}", run.outcome);
        run.outcome.exits(0).says(name);
        assert_eq!(site.tip().text(name).trim_end(), content);
        assert_eq!(site.tip().text("1.0/index.html"), "1.0\n");
    }
}

#[test]
fn a_site_may_replace_a_front_page_of_its_own() {
    let site = Site::new();
    site.run("site:.").ends_with(2, &[]);
    site.run("--doc-version 1.0 site:. --alias latest").warns_of_nothing();
    site.run("--doc-version 1.0 site:. --move-alias stable").warns_of_nothing();
    site.run("site/d:d a:index.html").warns_of_nothing();
    assert_eq!(site.tip().holds_together().text("index.html"), "a\n");
}

#[test]
fn starting_a_second_list_below_that_of_mike_is_warned() {
    let site = Site::new();
    let Some(mut mike) = Mike::start(&site.repo) else { return };
    mike.run("deploy 1.0 latest");
    site.run_in_every_way("--into versions --doc-version 2.0 site:.").warns_of(&["versions"]);
    assert_eq!(site.tip().listed(), "1.0:latest");
    assert_eq!(site.tip().below("versions").listed(), "2.0:");
    site.run("--into versions --doc-version 2.1 site:.").warns_of_nothing();
}

#[test]
fn lists_side_by_side_are_silent_and_independent() {
    let site = Site::with(&["1.0 --alias latest --into client"]);
    site.run("--into server --doc-version 7.0 site:. --alias latest").warns_of_nothing();
    site.run("site:.").warns_of_nothing();
    assert_eq!(site.tip().below("client").holds_together().listed(), "1.0:latest");
    assert_eq!(site.tip().below("server").holds_together().listed(), "7.0:latest");
}

#[test]
fn only_the_first_commit_of_a_site_turns_jekyll_off() {
    let site = Site::new();
    site.repo.sh("offbranch -q -b jekyll -m Old a:_config.yml a:index.md");
    site.run("--from jekyll --doc-version 1.0 site:.").ends_with(2, &[]);
    assert!(!site.tip().has(".nojekyll"));
    site.run_in_every_way("--doc-version 2.0 site:.").warns_of_nothing();
    assert!(!site.tip().has(".nojekyll"));
    assert!(Site::with(&["1.0"]).tip().has(".nojekyll"));
}

#[test]
fn names_that_jekyll_would_hide_are_warned_of() {
    let site = Site::new();
    site.edit_with_git("echo Welcome > index.md");
    site.run("--doc-version 1.0 site:. a:static_/a_b.css").warns_of_nothing();
    site.run("--doc-version 1.1 site:. a:api/_modules.html").warns_of(&["hidden_by_jekyll"]);
    let sphinx = "site:. a:_static/style.css";
    let run = site.run_in_every_way(&format!("--doc-version 2.0 {sphinx}"));
    run.warns_of(&["hidden_by_jekyll"]).outcome.says("_static").says(".nojekyll");
    assert!(!site.tip().has(".nojekyll"));

    site.run(&format!("--doc-version 2.1 {sphinx} --at-root --text .nojekyll=")).warns_of_nothing();
    site.run(&format!("--doc-version 2.2 {sphinx}")).warns_of_nothing();
    Site::new().run(&format!("--into docs --doc-version 1.0 {sphinx}")).ends_with(2, &[]);
}
