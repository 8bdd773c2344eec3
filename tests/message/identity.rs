//! Authors, committers and dates.

use crate::harness::Sandbox;

fn people(repo: &Sandbox, environment: &str) -> String {
    repo.run(&format!("{environment} offbranch -q --allow-empty a")).exits(0);
    repo.sh("git log -1 --format='%an <%ae>, %cn <%ce>' offbranch")
}

#[test]
fn ids_equal_those_of_commit_tree() {
    for hash in ["sha1", "sha256"] {
        let repo = Sandbox::with_format(hash);
        repo.touch("site/index site/d/page");
        let clock = "export GIT_AUTHOR_DATE='@1 +0530' GIT_COMMITTER_DATE='@2 -0800';";
        let mut parent = String::new();
        for files in [1, 150] {
            repo.sh(&format!("for n in $(seq {files}); do seq $n > site/$n; done"));
            repo.run(&format!("{clock} offbranch -q -m 'Grüße, 世界' site:.")).exits(0);
            repo.fsck();
            let tree = repo.tree_by_git("site");
            let expected =
                repo.sh(&format!("{clock} git commit-tree {parent} -m 'Grüße, 世界' {tree}"));
            assert_eq!(repo.id("offbranch"), expected);
            parent = format!("-p {expected}");
        }
    }
}

#[test]
fn identities_come_from_where_git_takes_them() {
    let repo = Sandbox::new();
    repo.sh("git config --global --unset user.email");
    assert_eq!(people(&repo, "EMAIL=e@x"), "Test User <e@x>, Test User <e@x>");
    repo.sh("git config user.email u@x; git config author.name A; git config committer.email c@x");
    assert_eq!(people(&repo, "EMAIL=e@x"), "A <u@x>, Test User <c@x>");
    assert_eq!(
        people(&repo, "GIT_AUTHOR_NAME=B GIT_COMMITTER_EMAIL=d@x"),
        "B <u@x>, Test User <d@x>"
    );
}

#[test]
fn an_identity_cannot_forge_a_header() {
    let repo = Sandbox::new();
    let forged = r"GIT_AUTHOR_NAME=$'A\nparent x' GIT_AUTHOR_EMAIL='a> 0 <b'";
    assert_eq!(people(&repo, forged), "Aparent x <a 0 b>, Test User <test@example.com>");
    repo.run("GIT_AUTHOR_NAME= offbranch a:b").refuses("no name");
}

#[test]
fn without_an_identity_the_system_user_commits() {
    let repo = Sandbox::new();
    repo.sh("rm ~/.gitconfig");
    repo.run("offbranch a").exits(2).warns("no identity is configured");
    assert_eq!(repo.sh("git log --format=%ce offbranch"), repo.sh("echo $(id -un)@$(uname -n)"));

    repo.sh("git config user.useConfigOnly true");
    repo.editor("");
    repo.run("offbranch a:b").refuses("user.useConfigOnly");
    assert!(!repo.path("../seen").exists());
}

#[test]
fn the_local_zone_may_be_half_an_hour_off() {
    let repo = Sandbox::new();
    repo.run("unset GIT_COMMITTER_DATE; TZ=Asia/Kolkata offbranch --date 2024-03-01 a").exits(2);
    assert_eq!(repo.sh("git log --format=%ai offbranch"), "2024-03-01 00:00:00 +0530");
    assert!(repo.sh("git log --format=%ci offbranch").ends_with("+0530"));
}

#[test]
fn relative_dates_count_back_from_now() {
    let repo = Sandbox::new();
    for (date, age) in [("now", 0), ("2 days ago", 2 * 86_400), ("3.hours.ago", 3 * 3600)] {
        let seconds = |script| repo.sh(script).parse::<i64>().unwrap();
        let before = seconds("date +%s");
        repo.run(&format!("offbranch -q --allow-empty --date '{date}' a")).exits(0);
        let authored = seconds("git log -1 --format=%at offbranch");
        assert!((before..=seconds("date +%s")).contains(&(authored + age)), "{date}");
    }
}

#[test]
fn a_bad_date_is_never_the_present() {
    let repo = Sandbox::new();
    for date in
        ["soon", "2024-02-30", "2024-01-01 25:00", "1969-01-01", "", "@99999999999999999999"]
    {
        repo.run(&format!("offbranch --date '{date}' a")).refuses("is not a date");
    }
    repo.run("GIT_AUTHOR_DATE=now offbranch a").refuses("GIT_AUTHOR_DATE");
    repo.run("GIT_COMMITTER_DATE=junk offbranch a").refuses("GIT_COMMITTER_DATE");
}
