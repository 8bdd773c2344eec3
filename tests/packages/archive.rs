//! The static binaries from the archives, with nothing around them.

use super::{archive_name, dist};
use crate::harness::{Gitea, Sandbox, skip};
use crate::push::{lfs, on_gitea};

/// Makes `$ROOT/empty`, with the binary and the authority. Returns the command that pushes from there.
fn empty_root(repo: &Sandbox, gitea: &Gitea) -> String {
    repo.sh(&format!(
        "(cd {0}; sha256sum --check {1}.tar.gz.sha256); cd ..; tar -xzf {0}/{1}.tar.gz; mkdir empty
         cp authority.pem empty; cd {1}; sha256sum --check offbranch.sha256; cp git-offbranch ../empty/offbranch",
        dist(), archive_name()));
    format!(
        "env -i OFFBRANCH_TOKEN=$(cat $ROOT/token) SSL_CERT_FILE=/authority.pem GIT_AUTHOR_NAME=A GIT_COMMITTER_NAME=C EMAIL=a@example.com \
         {} --push -b pages -m Publish --remote {}",
        in_root("$ROOT/empty"),
        gitea.url("site")
    )
}

fn in_root(directory: &str) -> String {
    let as_root = if rustix::process::getuid().is_root() { "" } else { "--map-root-user" };
    format!("$(type -P unshare) {as_root} --root={directory} --wd=/ /offbranch")
}

/// `OFFBRANCH_TEST_SITE` may name a real site.
#[test]
#[ignore = "needs the packages"]
fn from_an_empty_root_a_site_is_published_changed_and_left_alone() {
    let Some((repo, gitea)) = on_gitea("https") else { return };
    let push = format!("{} site:.", empty_root(&repo, &gitea));
    let site = std::env::var("OFFBRANCH_TEST_SITE").unwrap_or("site".into());
    repo.sh(&format!("cp -r {site} ../empty/site"));
    let change = "find ../empty/site -type f | sort | awk 'NR % 100 == 1' | while read file; do echo >> \"$file\"; done";
    for (before, code) in [(":", 2), (change, 0), (":", 3)] {
        repo.sh(before);
        repo.run(&push).exits(code).never_says("warning");
        repo.sh(&format!(
            "rm -rf ../clone; git clone --bare -b pages {} ../clone; git -C ../clone fsck --strict",
            gitea.url("site")
        ));
        assert_eq!(
            repo.sh("git -C ../clone rev-parse pages^{tree}"),
            repo.tree_by_git("../empty/site")
        );
    }

    // It also commits locally there, with no identity at all.
    repo.sh("git clone . ../local; cp ../empty/offbranch ../local");
    repo.run(&format!("env -i {} -b pages a", in_root("$ROOT/local"))).exits(2);
    assert_eq!(
        repo.sh(
            "git -C ../local fsck --strict --no-dangling; git -C ../local log --format=%s pages"
        ),
        "Add a"
    );
}

#[test]
#[ignore = "needs the packages"]
fn from_an_empty_root_large_files_go_to_lfs() {
    let Some((repo, gitea)) = on_gitea("https") else { return };
    let (push, tree) = (empty_root(&repo, &gitea), lfs::site_with_large_files(&repo));
    repo.sh("cp -r site ../empty");
    repo.run(&format!("{push} site:.")).exits(2).never_says("warning");
    lfs::check_clone(&repo, &gitea.url("site"), &tree);

    let over_ssh =
        format!("{}/offbranch --push -b pages -m x --remote {}", dist(), gitea.ssh_url("other"));
    gitea.api("POST", "user/repos", r#"{"name":"other"}"#);
    repo.sh(&format!("rm -r {}/??", gitea.path("data/lfs").display()));
    repo.run(&format!("{over_ssh} site:.")).exits(2).never_says("warning");
    lfs::check_clone(&repo, &gitea.url("other"), &tree);
}

#[test]
#[ignore = "needs the packages"]
fn on_an_old_processor_the_ordinary_binary_names_the_baseline_one_which_works() {
    if !cfg!(target_arch = "x86_64") {
        return skip("this is about x86-64");
    }
    let Some((repo, gitea)) = on_gitea("https") else { return };
    repo.sh(&format!("tar -C .. -xzf {}", std::env::var("OFFBRANCH_TEST_BASELINE").unwrap()));
    let push = |directory: String| {
        repo.run(&format!("OFFBRANCH_TOKEN=$(cat ../token) qemu-x86_64-static -cpu qemu64 {directory}/offbranch --push -b pages -m x site:."))
    };
    push(dist()).fails("-baseline");
    push(format!("../{}-baseline", archive_name())).exits(2).never_says("warning");
    assert_eq!(gitea.git("site", "rev-parse pages^{tree}"), repo.tree_by_git("site"));
}
