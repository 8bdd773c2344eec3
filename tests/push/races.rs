//! Many jobs on one branch, each of which adds a directory and a line, and prunes.

use std::sync::Mutex;

use super::ssh::on_each_sshd;
use super::{PUSH, WITH_TOKEN, on_gitea, publish_old, served_by};
use crate::harness::{Ending, Request, Sandbox, Stage, lacks, rounds};

fn race(repo: &Sandbox, setup: &str, jobs: u32, git: impl Fn(&str) -> String) {
    let job = format!(
        "{PUSH} -q --into run/$n site:. --prune 'run/*=3' --move-tag last --tag t$n --tag-message $n --at-root --update \"log=cat; echo $n\""
    );
    repo.pushing(&format!("{setup} for n in $(seq {jobs}); do {job} || echo failed & done; wait"))
        .prints("")
        .never_says("warning");
    let mut lines: Vec<u32> =
        git("show pages:log").split_whitespace().map(|it| it.parse().unwrap()).collect();
    // The last job spares its own directory.
    let mut expected = vec![jobs - 2, jobs - 1, jobs, *lines.last().unwrap()];
    lines.sort_unstable();
    assert_eq!(lines, Vec::from_iter(1..=jobs));
    assert_eq!(git("rev-list --count pages"), jobs.to_string());
    assert_eq!(git("rev-list --count --no-walk --tags=t*"), jobs.to_string());
    assert_eq!(git("rev-parse last^{}"), git("rev-parse pages"));
    let mut kept: Vec<u32> = git("ls-tree --name-only pages:run")
        .split_whitespace()
        .map(|it| it.parse().unwrap())
        .collect();
    kept.sort_unstable();
    expected.sort_unstable();
    expected.dedup();
    assert_eq!(kept, expected);
    git("fsck --strict");
}

#[test]
fn many_jobs_each_add_their_line_once_although_replies_get_lost() {
    let random = Mutex::new(fastrand::Rng::with_seed(1));
    let (repo, _front) = served_by(move |request| {
        let reply = request.pass();
        let is_lost = request.stage() == Stage::Push && random.lock().unwrap().bool();
        if is_lost { reply.first_half(Ending::Silence) } else { reply }
    });
    race(&repo, "", rounds(6, 16), |arguments| repo.server(arguments));
}

#[test]
fn many_jobs_each_add_their_line_once_on_gitea() {
    let Some((repo, gitea)) = on_gitea("http") else { return };
    race(&repo, WITH_TOKEN, rounds(3, 16), |arguments| gitea.git("site", arguments));
}

#[test]
fn an_update_lands_once_when_a_rival_builds_on_it_before_we_look() {
    let (repo, _front) = served_by(|request: &Request| {
        let reply = request.pass();
        if request.stage() != Stage::Push {
            return reply;
        }
        request.sh("cd server.git; offbranch -q -b pages -m Rival --update 'log=cat; echo rival' --move-tag last");
        reply.first_half(Ending::Silence)
    });
    repo.pushing(&format!("{PUSH} --update 'log=cat; echo ours' --move-tag last")).exits(2);
    assert_eq!(repo.server("show last:log"), "ours rival");
}

/// Identical jobs in one second make identical commits. Each must still count once.
fn count_together(repo: &Sandbox, command: &str, git: impl Fn(&str) -> String) {
    let jobs = rounds("4", "16");
    let job = format!("{command} --exit-zero --update 'n=echo $(( $(cat) + 1 ))'");
    repo.run(&format!("for n in $(seq {jobs}); do ({job}) || echo failed >&2 & done; wait"))
        .never_says("failed")
        .never_says("warning");
    assert_eq!([git("show pages:n"), git("rev-list --count pages")], [jobs, jobs]);
}

