//! What a run downloads from a server that speaks only protocol version 0, or has no filters.

use super::costs::{Files, distinct_file, import_history, traffic};
use super::{PUSH, served_by};
use crate::harness::{Front, Request, Sandbox};

/// Bytes that do not compress.
fn noise(random: &mut fastrand::Rng, length: usize) -> Vec<u8> {
    let mut bytes = vec![0; length];
    random.fill(&mut bytes);
    bytes
}

/// Gives the server a site of 1 MB, beside a preview.
fn import_site(repo: &Sandbox) {
    let mut random = fastrand::Rng::with_seed(1);
    import_history(repo, 1, |_| {
        let page = |number| (format!("site/{number}"), noise(&mut random, 20_000));
        let mut files = Files::from_iter((0..50).map(page));
        files.push(distinct_file("pr/1/index.html".into()));
        files
    });
}

/// A sandbox whose `ssh` drops the protocol version, as a stock sshd does. `$ROOT/downloaded` gets
/// all that the server sends.
fn behind_version_0() -> Sandbox {
    let repo = Sandbox::new().with_server();
    repo.script(
        "../bin/ssh",
        r#"unset GIT_PROTOCOL; for last; do :; done; sh -c "$last" | tee -a $ROOT/downloaded"#,
    );
    repo.set_origin("host:../server.git");
    repo
}

/// The bytes that have come through that `ssh` since the last call.
fn downloaded(repo: &Sandbox) -> usize {
    repo.sh("wc -c < ../downloaded; rm ../downloaded").parse().unwrap()
}

#[test]
fn a_list_of_protected_paths_does_not_bring_the_whole_branch_down_in_version_0() {
    let repo = behind_version_0();
    import_site(&repo);
    repo.sh("cd ../server.git; offbranch -q -b pages -m Protect --protect pr");
    for options in ["--add a", "--add a:pr/1/a", "--into pr/2 a"] {
        repo.pushing(&format!("{PUSH} {options}")).exits(0);
        let bytes = downloaded(&repo);
        assert!(bytes < 100_000, "{options}: {bytes} bytes");
    }

    // This run needs the list.
    repo.pushing(&format!("{PUSH} site:.")).exits(0);
    assert_eq!(repo.published(), ".offbranch-keep d/page index.html pr/1/a pr/1/index.html pr/2/a");
}

/// The bytes that git moves for a bare clone of `pages` with these options.
fn cost_of_clone(repo: &Sandbox, front: &Front, options: &str) -> usize {
    repo.sh(&format!(
        "git clone -q --bare -b pages {options} {} ../clone.git; rm -rf ../clone.git",
        front.url()
    ));
    traffic(front).0
}

fn without_filters() -> (Sandbox, Front) {
    let (repo, front) = served_by(Request::pass);
    repo.server("config uploadpack.allowFilter false");
    (repo, front)
}

#[test]
fn the_tip_comes_down_only_once_from_a_server_without_filters() {
    let (repo, front) = without_filters();
    import_site(&repo);
    repo.sh("cd ../server.git; offbranch -q -b pages -m Protect --protect pr --add --text pr/2/a=");
    let clone = cost_of_clone(&repo, &front, "");
    for options in
        ["--show pr/1/index.html", "--log -v", "--export ../out:.", "--revert pages", "--add a"]
    {
        repo.pushing(&format!("{PUSH} {options}")).exits(0);
        let (bytes, _) = traffic(&front);
        assert!(bytes < clone + clone / 20, "{options}: {bytes} bytes, and a clone takes {clone}");
    }
}

/// Forty days of history without filters. Each commit replaces a file of 20 kB, and ten in a row
/// change the same preview.
fn with_heavy_history() -> (Sandbox, Front) {
    let (repo, front) = without_filters();
    let mut random = fastrand::Rng::with_seed(1);
    import_history(&repo, 120, |number| {
        let preview = (format!("pr/{:02}/page", number / 10), number.to_string().into_bytes());
        vec![("build".into(), noise(&mut random, 20_000)), preview]
    });
    (repo, front)
}

#[test]
fn a_walk_down_the_history_costs_no_more_than_a_clone_without_filters() {
    let (repo, front) = with_heavy_history();
    let clone = cost_of_clone(&repo, &front, "");
    let run = |options: &str| {
        let outcome = repo.pushing(&format!("{PUSH} {options}")).exits(0);
        let (bytes, _) = traffic(&front);
        assert!(bytes < clone + clone / 20, "{options}: {bytes} bytes, and a clone takes {clone}");
        outcome
    };
    let log = run("--log --into pr/00").stdout;
    let subjects = Vec::from_iter(log.lines().filter_map(|line| line.rsplit(' ').next()));
    assert_eq!(subjects.join(" "), repo.server("log --format=%s pages -- pr/00"));

    run("--prune 'pr/*=30d'");
    assert_eq!(repo.server("ls-tree --name-only pages:pr"), "03 04 05 06 07 08 09 10 11");
}

#[test]
fn a_revert_of_the_tip_needs_little_history_from_a_server_without_filters() {
    let (repo, front) = with_heavy_history();
    repo.pushing(&format!("{PUSH} --revert pages")).exits(0);
    let (bytes, _) = traffic(&front);
    assert!(bytes < 5 * 20_000, "{bytes} bytes");
    assert_eq!(repo.server("rev-parse pages^{tree}"), repo.server("rev-parse pages~2^{tree}"));
}

#[test]
fn a_run_that_filters_would_have_spared_a_download_says_so_once() {
    let (repo, _front) = with_heavy_history();
    let log = format!("{PUSH} --log --into pr/00");
    let outcome = repo.pushing(&log).exits(0);
    assert_eq!(outcome.stderr.matches("uploadpack.allowFilter").count(), 1, "{outcome}");

    repo.server("config uploadpack.allowFilter true");
    repo.pushing(&log).exits(0).never_says("allowFilter");
}
