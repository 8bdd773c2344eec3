//! `preview: true`, with a forge's API that a test can time and break.

use serde_json::{Value, json};

use super::{Job, commands};
use crate::harness::{Reply, Request, Stage};

const PREVIEW: &str = "path=site preview=true";
const HEAD_COMMIT: &str = "0123456789abcdef0123456789abcdef01234567";

/// The request's state is the file `state`, and its comments are the lines of `comments`.
fn api(request: &Request) -> Option<Reply> {
    let path = request.target.strip_prefix("/api/")?;
    let read = |name: &str| std::fs::read_to_string(request.root.join(name)).unwrap_or_default();
    let mut comments =
        Vec::from_iter(read("comments").lines().map(|it| it.parse::<Value>().unwrap()));
    let answer = match serde_json::from_slice::<Value>(&request.body) {
        Ok(sent) => {
            let id = path.rsplit('/').next().unwrap().parse().unwrap_or(comments.len());
            comments.resize(comments.len().max(id + 1), Value::Null);
            comments[id] =
                json!({"id": id, "body": sent["body"], "user": {"id": 7, "type": "Bot"}});
            let lines: String = comments.iter().map(|it| format!("{it}\n")).collect();
            std::fs::write(request.root.join("comments"), lines).unwrap();
            sent
        }
        _ if path == "repos/server/pulls/12" => {
            let head = json!({"repo": {"id": 2}, "ref": "topic", "sha": HEAD_COMMIT});
            json!({"state": read("state").trim(), "head": head})
        }
        _ if path.starts_with("repos/server/issues/12/comments") => comments.into(),
        _ => return Some(Reply::text(403, "", "")),
    };
    Some(Reply::text(200, "", &answer.to_string()))
}

impl Job {
    fn on_request(&self, action: &str, head: &str) {
        let side = |name: &str| json!({"repo": {"full_name": name}});
        let request = json!({"number": 12, "head": side(head), "base": side("server")});
        self.repo
            .write("../event.json", json!({"action": action, "pull_request": request}).to_string());
        self.repo.write("../state", if action == "closed" { "closed" } else { "open" });
    }

    fn comments(&self) -> String {
        self.repo.sh("touch ../comments; jq -r .body ../comments | sed '/^<!--/d'")
    }
}

#[test]
fn a_preview_comes_and_goes_with_one_comment_of_our_own() {
    let Some(job) = Job::served_by(api) else { return };
    job.on_request("closed", "server");
    assert_eq!(job.succeeds(PREVIEW), "unchanged");
    assert_eq!([job.repo.server("for-each-ref"), job.comments()], ["", ""]);

    job.succeeds("path=site nojekyll=false cname=example.com");
    job.on_request("reopened", "server");
    assert_eq!(job.succeeds(&format!("{PREVIEW} dry-run=true")), "would-update");
    assert_eq!(job.comments(), "");
    assert_eq!(job.succeeds(PREVIEW), "updated");
    assert_eq!(
        job.files(),
        ".offbranch-keep CNAME d/page index.html pr/12/d/page pr/12/index.html"
    );
    assert_eq!(job.output("url"), "https://example.com/pr/12/");
    assert_eq!(job.comments(), "The preview of this request is at <https://example.com/pr/12/>.");

    // A stranger has copied our comment, and could edit that copy again.
    job.repo.sh(
        r#"jq -c '(.user = {id: 99}), (.id = 1)' ../comments > ../both; mv ../both ../comments"#,
    );
    job.on_request("closed", "server");
    assert_eq!(job.succeeds(&format!("{PREVIEW} keep=index.html")), "updated");
    assert_eq!(job.files(), "CNAME d/page index.html");
    assert_eq!(
        job.comments(),
        "The preview of this request is at <https://example.com/pr/12/>.\n\
         The preview of this request has been removed."
    );
}

#[test]
fn a_slow_job_follows_the_requests_state_and_not_its_event() {
    let Some(job) = Job::served_by(|request| {
        if request.stage() == Stage::Push && request.root.join("closing").exists() {
            request.sh("echo closed > state");
        }
        api(request)
    }) else {
        return;
    };
    job.on_request("opened", "server");
    job.repo.write("../state", "closed");
    assert_eq!(job.succeeds(PREVIEW), "unchanged");

    job.repo.sh("echo open > ../state; touch ../closing");
    job.succeeds(PREVIEW);
    assert_eq!([job.files(), job.repo.server("rev-list --count gh-pages")], [".nojekyll", "2"]);
    assert_eq!(job.comments(), "The preview of this request has been removed.");

    job.repo.sh("echo open > ../state; rm ../closing");
    job.succeeds(PREVIEW);
    job.on_request("closed", "server");
    job.repo.write("../state", "open");
    job.step(PREVIEW).exits(0).moves_no_ref().shows("::notice::the request is open again");
}

