//! Reading far down a remote branch: what the log costs, and how old a commit can be named.

use super::costs::{distinct_file, import_history, traffic};
use super::{PUSH, served_by};
use crate::harness::{Front, Request, Sandbox};

#[test]
fn a_log_with_files_takes_few_requests_however_many_commits_it_lists() {
    let (repo, front) = served_by(Request::pass);
    import_history(&repo, 101, |number| {
        vec![distinct_file(format!("pr/{}/assets/{number}.css", number % 7))]
    });
    for count in [10, 100] {
        let log = repo.pushing(&format!("{PUSH} --log -v -n {count}")).exits(0).stdout;
        let (_, requests) = traffic(&front);
        assert!(requests <= 10, "{count} commits: {requests} requests");

        let shown = Vec::from_iter(log.lines().filter_map(|line| line.strip_prefix("A  ")));
        let by_git = repo.server(&format!("log --format= --name-only -n {count} pages"));
        assert_eq!(shown.join(" "), by_git);
    }
}

/// A branch of `count` commits. The second adds the file `old`, and later ones change nothing.
fn with_long_history(count: usize) -> (Sandbox, Front) {
    let (repo, front) = served_by(Request::pass);
    import_history(&repo, count, |number| match number {
        0 => vec![distinct_file("index.html".into())],
        1 => vec![distinct_file("old".into())],
        _ => Vec::new(),
    });
    (repo, front)
}

#[test]
fn a_short_id_that_the_log_prints_can_be_used() {
    let (repo, _front) = with_long_history(1602);
    let log = repo.pushing(&format!("{PUSH} --log -n 1601")).exits(0).stdout;
    let id = log.lines().last().unwrap().split(' ').next().unwrap();
    assert!(id.len() < 40 && repo.server("rev-parse pages~1600").starts_with(id), "{id}");

    repo.pushing(&format!("{PUSH} --add --copy copy={id}:old")).exits(0);
    repo.pushing(&format!("{PUSH} --revert {id}")).exits(0);
    assert_eq!(repo.published(), "copy index.html");
}

#[test]
fn a_commit_beyond_the_limit_is_used_or_the_error_names_the_limit() {
    let (repo, _front) = with_long_history(10_100);
    let id = repo.server("rev-parse pages~10098");
    for spelling in [&id[..], &id[..12]] {
        let outcome = repo.pushing(&format!("{PUSH} --porcelain --revert {spelling}"));
        if outcome.code == Some(0) {
            outcome.prints("D  old\n");
        } else {
            outcome.refuses("10,000");
        }
    }
}
