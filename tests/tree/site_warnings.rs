//! What is legal and nearly always a mistake. Beside each stands a harmless neighbour.

use crate::harness::Sandbox;

/// `line` gives exactly one warning, which has all of `words`.
#[track_caller]
fn warns(repo: &Sandbox, line: &str, words: &[&str]) {
    let outcome = repo.run(&format!("offbranch -q -m x {line}")).exits(0);
    assert_eq!(outcome.stderr.matches("warning:").count(), 1, "{outcome}");
    words.iter().fold(outcome, |outcome, text| outcome.says(text));
}

#[track_caller]
fn is_silent(repo: &Sandbox, line: &str) {
    let outcome = repo.run(&format!("offbranch -q -m x {line}")).exits(0);
    assert_eq!(outcome.stderr, "", "{line}");
}

#[test]
fn a_new_file_over_100_mib() {
    let repo = Sandbox::new();
    repo.sh("truncate -s 100M ../limit; truncate -s 104857601 ../over");
    is_silent(&repo, "../limit:big");
    warns(
        &repo,
        "../over:big ../over:copy",
        &["100 MiB", "'big' and 1 more", "--exclude", "--amend"],
    );
    is_silent(&repo, "--add ../over:big a");
}

#[test]
fn a_new_link_that_leaves_the_branch() {
    let repo = Sandbox::new();
    repo.sh("mkdir -p site/d; ln -s /nix/store/x site/absolute; ln -s ../../x site/d/above; ln -s ../a site/d/inside");
    warns(&repo, "site:.", &["'absolute' and 1 more", "--dereference"]);
    is_silent(&repo, "site:. a");
    is_silent(&repo, "site/d/inside:d/link site/d/above:x/y/link --link latest=./v2/../x");
    warns(&repo, "--add --link latest=v2/../../v1", &["'latest'"]);
}

#[test]
fn deleting_the_files_that_github_pages_needs() {
    let repo = Sandbox::new();
    is_silent(&repo, "a:CNAME a:.nojekyll a:d/CNAME");
    is_silent(&repo, "--keep CNAME --text .nojekyll= a");
    warns(&repo, "--keep .nojekyll a", &["'CNAME'", "--keep CNAME"]);
    is_silent(&repo, "--remove .nojekyll");
}

#[test]
fn a_submodule_that_is_not_checked_out() {
    let repo = Sandbox::new();
    repo.touch("site/page");
    repo.sh("git clone . ../theme; git submodule add ../theme site/theme; git commit -m Theme");
    is_silent(&repo, "site:.");
    repo.sh("git submodule deinit site/theme");
    warns(&repo, "site:.", &["'site/theme'", "git submodule update --init"]);
    is_silent(&repo, "--exclude theme site:.");
}

#[test]
fn files_that_a_sparse_checkout_left_out() {
    for option in ["--sparse-index", "--no-sparse-index"] {
        let repo = Sandbox::new();
        repo.touch("site/in/page site/out/page");
        repo.sh(&format!(
            "git add site; git commit -m Site; git sparse-checkout set {option} site/in"
        ));
        warns(&repo, "site:.", &["sparse", "'site/out/", "git sparse-checkout"]);
        is_silent(&repo, "site/in:.");
        is_silent(&repo, "--exclude out site:.");
    }
}

#[test]
fn a_named_directory_that_yields_no_file() {
    let repo = Sandbox::new();
    repo.sh("mkdir -p api/empty site/empty; touch site/page");
    warns(&repo, "site:. api", &["'api'", "build"]);
    is_silent(&repo, "site:. api:");
}

#[test]
fn a_pattern_that_starts_with_the_walked_directory() {
    let repo = Sandbox::new();
    repo.touch("site/page site/secret.txt site/site/inner");
    warns(
        &repo,
        "--exclude site/secret.txt ./site:.",
        &["'site/secret.txt'", "--exclude '/secret.txt'"],
    );
    is_silent(&repo, "--exclude /secret.txt site:.");
    is_silent(&repo, "--exclude site/inner --exclude inner --exclude other/missing site:.");
}

#[test]
fn removing_what_is_to_be_kept_and_keeping_in_vain() {
    let repo = Sandbox::new();
    is_silent(&repo, "a:d/1 a:d/2 a:d/3 a:e a:f");
    warns(&repo, "--add --keep d/1 --remove d/1 --remove d/2 a", &["'d/1'", "--remove ':!d/1'"]);
    is_silent(&repo, "--add --keep d/3 --remove e a");
    warns(&repo, "--keep d --remove f", &["no effect", "--remove"]);
}

