//! Sources that are legal and nearly always a mistake, each beside a harmless neighbour.

use super::support::{is_silent, warns};
use crate::harness::Sandbox;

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
