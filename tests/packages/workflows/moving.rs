//! The guide to moving over. Each test starts from a branch in the old action's layout, and changes one
//! page, which must then be all that changes.

use serde_json::json;

use super::{Project, workflow};

#[test]
#[ignore = "runs under act"]
fn from_peaceiris_links_stay_files() {
    let Some(project) = Project::new() else { return };
    let repo = &project.repo;
    repo.touch("public/index.html public/posts/one/index.html public/.well-known/id");
    repo.touch("public/.github/CODEOWNERS static/logo.svg");
    repo.sh("ln -s index.html public/home.html; ln -s ../static public/static");
    project.publish_with_git("cp -rL ../repo/public/. .; rm -r .github; touch .nojekyll");

    repo.write("public/posts/one/index.html", "Changed");
    project.passes(workflow("from-peaceiris"), "push", &json!({}));
    assert_eq!(project.last_change(), "M posts/one/index.html");
    assert_eq!(project.git("rev-list --count gh-pages"), "2");
}

#[test]
#[ignore = "runs under act"]
fn from_jamesives_the_branch_keeps_its_own_files_and_its_choice_of_jekyll() {
    let Some(project) = Project::new() else { return };
    let repo = &project.repo;
    repo.touch("build/index.html build/static/main.js");
    project.publish_with_git(
        "cp -r ../repo/build/. .; echo example.com > CNAME; mkdir -p .github/workflows; touch .github/workflows/pages.yml",
    );
    repo.touch("build/.ssh/config build/static/.github/notes");
    let publish_change = |content: &str| {
        repo.write("build/index.html", content);
        project.passes(workflow("from-jamesives"), "push", &json!({}));
        assert_eq!(project.last_change(), "M index.html");
    };
    publish_change("With Jekyll");
    project.publish_with_git("touch .nojekyll");
    publish_change("Without Jekyll");
}

#[test]
#[ignore = "runs under act"]
fn from_rossjrw_old_previews_keep_their_urls_and_go_when_closed() {
    let Some(project) = Project::new() else { return };
    let repo = &project.repo;
    repo.touch("build/index.html build/main.js");
    project.publish_with_git(
        "cp -r ../repo/site/. .; touch .nojekyll; echo example.com > CNAME; mkdir pr-preview
         cp -r ../repo/build pr-preview/pr-1; cp -r ../repo/build pr-preview/pr-2",
    );
    // Without the guide's first step, the site's job stops before it deletes the previews.
    project.run(workflow("site"), "push", &json!({})).exits(1).shows("pr-preview").moves_no_ref();
    let site = format!("{}          protect: pr-preview\n", workflow("site"));
    project.passes(&site, "push", &json!({}));
    assert_eq!(project.last_change(), "A .offbranch-keep");

    project.open_request("first");
    repo.write("build/index.html", "Changed");
    let pushed = project.request_event("synchronize", 1);
    project.passes(workflow("from-rossjrw"), "pull_request", &pushed);
    assert_eq!(
        project.git("diff --name-only gh-pages~ gh-pages -- '[!.]*'"),
        "pr-preview/pr-1/index.html"
    );
    assert!(project.comment(1).contains("<https://example.com/pr-preview/pr-1/>"));

    project.open_request("second");
    project.close_request(2);
    project.passes(workflow("from-rossjrw"), "pull_request", &project.request_event("closed", 2));
    assert_eq!(project.last_change(), "D pr-preview/pr-2/index.html D pr-preview/pr-2/main.js");
}
