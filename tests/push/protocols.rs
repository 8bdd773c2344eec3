//! What goes over the wire, in each version of the protocol.

use bstr::ByteSlice;

use super::{PUSH, publish_old, served_by};
use crate::harness::{Front, Reply, Request, Sandbox, Stage, rounds};

#[test]
fn each_protocol_works_with_and_without_filters_in_both_formats() {
    for (hash, is_version_2, filters) in rounds(vec![0, 3, 5, 6], Vec::from_iter(0..8))
        .into_iter()
        .map(|bits: usize| (["sha1", "sha256"][bits & 1], bits & 2 > 0, bits & 4 > 0))
    {
        let repo = Sandbox::with_format(hash).with_server();
        repo.server(&format!("config uploadpack.allowFilter {filters}"));
        let front = Front::start(&repo, move |request| match is_version_2 {
            true => request.pass(),
            false => request.without_header("git-protocol").pass(),
        });
        repo.set_origin(&front.url());
        repo.publish_in_every_way("offbranch");
        let log = front.take_log();
        assert_eq!(log.iter().any(|(request, _)| request.stage() == Stage::ListRefs), is_version_2);
        assert_eq!(
            log.iter().any(|(request, _)| request.body.contains_str("filter blob:none")),
            filters
        );
    }
}

#[test]
fn only_trees_come_down_and_only_new_objects_go_up_over_one_connection() {
    let (repo, front) = served_by(Request::pass);
    repo.sh("for n in $(seq 300); do head -c 3000 /dev/urandom > site/$n; done");
    repo.pushing(&format!("{PUSH} site:.")).exits(2);
    front.take_log();
    repo.sh("mv site/1 site/moved; echo new > site/2");
    repo.pushing(&format!("{PUSH} site:.")).exits(0);
    let log = front.take_log();
    let (down, up): (usize, usize) = log
        .iter()
        .fold((0, 0), |(down, up), (request, size)| (down + size, up + request.body.len()));
    assert!(down < 12_000 && up < 2000, "{down} bytes down, {up} up");
    assert!(log.iter().all(|(request, _)| request.connection == log[0].0.connection));
    assert!(log.iter().all(|(request, _)| request.header("user-agent")[0].starts_with("git/")));
    assert_eq!(repo.server("rev-parse pages:moved"), repo.server("rev-parse pages~:1"));

    // After the commit and the root, old versions come in one batch, and a changed file then goes up as a delta.
    repo.sh("for n in $(seq 2 300); do echo >> site/$n; done; git config core.editor true");
    repo.pushing("offbranch --push -b pages -m Review site:.").exits(0);
    let log = front.take_log();
    let of_stage = |stage| log.iter().filter(move |(request, _)| request.stage() == stage);
    assert_eq!(of_stage(Stage::Fetch).count(), 3);
    assert!(of_stage(Stage::Push).all(|(request, _)| request.body.len() < 40_000));
    assert_eq!(repo.server("rev-parse pages^{tree}"), repo.tree_by_git("site"));
}

#[test]
fn objects_that_the_repository_has_are_not_fetched() {
    let (repo, front) = served_by(Request::pass);
    publish_old(&repo);
    repo.sh("git fetch ../server.git pages:refs/remotes/origin/pages");
    let fetches = || {
        Vec::from_iter(
            front.take_log().into_iter().filter(|(request, _)| request.stage() == Stage::Fetch),
        )
    };
    repo.pushing(&format!("{PUSH} --dry-run -v site:.")).exits(0).shows("-old\n");
    repo.pushing(&format!("{PUSH} --add site:.")).exits(0);
    assert!(fetches().is_empty());
    repo.pushing(&format!("{PUSH} --remove '*.pdf' a")).exits(0);
    assert!(fetches()[0].0.body.contains_str(format!("have {}", repo.id("origin/pages"))));
    assert_eq!(repo.published(), "a d/page index.html old");
}

#[test]
fn a_dry_run_sends_nothing_and_json_names_the_remote() {
    let (repo, front) = served_by(Request::pass);
    let json =
        repo.pushing(&format!("{PUSH} --json --dry-run site:.")).exits(2).writes_nothing().json();
    assert_eq!((&json["remote"], &json["dry_run"]), (&front.url().into(), &true.into()));
    assert!(front.take_log().iter().all(|(request, _)| !request.target.contains("receive-pack")));
    for (code, outcome) in [(2, "created"), (3, "unchanged")] {
        let json = repo.pushing(&format!("{PUSH} --json site:.")).exits(code).json();
        assert_eq!(
            [&json["outcome"], &json["remote"], &json["commit"]],
            [outcome, &front.url(), &repo.server("rev-parse pages")]
        );
    }
    assert!(repo.run("offbranch --json a").json().get("remote").is_none());
}

