//! A server that cuts, stalls, repeats or corrupts the exchange, or never stops sending.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use bstr::ByteSlice;

use super::{PUSH, as_unknown_agent, publish_old, served_by};
use crate::harness::{Ending, Reply, Request, Stage};

const STAGES: [Stage; 5] =
    [Stage::Advertisement, Stage::ListRefs, Stage::Fetch, Stage::PushAdvertisement, Stage::Push];
const RIVAL: &str = "cd server.git; offbranch -q -b pages -m Rival --add --text rival=";

type Fault = fn(&Request) -> Reply;

fn flipped(mut bytes: Vec<u8>, tenths: usize) -> Vec<u8> {
    let position = bytes.len() * tenths / 10;
    bytes.get_mut(position).into_iter().for_each(|byte| *byte ^= 0x40);
    bytes
}

fn corrupted<const TENTHS: usize>(request: &Request) -> Reply {
    let reply = request.pass();
    Reply { body: flipped(reply.body, TENTHS), ..reply }
}

/// Each of these is over after one exchange.
const PASSING: [(&str, Fault); 9] = [
    ("the request is lost", |_| Reply { ending: Ending::Silence, ..Reply::text(200, "", "") }),
    ("the reply is lost", |request| Reply { ending: Ending::Silence, ..request.pass() }),
    ("the reply is cut", |request| request.pass().first_half(Ending::Cut)),
    ("the reply is short", |request| request.pass().first_half(Ending::Whole)),
    ("the reply is corrupt at once", corrupted::<0>),
    ("the request is repeated", |request| request.pass().then(request.pass())),
    ("a gateway fails afterwards", |request| {
        request.pass().then(Reply::text(502, "", "Bad gateway"))
    }),
    ("the server is busy", |_| Reply::text(503, "", "Later")),
    ("there are too many requests", |_| Reply::text(429, "Retry-After: 0\r\n", "Slow down")),
];

/// Runs a publish with `fault` at `stage`, and returns the outcome and the branch's subjects.
fn publish_with(
    stage: Stage,
    times: usize,
    fault: impl Fn(&Request) -> Reply + Send + Sync + 'static,
) -> (crate::harness::Outcome, String) {
    let (repo, _front) = served_by(move |request| {
        if request.stage() == stage && request.repeats < times {
            fault(request)
        } else {
            request.pass()
        }
    });
    publish_old(&repo);
    // A request that is repeated acts as an identical job would.
    repo.expect_lookalikes();
    let outcome =
        repo.pushing(&format!("ulimit -d 500000; GIT_HTTP_LOW_SPEED_TIME=3 {PUSH} --add site:."));
    let subjects = repo.server("log --format=%s pages");
    let expected = if subjects.contains("Publish") { "d/page index.html old" } else { "old" };
    assert!(repo.published().starts_with(expected), "{outcome}");
    // Success is claimed only for a commit that is there, and failure only for one that is not.
    let has_succeeded = matches!(outcome.code, Some(0 | 3));
    let is_certain = !outcome.stderr.contains("the result is unknown");
    assert!(
        !is_certain || has_succeeded == subjects.contains("Publish"),
        "{stage:?}: {subjects}\n{outcome}"
    );
    assert!(subjects.matches("Publish").count() <= 1, "{stage:?}: {subjects}\n{outcome}");
    (outcome, subjects)
}

#[test]
fn a_fault_that_passes_is_retried_and_makes_one_commit() {
    for (stage, (name, fault)) in
        STAGES.into_iter().flat_map(|stage| PASSING.map(|fault| (stage, fault)))
    {
        let (outcome, subjects) = publish_with(stage, 1, fault);
        // The refusal of a repeated push looks like a race that was lost to an identical job.
        let code = if stage == Stage::Push && name == "the request is repeated" { 3 } else { 0 };
        assert_eq!(
            (outcome.code, &*subjects),
            (Some(code), "Publish Old"),
            "{stage:?}: {name}\n{outcome}"
        );
    }
}

#[test]
fn a_fault_that_stays_is_an_error_after_a_few_attempts() {
    std::thread::scope(|scope| {
        for stage in STAGES {
            scope.spawn(move || {
                publish_with(stage, 1000, PASSING[7].1).0.fails("503").says("remote: Later")
            });
            scope.spawn(move || publish_with(stage, 1000, PASSING[0].1).0.fails("connection"));
        }
    });
}

