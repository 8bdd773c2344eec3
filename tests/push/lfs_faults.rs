//! What LFS servers do that Gitea does not: other origins, expiry, quotas and limits.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use serde_json::{Value, json};

use super::{PUSH, served_by};
use crate::harness::{Ending, Front, Reply, Request, Sandbox, Stage};

pub(super) const RULE: &str = "--text '.gitattributes=*.bin filter=lfs'";
pub(super) const TOKEN: &str = "s3cr3t-t0ken";
const SIGNATURE: &str = "s1gnature%2Bof-the-url";

/// Git's server, with `lfs` for all else.
pub(super) fn with_lfs(
    lfs: impl Fn(&Request) -> Reply + Send + Sync + 'static,
) -> (Sandbox, Front) {
    let (repo, front) =
        served_by(move |request| if is_git(request) { request.pass() } else { lfs(request) });
    repo.touch("m.bin");
    repo.expect_mock_lfs();
    (repo, front)
}

fn is_git(request: &Request) -> bool {
    request.target.ends_with("-pack")
}

pub(super) fn is_batch(request: &Request) -> bool {
    request.target.ends_with("/objects/batch")
}

pub(super) fn ok() -> Reply {
    Reply::text(200, "", "")
}

/// The reply to a batch, with the fields `more` for each object.
pub(super) fn answer(request: &Request, more: Value) -> Reply {
    let mut objects = serde_json::from_slice::<Value>(&request.body).unwrap()["objects"].take();
    for object in objects.as_array_mut().unwrap() {
        object.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    }
    Reply::text(200, "", &json!({"objects": objects}).to_string())
}

pub(super) fn own_url(request: &Request, path: &str) -> String {
    format!("http://{}/{path}", request.header("host")[0])
}

/// It asks for every file.
pub(super) fn willing(request: &Request) -> Reply {
    if is_batch(request) {
        answer(request, json!({"actions": {"upload": {"href": own_url(request, "upload")}}}))
    } else {
        ok()
    }
}

pub(super) fn lfs_requests(front: &Front) -> Vec<Request> {
    front.take_log().into_iter().map(|(request, _)| request).filter(|it| !is_git(it)).collect()
}

pub(super) fn targets(front: &Front) -> String {
    Vec::from_iter(lfs_requests(front).iter().map(|it| it.target.rsplit('/').next().unwrap()))
        .join(" ")
}

#[test]
fn an_action_on_another_origin_gets_its_own_headers_and_no_secret_shows() {
    let (repo, _front) = with_lfs(|request| {
        let storage = std::fs::read_to_string(request.root.join("storage")).unwrap();
        let header = json!({"Authorization": request.header("authorization")[0], "X-Ticket": "a-ticket-to-ride", "Transfer-Encoding": "chunked"});
        let upload =
            json!({"href": format!("{storage}?X-Signature={SIGNATURE}"), "header": header});
        match is_batch(request) {
            true => answer(
                request,
                json!({"actions": {"upload": upload, "verify": {"href": own_url(request, "verify")}}}),
            ),
            false => Reply::text(
                if request.header("authorization").is_empty() { 401 } else { 200 },
                "",
                "",
            ),
        }
    });
    let storage = Front::start(&repo, |request| {
        let status = request.target[1..4].parse().unwrap();
        let echo =
            format!("{} {:?} s1gnature+of-the-url", request.target, request.header("x-ticket"));
        Reply::text(status, "WWW-Authenticate: Basic\r\nRetry-After: 1000\r\n", &echo)
    });
    repo.sh("git config http.extraHeader 'X-Private: only-for-git'");
    for status in [401, 403, 500, 200] {
        repo.write("../storage", format!("http://127.0.0.1:{}/{status}", storage.port));
        let outcome = repo.pushing(&format!("OFFBRANCH_TOKEN={TOKEN} {PUSH} --debug {RULE} m.bin"));
        let outcome = ["s3cr3t", "s1gnature", "to-ride", "eC1hY2Nlc3M"]
            .into_iter()
            .fold(outcome, |it, secret| it.never_says(secret));
        _ = if status == 200 {
            outcome.exits(2)
        } else {
            outcome.refuses("'m.bin'").says(&status.to_string())
        };
        let received = lfs_requests(&storage);
        assert!(!received.is_empty());
        for request in received {
            assert_eq!(
                (request.header("x-ticket"), &request.body[..]),
                (vec!["a-ticket-to-ride"], &b"m.bin\n"[..])
            );
            assert!(
                request.header("authorization").is_empty()
                    && request.header("x-private").is_empty()
            );
        }
    }
}

#[test]
fn an_action_that_has_expired_is_asked_for_again() {
    for (first, expected) in [
        (json!({"expires_in": -1}), "batch batch fresh verify"),
        (json!({"expires_at": "2001-01-01T00:00:00Z"}), "batch batch fresh verify"),
        (json!({"expires_at": "0001-01-01T00:00:00Z"}), "batch stale batch fresh verify"),
    ] {
        let batches = AtomicUsize::new(0);
        let (repo, front) = with_lfs(move |request| {
            if !is_batch(request) {
                return Reply::text(if request.target == "/stale" { 403 } else { 200 }, "", "");
            }
            let (mut upload, path) = if batches.fetch_add(1, SeqCst) == 0 {
                (first.clone(), "stale")
            } else {
                (json!({}), "fresh")
            };
            upload["href"] = own_url(request, path).into();
            answer(
                request,
                json!({"actions": {"upload": upload, "verify": {"href": own_url(request, "verify")}}}),
            )
        });
        repo.pushing(&format!("{PUSH} {RULE} m.bin")).exits(2).never_says("warning");
        assert_eq!(targets(&front), expected);
    }
}

