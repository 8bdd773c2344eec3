//! Where LFS servers differ from Gitea on the wire: their replies, redirects, gates and logins.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use serde_json::json;

use super::PUSH;
use super::lfs_faults::{
    RULE, TOKEN, answer, is_batch, lfs_requests, ok, own_url, targets, willing, with_lfs,
};
use crate::harness::{Front, Reply};

fn publish() -> String {
    format!("OFFBRANCH_TOKEN={TOKEN} {PUSH} {RULE} m.bin")
}

#[test]
fn a_reply_that_we_do_not_understand_never_means_that_the_server_has_the_file() {
    let href = json!({"href": "http://127.0.0.1/"});
    for more in [
        json!({"links": {"upload": href}}),
        json!({"actions": {"parts": [href]}}),
        json!({"actions": [href]}),
        json!({"upload": "http://127.0.0.1/"}),
        json!({"size": -1}),
    ] {
        let (repo, _front) = with_lfs(move |request| answer(request, more.clone()));
        repo.pushing(&publish()).refuses("does not say whether it has the file");
    }
    let (repo, _front) =
        with_lfs(move |request| answer(request, json!({"actions": {"download": href}})));
    repo.pushing(&publish()).exits(2);
}

#[test]
fn a_verify_that_has_failed_is_no_success_although_the_server_then_asks_for_nothing() {
    for (status, later, expected) in [(401, None, 8), (410, None, 8), (403, Some("again"), 2)] {
        let batches = AtomicUsize::new(0);
        let (repo, _front) = with_lfs(move |request| {
            let action = |path| json!({"href": own_url(request, path)});
            match later {
                _ if !is_batch(request) => {
                    Reply::text(if request.target == "/verify" { status } else { 200 }, "", "")
                }
                _ if batches.fetch_add(1, SeqCst) == 0 => answer(
                    request,
                    json!({"actions": {"upload": action("upload"), "verify": action("verify")}}),
                ),
                later => answer(request, json!({"actions": {"verify": later.map(action)}})),
            }
        });
        repo.pushing(&publish()).exits(expected);
    }
}

#[test]
fn a_gate_gets_its_headers_and_cookies_beside_any_login_and_a_signed_url_gets_no_login() {
    for upload in [
        json!({"header": {"Authorization": "Bearer ticket"}}),
        json!({"query": "?signature=0123456789"}),
    ] {
        let (repo, front) = with_lfs(move |request| {
            let mut upload = upload.clone();
            upload["href"] =
                own_url(request, &format!("upload{}", upload["query"].as_str().unwrap_or("")))
                    .into();
            if is_batch(request) {
                answer(request, json!({"actions": {"upload": upload}}))
            } else {
                ok()
            }
        });
        repo.write("../cookies", "127.0.0.1\tFALSE\t/\tFALSE\t0\tgate\topen\n");
        repo.sh(
            "git config http.extraHeader 'X-Gate: open'; git config http.cookieFile ../cookies",
        );
        repo.pushing(&publish()).exits(2);
        let upload = lfs_requests(&front).pop().unwrap();
        assert_eq!(
            [upload.header("x-gate"), upload.header("cookie")].concat(),
            ["open", "gate=open"]
        );
        assert!(!upload.header("authorization").concat().starts_with("Basic"));
    }
}

#[test]
fn credentials_follow_no_redirect_and_no_action_to_another_origin() {
    for redirected in ["/objects/batch", "/upload", "/verify", "nothing"] {
        let (repo, front) = with_lfs(move |request| {
            let other = std::fs::read_to_string(request.root.join("other")).unwrap();
            let base =
                if redirected == "nothing" { format!("{other}/") } else { own_url(request, "") };
            let action = |path| json!({"href": format!("{base}{path}"), "header": {"Authorization": request.header("authorization")[0]}});
            match is_batch(request) {
                _ if request.target.ends_with(redirected) => {
                    Reply::text(307, &format!("Location: {other}{redirected}\r\n"), "")
                }
                true => answer(
                    request,
                    json!({"actions": {"upload": action("upload"), "verify": action("verify")}}),
                ),
                false => ok(),
            }
        });
        let other = Front::start(&repo, willing);
        repo.write("../other", format!("http://127.0.0.1:{}", other.port));
        repo.sh("git config http.extraHeader 'X-Gate: open'");
        repo.pushing(&publish()).exits(2);
        let (home, away) = (lfs_requests(&front), lfs_requests(&other));
        assert!(
            home.iter().chain(&away).any(|request| request.body == b"m.bin\n") && !away.is_empty()
        );
        assert!(
            away.iter()
                .all(|it| it.header("authorization").is_empty() && it.header("x-gate").is_empty())
        );
    }
}

