//! A run asks once for each level of the tree, however many names it is given.

use std::io::Write;

use super::{PUSH, served_by};
use crate::harness::{Front, Request, Sandbox};

/// The names and contents that one commit adds or changes.
pub(super) type Files = Vec<(String, Vec<u8>)>;

/// Makes the server's branch `pages`. Its commits are eight hours apart, and end just before the
/// sandbox's present. The subject of each is its number.
pub(super) fn import_history(repo: &Sandbox, count: usize, mut files: impl FnMut(usize) -> Files) {
    let mut stream = Vec::new();
    for number in 0..count {
        let time = 1_700_000_000 - 8 * 3600 * (count - number);
        writeln!(stream, "commit refs/heads/pages").unwrap();
        writeln!(stream, "committer Test <test@example.com> {time} +0000").unwrap();
        writeln!(stream, "data <<.\n{number}\n.").unwrap();
        for (name, content) in files(number) {
            writeln!(stream, "M 100644 inline {name}\ndata {}", content.len()).unwrap();
            stream.extend(content);
        }
    }
    repo.write("../stream", stream);
    // Without compression the import is quicker, and a size on the wire is easy to predict.
    repo.sh("git -C ../server.git -c pack.compression=0 fast-import --quiet < ../stream");
}

/// A file that holds its own name, so that no two directories have the same id.
pub(super) fn distinct_file(name: String) -> (String, Vec<u8>) {
    let content = format!("{name}\n").into_bytes();
    (name, content)
}

/// The bytes of the bodies in both directions, and the number of requests, since the last call.
pub(super) fn traffic(front: &Front) -> (usize, usize) {
    let log = front.take_log();
    (log.iter().map(|(request, reply)| request.body.len() + reply).sum(), log.len())
}

/// A server with the versions 1 to 100, each listed in `versions.json` and three levels deep.
fn with_many_versions() -> (Sandbox, Front) {
    let (repo, front) = served_by(Request::pass);
    let list = Vec::from_iter((1..=100).rev().map(|number: u32| {
        let name = number.to_string();
        serde_json::json!({"version": name, "title": name, "aliases": []})
    }));
    import_history(&repo, 1, |_| {
        let pages = (1..=100).map(|number| distinct_file(format!("{number}/api/std/page")));
        let mut files = Files::from_iter(pages);
        files.push(("versions.json".into(), serde_json::to_vec(&list).unwrap()));
        files
    });
    (repo, front)
}

/// Runs `word` for each number up to `count`, which takes the place of its `#`, as one command.
#[track_caller]
fn takes_few_requests(repo: &Sandbox, front: &Front, options: &str, word: &str, count: u32) {
    let words = (1..=count).map(|number| word.replace('#', &number.to_string()));
    repo.pushing(&format!("{PUSH} {options} {}", Vec::from_iter(words).join(" "))).exits(0);
    let (_, requests) = traffic(front);
    assert!(requests <= 15, "{count} times {word}: {requests} requests");
}

#[test]
fn many_versions_are_removed_in_few_requests() {
    let (repo, front) = with_many_versions();
    takes_few_requests(&repo, &front, "", "--remove-version #", 25);
    let listed = repo.sh("git -C ../server.git show pages:versions.json | jq length");
    assert_eq!(listed, "75");
    assert_eq!(repo.published().matches("/api/std/page").count(), 75);
}

#[test]
fn many_paths_are_protected_in_few_requests() {
    let (repo, front) = with_many_versions();
    takes_few_requests(&repo, &front, "", "--protect #/api/std", 100);
    assert_eq!(repo.server("show pages:.offbranch-keep").matches("/api/std").count(), 100);
}

#[test]
fn many_copies_are_made_in_few_requests() {
    let (repo, front) = with_many_versions();
    takes_few_requests(&repo, &front, "--add", "--copy copies/#=:#/api/std", 50);
    assert_eq!(repo.published().matches("copies/").count(), 50);
    assert_eq!(repo.server("show pages:copies/37/page"), "37/api/std/page");
}

#[test]
fn many_entries_are_exported_in_few_requests() {
    let (repo, front) = with_many_versions();
    takes_few_requests(&repo, &front, "--export", "../out/#:#/api", 50);
    assert_eq!(repo.sh("find ../out -type f | wc -l"), "50");
    assert_eq!(repo.read("../out/37/std/page"), "37/api/std/page\n");
}
