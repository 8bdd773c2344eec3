//! Jobs that change the versions at the same time.

use fastrand::Rng;

use super::published::Published;
use crate::harness::{Request, Stage, seeds};
use crate::push::{on_gitea, served_by};

#[test]
fn eight_releases_at_once_are_all_listed_and_the_highest_is_the_latest() {
    let Some((repo, gitea)) = on_gitea("http") else { return };
    for seed in seeds(1, 5) {
        let mut versions = ["1.9", "1.10", "2.0", "2.1rc1", "2.1", "2.9", "2.10", "0.9"];
        Rng::with_seed(seed).shuffle(&mut versions);
        repo.pushing(&format!(
            "export OFFBRANCH_TOKEN=$(cat ../token); for v in {}; do
                offbranch --push -q -b b{seed} --doc-version $v site:. --alias latest || echo failed & done; wait",
            versions.join(" ")
        )).prints("").never_says("warning");
        let list: serde_json::Value =
            serde_json::from_str(&gitea.git("site", &format!("show b{seed}:versions.json")))
                .unwrap();
        assert_eq!(list.as_array().unwrap().len(), 8);
        assert_eq!(
            list[0],
            serde_json::json!({"version": "2.10", "title": "2.10", "aliases": ["latest"]})
        );
        assert_eq!(gitea.git("site", &format!("show b{seed}:latest")), "2.10");
    }
}

#[test]
fn a_run_that_loses_a_race_changes_the_list_of_the_winner() {
    const RELEASE: &str = "--doc-version 3.0 --text index.html=new";
    for (rival, ours, listed, redirect) in [
        (RELEASE, "--doc-version 1.0 --move-alias latest", "3.0: 2.0: 1.0:latest", "latest/"),
        (RELEASE, "--default-version 1.0", "3.0: 2.0:latest 1.0:", "1.0/"),
        (RELEASE, "--prune '[0-9]*=1'", "3.0: 2.0:latest", "latest/"),
        ("--doc-version 1.0 --alias lts", "--prune '[0-9]*=1'", "2.0:latest 1.0:lts", "latest/"),
        ("--remove-version 1.0", "--remove-version 1.0", "2.0:latest", "latest/"),
        (
            "--doc-version 1.0 --text index.html=again",
            "--doc-version 1.0 --alias lts --alias-type copy",
            "2.0:latest 1.0:lts",
            "latest/",
        ),
    ] {
        let (repo, _front) = served_by(move |request: &Request| {
            if request.stage() == Stage::Push && request.repeats == 0 {
                request.sh(&format!("cd server.git; offbranch -q -b pages -m Rival {rival}"));
            }
            request.pass()
        });
        repo.expect_lookalikes();
        repo.sh("cd ../server.git
             offbranch -q -b pages -m Old --doc-version 1.0 --text index.html=1.0
             offbranch -q -b pages -m Old --doc-version 2.0 --text index.html=2.0 --alias latest");
        repo.pushing(&format!("offbranch --push --exit-zero -b pages -m Publish {ours}")).exits(0);
        assert!(repo.server("log --format=%s pages").contains("Rival"));
        let tip = Published::read(&repo, "git -C ../server.git", "pages").holds_together();
        assert_eq!(tip.listed(), listed, "{ours}");
        assert_eq!(tip.redirect(), Some(redirect), "{ours}");
    }
}
