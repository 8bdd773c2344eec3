//! Set-ups and assertions that several features share.

use crate::harness::{Branch, Front, Sandbox};

/// A local branch that one run with `options` has created.
pub(crate) fn published(options: &str) -> Branch {
    let branch = Branch::local("sha1");
    branch.run(options).exits(2);
    branch
}

/// A sandbox whose default branch has these files, and the tag `base`.
pub(super) fn published_names(names: &str) -> Sandbox {
    let repo = Sandbox::new();
    let entries: Vec<String> = names.split(' ').map(|name| format!("a:{name}")).collect();
    repo.run(&format!("offbranch {}", entries.join(" "))).exits(2);
    repo.sh("git tag base offbranch");
    repo
}

/// Runs `test` with `ob` as a local offbranch, and again as one that pushes. `on_branch` is git there.
pub(super) fn here_and_there(test: impl Fn(&Sandbox)) {
    for pushes in [false, true] {
        let repo = Sandbox::new().with_server();
        let front = Front::honest(&repo);
        let (options, git_dir) = if pushes {
            (format!("--push --remote {}", front.url()), "server.git")
        } else {
            (String::new(), "repo/.git")
        };
        repo.script(
            "../bin/ob",
            &format!("exec offbranch --no-edit -b pages -m Publish {options} \"$@\""),
        );
        repo.script("../bin/on-branch", &format!("exec git --git-dir $ROOT/{git_dir} \"$@\""));
        test(&repo);
        repo.server("fsck --strict --no-dangling");
    }
}

/// The names on the branch that `here_and_there` publishes to.
#[track_caller]
pub(super) fn names(repo: &Sandbox) -> String {
    repo.sh("on-branch ls-tree -r --name-only pages").replace('\n', " ")
}

/// `line` gives exactly one warning, which has all of `words`.
#[track_caller]
pub(super) fn warns(repo: &Sandbox, line: &str, words: &[&str]) {
    let outcome = repo.run(&format!("offbranch -q -m x {line}")).exits(0);
    assert_eq!(outcome.stderr.matches("warning:").count(), 1, "{outcome}");
    words.iter().fold(outcome, |outcome, text| outcome.says(text));
}

#[track_caller]
pub(super) fn is_silent(repo: &Sandbox, line: &str) {
    let outcome = repo.run(&format!("offbranch -q -m x {line}")).exits(0);
    assert_eq!(outcome.stderr, "", "{line}");
}

/// The paths in the `.offbranch-keep` of `pages`, divided by spaces.
#[track_caller]
pub(crate) fn listed(branch: &Branch) -> String {
    branch.git("show pages:.offbranch-keep | grep -v '^#'")
}
