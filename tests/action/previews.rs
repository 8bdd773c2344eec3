//! `preview: true`, with a forge's API that a test can time and break.

use serde_json::{Value, json};

use super::{Job, commands};
use crate::harness::{Reply, Request, Stage};

const PREVIEW: &str = "path=site preview=true";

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
        _ if path == "repos/server/pulls/12" => json!({"state": read("state").trim()}),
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