#[test]
fn every_failure_names_the_file_and_the_reason_and_moves_nothing() {
    type Server = fn(&Request) -> Reply;
    let servers: [(Server, &str); 9] = [
        (|_| Reply::text(404, "", "Not found"), "no Git LFS"),
        (|_| Reply::text(507, "", r#"{"message":"Over \u001bquota"}"#), "Over \\u{1b}quota"),
        (|_| Reply::text(413, "", "Too much"), "Too much"),
        (
            |it| answer(it, json!({"error": {"code": 422, "message": "Too large for us"}})),
            "Too large for us",
        ),
        (|_| Reply::text(200, "", r#"{"objects":[]}"#), "leaves out a file"),
        (|_| Reply::text(200, "", r#"{"transfer":"multipart"}"#), "'basic'"),
        (|_| Reply { ending: Ending::Endless(b" ".into()), ..ok() }, "8 MiB"),
        (
            |it| if is_batch(it) { willing(it) } else { Reply::text(400, "", "Bad digest") },
            "Bad digest",
        ),
        (
            |it| match &*it.target {
                "/verify" => Reply::text(404, "", "Never arrived"),
                "/upload" => ok(),
                _ => answer(
                    it,
                    json!({"actions": {"upload": {"href": own_url(it, "upload")}, "verify": {"href": own_url(it, "verify")}}}),
                ),
            },
            "Never arrived",
        ),
    ];
    for (server, reason) in servers {
        let (repo, _front) = with_lfs(server);
        repo.pushing(&format!("{PUSH} {RULE} m.bin")).refuses("'m.bin'").says(reason);
    }
}

#[test]
fn a_batch_that_is_too_large_is_halved_and_a_fault_that_passes_is_retried() {
    let uploads = AtomicUsize::new(0);
    let (repo, front) = with_lfs(move |request| match is_batch(request) {
        true if request.body.len() > 500 => Reply::text(413, "", ""),
        false if uploads.fetch_add(1, SeqCst) == 0 => Reply::text(503, "", ""),
        _ => willing(request),
    });
    (0..12).for_each(|number| repo.touch(&format!("many/{number}.bin")));
    repo.pushing(&format!("{PUSH} {RULE} many")).exits(2).never_says("warning");
    assert_eq!(targets(&front).matches("upload").count(), 13);
}

#[test]
fn a_file_that_changes_before_it_is_sent_never_arrives_whole() {
    let (repo, front) = with_lfs(|request| {
        request.sh("printf X | dd of=outside.bin conv=notrunc status=none");
        willing(request)
    });
    repo.sh("head -c 3000000 /dev/zero > ../outside.bin");
    repo.pushing(&format!("{PUSH} {RULE} ../outside.bin:m.bin")).refuses("changed while");
    assert!(lfs_requests(&front).iter().all(|request| request.body.len() < 3_000_000));
}

#[test]
fn a_lost_race_uploads_nothing_twice_and_heeds_the_new_tips_rules() {
    let (repo, front) = served_by(|request| {
        if request.stage() == Stage::Push && request.repeats == 0 {
            request.sh("cd server.git; offbranch -q -b pages -m Rival --text .gitattributes=$'m.bin filter=lfs\\nnew.dat filter=lfs'");
        }
        if is_git(request) { request.pass() } else { willing(request) }
    });
    repo.expect_mock_lfs();
    repo.sh(&format!("cd ../server.git; offbranch -q -b pages -m Old {RULE}"));
    repo.sh("echo m > m.bin; echo new > new.dat; head -c 17000000 /dev/zero > old.bin");
    repo.pushing(&format!("{PUSH} --add m.bin new.dat old.bin")).exits(0).never_says("warning");
    assert_eq!(targets(&front), "batch upload upload batch upload");
    assert_eq!(repo.server("rev-parse pages:old.bin"), repo.sh("git hash-object old.bin"));
    assert!(repo.server("show pages:new.dat").ends_with("size 4"));
}

#[test]
fn the_endpoint_comes_from_the_settings_and_never_from_the_branch_alone() {
    let (repo, front) = with_lfs(willing);
    let other = Front::start(&repo, willing);
    let elsewhere = format!("http://127.0.0.1:{}/store", other.port);
    let publish = |settings: &str, options: &str| {
        repo.sh("date +%N > m.bin");
        repo.pushing(&format!(
            "OFFBRANCH_TOKEN={TOKEN} git {settings} {PUSH} -q {RULE} {options} m.bin"
        ))
    };
    for key in ["lfs.url", "lfs.pushurl", "remote.origin.lfsurl"] {
        publish(&format!("-c {key}={elsewhere}"), "").exits(0);
        let received = lfs_requests(&other);
        assert_eq!((&*received[0].target, &*targets(&front)), ("/store/objects/batch", ""));
        assert!(received.iter().all(|request| request.header("authorization").is_empty()));
    }
    // The settings are about this checkout's remote, and not about any other.
    repo.sh("git init -q --bare ../second.git");
    let (setting, second) = (
        format!("-c lfs.url={elsewhere}"),
        format!("--remote {}", front.url().replace("server", "second")),
    );
    publish(&setting, &second).exits(0);
    assert_eq!([targets(&front), targets(&other)], ["batch upload", ""]);

    let lfsconfig = format!("{second} --text .lfsconfig=$'[lfs]\\nurl = {elsewhere}'");
    publish("", &lfsconfig).refuses("set lfs.url");
    publish(&setting, &lfsconfig).exits(0);
    assert_eq!([targets(&front), targets(&other)], ["", "batch upload"]);
}
