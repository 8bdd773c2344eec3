//! Trees come down only as they are needed, from servers of every ability, and none is trusted.

use bstr::ByteSlice;

use super::costs::traffic;
use super::ssh::on_each_sshd;
use super::{PUSH, WITH_TOKEN, logins, on_dulwich, on_gitea, publish_old, served_by};
use crate::harness::{Ending, Reply, Request, Sandbox, Stage, lacks, rounds};

/// Makes `site/` with 120 files that do not compress, and publishes it 30 times, each with its own ids.
fn grown_branch(repo: &Sandbox) {
    let mut random = fastrand::Rng::with_seed(1);
    for number in 0..120 {
        repo.write(
            &format!("site/s{}/t{}/{number}", number % 4, number % 3),
            Vec::from_iter((0..4000).map(|_| random.u8(..))),
        );
    }
    repo.sh("cd ../server.git; git config uploadpackfilter.tree.maxDepth 0
        for v in $(seq 29); do
            seq 120 | while read n; do echo \"--text=s$((n % 4))/t$((n % 3))/$n=$v $n\"; done | xargs -d '\\n' offbranch -q -b pages -m $v --into v$v
        done
        offbranch -q -b pages -m 30 --into v30 ../repo/site:. --at-root --link latest=v30 --text log=one --text zh/index.html=");
}

#[test]
fn the_cost_follows_the_change_and_not_the_branch() {
    let (repo, front) = served_by(Request::pass);
    grown_branch(&repo);
    repo.pushing(&format!("{PUSH} --dry-run -q --remove '*.pdf'")).exits(0);
    let (all_trees, requests) = traffic(&front);
    assert!(all_trees > 100_000 && requests == 3, "{all_trees} {requests}");
    repo.write("site/s0/t0/0", "changed");
    for (options, most_bytes, most_requests) in [
        ("--tip", 600, 2),
        ("--show v7/s1/t1/1", 5_000, 8),
        ("--add a:v7/s1/badge", 6_000, 8),
        ("--update 'log=cat; echo two'", 5_000, 7),
        ("--into v31 site:.", 15_000, 8),
        ("--add site:v32", 15_000, 8),
        ("--into v30 site:.", 10_000, 7),
        ("--remove v1", 10_000, 7),
        ("--prune 'v*=30'", 10_000, 7),
    ] {
        repo.pushing(&format!("{PUSH} {options}")).exits(0).never_says("warning");
        let (bytes, requests) = traffic(&front);
        assert!(
            bytes <= most_bytes && requests <= most_requests,
            "{options}: {bytes} bytes, {requests} requests"
        );
    }
    assert_eq!(repo.server("rev-parse pages:v31"), repo.tree_by_git("site"));
    repo.server("fsck --strict");
}

/// Gives `site/` 2,400 pages in 24 directories of two levels, and publishes it beside `pr/`.
fn large_site(repo: &Sandbox) {
    for number in 0..2400 {
        let name = format!("site/s{:02}/t{}/{number}.html", number / 100, number % 4);
        repo.write(&name, &name);
    }
    repo.sh("cd ../server.git; offbranch -q -b pages -m Old ../repo/site:. ../repo/site/s00:pr/1 --text pr/2/a=");
}

#[test]
fn a_whole_site_costs_what_has_changed_in_it() {
    let (repo, front) = served_by(Request::pass);
    large_site(&repo);
    let previews = repo.server("rev-parse pages:pr");
    let costs = |options: &str, code: i32| {
        repo.pushing(&format!("{PUSH} site:. {options}")).exits(code).never_says("warning");
        assert_eq!(repo.server("rev-parse pages:pr"), previews);
        assert_eq!(repo.server("rev-parse pages:s07"), repo.tree_by_git("site/s07"));
        traffic(&front)
    };
    for keep in ["--keep pr", "--keep 'pr/*' --keep CNAME"] {
        let (bytes, requests) = costs(keep, 3);
        assert!(bytes < 3000 && requests == 4, "{bytes} {requests}");
    }
    repo.write("site/s07/t0/700.html", "changed");
    let (bytes, requests) = costs("--protect pr", 0);
    assert!(bytes < 8000 && requests <= 8, "{bytes} {requests}");

    // Where most directories differ, all come in one request.
    repo.sh("for directory in site/s*; do echo new > $directory/t1/new; done");
    let (bytes, requests) = costs("", 0);
    assert!(bytes > 50_000 && requests <= 9, "{bytes} {requests}");
    repo.server("fsck --strict");
}

#[test]
fn a_whole_site_gives_the_same_commit_on_every_kind_of_server() {
    let (repo, front) = served_by(Request::pass);
    large_site(&repo);
    repo.sh("rm -r site/s03 site/s20/t1; echo new > site/s09/t2/new; mv site/s11 site/moved
             cd ..; for name in local blob-none plain; do cp -r server.git $name.git; done
             git -C blob-none.git config uploadpackfilter.tree.allow false
             git -C plain.git config uploadpack.allowFilter false");
    let url = |name| front.url().replace("server", name);
    let remotes = ["../local.git".into(), url("server"), url("blob-none"), url("plain")].join(" ");
    let results = repo.sh(&format!(
        "for remote in {remotes}; do {PUSH} --remote $remote --json site:. --keep pr | jq -c 'del(.remote)'; done | uniq -c"
    ));
    assert!(results.trim().starts_with("4 ") && results.contains(r#""deleted":225"#), "{results}");
    repo.server("fsck --strict");
}

#[test]
fn a_preview_that_resembles_the_site_at_the_root_uploads_almost_nothing() {
    let (repo, front) = served_by(Request::pass);
    grown_branch(&repo);
    repo.pushing(&format!("{PUSH} --add site:.")).exits(0);
    traffic(&front);
    repo.write("site/s0/t0/0", "changed");
    repo.pushing(&format!("{PUSH} --into previews/1 site:.")).exits(0);
    let (bytes, _) = traffic(&front);
    assert!(bytes < 15_000, "{bytes}");
    repo.server("fsck --strict");
}

#[test]
fn after_a_lost_race_only_the_trees_that_changed_are_fetched() {
    let (repo, front) = served_by(|request| {
        if request.stage() == Stage::Push && request.repeats == 0 {
            request.sh("cd server.git; offbranch -q -b pages -m Rival --add --text v30/s0/rival=");
        }
        request.pass()
    });
    grown_branch(&repo);
    repo.pushing(&format!("{PUSH} --into v30 site:. a")).exits(0);
    let log = front.take_log();
    let later = log.iter().skip_while(|(request, _)| request.stage() != Stage::Push);
    let fetches = later.filter(|(request, _)| request.stage() == Stage::Fetch);
    assert!(fetches.map(|(_, bytes)| bytes).sum::<usize>() < 3_000);
    assert!(!repo.published().contains("rival"));
}

/// The options of a random publish, which may well be refused.
fn random_options(random: &mut fastrand::Rng) -> String {
    let path = |random: &mut fastrand::Rng| {
        Vec::from_iter(
            (0..random.usize(1..4)).map(|_| random.choice(["a", "b", "v1", "v2", "v10"]).unwrap()),
        )
        .join("/")
    };
    let mut options = String::new();
    for _ in 0..random.usize(0..3) {
        let name = path(random);
        options += &match random.u8(0..13) {
            0 | 1 => " --add".into(),
            2..=4 if !options.contains("--into") => format!(" --into {name}"),
            5 => format!(" --keep {name}"),
            6 => format!(" --remove {name}"),
            7 => format!(" --remove '*/{name}' --remove ':!v1'"),
            8 => format!(" --prune '{}v*=1'", random.choice(["", "a/", "v1/"]).unwrap()),
            9 => format!(" --update '{name}.log=cat - $OFFBRANCH_SIBLINGS; echo'"),
            10 => " --no-history --add".into(),
            11 => " --ignore-changes '[0-9]' --add".into(),
            _ => format!(" --add --link {name}.link=v1"),
        };
    }
    for _ in 0..random.usize(0..5) {
        options += &match random.u8(0..4) {
            0 => format!(" site:{}", path(random)),
            _ => format!(" --text {}={}", path(random), random.u8(..4)),
        };
    }
    options
}

#[test]
fn random_publishes_give_the_same_commits_whatever_the_server_allows() {
    for seed in 1..=rounds(1, 3) {
        let (repo, front) = served_by(Request::pass);
        repo.sh(
            "cd ..; for name in local by-id blob-none plain; do cp -r server.git $name.git; done
            git -C by-id.git config uploadpackfilter.tree.maxDepth 0
            git -C blob-none.git config uploadpackfilter.tree.allow false
            git -C plain.git config uploadpack.allowFilter false",
        );
        let mut random = fastrand::Rng::with_seed(seed);
        for _ in 0..rounds(12, 30) {
            let options =
                format!("-q --no-edit -b pages -m x {} 2>&-; echo $?", random_options(&mut random));
            let url = front.url().replace("server", "$name");
            let outcome = repo.sh(&format!(
                "set +e; {{ GIT_DIR=../local.git offbranch {options}; git -C ../local.git rev-parse -q --verify pages; }} | xargs
                for name in by-id blob-none plain; do
                    {{ offbranch --push --remote {url} {options}; git -C ../$name.git rev-parse -q --verify pages; }} | xargs
                done"
            ));
            let lines: Vec<&str> = outcome.lines().collect();
            assert_eq!(lines, [lines[0]; 4], "seed {seed}: {options}");
        }
        let count = repo.sh("for name in by-id blob-none plain; do git -C ../$name.git fsck --strict --no-dangling; done; git -C ../plain.git count-objects");
        assert!(count.split(' ').next().unwrap().parse::<u32>().unwrap() > 50, "{count}");
    }
}

/// Runs all that reads only a part of the branch. `check` follows each run.
fn publish_in_parts(repo: &Sandbox, setup: &str, check: impl Fn(&str)) {
    for options in [
        "site:v1 site:v2 --link latest=v2",
        "--into v3 site:. a",
        "--add a:v1/d/badge",
        "--update 'v2/d/page=cat; echo more'",
        "--prune 'v*=2'",
        "--remove v3/d",
        "--from pages -b copy a",
        "--show v2/d/page",
        "--tip",
    ] {
        repo.pushing(&format!("{setup} {PUSH} --exit-zero {options}"))
            .exits(0)
            .never_says("warning");
        check(options);
    }
}

const AFTER_PARTS: &str = "a latest v2/d/page v2/index.html v3/a v3/index.html";

#[test]
fn parts_are_published_to_gitea_over_http_and_ssh() {
    let Some((repo, gitea)) = on_gitea("http") else { return };
    for (name, url) in [("site", gitea.url("site")), ("other", gitea.ssh_url("other"))] {
        repo.set_origin(&url);
        publish_in_parts(&repo, WITH_TOKEN, |options| assert!(logins(&repo) <= 2, "{options}"));
        assert_eq!(gitea.git(name, "ls-tree -r --name-only copy").replace('\n', " "), AFTER_PARTS);
        gitea.git(name, "fsck --strict");
        repo.pushing(&format!("{WITH_TOKEN} {PUSH} -b new --from HEAD a"))
            .fails("push that commit first");
        logins(&repo);
    }
}

#[test]
fn parts_are_published_to_sshd_and_dulwich() {
    if lacks(&["sshd", "dulwich"]) {
        return;
    }
    for (repo, _sshd, _) in on_each_sshd() {
        publish_in_parts(&repo, "", |options| assert!(logins(&repo) <= 2, "{options}"));
        assert_eq!(repo.server("ls-tree -r --name-only copy"), AFTER_PARTS);
    }
    let (repo, _dulwich) = on_dulwich();
    publish_in_parts(&repo, "", |_| _ = repo.server("fsck --strict"));
    assert_eq!(repo.server("ls-tree -r --name-only copy"), AFTER_PARTS);
}

/// What git answers under the filter `tree:0`, whatever was asked for.
fn without_trees(request: &Request) -> Reply {
    let body =
        request.body.replace("0015filter blob:none\n", "").replace("0012filter tree:0\n", "");
    Request { body: body.replace("0009done\n", "0012filter tree:0\n0009done\n"), ..request.clone() }
        .pass()
}

#[test]
fn a_server_that_omits_a_tree_or_sends_another_is_an_error() {
    let (repo, front) = served_by(|request| {
        let ids = std::fs::read_to_string(request.root.join("ids")).unwrap();
        let (wanted, sent) = ids.trim().split_once('\n').unwrap();
        without_trees(&Request { body: request.body.replace(wanted, sent), ..request.clone() })
    });
    repo.sh("cd ../server.git; offbranch -q -b pages -m Old --text v1/d/a=1 --text v2/d/a=2");
    for (wanted, sent) in [("v1", "pages:v2"), ("v1/d", "pages:v1/d/a"), ("", "pages")] {
        repo.sh(&format!("git -C ../server.git rev-parse pages:{wanted} {sent} > ../ids"));
        for options in ["--into v1 a", "--add a:v1/d/b", "a", "--show v1/d/a"] {
            repo.pushing(&format!("{PUSH} {options}")).refuses("did not send the branch's trees");
            assert!(traffic(&front).1 < 12);
        }
    }
}

#[test]
fn a_tree_bomb_that_comes_level_by_level_is_refused_and_one_beside_the_change_does_no_harm() {
    let (repo, front) = served_by(without_trees);
    repo.expect_git_to_fail();
    repo.sh(r#"cd ../server.git; entry='100644 blob '$(git hash-object -w /dev/null)
        for level in $(seq 40); do entry='40000 tree '$(for n in $(seq 10); do printf '%s\t%s\n' "$entry" $n; done | git mktree); done
        git branch pages $(git commit-tree -m Bomb ${entry##* }); git branch main $(git commit-tree -m Empty $(git mktree < /dev/null))"#);
    for options in [
        "a",
        "--into 1 a",
        "--remove 1/2",
        "--prune '*=1'",
        "--add a:1",
        "--from main --no-history --into x a",
    ] {
        repo.pushing(&format!("ulimit -v 1000000; {PUSH} {options}")).refuses("20 million");
        assert!(traffic(&front).1 < 16, "{options}");
    }
    repo.pushing(&format!("{PUSH} --into new site:.")).exits(0);
}

#[test]
fn a_tip_that_is_rewritten_and_collected_between_two_fetches_is_a_lost_race() {
    for fetch in 0..3 {
        let (repo, _front) = served_by(move |request| {
            if request.stage() == Stage::Fetch && request.repeats == fetch {
                request.sh("cd server.git; offbranch -q -b pages -m Rival --no-history --text d/e/rival=; git gc -q --prune=now");
            }
            request.pass()
        });
        publish_old(&repo);
        repo.sh("cd ../server.git; offbranch -q -b pages -m More --add --text d/e/old=");
        repo.pushing(&format!("{PUSH} --add a:d/e/a")).exits(0).never_says("warning");
        assert_eq!(
            [repo.published(), repo.server("log --format=%s pages")],
            ["d/e/a d/e/rival", "Publish Rival"]
        );
    }
}

#[test]
fn a_review_downloads_little_more_than_its_diff_can_show() {
    let (repo, front) = served_by(Request::pass);
    repo.sh(
        "mkdir ../old; cd ../old; for n in $(seq 40); do head -c 500000 /dev/urandom > $n.zip; done
             cd ../server.git; offbranch -q -b pages -m Old ../old:old --text index.html=",
    );
    repo.editor("");
    repo.pushing("offbranch --push -b pages -m Clear --remove old").exits(0).says("40 deleted");
    let fetched: usize = front.take_log().iter().map(|(_, bytes)| bytes).sum();
    assert!(fetched < 5 << 20, "{fetched}");
}

#[test]
fn a_busy_server_is_no_reason_to_drop_a_filter() {
    for (status, first_busy) in [(429, 0), (503, 1)] {
        let (repo, front) = served_by(move |request| match request.stage() {
            Stage::Fetch if (first_busy..first_busy + 3).contains(&request.repeats) => {
                Reply::text(status, "", "Busy")
            }
            _ => request.pass(),
        });
        repo.sh("head -c 100000 /dev/urandom > ../large; cd ../server.git; offbranch -q -b pages -m Old ../large:large");
        repo.pushing(&format!("{PUSH} --add a")).exits(0);
        assert!(front.take_log().iter().all(|(_, bytes)| *bytes < 2000));
    }
}

#[test]
fn a_stall_is_no_reason_to_drop_a_filter() {
    let (repo, front) = served_by(|request| {
        let id = std::fs::read_to_string(request.root.join("stalls")).unwrap();
        let is_wanted = request.body.contains_str(format!("want {}", id.trim()));
        if is_wanted && std::fs::remove_file(request.root.join("armed")).is_ok() {
            return request.pass().first_half(Ending::Stall);
        }
        request.pass()
    });
    repo.sh("head -c 100000 /dev/urandom > ../large; cd ../server.git
        offbranch -q -b pages -m Old ../large:large --text d/page=small");
    repo.sh("git -C ../server.git rev-parse pages:d/page > ../stalls; touch ../armed");

    let outcome = repo.pushing(&format!("GIT_HTTP_LOW_SPEED_TIME=1 {PUSH} --show d/page"));
    assert!(!repo.path("../armed").exists(), "no request has stalled");
    if outcome.code == Some(0) {
        outcome.prints("small\n");
    } else {
        outcome.fails("stalled");
    }
    let (bytes, _) = traffic(&front);
    assert!(bytes < 10_000, "{bytes}");
}

#[test]
fn a_server_that_only_seemed_to_serve_any_id_is_asked_for_more() {
    for answers_403 in [false, true] {
        let (repo, _front) = served_by(move |request| {
            let reply = request.without_header("git-protocol").pass();
            let is_refused = reply.body.windows(11).any(|it| it == b"not our ref");
            if answers_403 && is_refused { Reply::text(403, "", "") } else { reply }
        });
        repo.sh("cd ../server.git; git config uploadpack.allowTipSHA1InWant true; offbranch -q -b pages -m Old --text d/log=old");
        repo.pushing(&format!("{PUSH} --update 'd/log=cat; echo new'")).exits(0);
        assert_eq!(repo.server("show pages:d/log"), "old new");
    }
}
