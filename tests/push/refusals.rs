//! What servers refuse, how they say it, and what they say besides.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};

use super::{PUSH, as_unknown_agent, publish_old, served_by};
use crate::harness::{Daemon, Ending, Front, Reply, Request, Sandbox, Stage, from_forge, lacks};

fn pushes(front: &Front) -> usize {
    front.take_log().iter().filter(|(request, _)| request.stage() == Stage::Push).count()
}

#[test]
fn the_warnings_are_those_of_the_attempt_that_lands() {
    for (before, rival, codes) in [
        ("old", "--add --text CNAME=host", &["offbranch::deletes_pages_file"][..]),
        ("CNAME", "--text other=", &[]),
    ] {
        let (repo, _front) = served_by(move |request| {
            if request.stage() == Stage::Push && request.repeats == 0 {
                request.sh(&format!(
                    "cd server.git; offbranch -q -b pages -m Rival {rival} 2>/dev/null"
                ));
            }
            request.pass()
        });
        repo.sh(&format!("cd ../server.git; offbranch -q -b pages -m Old --text {before}=x"));
        let outcome = repo.pushing(&format!("{PUSH} --json site:.")).exits(0);
        let json = outcome.json();
        let warnings = json["warnings"].as_array().unwrap();
        assert_eq!(Vec::from_iter(warnings.iter().map(|it| it["code"].as_str().unwrap())), codes);
        assert_eq!(outcome.stderr.matches("warning:").count(), codes.len(), "{outcome}");
    }
}

#[test]
fn nginx_refuses_a_large_body_by_default() {
    if lacks(&["nginx", "fcgiwrap"]) {
        return;
    }
    let repo = Sandbox::new().with_server();
    repo.write("../nginx.extra", "gzip on; gzip_types *; gzip_min_length 1;");
    let nginx = Daemon::nginx(repo.root(), None);
    repo.set_origin(&format!("http://127.0.0.1:{}/server.git", nginx.port));
    repo.sh("head -c 3M /dev/urandom > ../large");
    repo.pushing(&format!("{PUSH} ../large:large"))
        .refuses("413")
        .says("limits the size")
        .never_says("unknown");
    repo.publish_in_every_way("offbranch");
}

#[test]
fn too_many_requests_is_a_refusal() {
    let (repo, _front) = served_by(|request| match request.stage() {
        Stage::Push => Reply::text(429, "Retry-After: 1000\r\n", "Slow down"),
        _ => request.pass(),
    });
    repo.pushing(&format!("{PUSH} a")).refuses("429").never_says("unknown");
}

/// Passes requests on to `front`, except that it answers a large one with `status` and hangs up.
fn impatient(front: &Front, status: u16) -> String {
    let (listener, port) = (TcpListener::bind("127.0.0.1:0").unwrap(), front.port);
    let url = format!("http://{}/server.git", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        for mut client in listener.incoming().flatten().take(20) {
            let mut server = TcpStream::connect(("127.0.0.1", port)).unwrap();
            let (mut from, mut to) = (server.try_clone().unwrap(), client.try_clone().unwrap());
            std::thread::spawn(move || std::io::copy(&mut from, &mut to));
            let mut reader = BufReader::new(client.try_clone().unwrap());
            std::thread::spawn(move || -> std::io::Result<()> {
                loop {
                    let mut head = String::new();
                    while !head.ends_with("\r\n\r\n") && reader.read_line(&mut head)? > 0 {}
                    let length = head.lines().find_map(|it| it.strip_prefix("content-length: "));
                    let length: u64 = length.map_or(0, |length| length.parse().unwrap());
                    if head.is_empty() || length > 1 << 20 || head.contains("chunked") {
                        // In one piece, since hanging up on unread bytes drops what has not left yet.
                        let reply = format!("HTTP/1.1 {status} No\r\nContent-Length: 0\r\n\r\n");
                        client.set_nodelay(true)?;
                        client.write_all(reply.as_bytes())?;
                        return server.shutdown(std::net::Shutdown::Both);
                    }
                    server.write_all(head.as_bytes())?;
                    std::io::copy(&mut reader.by_ref().take(length), &mut server)?;
                }
            });
        }
    });
    url
}

