//! A site, its previews, their cleanup and the rollback button.

use serde_json::json;

use super::{Project, workflow};

#[test]
#[ignore = "runs under act"]
fn a_site_and_the_preview_of_a_request_share_the_branch() {
    let Some(project) = Project::new() else { return };
    let repo = &project.repo;
    let on_request = |action: &str| {
        project.passes(workflow("preview"), "pull_request", &project.request_event(action, 1));
        project.comment(1)
    };
    project.open_request("topic");
    let comment = on_request("opened");
    assert!(comment.contains("<code>pr/1</code>") && comment.contains(&repo.id("HEAD")));
    assert_eq!(project.git("show gh-pages:pr/1/index.html"), "topic");

    repo.sh("git checkout main");
    project.passes(workflow("site"), "push", &json!({}));
    assert_eq!(
        project.files(),
        ".nojekyll .offbranch-keep d/page index.html pr/1/d/page pr/1/index.html"
    );

    repo.sh("git checkout topic");
    repo.commit("site/index.html", "Second", "Improve");
    project.push(".", "topic");
    assert!(on_request("synchronize").contains(&repo.id("HEAD")));
    assert_eq!(project.git("show gh-pages:pr/1/index.html"), "Second");

    project.close_request(1);
    assert!(on_request("closed").contains("removed"));
    assert_eq!(project.files(), ".nojekyll d/page index.html");
}

#[test]
#[ignore = "runs under act"]
fn the_cleanup_removes_closed_and_old_previews_without_a_checkout() {
    let Some(project) = Project::new() else { return };
    let cleanup = workflow("preview-cleanup");
    assert!(!cleanup.contains("actions/checkout"));
    // The sandbox's clock is years behind, so this commit is old.
    project.publish_with_git("mkdir -p pr/9; touch index.html pr/9/index.html");
    project.open_request("topic");
    project.passes(workflow("preview"), "pull_request", &project.request_event("opened", 1));

    let date = format!("{} +0000", project.repo.sh("date +%s"));
    let now = format!("{cleanup}env:\n  GIT_COMMITTER_DATE: {date}\n");
    project.close_request(1);
    project.passes(&now, "pull_request_target", &project.request_event("closed", 1));
    assert_eq!(project.files(), "index.html pr/9/index.html");
    assert!(project.comment(1).contains("removed"));

    project.passes(&now, "schedule", &json!({}));
    assert_eq!(project.files(), "index.html");
    project.passes(&now, "schedule", &json!({})).moves_no_ref();
}

#[test]
#[ignore = "runs under act"]
fn the_rollback_button_takes_back_the_site_or_one_directory() {
    let Some(project) = Project::new() else { return };
    let press = |directory: &str| {
        let payload = json!({"inputs": {"directory": directory}});
        project
            .passes(workflow("rollback"), "workflow_dispatch", &payload)
            .shows("::notice::undoing");
        project.git("show gh-pages:index.html gh-pages:api/page | xargs")
    };
    project.publish_with_git(
        "mkdir api; echo api > .offbranch-keep; echo one > index.html; echo good > api/page",
    );
    project.publish_with_git("echo two > index.html");
    project.publish_with_git("echo three > index.html");
    project.publish_with_git("echo bad > api/page");

    assert_eq!(press(""), "two bad");
    assert_eq!(press("api"), "two good");
    assert_eq!(press(""), "one good");
}
