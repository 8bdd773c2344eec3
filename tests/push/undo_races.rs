//! `--undo` beside other jobs, and on a long branch.

use std::sync::{Condvar, Mutex};
use std::time::Duration;

use super::served_by;
use crate::harness::{Branch, Front, Request, Sandbox, Stage};
use crate::tree::strict_support::{command, contents, prepare};

const UNDO: &str = "offbranch --push --no-edit -b pages --undo";
const EIGHT_EXIT_CODES: &str = "0\n3\n3\n3\n3\n3\n3\n3\n";

fn publish_three_times(repo: &Sandbox) {
    repo.sh("cd ../server.git; for n in 1 2 3; do
        offbranch -q -b pages -m Site$n --text index=$n --protect pr; done");
}

/// Installs `await N DIR`, which waits until that directory has `N` names, and gives up in the end.
fn install_await(repo: &Sandbox) {
    repo.script(
        "../bin/await",
        "for _ in $(seq 1200); do [ $(ls $2 | wc -l) -ge $1 ] && exit; sleep 0.1; done; exit 1",
    );
    repo.sh("mkdir ../chosen ../landed");
}

/// A server on which `rival` runs just before the first push arrives.
fn losing_to(rival: &'static str) -> (Sandbox, Front) {
    let (repo, front) = served_by(move |request| {
        if request.stage() == Stage::Push && request.repeats == 0 {
            request
                .sh(&format!("cd server.git; offbranch -q --no-edit -b pages {rival} 2>../said"));
        }
        request.pass()
    });
    publish_three_times(&repo);
    (repo, front)
}

#[test]
fn after_a_lost_race_it_lands_on_a_rivals_work_in_another_place() {
    let (repo, _front) = losing_to("-m Rival --into pr/1 --text x=preview");
    repo.pushing(UNDO).exits(0).never_says("warning");
    assert_eq!(repo.server("show pages:index pages:pr/1/x"), "2 preview");
}

#[test]
fn a_rivals_change_to_the_place_is_a_conflict_and_is_never_undone_instead() {
    for rival in ["-m Rival --text index=4", "-m Rival --add --text other=4"] {
        let (repo, _front) = losing_to(rival);
        repo.pushing(UNDO).fails("changed");
        assert_eq!(repo.server("log -1 --format=%s pages"), "Rival");
    }
}

#[test]
fn the_same_undo_by_a_rival_leaves_nothing_to_do() {
    let (repo, _front) = losing_to("--undo");
    assert_eq!(repo.pushing(&format!("{UNDO} --json")).exits(3).json()["outcome"], "unchanged");
    assert_eq!(repo.server("show pages:index"), "2");
    assert_eq!(repo.server("rev-list --count pages"), "4");
}

#[test]
fn eight_jobs_that_push_the_same_undo_at_once_make_one_commit() {
    let arrived = Mutex::new(0);
    let all_here = Condvar::new();
    // No push goes through before all eight jobs have chosen their commit and sent theirs.
    let (repo, _front) = served_by(move |request| {
        if request.stage() == Stage::Push {
            let mut count = arrived.lock().unwrap();
            *count += 1;
            all_here.notify_all();
            let patience = Duration::from_secs(120);
            drop(all_here.wait_timeout_while(count, patience, |count| *count < 8).unwrap());
        }
        request.pass()
    });
    publish_three_times(&repo);
    repo.pushing(&format!("for n in $(seq 8); do ({UNDO} >&2; echo $?) & done | sort"))
        .prints(EIGHT_EXIT_CODES);
    assert_eq!(repo.server("show pages:index"), "2");
    assert_eq!(repo.server("rev-list --count pages"), "4");
}

#[test]
fn eight_local_jobs_that_review_the_same_undo_at_once_make_one_commit() {
    let branch = Branch::local("sha1");
    prepare(&branch, &["--text index=1", "--text index=2", "--text index=3"]);
    install_await(&branch.repo);
    branch.repo.editor("touch ../chosen/$JOB; await 8 ../chosen");
    let job = "JOB=$n offbranch -b pages --undo >&2; echo $?";
    let jobs = format!("for n in $(seq 8); do ({job}) & done | sort");
    branch.repo.run(&jobs).prints(EIGHT_EXIT_CODES);
    assert_eq!(contents(&branch), "index:2");
    assert_eq!(branch.git("rev-list --count pages"), "4");
}

#[test]
fn an_undo_beside_fourteen_preview_jobs_loses_none_of_them() {
    for branch in Branch::here_and_over_http() {
        prepare(&branch, &["--text index=good", "--text index=bad"]);
        install_await(&branch.repo);
        // The previews start once the undo has chosen, and it goes on when the first has landed.
        branch.repo.editor("touch ../chosen/undo; await 1 ../landed");
        let run = format!("{} -q", command(&branch));
        let preview = format!("{run} --no-edit -m Preview --into pr/$n --text x=$n --protect pr");
        let jobs = format!(
            "({run} --undo || echo the undo failed) & await 1 ../chosen
             for n in $(seq 11 24); do ({preview} || echo $n failed; touch ../landed/$n) & done; wait"
        );
        branch.repo.run(&jobs).prints("").never_says("warning");
        let previews = String::from_iter((11..=24).map(|n| format!(" pr/{n}/x:{n}")));
        assert_eq!(contents(&branch), format!("index:good{previews}"));
        assert_eq!(branch.git("rev-list --count pages"), "17");
    }
}

#[test]
fn undoing_the_newest_of_ten_thousand_commits_moves_under_50_kb() {
    let (repo, front) = served_by(Request::pass);
    let commit = |number: u32| {
        format!(
            "commit refs/heads/pages\ncommitter Job <job@example.com> {} +0000\n\
             data <<END\nBuild {number}\nEND\nM 100644 inline index\ndata <<END\n{number}\nEND\n",
            1_600_000_000 + number
        )
    };
    repo.write("../stream", String::from_iter((1..=10_000).map(commit)));
    repo.server("-c core.compression=0 fast-import --quiet < ../stream");
    repo.pushing(UNDO).exits(0);
    assert_eq!(repo.server("show pages:index"), "9999");
    let log = front.take_log();
    let moved: usize = log.iter().map(|(request, reply)| request.body.len() + reply).sum();
    assert!(moved < 50_000, "{moved} bytes");
}