#[test]
fn corruption_anywhere_never_gives_a_wrong_result() {
    let repeated: Fault = |request| {
        let reply = request.pass();
        Reply { body: reply.body.repeat(2), ..reply }
    };
    for stage in STAGES {
        for fault in [
            corrupted::<2>,
            corrupted::<4>,
            corrupted::<6>,
            corrupted::<8>,
            corrupted::<9>,
            repeated,
        ] {
            let (outcome, subjects) = publish_with(stage, 1, fault);
            assert!(
                subjects == "Publish Old" || outcome.fails("").code == Some(8),
                "{stage:?}: {subjects}"
            );
        }
    }
    for damage in
        [|body| flipped(body, 8), |mut body: Vec<u8>| body.drain(..body.len() - 30).collect()]
    {
        let (_, subjects) = publish_with(Stage::Push, 1, move |request| {
            Request { body: damage(request.body.clone()), ..request.clone() }.pass()
        });
        assert_eq!(subjects, "Publish Old");
    }
}

#[test]
fn a_stall_is_an_error_unless_the_commit_has_arrived() {
    std::thread::scope(|scope| {
        for stage in STAGES {
            scope.spawn(move || {
                let (outcome, _) =
                    publish_with(stage, 1, |request| request.pass().first_half(Ending::Stall));
                if stage == Stage::Push {
                    outcome.exits(0)
                } else {
                    outcome.fails("stalled for 3 s")
                }
            });
        }
    });
    let (outcome, _) = publish_with(Stage::Push, 1, |_| Reply {
        ending: Ending::Stall,
        ..Reply::text(200, "Content-Type: application/x-git-receive-pack-result\r\n", "")
    });
    outcome.fails("stalled").says("the result is unknown");
}

#[test]
fn an_endless_reply_meets_a_limit_in_bounded_memory() {
    let packet = |data: &[u8]| [format!("{:04x}", data.len() + 4).as_bytes(), data].concat();
    let reference =
        packet(format!("{} refs/heads/{}\n", "1".repeat(40), "x".repeat(1000)).as_bytes());
    let pack = |rest: &[u8]| {
        [packet(b"packfile\n"), packet(&[b"\x01PACK\0\0\0\x02", rest].concat())].concat()
    };
    for (stage, start, unit, limit) in [
        (Stage::Advertisement, packet(b"version 2\n"), reference.clone(), "256 MiB"),
        (Stage::ListRefs, vec![], reference.clone(), "256 MiB"),
        (
            Stage::PushAdvertisement,
            packet(format!("{} HEAD\0x\n", "1".repeat(40)).as_bytes()),
            reference,
            "256 MiB",
        ),
        (Stage::Fetch, packet(b"packfile\n"), packet(b"\x02Counting objects\n"), "16 MiB"),
        (Stage::Fetch, vec![], packet(b"shallow-info\n"), "16 MiB"),
        (Stage::Fetch, pack(b"\xff\xff\xff\xff"), packet(b"\x01data"), "10 million"),
        (Stage::Fetch, pack(b"\0\0\0\x01\xaf\xff\xff\xff\x0f"), packet(b"\x01data"), "64 MiB"),
        // One small blob, in an endless row of empty blocks.
        (
            Stage::Fetch,
            pack(b"\0\0\0\x01\x31\x78\x01"),
            packet(b"\x01\0\0\0\xff\xff"),
            "twice its size",
        ),
        (Stage::Push, vec![], packet(&[b"\x01", &packet(b"unpack ok\n")[..]].concat()), "16 MiB"),
    ] {
        let (outcome, _) = publish_with(stage, 1000, move |request| {
            let headers = request.without_body().pass().headers;
            Reply {
                status: 200,
                headers,
                body: start.clone(),
                ending: Ending::Endless(unit.clone()),
            }
        });
        outcome.fails(limit);
    }
}

