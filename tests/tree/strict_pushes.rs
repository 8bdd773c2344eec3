//! What a server sees of a `--strict` run.

use serde_json::{Value, json};

use super::strict_support::{assert_stopped, warning_kinds};
use crate::harness::{Reply, Request, Sandbox, Stage};
use crate::push::served_by;

const PUSH: &str = "offbranch --push --no-edit -b pages -m Publish --json";
const LFS_RULE: &str = "--text '.gitattributes=*.bin filter=lfs'";

fn publish_on_server(repo: &Sandbox, options: &str) {
    repo.server(&format!("offbranch -q -b pages -m Earlier {options}"));
}

/// Git's server, beside an LFS server that asks for every file.
fn git_and_lfs(request: &Request) -> Reply {
    if request.target.ends_with("-pack") {
        return request.pass();
    }
    let Ok(mut batch) = serde_json::from_slice::<Value>(&request.body) else {
        return Reply::text(200, "", "");
    };
    let upload = format!("http://{}/upload", request.header("host")[0]);
    for object in batch["objects"].as_array_mut().unwrap() {
        object["actions"] = json!({"upload": {"href": upload}});
    }
    Reply::text(200, "", &json!({"objects": batch["objects"]}).to_string())
}

#[test]
fn a_stopped_run_sends_no_pack_and_no_lfs_content() {
    let (repo, front) = served_by(git_and_lfs);
    repo.expect_mock_lfs();
    repo.touch("model.bin");
    publish_on_server(&repo, "--text CNAME=host");
    let uploads = || {
        let targets = front.take_log().into_iter().map(|(request, _)| request.target);
        let is_upload = |it: &String| it == "/upload" || it.ends_with("/git-receive-pack");
        Vec::from_iter(targets.filter(is_upload))
    };

    let run = format!("{PUSH} --strict model.bin {LFS_RULE} --move-tag live");
    assert_stopped(repo.pushing(&run), "deletes_pages_file");
    assert_eq!(uploads(), [""; 0]);
    repo.pushing(&format!("{run} --keep CNAME")).exits(0);
    assert_eq!(uploads(), ["/upload", "/server.git/git-receive-pack"]);
}

#[test]
fn a_mistake_about_lfs_stops_it_before_any_content_is_stored() {
    let repo = Sandbox::new().with_server();
    repo.touch("old.bin new.bin");
    let push = format!("{PUSH} --remote ../server.git --strict");
    repo.pushing(&format!("{push} old.bin {LFS_RULE} --protect old.bin")).exits(2);
    let stored = repo.sh("find ../server.git/lfs -type f");
    assert_stopped(repo.pushing(&format!("{push} --add --no-filters new.bin")), "lfs_bypassed");
    let narrower = "--text '.gitattributes=new.bin filter=lfs'";
    assert_stopped(repo.pushing(&format!("{push} --add new.bin {narrower}")), "lfs_rule_changed");
    assert_eq!(repo.sh("find ../server.git/lfs -type f"), stored);
}

#[test]
fn no_second_pack_is_sent_when_a_lost_race_makes_the_run_harmful() {
    let (repo, front) = served_by(|request| {
        if request.stage() == Stage::Push {
            request.sh("cd server.git; offbranch -q -b pages -m Rival --add --text CNAME=host");
        }
        request.pass()
    });
    publish_on_server(&repo, "--text index.html=old");
    let stopped = repo.pushing(&format!("{PUSH} --strict site:.")).exits(8);
    assert_eq!(warning_kinds(&stopped), "deletes_pages_file");
    assert_eq!(repo.server("log --format=%s pages"), "Rival Earlier");
    let pushes = front.take_log().into_iter().filter(|(request, _)| request.stage() == Stage::Push);
    assert_eq!(pushes.count(), 1);
}

#[test]
fn it_adds_no_request_to_a_run_that_replaces_one_directory() {
    let (repo, front) = served_by(Request::pass);
    publish_on_server(&repo, "--text CNAME=host --text pr/1/old= --text d/e/f= --protect pr");
    repo.server("branch plain pages");
    let requests = |options: &str| {
        repo.pushing(&format!("{PUSH} --into pr/1 site:. {options}")).exits(0);
        front.take_log().len()
    };
    assert_eq!(requests("--strict"), requests("-b plain"));
}

#[test]
fn a_redirect_does_not_stop_it() {
    let (repo, front) = served_by(|request| match request.target.strip_prefix("/moved.git") {
        Some(rest) => Reply::text(301, &format!("Location: /server.git{rest}\r\n"), ""),
        None => request.pass(),
    });
    repo.set_origin(&front.url().replace("server.git", "moved.git"));
    let outcome = repo.pushing(&format!("{PUSH} --strict site:.")).exits(2);
    assert_eq!(warning_kinds(&outcome), "redirected");
}

#[test]
fn neither_a_skipped_hook_nor_a_superseded_build_stops_it() {
    let repo = Sandbox::new().with_server();
    repo.set_origin("../server.git");
    repo.sh("git push -q origin main");
    repo.script("../server.git/hooks/post-receive", "true");
    let unhooked = repo.pushing(&format!("{PUSH} --strict site:.")).exits(2);
    assert_eq!(warning_kinds(&unhooked), "receive_hooks_skipped");

    repo.server("offbranch -q -b main -m Newer --add --text b=");
    let stale = repo.pushing(&format!("{PUSH} --strict --if-current main a")).exits(3);
    assert!(warning_kinds(&stale).contains("superseded"), "{stale}");
}
