//! Versioned documentation, changed with and without a build.

use super::Job;

#[test]
fn versions_change_without_a_path_and_notes_are_shown() {
    let Some(job) = Job::new() else { return };
    let show = |name: &str| job.repo.server(&format!("show gh-pages:{name}"));
    job.succeeds("path=site/d doc-version=2.0 alias=latest alias-type=copy strict=true");
    assert_eq!(show("latest/page"), "site/d/page");
    job.repo.write("site/d/page", "Old");
    // The alias does not move backwards.
    job.step("path=site/d doc-version=1.0 alias=latest strict=true").exits(0).shows("::notice::");

    let no_build = "doc-version=1.0=Stable args=--move-alias=latest default-version=1.0";
    assert_eq!(job.succeeds(&format!("{no_build} strict=true")), "updated");
    assert_eq!([show("1.0/page"), show("latest/page")], ["Old", "Old"]);
    assert!(show("versions.json").contains("Stable") && show("index.html").contains("1.0/"));
    let message = job.repo.server("log -1 --format=%B gh-pages");
    assert!(!message.contains("Add a") && !message.contains("Source-commit"), "{message}");

    job.succeeds("default-version=2.0");
    assert!(show("index.html").contains("2.0/"));
}
