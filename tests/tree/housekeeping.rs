//! Warnings about the repository that a run writes to.

use super::support::{is_silent, warns};
use crate::harness::Sandbox;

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