#[test]
fn no_repository_and_no_temporary_directory_is_needed() {
    for hash in ["sha1", "sha256"] {
        let repo = Sandbox::with_format(hash).with_server();
        let front = Front::honest(&repo);
        repo.sh("mv site ..; git init --object-format=sha1 ../other");
        let push = format!("TMPDIR=/missing offbranch --push --remote {} -b pages", front.url());
        repo.run(&format!("cd ..; {push} site:.")).refuses("no message");
        repo.run(&format!("cd ..; {push} -m Outside site:.")).exits(2);
        repo.run(&format!("cd ../other; {push} -m Other --add --text b=")).exits(0);
        assert_eq!(repo.server("log --format=%an:%s pages"), "Test User:Other Test User:Outside");
        assert_eq!(repo.published(), "b d/page index.html");
        repo.run("cd ..; offbranch --push -m x site:.").exits(9);
    }
}

#[test]
fn a_depth_one_detached_checkout_that_is_read_only_builds_on_a_branch_it_never_fetched() {
    let repo = Sandbox::unprivileged();
    repo.sh("git commit --allow-empty -m Second; git clone --bare . ../server.git; git clone --depth 1 file://$PWD ../job");
    publish_old(&repo);
    repo.write("../server-home/.config/git/config", "[safe]\ndirectory = *\n");
    let front = Front::honest(&repo);
    repo.sh(&format!(
        "cd ../job; git switch --detach; git remote set-url origin {}; chmod -R a-w .",
        front.url()
    ));
    repo.run("cd ../job; offbranch --push -b pages --into v2 a").exits(0).never_says("warning");
    assert_eq!(
        [repo.server("log --format=%s pages"), repo.published()],
        ["Second Old", "old v2/a"]
    );
    repo.sh("chmod -R u+w ../job");
}

#[test]
fn many_publishers_all_land_in_one_straight_history() {
    for is_version_2 in [true, false] {
        let (repo, _front) = served_by(move |request| {
            request.without_header(if is_version_2 { "" } else { "git-protocol" }).pass()
        });
        let jobs = rounds(5, 16);
        let line = &format!(
            "for n in $(seq {jobs}); do offbranch -q --push -b pages -m $n --into v$n --tag t$n site:. || echo failed & done; wait"
        );
        repo.pushing(line).prints("").never_says("warning");
        assert_eq!(repo.server("rev-list --count pages"), jobs.to_string());
        assert_eq!(repo.server("rev-list --merges --tags"), "");
        assert_eq!(repo.server("rev-list --count --tags"), jobs.to_string());
        assert_eq!(repo.published().split(' ').count(), 2 * jobs);
    }
}

#[test]
fn a_lost_race_is_retried_unless_it_amends_or_the_winner_changed_a_reviewed_file() {
    for stage in [Stage::PushAdvertisement, Stage::Push] {
        let (repo, front) = served_by(move |request| {
            if request.stage() == stage && request.repeats == 0 {
                request.sh("cd server.git; offbranch -q -b pages -m Rival --add --text rival=$RANDOM$RANDOM");
            }
            request.pass()
        });
        repo.write(".gitattributes", "a filter=count\n");
        repo.sh("git config filter.count.clean 'echo >> $ROOT/calls; cat'");
        repo.pushing(&format!("{PUSH} --add a")).exits(0);
        assert_eq!(
            [repo.server("log --format=%s pages"), repo.read("../calls")],
            ["Publish Rival", "\n"]
        );

        front.take_log();
        repo.pushing(&format!("{PUSH} --amend")).fails("has moved");
        front.take_log();
        repo.editor("sed -i '1s/^/Typed /' \"$1\"");
        repo.pushing("offbranch --push -b pages -m x --add a:rival").fails("'rival'");
        assert!(repo.read("../kept").starts_with("Typed x"));
        assert_eq!(repo.server("log --format=%s pages"), "Rival Rival Publish Rival");
    }
}

#[test]
fn a_refusal_has_the_servers_words_escaped_and_keeps_the_typed_message() {
    let (repo, _front) = served_by(Request::pass);
    publish_old(&repo);
    repo.script(
        "../server.git/hooks/pre-receive",
        r"printf 'GH006: Protected branch \033[31mupdate failed\n'; exit 1",
    );
    repo.editor("sed -i '1s/^/Typed /' \"$1\"");
    let refused = repo
        .pushing("offbranch --push -b pages -m x --tag v1 site:.")
        .fails("pre-receive hook declined");
    refused.says(r"remote: GH006: Protected branch \u{1b}[31mupdate failed").moves_no_ref();
    assert!(repo.read("../kept").starts_with("Typed x"));
    assert_eq!(
        repo.pushing(&format!("{PUSH} --json site:.")).exits(8).json()["code"],
        "offbranch::refused"
    );

    repo.sh("cd ../server.git; rm hooks/pre-receive; git config receive.denyNonFastForwards true");
    repo.pushing(&format!("{PUSH} --no-history site:.")).fails("non-fast-forward").moves_no_ref();
}