#[test]
fn an_answer_that_comes_before_the_end_of_the_upload_is_heard() {
    let (repo, front) = served_by(Request::pass);
    repo.sh("head -c 20M /dev/urandom > ../large; git config core.compression 0");
    for status in [401, 413] {
        let push = format!(
            "OFFBRANCH_TOKEN=token {PUSH} --remote {} ../large:large",
            impatient(&front, status)
        );
        repo.pushing(&push).refuses(&format!("answers {status}")).never_says("unknown");
    }
}

#[test]
fn a_large_push_first_finds_out_whether_it_needs_credentials() {
    let (repo, front) = served_by(|request| match request.stage() {
        Stage::Push if request.header("authorization").is_empty() => Reply::text(401, "", ""),
        _ => request.pass(),
    });
    repo.sh("head -c 2M /dev/urandom > ../large; git config credential.helper '!echo username=me; echo password=word; :'");
    repo.pushing(&format!("{PUSH} ../large:large")).exits(2);
    assert_eq!(front.take_log().iter().filter(|(it, _)| it.body.len() > 1 << 20).count(), 1);
}

#[test]
fn a_pack_that_is_refused_for_what_it_holds_is_sent_once() {
    let (repo, front) = served_by(Request::pass);
    let bad_submodule = "--text '.gitmodules=[submodule \"a\"]\nurl = -x'";
    repo.pushing(&format!("{PUSH} {bad_submodule}")).fails("gitmodulesUrl").moves_no_ref();
    assert_eq!(pushes(&front), 1);
    repo.server("config receive.maxInputSize 10");
    repo.pushing(&format!("{PUSH} site:.")).fails("exceeds maximum allowed size").moves_no_ref();
    assert_eq!(pushes(&front), 1);
}

#[test]
fn a_lock_on_a_new_git_server_is_waited_for() {
    let Some(repo) = Sandbox::with_files_for_refs().with_server().with_new_git() else { return };
    let front = Front::start(&repo, |request| {
        let is_held = request.stage() == Stage::Push && request.repeats < 2;
        request.sh(&format!(
            "{} server.git/refs/heads/pages.lock",
            if is_held { "touch" } else { "rm -f" }
        ));
        request.pass()
    });
    publish_old(&repo);
    repo.pushing(&format!("{PUSH} --remote {} a", front.url())).exits(0);
    assert_eq!(pushes(&front), 3);
}

#[test]
fn a_replica_that_lags_never_turns_success_into_a_refusal() {
    for (is_known, code) in [(true, 0), (false, 8)] {
        let (repo, _front) = served_by(move |request| {
            let replica = request.target.replace("server.git", "replica.git");
            let target =
                if request.stage() == Stage::Push { request.target.clone() } else { replica };
            let request = Request { target, ..request.clone() };
            if is_known { request.pass() } else { as_unknown_agent(&request) }
        });
        publish_old(&repo);
        repo.sh("cp -r ../server.git ../replica.git");
        let outcome = repo.pushing(&format!("{PUSH} --json a")).exits(code);
        assert!(is_known || outcome.json()["code"] == "offbranch::result_unknown", "{outcome}");
        assert_eq!(repo.server("log --format=%s pages"), "Publish Old");
    }
}

#[test]
fn a_lost_reply_and_a_rewritten_branch_leave_the_result_unknown() {
    let (repo, _front) = served_by(|request| match request.stage() {
        Stage::Push if request.repeats == 0 => {
            let reply = request.pass();
            request.sh("cd server.git; offbranch -q -b pages -m Root --no-history");
            Reply { ending: Ending::Silence, ..reply }
        }
        _ => request.pass(),
    });
    publish_old(&repo);
    repo.pushing(&format!("{PUSH} --add a")).fails("the result is unknown");
}

#[test]
fn a_filter_that_is_refused_is_done_without() {
    let (repo, _front) = served_by(Request::pass);
    repo.server("config uploadpackfilter.blob:none.allow false");
    repo.publish_in_every_way("offbranch");
}

#[test]
fn a_branch_that_one_service_hides_is_named_after_a_few_reads() {
    for service in ["uploadpack", "receive"] {
        let (repo, front) = served_by(Request::pass);
        publish_old(&repo);
        repo.server(&format!("config {service}.hideRefs refs/heads/pages"));
        repo.pushing(&format!("{PUSH} a")).refuses("disagree").says("hideRefs");
        assert!(front.take_log().len() < 20);
    }
}