#[test]
fn a_refusal_on_another_origin_names_the_cure() {
    let (repo, front) = with_lfs(|request| {
        let href = std::fs::read_to_string(request.root.join("other")).unwrap();
        let header = json!({"Authorization": request.header("authorization")[0]});
        answer(request, json!({"actions": {"upload": {"href": href, "header": header}}}))
    });
    let other = Front::start(&repo, |_| Reply::text(401, "", ""));
    repo.write("../other", other.url());
    let [home, away] = [&front, &other].map(|it| format!("http://127.0.0.1:{}", it.port));
    repo.pushing(&publish())
        .refuses("no credentials were sent")
        .says(&format!("{home} has sent us on to {away}"))
        .says("ROOT_URL");
    repo.sh(&format!("git config lfs.url {away}/lfs"));
    repo.pushing(&publish()).refuses("a login in lfs.url").never_says("set OFFBRANCH_TOKEN");
}

#[test]
fn over_ssh_the_endpoint_is_guessed_if_the_server_names_none() {
    for (command, login) in [
        ("echo 'not found' >&2; exit 1", ""),
        (r#"echo '{"header":{"Authorization":"Ticket"}}'"#, "Ticket"),
    ] {
        let (repo, front) = with_lfs(willing);
        repo.script("../bin/ssh", "cd $ROOT; for last; do :; done; exec sh -c \"$last\"");
        repo.script("../bin/git-lfs-authenticate", command);
        repo.sh(&format!(
            "git config url.http://127.0.0.1:{}/.insteadOf https://127.0.0.1/",
            front.port
        ));
        repo.pushing(&format!("{} --remote 127.0.0.1:server.git", publish())).exits(2);
        let batch = &lfs_requests(&front)[0];
        assert_eq!(
            [&*batch.target, &batch.header("authorization").concat()],
            ["/server.git/info/lfs/objects/batch", login]
        );
    }
}

#[test]
fn an_upload_that_meets_a_400_or_a_409_is_tried_again() {
    let uploads = AtomicUsize::new(0);
    let (repo, front) = with_lfs(move |request| match is_batch(request) {
        true => willing(request),
        false => Reply::text([400, 409, 200][uploads.fetch_add(1, SeqCst)], "", ""),
    });
    repo.pushing(&publish()).exits(2);
    assert_eq!(targets(&front), "batch upload upload upload");
}

#[test]
fn settings_that_name_this_repository_are_taken_and_another_agent_is_refused() {
    let (repo, front) = with_lfs(willing);
    let bare = front.url().replace(".git", "");
    for url in [
        format!("{bare}/info/lfs"),
        format!("{}/info/lfs", front.url().replace("http", "https")),
        "ssh://git@127.0.0.1/server.git".into(),
    ] {
        repo.pushing(&format!(
            "{} --exit-zero --text $'.lfsconfig=[lfs]\\nurl = {url}'",
            publish()
        ))
        .exits(0);
    }
    repo.sh("git config lfs.standalonetransferagent to-bucket");
    repo.pushing(&publish()).refuses("'to-bucket'");
}

#[test]
fn a_server_without_lfs_is_no_matter_of_credentials() {
    let (repo, _front) = with_lfs(|_| Reply::text(404, "", ""));
    assert_eq!(
        repo.pushing(&format!("{} --json", publish())).exits(8).json()["code"],
        "offbranch::lfs"
    );
}

#[test]
fn a_pointer_from_before_git_lfs_had_its_name_stays_one() {
    let (repo, _front) = with_lfs(|request| answer(request, json!({})));
    let pointer =
        format!("version https://hawser.github.com/spec/v1\noid sha256:{}\nsize 1", "1".repeat(64));
    repo.write("m.bin", format!("{pointer}\n"));
    repo.pushing(&publish()).exits(2).never_says("warning");
    assert_eq!(repo.sh("git -C ../server.git show pages:m.bin"), pointer);
}
