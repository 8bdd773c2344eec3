//! Large files, with Gitea as the server and git-lfs as the oracle.

use super::{PUSH, WITH_TOKEN, logins, on_gitea};
use crate::harness::{Sandbox, lacks, rounds};

/// Makes `site/` hold files under an LFS rule. Returns the tree that git and git-lfs make of it.
pub(crate) fn site_with_large_files(repo: &Sandbox) -> String {
    repo.write(
        "site/.gitattributes",
        "*.bin filter=lfs diff=lfs merge=lfs -text\nplain.bin -filter\n",
    );
    repo.sh("cd site; head -c 17000000 /dev/urandom > big.bin; head -c 17000000 /dev/zero > plain.bin; : > empty.bin
        printf 'one\\r\\n' | tee d/crlf.bin > 'd/a copy.bin'; chmod +x d/crlf.bin; ln -s big.bin link.bin
        cp -r . $ROOT/oracle; cd $ROOT/oracle; git init -q; git lfs install --local; git add -A");
    repo.sh("git -C ../oracle write-tree")
}

/// Clones `url` with git-lfs, which must give the bytes of `site/`.
#[track_caller]
pub(crate) fn check_clone(repo: &Sandbox, url: &str, tree: &str) {
    repo.sh(&format!(
        "rm -rf ../clone; git clone -q -b pages {url} ../clone; cd ../clone; git lfs install --local
         git lfs pull; git lfs fsck; git fsck --strict; diff -r -x .git . ../repo/site"
    ));
    assert_eq!(repo.sh("git -C ../clone rev-parse HEAD^{tree}"), tree);
}

#[test]
fn git_lfs_clones_what_was_published_over_https_ssh_and_to_a_path() {
    let Some((repo, gitea)) = on_gitea("https").filter(|_| !lacks(&["git-lfs"])) else { return };
    let tree = site_with_large_files(&repo);
    gitea.api("POST", "user/repos", r#"{"name":"other"}"#);
    repo.sh("git init -q --bare ../server.git; git config core.autocrlf input");
    repo.script("../bin/git-lfs-spy", "touch $ROOT/started");
    repo.sh("git config filter.lfs.clean git-lfs-spy; git config filter.lfs.required true");
    let path = format!("file://{}/server.git", repo.root().display());
    for (url, to_clone) in [
        (gitea.url("site"), gitea.url("site")),
        (gitea.ssh_url("other"), gitea.url("other")),
        (path.clone(), path),
    ] {
        let push = format!("{WITH_TOKEN} {PUSH} --remote {url} --debug site:.");
        repo.pushing(&format!("{push} --dry-run")).exits(2).never_says("LFS");
        logins(&repo);
        // Gitea would share the content among its repositories.
        repo.sh(&format!("rm -rf {}/??", gitea.path("data/lfs").display()));
        let first = repo
            .pushing(&push)
            .exits(2)
            .never_says("warning")
            .never_says(&gitea.read("token"))
            .never_says("Bearer");
        assert_eq!(
            first.stderr.matches("LFS upload").count(),
            if url.starts_with("file") { 0 } else { 2 }
        );
        assert!(logins(&repo) <= 3);
        check_clone(&repo, &to_clone, &tree);
        repo.pushing(&push).exits(3).never_says("LFS upload");
        repo.pushing(&format!("{push} -b again")).exits(2).never_says("LFS upload");
    }
    assert!(!repo.path("../started").exists());
}

#[test]
fn small_files_take_a_batch_for_each_hundred() {
    let Some((repo, gitea)) = on_gitea("http") else { return };
    let files = rounds(200, 1000);
    (0..files).for_each(|number| repo.write(&format!("many/{number}"), number.to_string()));
    repo.pushing(&format!("{WITH_TOKEN} {PUSH} --text '.gitattributes=many/* filter=lfs'"))
        .exits(2);
    let outcome = repo
        .pushing(&format!("{WITH_TOKEN} {PUSH} --debug --add many"))
        .exits(0)
        .never_says("warning");
    assert_eq!(outcome.stderr.matches("LFS batch").count(), files / 100);
    assert_eq!(
        repo.sh(&format!("find {} -type f | wc -l", gitea.path("data/lfs").display())),
        files.to_string()
    );
}

#[test]
fn a_pointer_stays_one_and_never_points_to_nothing() {
    let Some((repo, gitea)) = on_gitea("http").filter(|_| !lacks(&["git-lfs"])) else { return };
    let push = format!("{WITH_TOKEN} {PUSH} --add");
    repo.pushing(&format!("{push} --text '.gitattributes=*.bin filter=lfs'")).exits(2);
    repo.sh("echo content | git lfs clean > m.bin; mv .git/lfs ../lfs");
    for options in ["", "--no-filters"] {
        repo.pushing(&format!("{push} {options} m.bin")).fails("'m.bin'").says("git lfs pull");
    }
    repo.editor("sed -i 's/^+oid sha256:..../+oid sha256:0000/' \"$1\"");
    repo.pushing(&format!("{} a:a.bin", push.replace("--no-edit", "")))
        .fails("'a.bin'")
        .says("only a pointer");
    assert_eq!(gitea.git("site", "rev-list --count pages"), "1");

    repo.sh("mv ../lfs .git/lfs");
    repo.pushing(&format!("{push} m.bin")).exits(0).never_says("warning");
    repo.sh("rm -r .git/lfs");
    repo.pushing(&format!("{push} m.bin:copy.bin")).exits(0);
    assert_eq!(repo.sh("git -c filter.lfs.required=true fetch -q origin pages; git show FETCH_HEAD:copy.bin | git lfs smudge"), "content");
}

#[test]
fn a_file_that_the_editor_moves_under_the_rule_becomes_a_pointer() {
    let repo = Sandbox::new().with_server();
    repo.set_origin("../server.git");
    repo.pushing(&format!("{PUSH} --text '.gitattributes=*.bin filter=lfs'")).exits(2);
    repo.editor("sed -i s/notes.txt/notes.bin/g \"$1\"");
    let edit = format!("{} --add", PUSH.replace("--no-edit", ""));
    repo.pushing(&format!("{edit} a:notes.txt")).exits(0).never_says("warning");
    assert!(repo.server("show pages:notes.bin").starts_with("version https://git-lfs"));
    repo.pushing(&format!("{edit} a:other.txt")).exits(0).never_says("warning");
}

#[test]
fn only_the_branchs_rule_makes_a_pointer_and_no_filters_warns_under_it() {
    let repo = Sandbox::new().with_server();
    repo.set_origin("../server.git");
    repo.write(".gitattributes", "*.bin filter=lfs\n");
    repo.touch("m.bin");
    repo.write(
        "unfetched.bin",
        format!(
            "version https://git-lfs.github.com/spec/v1\noid sha256:{}\nsize 1\n",
            "0".repeat(64)
        ),
    );
    repo.pushing(&format!("{PUSH} m.bin"))
        .refuses("'m.bin'")
        .says("--no-filters")
        .says(".gitattributes")
        .never_says("lfs pull");
    repo.pushing(&format!("{PUSH} unfetched.bin")).refuses("git lfs pull");
    repo.pushing(&format!("{PUSH} --no-filters unfetched.bin")).exits(2).warns("git lfs pull");
    repo.pushing(&format!("{PUSH} --no-filters .gitattributes m.bin"))
        .exits(0)
        .warns("marks it for LFS");
    assert_eq!(repo.server("show pages:m.bin"), "m.bin");

    repo.sh("rm .gitattributes");
    repo.pushing(&format!("{PUSH} --add m.bin")).exits(0).never_says("warning");
    assert!(repo.server("show pages:m.bin").starts_with("version https://git-lfs"));
    assert_eq!(repo.sh("cat ../server.git/lfs/objects/*/*/*"), "m.bin");
}

#[test]
fn a_git_crypt_source_never_goes_up_as_plaintext() {
    if lacks(&["git-crypt"]) {
        return;
    }
    let repo = Sandbox::new().with_server();
    repo.set_origin("../server.git");
    repo.sh("git-crypt init; echo 'secret* filter=git-crypt' > .gitattributes; echo plaintext > secret.bin");
    for entry in ["secret.bin", "secret.bin:renamed.bin", "a:secret.bin"] {
        repo.pushing(&format!("{PUSH} {entry} --text '.gitattributes=*.bin filter=lfs'"))
            .refuses("another filter");
    }
    assert!(!repo.path("../server.git/lfs").exists());
}

#[test]
fn no_kill_leaves_a_pointer_without_its_content() {
    let Some((repo, gitea)) = on_gitea("http") else { return };
    let push = format!("{PUSH} -q --add large");
    repo.sh(&format!(
        "{WITH_TOKEN} {PUSH} -q --text '.gitattributes=large/* filter=lfs'; mkdir large"
    ));
    let fill = "for n in 1 2 3 4; do head -c 500000 /dev/urandom > large/$n; done";
    // The kills are spread over the time that a whole run takes here.
    let start = std::time::Instant::now();
    repo.sh(&format!("{WITH_TOKEN} {fill}; {push}"));
    let (whole, mut random) = (start.elapsed().as_secs_f64(), fastrand::Rng::with_seed(1));
    for _ in 0..rounds(3, 25) {
        repo.sh(&format!(
            "{WITH_TOKEN} {fill}; timeout -s KILL {:.3} {push} || true",
            0.001 + 1.2 * whole * random.f64()
        ));
    }
    let pointers = gitea.git("site", "log -p pages | sed -n 's/^+oid sha256://p'");
    assert!(pointers.lines().count() >= 4);
    for oid in pointers.lines() {
        let stored = gitea.path(&format!("data/lfs/{}/{}/{}", &oid[..2], &oid[2..4], &oid[4..]));
        assert_eq!(repo.sh(&format!("sha256sum < {} | cut -c 1-64", stored.display())), oid);
    }
}
