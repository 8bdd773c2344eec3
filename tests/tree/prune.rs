//! `--prune`, by count and by age.

use crate::harness::{Branch, Sandbox};

#[test]
fn pruning_keeps_the_last_and_spares_what_is_given_kept_or_linked() {
    for branch in Branch::everywhere() {
        let versions: String = (1..=12).map(|number| format!(" a:v{number}/a")).collect();
        branch.run(&format!("{versions} a:v5/x.pdf a:v6/deep/down/a a:v12-rc1/a a:versions.json --link stable=v2 --link vdeep=./v3/a")).exits(2);
        branch
            .run("--into v1 a:new --keep v4 --keep '*.pdf' --prune 'v*=2'")
            .exits(0)
            .never_says("warning");
        assert_eq!(
            branch.names(),
            "stable v1/new v12-rc1/a v12/a v2/a v3/a v4/a v5/x.pdf vdeep versions.json"
        );

        branch.run("--remove 'v*' --remove stable a:n/2026-01-09 a:n/2026-01-10 a:n/2025-12-31 a:n/other").exits(0);
        branch.run("--prune 'n/20*=2' --update n/2026-02-01=date --update 'n/list=cat $OFFBRANCH_SIBLINGS'").exits(0);
        assert_eq!(branch.git("show pages:n/list"), "2026-01-10 2026-02-01 other");
        branch
            .run("--prune 'n/20*=2' --prune 'missing/*=1' --keep x")
            .exits(3)
            .never_says("warning");
    }
}

#[test]
fn version_order_is_that_of_git() {
    let pieces = ["v", "0", "0", "1", "2", "9", "10", "00", ".", "-", "-rc", "-beta", "_", "a"];
    for (seed, suffixes) in [(1, ""), (2, ""), (3, "-beta -rc")] {
        let (repo, mut random) = (Sandbox::new(), fastrand::Rng::with_seed(seed));
        let mut names = std::collections::BTreeSet::new();
        while names.len() < 600 {
            let name: String =
                (0..random.usize(1..7)).map(|_| random.choice(pieces).unwrap()).collect();
            // Python's prereleases are ours alone, unless the suffixes are set.
            let is_pythons =
                |it: &[u8]| it[1] == b'a' && it[0].is_ascii_digit() && it[2].is_ascii_digit();
            let differs = suffixes.is_empty() && name.as_bytes().windows(3).any(is_pythons);
            if !differs
                && !name.starts_with(['.', '-'])
                && !name.ends_with('.')
                && !name.contains("..")
            {
                names.insert(name);
            }
        }
        repo.write("../names", names.iter().map(|name| format!("{name}\n")).collect::<String>());
        repo.sh(&format!(
            "for suffix in {suffixes}; do git config --add versionsort.suffix $suffix; done"
        ));
        repo.run(
            "sed s/^/a:/ ../names | offbranch -m x -l - --update 'order=cat $OFFBRANCH_SIBLINGS'",
        )
        .exits(2);
        let default = if suffixes.is_empty() { "-c versionsort.suffix=-" } else { "" };
        let by_git = repo.sh_bytes(&format!(
            "sed 's,.*,create refs/tags/& HEAD,' ../names | git update-ref --stdin; git {default} tag --sort=version:refname"
        ));
        assert_eq!(repo.blob("order"), bstr::BString::from(by_git), "{suffixes}");
    }
}

#[test]
fn pruning_keeps_a_release_before_its_candidates_unless_the_suffixes_are_set() {
    let branch = Branch::local("sha1");
    branch.run("--text v/1.0rc1/x= --text v/1.0/x= --text v/1.0.dev3/x=").exits(2);
    branch.run("--short --prune 'v/*=1'").prints("D  v/1.0.dev3/x\nD  v/1.0rc1/x\n");
    branch.repo.sh("git config versionsort.suffix -");
    branch.run("--short --prune 'v/*=1'").prints("D  v/1.0.dev3/x\nD  v/1.0/x\n");
}

#[test]
fn what_a_pathspec_excludes_from_keeping_can_be_pruned() {
    let branch = Branch::local("sha1");
    branch.run("--text n/1/x= --text n/2/x= --text n/3/x=").exits(2);
    branch.run("--short --keep ':!n' --prune 'n/*=1'").prints("D  n/1/x\nD  n/2/x\n");
    branch.run("--short --keep n --keep ':!n/2' --prune 'n/*=1'").prints("D  n/2/x\n");
}
