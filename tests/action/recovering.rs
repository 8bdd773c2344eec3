//! Stopping before harm and taking a publish back: `strict`, `allow`, `undo` and the summary's command.

use super::{Job, commands};

#[test]
fn strict_stops_the_step_with_each_reason_and_allow_lets_it_pass() {
    let Some(job) = Job::new() else { return };
    job.succeeds("path=site strict=true");
    job.repo.sh("rm -r site/d");
    let outcome = job.step("path=site strict=true").exits(8).moves_no_ref();
    let annotations = commands(&outcome);
    let [warning, error] = &annotations[..] else { panic!("{outcome}") };
    assert!(warning.starts_with("::warning::") && warning.contains("'d"), "{outcome}");
    assert!(error.starts_with("::error::") && error.contains("the inputs protect"), "{outcome}");
    assert_eq!(job.output("outcome"), "error");

    // The options that the action adds by itself must never stop a step.
    job.repo.touch("site/new.html");
    assert_eq!(job.succeeds("path=site strict=true args=--add"), "updated");
    job.succeeds("path=site strict=true allow=deletes_directories");
    assert_eq!(job.files(), ".nojekyll index.html new.html");
}

#[test]
fn the_summary_says_what_changed_and_its_command_takes_that_back() {
    let Some(job) = Job::new() else { return };
    let branch = "it's$(touch${IFS}ran)```<b>@all";
    job.repo.write("../branch", branch);
    let site = r#"path=site "branch=$(cat ../branch)""#;
    job.succeeds(site);
    assert!(!job.repo.read("../summary").contains("--revert"));
    job.repo.sh("echo Changed > site/index.html; : > ../summary");
    job.succeeds(site);

    let summary = job.repo.read("../summary");
    let (prose, block) = summary.split_once("````sh\n").unwrap();
    assert!(prose.contains("0 added, 1 modified, 0 deleted"), "{summary}");
    assert!(!prose.contains(['`', '@', '$']) && !prose.contains("<b>"), "{summary}");
    job.repo.run(block.split_once("\n````").unwrap().0).exits(0);
    assert_eq!(job.repo.server(r#"show "$(cat ../branch):index.html""#), "site/index.html");
}

#[test]
fn undo_names_the_commit_that_it_takes_back_as_text() {
    let Some(job) = Job::new() else { return };
    job.succeeds("path=site");
    job.repo.write("site/index.html", "Bad");
    job.succeeds("path=site 'message=::error::[a](b) <i>'");
    let outcome = job.step("undo=true").exits(0);
    let annotations = commands(&outcome);
    let [note] = &annotations[..] else { panic!("{outcome}") };
    assert!(note.starts_with("::notice::undoing") && note.contains("[a](b)"), "{outcome}");
    assert_eq!(job.repo.server("show gh-pages:index.html"), "site/index.html");
    assert!(job.repo.server("log -1 --format=%s gh-pages").starts_with("Revert"));
    let summary = job.repo.read("../summary");
    assert!(summary.contains("undoing") && !summary.contains(['[', ']']), "{summary}");
}