#[test]
fn the_branch_and_the_tags_move_together_or_the_branch_first() {
    let (repo, _front) = served_by(Request::pass);
    publish_old(&repo);
    repo.script("../server.git/hooks/update", "test $1 != refs/tags/refused");
    repo.pushing(&format!("{PUSH} --tag refused site:.")).fails("hook declined").moves_no_ref();
    repo.server("config receive.advertiseAtomic false");
    repo.pushing(&format!("{PUSH} --tag refused site:.")).exits(0).warns("the tags were not set");
    repo.pushing(&format!("{PUSH} --tag v1 --tag v2 a")).exits(0).never_says("warning");
    assert_eq!(repo.server("tag --points-at pages"), "v1 v2");
    repo.server("tag -a -m Annotated v3 pages");
    repo.pushing(&format!("{PUSH} --tag v3 a")).exits(3).writes_nothing();
}

#[test]
fn push_options_reach_the_servers_hooks_and_their_words_come_back() {
    let (repo, _front) = served_by(Request::pass);
    repo.pushing(&format!("{PUSH} --push-option ci.skip site:.")).refuses("no push options");
    repo.run("offbranch --push-option x a").refuses("--push");
    repo.server("config receive.advertisePushOptions true");
    repo.script(
        "../server.git/hooks/post-receive",
        "echo got $GIT_PUSH_OPTION_0, $GIT_PUSH_OPTION_1",
    );
    repo.pushing(&format!("{PUSH} --push-option ci.skip --push-option 'b c' site:."))
        .exits(2)
        .says("remote: got ci.skip, b c");
}

#[test]
fn only_the_message_hooks_run_and_a_commit_can_be_signed() {
    let (repo, _front) = served_by(Request::pass);
    publish_old(&repo);
    for hook in ["prepare-commit-msg", "commit-msg", "post-commit", "post-rewrite", "pre-push"] {
        repo.script(&format!(".git/hooks/{hook}"), &format!("echo {hook} >> $ROOT/calls"));
    }
    repo.sh("ssh-keygen -q -t ed25519 -N '' -f ../key; git config gpg.format ssh");
    repo.pushing(&format!("{PUSH} --verify --amend -S$ROOT/key")).exits(0);
    assert_eq!(repo.read("../calls"), "prepare-commit-msg\ncommit-msg\n");
    assert!(repo.server("cat-file commit pages").contains("SSH SIGNATURE"));
}

#[test]
fn lfs_is_refused_and_the_remotes_attributes_keep_bytes_but_start_nothing() {
    let (repo, _front) = served_by(Request::pass);
    repo.sh("git config filter.lfs.clean 'touch $ROOT/ran'; git config filter.evil.clean 'touch $ROOT/ran'
             cd ../server.git; offbranch -q -b pages -m Old --text '.gitattributes=* -text filter=evil'");
    repo.write(".gitattributes", "* text\n*.pdf filter=lfs\n");
    repo.write("big.pdf", "x");
    repo.write("crlf", "x\r\n");
    repo.pushing(&format!("{PUSH} --add big.pdf")).refuses("LFS").says("--no-filters");
    repo.pushing(&format!("{PUSH} --add crlf")).exits(0);
    repo.pushing(&format!("{PUSH} --add --no-filters big.pdf")).exits(0);
    assert_eq!(
        [repo.server("cat-file -s pages:crlf"), repo.server("show pages:big.pdf")],
        ["3", "x"]
    );
    assert!(!repo.path("../ran").exists());
}

#[test]
fn a_large_file_goes_up_and_comes_down_as_a_stream() {
    let (repo, _front) = served_by(Request::pass);
    repo.server("config uploadpack.allowFilter false");
    repo.sh("head -c 70000000 /dev/zero > ../large");
    repo.pushing(&format!("{PUSH} ../large:large")).exits(2);
    repo.pushing(&format!("{PUSH} --add a")).exits(0);
    assert_eq!(repo.server("rev-parse pages:large"), repo.sh("git hash-object ../large"));
}

#[test]
fn a_large_pack_goes_in_chunks_unless_the_server_or_the_settings_want_a_length() {
    for (wants_length, buffer, expected) in
        [(false, "1m", &[true][..]), (true, "1m", &[true, false]), (false, "5m", &[false])]
    {
        let (repo, front) =
            served_by(move |request| match request.header("transfer-encoding").len() {
                1 if wants_length => Reply::text(411, "", ""),
                _ => request.pass(),
            });
        repo.sh(&format!(
            "head -c 1200000 /dev/urandom > ../large; git config http.postBuffer {buffer}"
        ));
        repo.pushing(&format!("{PUSH} ../large:large")).exits(2);
        let packs =
            front.take_log().into_iter().filter(|(request, _)| request.body.len() > 1 << 20);
        assert_eq!(
            Vec::from_iter(packs.map(|(it, _)| it.header("content-length").is_empty())),
            expected
        );
    }
}