#[test]
fn identical_jobs_each_count_once_locally_to_a_path_and_over_http() {
    let repo = Sandbox::new().with_server();
    count_together(&repo, "offbranch -b pages -m Count", |it| repo.sh(&format!("git {it}")));
    count_together(&repo, &format!("{PUSH} --remote ../server.git"), |it| repo.server(it));
    let (repo, _front) = served_by(Request::pass);
    count_together(&repo, PUSH, |it| repo.server(it));
}

#[test]
fn identical_jobs_each_count_once_over_ssh() {
    if lacks(&["sshd"]) {
        return;
    }
    let (repo, _sshd, _) = on_each_sshd().next().unwrap();
    count_together(&repo, PUSH, |it| repo.server(it));
}

#[test]
fn identical_jobs_each_count_once_on_gitea() {
    let Some((repo, gitea)) = on_gitea("http") else { return };
    count_together(&repo, &format!("{WITH_TOKEN} {PUSH}"), |it| gitea.git("site", it));
}

#[test]
fn of_two_identical_jobs_only_one_passes_an_expectation() {
    // The twin's push arrives first, with the very same commit.
    let (repo, _front) = served_by(|request: &Request| {
        if request.stage() == Stage::Push {
            request.pass();
        }
        request.pass()
    });
    publish_old(&repo);
    repo.expect_lookalikes();
    let tip = repo.server("rev-parse pages");
    repo.pushing(&format!("{PUSH} --expect {tip} --update 'log=cat; echo ours'")).fails("pages");
    assert_eq!(repo.server("show pages:log"), "ours");
}

#[test]
fn an_update_that_a_rival_may_have_made_a_root_of_is_not_made_twice() {
    let (repo, _front) = served_by(|request: &Request| {
        let reply = request.pass();
        if request.stage() != Stage::Push || request.repeats > 0 {
            return reply;
        }
        request.sh(
            "cd server.git; offbranch -q -b pages -m Rival --no-history --update 'log=cat; echo B'",
        );
        reply.first_half(Ending::Silence)
    });
    repo.pushing(&format!("{PUSH} --no-history --update 'log=cat; echo A'")).fails("unknown");
    assert_eq!(repo.server("show pages:log"), "A B");
}

#[test]
fn losing_the_race_to_start_a_branch_fetches_none_of_its_history() {
    for loses_reply in [false, true] {
        let (repo, front) = served_by(move |request: &Request| {
            let is_first_push = request.stage() == Stage::Push && request.repeats == 0;
            if is_first_push {
                request.sh("cd server.git; offbranch -q -b pages --from main -m Rival --text r=");
            }
            let reply = request.pass();
            if is_first_push && loses_reply { reply.first_half(Ending::Silence) } else { reply }
        });
        repo.sh("cd ../server.git; for n in $(seq 8); do head -c 9000 /dev/urandom | base64 | offbranch -q -b main -F - --text n=$n; done");
        repo.pushing(&format!("{PUSH} --from main a")).exits(0);
        assert_eq!(repo.published(), "a n r");
        let fetched: usize = front.take_log().iter().map(|(_, bytes)| bytes).sum();
        assert!(fetched < 30_000, "{fetched}");
    }
}

#[test]
fn messages_that_a_rival_has_published_meanwhile_are_not_repeated() {
    let (repo, _front) = served_by(|request: &Request| {
        if request.stage() == Stage::Push && request.repeats == 0 {
            request.sh("cd server.git; offbranch -q -b pages -m Rival --text b= --trailer Source-commit=$(git -C ../repo rev-parse HEAD^)");
        }
        request.pass()
    });
    repo.sh("offbranch -q --push --remote ../server.git -b pages --since-last a");
    repo.commit("a", "2", "Second");
    repo.commit("a", "3", "Third");
    repo.pushing("offbranch --push -b pages --since-last a").exits(0);
    assert_eq!(
        repo.server("log -1 --format=%B pages").trim(),
        format!("Third  Source-commit: {}", repo.id("HEAD"))
    );
}
