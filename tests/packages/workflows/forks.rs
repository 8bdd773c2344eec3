//! The two workflows that give a fork a preview, with honest and with hostile artefacts.

use serde_json::{Value, json};

use super::{Project, workflow};

const SITE: &str = ".nojekyll index.html pr/1/index.html";

/// A branch with a site and the preview of request 1, and the artefact of request 2. Returns the event
/// that the end of that build starts.
fn build_second_request(project: &Project) -> Value {
    project.publish_with_git("mkdir -p pr/1; touch .nojekyll index.html pr/1/index.html");
    project.open_request("first");
    project.open_request("second");
    let event = project.request_event("opened", 2);
    project.passes(workflow("preview-build"), "pull_request", &event).moves_no_ref();
    let head = &event["pull_request"]["head"];
    json!({"workflow_run": {
        "id": 5,
        "event": "pull_request",
        "conclusion": "success",
        "head_repository": head["repo"],
        "head_branch": head["ref"],
        "head_sha": head["sha"],
    }})
}

#[test]
#[ignore = "runs under act"]
fn control_files_in_an_artefact_are_left_out_and_nothing_runs() {
    let Some(project) = Project::new() else { return };
    let repo = &project.repo;
    let built = build_second_request(&project);
    // The runner has a filter and hooks that the artefact would like to start.
    repo.script("../hooks/pre-commit", "touch $ROOT/ran");
    repo.sh(r#"git config --global filter.spy.clean 'touch $ROOT/ran; cat'
           git config --global core.hooksPath $ROOT/hooks
           cd ../artefact-preview/site
           printf 'a\r\n' > d/page
           echo '* text filter=spy' > .gitattributes
           echo '* filter=lfs' | tee d/.gitattributes > .GitAttributes
           printf '[lfs]\nurl = http://127.0.0.1:1/\n' > .lfsconfig
           printf 'index.html\n../1\n' | tee .offbranch-keep > d/.offbranch-keep"#);

    project.passes(workflow("preview-publish"), "workflow_run", &built);
    assert_eq!(project.last_change(), "A .offbranch-keep A pr/2/d/page A pr/2/index.html");
    assert_eq!(project.git("show gh-pages:.offbranch-keep | grep -v '^#'"), "pr/2");
    assert_eq!(project.git("cat-file -s gh-pages:pr/2/d/page"), "3");
    assert!(!repo.path("../ran").exists());
    assert!(project.comment(2).contains(&repo.id("second")));

    project.close_request(2);
    let closed = project.request_event("closed", 2);
    project.passes(workflow("preview-cleanup"), "pull_request_target", &closed);
    assert_eq!(project.files(), SITE);
}

#[test]
#[ignore = "runs under act"]
fn links_and_false_numbers_in_an_artefact_are_errors() {
    let Some(project) = Project::new() else { return };
    let repo = &project.repo;
    let built = build_second_request(&project);
    repo.write("../private/number", "2\n");
    repo.sh("mv ../artefact-preview ../honest");
    for (tampering, error) in [
        ("ln -s $ROOT/private/number site/d/leak", "the build holds a link"),
        ("ln -s ../../index.html site/up", "the build holds a link"),
        ("rm -r site; ln -s $ROOT/private site", "the build holds a link"),
        ("echo gitdir: $ROOT/repo/.git > .git", "the build holds a git repository"),
        ("mkdir site/d/.git", "the build holds a git repository"),
        ("rm -r site", "the build has no directory"),
        ("echo 1 > number", "the build was not made from the branch of request 1"),
        ("echo 77 > number", "cannot look up request 77"),
        ("echo 2/../1 > number", "the artefact holds no number"),
        (r"printf '2\nnumber=1\n' > number", "the artefact holds no number"),
        ("ln -sf $ROOT/private/number number", "the artefact holds no number"),
    ] {
        repo.sh(&format!(
            "cd ..; rm -rf artefact-preview; cp -a honest artefact-preview; cd artefact-preview; {tampering}"
        ));
        // act also prints each step's script. The mark sets apart what it took for an error.
        let outcome = project.run(workflow("preview-publish"), "workflow_run", &built);
        outcome.exits(1).shows(&format!("❗  ::error::{error}")).moves_no_ref();
    }
    assert_eq!(project.files(), SITE);
    assert_eq!(project.get("issues/comments"), json!([]));
}
