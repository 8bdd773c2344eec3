//! A whole team on one branch: jobs of many kinds, reviews that lose a race, and what looking costs.

use fastrand::Rng;

use super::ssh::on_each_sshd;
use super::{PUSH, WITH_TOKEN, on_dulwich, on_gitea, served_by};
use crate::harness::{Front, Request, Sandbox, lacks, seeds};

#[test]
fn jobs_that_protect_their_directories_lose_nothing_to_a_site() {
    let Some((repo, gitea)) = on_gitea("http") else { return };
    for seed in seeds(1, 5) {
        let push = format!("offbranch --push -q --no-edit -b b{seed} -m Publish");
        let mut jobs = [
            "--into pr/$n site:. --protect pr",
            "--into versions --doc-version $n site:. --alias latest",
            "--no-overwrite a:charts/$n.tgz --update \"charts/index=cat; echo $n\" --protect charts",
            "--into reports/$n a --prune 'reports/*=30' --protect reports",
            "site:. --text .nojekyll= --text build=$n",
        ];
        Rng::with_seed(seed).shuffle(&mut jobs);
        let all = |end: &str| {
            String::from_iter(jobs.map(|job| format!("{push} {job} || echo failed {end} ")))
        };
        repo.pushing(&format!("{WITH_TOKEN} n=1; {} n=2; {} wait", all(";"), all("&")))
            .prints("")
            .never_says("warning");
        repo.pushing(&format!("{WITH_TOKEN} {push} site:. --text .nojekyll="))
            .exits(0)
            .never_says("warning");
        assert_eq!(
            gitea.git("site", &format!("ls-tree -r --name-only b{seed}")).replace('\n', " "),
            ".nojekyll .offbranch-keep charts/1.tgz charts/2.tgz charts/index d/page index.html \
             pr/1/d/page pr/1/index.html pr/2/d/page pr/2/index.html reports/1/a reports/2/a \
             versions/1/d/page versions/1/index.html versions/2/d/page versions/2/index.html \
             versions/index.html versions/latest versions/versions.json"
        );
    }
}

fn look_and_undo(repo: &Sandbox) {
    repo.touch("site/index.html site/d/page");
    repo.pushing(&format!("{PUSH} --into v1 site:. --protect v1")).exits(2);
    repo.pushing(&format!("{PUSH} --into v1 --text bad=")).exits(0);
    repo.pushing(&format!("{PUSH} --doc-version 2 site:. --alias latest")).exits(0);
    let bad = repo.server("rev-parse --short pages~");
    repo.pushing(&format!("{PUSH} --log")).exits(0).shows(&bad).shows("v1/");
    repo.pushing(&format!("{PUSH} --revert {bad} --protect 2")).exits(0).never_says("warning");
    repo.pushing(&format!("{PUSH} --into old --copy .=pages~2:v1")).exits(0).never_says("warning");
    repo.pushing(&format!("{PUSH} --prune 'v*=1d'")).exits(3);
    repo.pushing(&format!("{PUSH} --export ../out:.")).exits(0);
    repo.sh("cd ../out; diff -r v1 $OLDPWD/site; diff -r latest/ v1; test -f old/bad");
    repo.server("fsck --strict");
}

#[test]
fn looking_and_undoing_work_over_ssh() {
    if !lacks(&["sshd"]) {
        on_each_sshd().for_each(|(repo, _sshd, _)| look_and_undo(&repo));
    }
}

#[test]
fn looking_and_undoing_work_without_filters() {
    let (repo, _front) = served_by(Request::pass);
    repo.server("config uploadpack.allowFilter false");
    repo.server("config uploadpack.allowAnySHA1InWant false");
    look_and_undo(&repo);
    if !lacks(&["dulwich"]) {
        let (repo, _dulwich) = on_dulwich();
        look_and_undo(&repo);
    }
}

/// The number of requests since the last call, and the bytes in both directions.
fn traffic(front: &Front) -> (usize, usize) {
    let log = front.take_log();
    (log.len(), log.iter().map(|(request, reply)| request.body.len() + reply).sum())
}

#[test]
fn looking_and_undoing_read_only_the_trees_that_they_need() {
    let (repo, front) = served_by(Request::pass);
    repo.sh("mkdir -p ../site/d; cd ../site; touch $(seq -f d/%g 900); cd ../server.git
        for n in $(seq 20); do for f in ../site/d/*; do echo $n $f > $f; done; offbranch -q -b pages --doc-version $n ../site:.; done
        git branch staging pages; offbranch -q -b staging -m Staged --add --text new=");
    repo.pushing(&format!("{PUSH} --log -n 20")).exits(0);
    let (requests, _) = traffic(&front);
    assert!(requests <= 10, "{requests}");
    // One version's tree has 18 kB of ids.
    for (options, limit) in [
        ("--copy .=staging", 18_000),
        ("--revert pages", 18_000),
        ("--doc-version 21 ../site:.", 36_000),
    ] {
        repo.pushing(&format!("{PUSH} {options}")).exits(0);
        let (_, bytes) = traffic(&front);
        assert!(bytes < limit, "{options}: {bytes}");
    }
}

#[test]
fn a_review_survives_a_rival_unless_both_change_one_file() {
    let (repo, _front) = served_by(Request::pass);
    repo.pushing(&format!("{PUSH} --text page=old --text stale/x=")).exits(2);
    let review = |rival: &str, options: &str| {
        repo.editor(&format!("cp $1 $ROOT/shown; sed -i s/^+given/+edited/ $1; cd $ROOT/server.git; offbranch -q --no-edit -b pages -m Rival {rival}"));
        repo.pushing(&format!("offbranch --push -b pages -m Reviewed {options}"))
    };
    review("--protect stale", "--text page=given").fails("stale/x");
    review("--add --text page=rival", "--text page=given").fails("page");
    review("--add --text other=1", "--text page=given --amend").fails("has moved meanwhile");
    review("--into pr/1 --text x= --protect pr", "--text page=given --protect page").exits(0);
    assert_eq!(repo.published(), ".offbranch-keep page pr/1/x stale/x");
    assert_eq!(
        repo.server("show pages:page pages:.offbranch-keep | grep -v '^#'"),
        "edited page pr stale"
    );
    assert!(repo.read("../shown").contains(&repo.sh("git config remote.origin.url")));
}

#[test]
fn a_reviewed_update_is_not_taken_for_a_rivals_equal_one() {
    let (repo, _front) = served_by(Request::pass);
    let count = "-b pages -m Count --update 'n=echo $(( $(cat) + 1 ))'";
    repo.pushing(&format!("{PUSH} --text n=5")).exits(2);
    repo.editor(&format!("cd $ROOT/server.git; offbranch -q --no-edit {count}"));
    repo.pushing(&format!("offbranch --push {count}")).fails("changed or protected 'n'");
    assert_eq!(repo.server("show pages:n"), "6");

    repo.editor(
        "cd $ROOT/server.git; offbranch -q --no-edit -b pages -m Rival --add --text other=",
    );
    repo.pushing(&format!("offbranch --push {count}")).exits(0);
    assert_eq!(repo.server("show pages:n"), "7");
}