#[test]
fn jgit_gets_what_only_the_dropped_tip_has_when_it_checks_reachability() {
    let Some(java) = from_forge("java") else { return };
    let repo = Sandbox::with_files_for_refs().with_server();
    repo.write("../Serve.java", "import org.eclipse.jgit.transport.ReceivePack;
        class Serve { public static void main(String[] words) throws Exception {
            var receiver = new ReceivePack(org.eclipse.jgit.api.Git.open(new java.io.File(words[0])).getRepository());
            receiver.setCheckReferencedObjectsAreReachable(true);
            receiver.receive(System.in, System.out, null);
        } }");
    let forge = java.parent().unwrap().display();
    repo.sh(&format!("cd ..; mkdir jars; cd jars; unzip -qo {forge}/jgit || [ $? = 1 ]"));
    let classes = "$ROOT:$ROOT/jars:$ROOT/jars/BOOT-INF/lib/*";
    repo.sh(&format!("{forge}/javac -cp \"{classes}\" ../Serve.java"));
    repo.script("../bin/ssh", &format!(r#"for last; do :; done; case $last in
        git-receive-pack*) exec {forge}/java -XX:TieredStopAtLevel=1 -cp "{classes}" Serve $ROOT/server.git 2>/dev/null;;
        *) exec sh -c "$last";; esac"#));
    repo.set_origin("host:../server.git");
    repo.pushing(&format!("{PUSH} site:.")).exits(2).never_says("warning");
    repo.pushing(&format!("{PUSH} --add a")).exits(0);
    repo.pushing(&format!("{PUSH} --amend --add a:b")).exits(0);
    repo.pushing(&format!("{PUSH} --no-history --add a:c")).exits(0).never_says("warning");
    assert_eq!(
        [repo.published(), repo.server("rev-list --count pages")],
        ["a b c d/page index.html", "1"]
    );
}

#[test]
fn a_reply_to_a_post_may_have_any_type_and_replies_may_be_compressed() {
    let (repo, front) = served_by(|request| {
        let reply = request.pass();
        Reply {
            headers: reply
                .headers
                .replace("-result", "-other")
                .replace("x-git-receive-pack-other", "octet-stream"),
            ..reply
        }
    });
    repo.pushing(&format!("{PUSH} a")).exits(2).never_says("warning");
    let log = front.take_log();
    assert_eq!(log.last().unwrap().0.stage(), Stage::Push);
    assert!(log.iter().all(|(request, _)| request.header("accept-encoding") == ["gzip"]));
}

#[test]
fn what_a_server_says_on_success_is_no_warning() {
    let (repo, _front) = served_by(Request::pass);
    repo.script("../server.git/hooks/post-receive", r"printf 'Visit \033[1mus\n'");
    repo.pushing(&format!("{PUSH} a"))
        .exits(2)
        .says("remote: Visit \\u{1b}[1mus\n")
        .never_says("warning");
    assert_eq!(repo.pushing(&format!("{PUSH} -q a:b")).exits(0).stderr, "");
}

#[test]
fn both_ends_of_a_long_speech_are_kept_and_so_are_last_words() {
    let (repo, _front) = served_by(Request::pass);
    repo.script(
        "../server.git/hooks/pre-receive",
        "echo Checking; seq 50000; echo The verdict; exit 1",
    );
    let refused =
        repo.pushing(&format!("{PUSH} a")).fails("Checking").says("left out").says("The verdict");
    assert!(refused.stderr.len() < 50_000);

    let (repo, _front) = served_by(|request| match request.stage() {
        Stage::Push => {
            Reply { body: b"0012\x02Disk is full\n".into(), ..request.without_body().pass() }
        }
        _ => request.pass(),
    });
    repo.pushing(&format!("{PUSH} a")).fails("remote: Disk is full");
}

#[test]
fn a_path_warns_of_push_options_and_names_its_own_tag() {
    let repo = Sandbox::new().with_server();
    let push = format!("{PUSH} --remote ../server.git --tag t");
    repo.pushing(&format!("{push} --push-option ci.skip a"))
        .exits(2)
        .warns("push options are not used");
    repo.pushing(&format!("{push} a:b"))
        .refuses("delete it on the remote")
        .never_says("git tag -d");
}