#[test]
fn a_pointer_that_was_never_smudged() {
    let repo = Sandbox::new();
    repo.write(
        "big.pdf",
        format!(
            "version https://git-lfs.github.com/spec/v1\noid sha256:{}\nsize 1\n",
            "0".repeat(64)
        ),
    );
    repo.write("article", "A pointer starts with\nversion https://git-lfs.github.com/spec/v1\n");
    warns(&repo, "big.pdf", &["'big.pdf'", "--no-filters", "git lfs pull"]);
    warns(&repo, "big.pdf --text '.gitattributes=*.zip filter=lfs'", &["LFS pointer"]);
    is_silent(&repo, "big.pdf article --text '.gitattributes=*.pdf filter=lfs'");
    is_silent(&repo, "--add big.pdf:d/big.pdf");
}

#[test]
fn odd_names_in_a_list() {
    let repo = Sandbox::new();
    repo.write("../list", b"a:fine\na:blank \na:caf\xe9\n");
    warns(&repo, "-l ../list", &["'blank ' and 1 more", "../list, line 2"]);
    repo.sh(r"touch 'b ' $'\xe9'");
    repo.write("../list", b"a:two words\nb \n\xe9:d/\xe9\n");
    is_silent(&repo, "-l ../list");
}

#[test]
fn a_new_branch_whose_name_looks_like_another_ref() {
    let repo = Sandbox::new();
    repo.sh("git remote add origin ../elsewhere");
    for name in ["refs/heads/pages", "origin/pages", "refs/remotes/origin/pages"] {
        warns(&repo, &format!("-b {name} a"), &["-b 'pages'"]);
        is_silent(&repo, &format!("-b {name} a:b"));
    }
    is_silent(&repo, "-b original/pages a");
}

#[test]
fn too_many_packs() {
    let repo = Sandbox::new();
    repo.sh("git config gc.autoPackLimit 1");
    let rebuild = |start: usize| {
        repo.sh(&format!("mkdir -p ../site; cd ../site; seq {start} {} | split -l1", start + 120))
    };
    rebuild(1000);
    is_silent(&repo, "../site:.");
    rebuild(2000);
    warns(&repo, "../site:.", &["2 packs", "git gc"]);
    is_silent(&repo, "a");
    rebuild(3000);
    repo.sh("git config gc.autoPackLimit 0");
    is_silent(&repo, "../site:.");
}

#[test]
fn a_leading_dot_anchors_a_pattern_and_the_directorys_own_path_is_warned_of() {
    let repo = Sandbox::new();
    repo.touch("site/.env site/page site/sub/.env site/sub/sub/page");
    for (options, names) in [
        ("--exclude ./.env", "page sub/.env sub/sub/page"),
        ("--exclude .env --exclude '!./sub/.env'", "page sub/.env sub/sub/page"),
        ("--include ./sub --include ././page", "page sub/.env sub/sub/page"),
        ("--include ./sub/sub/", "sub/sub/page"),
    ] {
        repo.run(&format!("offbranch -q -m x site:. {options}")).exits(0).never_says("warning");
        assert_eq!(repo.names("offbranch"), names, "{options}");
    }
    repo.run("offbranch -m x site:. --include /page --include site/sub")
        .exits(0)
        .warns("write --include '/sub'");
    repo.run("offbranch -m x site:. --include site/sub").refuses("write --include '/sub'");
}

#[test]
fn a_keep_that_nearly_matches_a_deleted_name_is_warned_of() {
    let repo = Sandbox::new();
    let publish = |options: &str| {
        repo.sh("offbranch -q -m Old a a:Docs/old/page a:v1/page --link latest=v1");
        repo.run(&format!("offbranch -m New a {options}")).exits(0)
    };
    for (typed, meant) in
        [("latest/", "latest"), ("docs", "Docs"), ("old", "Docs/old"), ("'*.X' --keep 'V*'", "v1")]
    {
        publish(&format!("--keep {typed}")).warns(&format!("write --keep '{meant}'"));
    }
    publish("--keep CNAME --keep v1/").never_says("warning");
}

#[test]
fn deleting_what_a_link_beside_it_points_to_is_warned_of() {
    let repo = Sandbox::new();
    repo.sh("offbranch -q -m Old a:d/v1/page a:d/v2/page a:d/v3/page --link d/stable=v1/ --link d/dangling=x");
    repo.run("offbranch -m x --remove d/v3").exits(0).never_says("warning");
    let json = repo
        .run("offbranch -m x --remove d/v1 --dry-run --json")
        .warns("'d/stable'")
        .says("--link")
        .json();
    assert_eq!(json["warnings"][0]["code"], "offbranch::broken_link");
    repo.run("offbranch -m x --remove d/v1 --link d/stable=v2").exits(0).never_says("warning");
}