#[test]
fn a_few_trees_that_stand_for_billions_of_files_are_refused() {
    let (repo, _front) = served_by(Request::pass);
    repo.sh(r#"cd ../server.git; entry='100644 blob '$(git hash-object -w /dev/null)
        for level in $(seq 10); do entry='40000 tree '$(for n in $(seq 10); do printf '%s\t%s\n' "$entry" $n; done | git mktree); done
        git branch pages $(git commit-tree -m Bomb ${entry##* })"#);
    repo.pushing(&format!("{PUSH} a")).refuses("20 million");
}

#[test]
fn after_a_lost_reply_the_commit_is_found_below_a_rivals() {
    let (_, subjects) = publish_with(Stage::Push, 1, |request| {
        let reply = request.pass();
        request.sh(RIVAL);
        Reply { ending: Ending::Silence, ..reply }
    });
    assert_eq!(subjects, "Rival Publish Old");
    let (_, subjects) = publish_with(Stage::Push, 1, |request| {
        request.sh(RIVAL);
        Reply { ending: Ending::Silence, ..request.pass() }
    });
    assert_eq!(subjects, "Publish Rival Old");
}

#[test]
fn an_unknown_server_that_says_ok_without_acting_is_not_believed() {
    for (lies, code) in [(1, 2), (1000, 8)] {
        let (repo, _front) = served_by(move |request| match request.stage() {
            Stage::Push if request.repeats < lies => Reply {
                body: b"002f\x01000eunpack ok\n0018ok refs/heads/pages\n00000000".into(),
                ..Reply::text(200, "Content-Type: application/x-git-receive-pack-result\r\n", "")
            },
            _ => as_unknown_agent(request),
        });
        let outcome = repo.pushing(&format!("{PUSH} a")).exits(code);
        match code {
            2 => assert_eq!(repo.published(), "a"),
            _ => _ = outcome.fails("does not move").says("the result is unknown"),
        }
    }
}

#[test]
fn a_server_that_vanishes_leaves_the_result_unknown_unless_it_had_answered() {
    for has_answered in [false, true] {
        let is_gone = AtomicBool::new(false);
        let (repo, _front) = served_by(move |request| match request.stage() {
            _ if is_gone.load(SeqCst) => Reply::text(503, "Retry-After: 1000\r\n", ""),
            Stage::Push => {
                is_gone.store(true, SeqCst);
                Reply {
                    ending: if has_answered { Ending::Whole } else { Ending::Silence },
                    ..request.pass()
                }
            }
            _ => request.pass(),
        });
        let outcome = repo.pushing(&format!("{PUSH} --json a"));
        match has_answered {
            true => _ = outcome.exits(2).never_says("warning"),
            false => assert_eq!(
                outcome.fails("the result is unknown").json()["code"],
                "offbranch::result_unknown"
            ),
        }
    }
}

#[test]
fn retry_after_is_waited_for() {
    let first = std::sync::OnceLock::new();
    let (outcome, _) = publish_with(Stage::Advertisement, 1000, move |request| {
        match first.get_or_init(std::time::Instant::now).elapsed().as_secs() < 2 {
            true if request.repeats == 0 => Reply::text(429, "Retry-After: 2\r\n", ""),
            true => Reply::text(403, "", "Too soon"),
            false => request.pass(),
        }
    });
    outcome.exits(0);
}

#[test]
fn ctrl_c_ends_a_transfer_and_leaves_nothing() {
    for stage in [Stage::Fetch, Stage::Push] {
        let (repo, _front) = served_by(move |request| {
            if request.stage() != stage {
                return request.pass();
            }
            request.sh("kill -INT $(cat pid)");
            Reply { body: vec![], ending: Ending::Stall, ..request.without_body().pass() }
        });
        publish_old(&repo);
        let line = format!(
            "GIT_HTTP_LOW_SPEED_TIME=1000 timeout 100 bash -c 'echo $$ > ../pid; exec env --default-signal {PUSH} a'; echo $?; ls ../tmp"
        );
        repo.pushing(&line).prints("130\n").moves_no_ref();
    }
}

#[test]
fn a_server_that_fails_on_a_tip_that_has_just_moved_is_asked_for_the_new_one() {
    let stale = std::sync::OnceLock::new();
    let (repo, _front) = served_by(move |request| {
        let want = request.body.split(|byte| *byte == b'\n').find(|it| it.contains_str("want "));
        let Some(want) = want else { return request.pass() };
        let stale = stale.get_or_init(|| {
            request.sh(RIVAL);
            want.to_vec()
        });
        if stale == want {
            Reply::text(500, "Retry-After: 0\r\n", "No such object")
        } else {
            request.pass()
        }
    });
    publish_old(&repo);
    repo.pushing(&format!("{PUSH} --add site:.")).exits(0);
    assert_eq!(repo.published(), "d/page index.html old rival");
}