#[test]
fn a_fork_is_skipped_and_a_failed_comment_is_a_warning() {
    let Some(job) = Job::served_by(|request| {
        let is_denied =
            request.root.join("read-only").exists() && request.target.contains("receive-pack");
        (is_denied || request.target.contains("comments"))
            .then(|| Reply::text(403, "", ""))
            .or_else(|| api(request))
    }) else {
        return;
    };
    job.repo.touch("../read-only");
    job.on_request("opened", "stranger");
    for inputs in ["", "token="] {
        let outcome = job.step(&format!("{PREVIEW} {inputs}")).exits(0).moves_no_ref();
        assert!(
            matches!(&commands(&outcome)[..], [it] if it.starts_with("::notice::")),
            "{outcome}"
        );
        assert_eq!(job.output("outcome"), "skipped");
    }
    job.on_request("opened", "server");
    job.refuses(PREVIEW, "permissions: contents: write");

    job.repo.sh("rm ../read-only");
    job.step(PREVIEW).exits(0).shows("::warning::cannot comment").shows("pull-requests: write");
    assert_eq!(job.output("outcome"), "created");

    job.refuses(&format!("{PREVIEW} args=--branch=other"), "does not go with preview");
    job.repo.write("../event.json", "{}");
    job.refuses(PREVIEW, "needs a pull request");
}

#[test]
fn an_odd_directory_stays_text_in_the_comment_and_in_the_removal() {
    let Some(job) = Job::served_by(api) else { return };
    let odd = format!("{PREVIEW} 'into=[a](b) <i>@all*'");
    job.on_request("opened", "server");
    job.succeeds(&odd);
    assert!(!job.comments().contains(['[', '(', '@', '*']), "{}", job.comments());
    job.succeeds(&format!("{odd} base-url=https://example.com"));
    assert!(job.comments().ends_with("<https://example.com/%5Ba%5D(b)%20%3Ci%3E%40all*/12/>."));
    job.on_request("closed", "server");
    job.succeeds(&odd);
    assert_eq!(job.files(), ".nojekyll");
}

#[test]
fn a_prefix_names_the_directory_and_base_path_is_left_out_of_the_url() {
    let Some(job) = Job::served_by(api) else { return };
    job.succeeds("args=--text=docs/CNAME=example.com");
    job.on_request("opened", "server");
    job.repo.write("../event.json", "{}");
    let inputs = "preview=true pr-number=12 into=docs/pr-preview preview-prefix=pr- base-path=docs";
    job.refuses(inputs, "path is empty");
    job.succeeds(&format!("{inputs} path=site/d"));
    assert_eq!(job.files(), ".offbranch-keep docs/CNAME docs/pr-preview/pr-12/page");
    assert_eq!(job.output("url"), "https://example.com/pr-preview/pr-12/");
}

#[test]
fn another_workflows_build_is_published_only_for_its_own_request_and_newest_commit() {
    let Some(job) = Job::served_by(api) else { return };
    let built = |repository: u32, commit: &str| {
        let run = json!({"head_repository": {"id": repository}, "head_branch": "topic", "head_sha": commit});
        job.repo.write("../event.json", json!({"workflow_run": run}).to_string());
    };
    let inputs = format!("{PREVIEW} pr-number=12");
    job.repo.write("../state", "open");
    // Another fork can have the very same commit, on a branch of the same name.
    built(3, HEAD_COMMIT);
    job.refuses(&inputs, "not made from the branch of request 12");
    built(2, &"f".repeat(40));
    job.step(&inputs).exits(0).moves_no_ref().shows("::notice::the request has a newer commit");

    built(2, HEAD_COMMIT);
    job.repo.sh("ln -s site link");
    job.refuses(&format!("{inputs} path=link/d/"), "holds a link");
    assert_eq!(job.succeeds(&inputs), "created");
    assert!(job.comments().ends_with(&format!("It shows commit {HEAD_COMMIT}.")));
    assert_eq!(
        job.repo.server("log --format=%B gh-pages").trim(),
        format!("Preview request 12 at {HEAD_COMMIT}")
    );
}
