//! A real forge: its tokens, keys, rules and redirects, over HTTPS and SSH.

use super::{PUSH, WITH_TOKEN, logins, on_gitea};
use crate::harness::rounds;

#[test]
fn tokens_keys_and_protection_decide_who_may_publish() {
    let Some((repo, gitea)) = on_gitea("https") else { return };
    repo.pushing(&format!("{PUSH} site:.")).fails("no credentials were sent");
    repo.pushing(&format!("OFFBRANCH_TOKEN=$(cat ../read-token) {PUSH} site:."))
        .fails("403")
        .says("read-only");
    repo.pushing(&format!("{WITH_TOKEN} {PUSH} site:."))
        .exits(2)
        .says("remote: ")
        .never_says("warning");
    assert_eq!(gitea.git("site", "rev-parse pages^{tree}"), repo.tree_by_git("site"));
    let quiet = repo.pushing(&format!("{WITH_TOKEN} {PUSH} -q --json --add a")).exits(0);
    assert_eq!((&*quiet.stderr, &quiet.json()["warnings"]), ("", &serde_json::json!([])));

    let over_ssh = format!("{PUSH} --remote {}", gitea.ssh_url("site"));
    repo.editor("true");
    repo.pushing(&over_ssh.replace("--no-edit", "--into d site:.")).exits(0).never_says("warning");
    assert_eq!(logins(&repo), 2);
    repo.pushing(&format!("KEY=deploy {over_ssh} --add a:b")).fails("Permission denied");
    let key = gitea.read("deploy.pub");
    gitea.api(
        "POST",
        "repos/owner/site/keys",
        &format!(r#"{{"title":"deploy","key":"{key}","read_only":false}}"#),
    );
    repo.pushing(&format!("KEY=deploy {over_ssh} --add a:b")).exits(0).never_says("warning");

    gitea.api("POST", "repos/owner/site/branch_protections", r#"{"rule_name":"pages"}"#);
    for push in [format!("{WITH_TOKEN} {PUSH}"), over_ssh] {
        repo.pushing(&format!("{push} --add a:c")).fails("protected branch").never_says("unknown");
    }
    assert_eq!(
        gitea.git("site", "ls-tree -r --name-only pages"),
        "a\nb\nd/d/page\nd/index.html\nindex.html"
    );
    gitea.git("site", "fsck --strict");
}

#[test]
fn a_push_creates_a_missing_repository_and_follows_a_renamed_one() {
    let Some((repo, gitea)) = on_gitea("http") else { return };
    for (name, url) in [("one", gitea.url("one")), ("two", gitea.ssh_url("two"))] {
        let push = format!("{WITH_TOKEN} {PUSH} --remote {url} site:.");
        repo.pushing(&format!("{push} --dry-run")).exits(8);
        assert!(!gitea.api("GET", "user/repos", "").contains(&format!("owner/{name}")));
        logins(&repo);
        repo.pushing(&push).exits(2).never_says("warning");
        assert!(logins(&repo) <= 2);
        assert_eq!(gitea.git(name, "rev-parse pages^{tree}"), repo.tree_by_git("site"));
    }
    let foreign = gitea.url("x").replace("owner", "stranger");
    repo.pushing(&format!("{WITH_TOKEN} {PUSH} --remote {foreign} a")).fails("404");

    gitea.api("PATCH", "repos/owner/site", r#"{"name":"renamed"}"#);
    let moved =
        repo.pushing(&format!("{WITH_TOKEN} {PUSH} --json site:.")).exits(2).warns("owner/renamed");
    assert_eq!(moved.json()["warnings"][0]["code"], "offbranch::redirected");
    assert_eq!(gitea.git("renamed", "log --format=%s pages"), "Publish");
}

#[test]
fn racing_publishers_all_land_over_both_transports() {
    let Some((repo, gitea)) = on_gitea("http") else { return };
    let jobs = rounds(3, 8);
    let urls = format!("urls=({} {})", gitea.url("site"), gitea.ssh_url("site"));
    let job = format!("{PUSH} -q --remote ${{urls[n % 2]}} --into v$n --tag t$n site:.");
    repo.pushing(&format!(
        "{WITH_TOKEN} {urls}; for n in $(seq {jobs}); do {job} || echo failed & done; wait"
    ))
    .prints("")
    .never_says("warning");
    assert_eq!(gitea.git("site", "rev-list --count pages"), jobs.to_string());
    assert_eq!(gitea.git("site", "rev-list --count --tags --no-merges"), jobs.to_string());
    assert_eq!(gitea.git("site", "ls-tree -r pages").lines().count(), 2 * jobs);
}
