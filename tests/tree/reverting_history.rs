//! `--revert` of whole commits, with git as the oracle.

use fastrand::Rng;

use super::reports::{Report, Reporting};
use crate::harness::{Branch, Sandbox, seeds};

const SAME_MOMENT: &str = "export GIT_{AUTHOR,COMMITTER}_DATE='@1800000000 +0100';";

#[test]
fn a_revert_keeps_what_came_after_and_refuses_what_it_cannot_do() {
    for branch in Branch::everywhere() {
        branch.run("--text index=good --text log=1").exits(2);
        branch
            .run("--add --text index=bad --text log=2 --text pr/1=x --protect pr --protect index")
            .exits(0);
        let bad = branch.git("rev-parse --short pages");
        branch.run("--add --text log=3 --text chart=x --protect chart").exits(0);
        let later = branch.git("rev-parse --short=7 pages");
        branch.run(&format!("--revert {bad}")).fails(&format!("{later} has since changed 'log'"));
        branch.run(&format!("--revert {bad} --keep log")).exits(0).never_says("warning");
        assert_eq!(branch.names(), ".offbranch-keep chart index log");
        assert_eq!(
            branch.git("show pages:.offbranch-keep pages:index pages:log | grep -v '^#'"),
            "chart index good 3"
        );
        branch.run(&format!("--revert {bad} --keep log")).exits(3);
        branch.run("--revert pages~3").fails("no parent");
        branch.run("--revert main").fails("not in the branch's history");
        branch.run("--revert 1234567").fails("1234567");
        branch.run("--revert pages a").fails("takes no entries");
        branch.run("--revert pages --into pr").fails("run --revert by itself");
    }
}

/// A command that changes a few names, some of which are now a file and now a directory. No two
/// names have one content, so git finds no rename.
fn random_change(rng: &mut Rng, serial: usize) -> String {
    let change = |_| {
        let name = rng.choice(["a", "b", "d", "d/x", "d/y", "e/f/g", "e/h", "'é z'"]).unwrap();
        let clear = format!(
            "rm -rf {name}; [ ! -f $(dirname {name}) ] && [ ! -L $(dirname {name}) ] || rm $(dirname {name}); mkdir -p \"$(dirname {name})\""
        );
        match rng.u8(..6) {
            0 => format!("{clear}\n"),
            1 => format!("{clear}; ln -s {name}{} {name}\n", rng.u8(..2)),
            2 => format!("{clear}; echo {name} > {name}; chmod +x {name}\n"),
            _ => format!("{clear}; echo {name} {} > {name}\n", rng.u8(..2)),
        }
    };
    let changes = String::from_iter((0..2).map(change));
    format!("{changes}echo > own{serial}; git add -A; git commit -qm 'Change {serial}'\n")
}

#[test]
fn reverts_and_exports_of_random_histories_are_those_of_git() {
    let (mut reverted, mut refused) = (0, 0);
    for seed in seeds(3, 40) {
        let (repo, rng) = (Sandbox::new().with_server(), &mut Rng::with_seed(seed));
        let history = String::from_iter((0..6).map(|serial| random_change(rng, serial)));
        repo.sh(&format!(
            "git worktree add -q --detach ../oracle; cd ../oracle\n{history}git tag tip"
        ));
        let (options, git) = if seed % 2 == 0 {
            ("", "git")
        } else {
            ("--push --remote ../server.git", "git -C ../server.git")
        };
        for back in 0..5 {
            let (branch, id) = (format!("b{back}"), repo.id(&format!("tip~{back}")));
            repo.sh(&format!("git branch {branch} tip; git push -q ../server.git {branch}"));
            let expected = repo.sh(&format!(
                "{SAME_MOMENT} cd ../oracle; git reset -q --hard tip; git clean -qfd
                 if git revert --no-edit {id} &> ../said; then git rev-parse HEAD; fi"
            ));
            let ours = repo.run(&format!(
                "{SAME_MOMENT} offbranch {options} -b {branch} --no-edit --revert {}",
                &id[..8]
            ));
            if ours.code == Some(8) {
                ours.fails(" since changed '");
                // git also merges a change of the mode with one of the content.
                let again = repo.sh(&format!("(git diff --name-only --no-renames {id}^ {id}; git diff --name-only --no-renames {id} tip) | sort | uniq -d"));
                assert!(expected.is_empty() || !again.is_empty(), "seed {seed}, {back} back");
                refused += 1;
            } else {
                assert_eq!(
                    repo.sh(&format!("{git} rev-parse {branch}")),
                    expected,
                    "seed {seed}, {back} back\n{ours}\ngit: {}",
                    repo.read("../said")
                );
                reverted += 1;
            }
            repo.run(&format!("offbranch {options} -b {branch} --export ../out{back}:.")).exits(0);
            repo.run(&format!("offbranch {options} -b {branch} -m Again ../out{back}:.")).exits(3);
        }
    }
    assert!(reverted > 0 && refused > 0);
}

#[test]
fn a_revert_of_a_revert_has_the_words_of_git() {
    let Some(repo) = Sandbox::new().with_new_git() else { return };
    repo.run("offbranch -qb pages -m One a; offbranch -b pages -m 'Two \"2\"' a:b").exits(0);
    repo.sh("git worktree add -q --detach ../oracle pages");
    for _ in 0..3 {
        repo.run(&format!("{SAME_MOMENT} offbranch -b pages --no-edit --revert pages")).exits(0);
        let by_git = format!(
            "{SAME_MOMENT} cd ../oracle; git revert --no-edit HEAD >&2; git rev-parse HEAD"
        );
        assert_eq!(repo.sh(&by_git), repo.id("pages"));
    }
}

#[test]
fn a_revert_that_brings_back_a_pointer_without_its_rule_is_warned_as_a_copy_is() {
    let branch = Branch::local("sha1");
    branch.repo.write(
        "big.pdf",
        format!("version https://git-lfs.github.com/spec/v1\noid sha256:{:064}\nsize 1\n", 0),
    );
    branch.prepare("a big.pdf --text '.gitattributes=*.pdf filter=lfs'");
    branch.prepare("--remove big.pdf");
    branch.rehearse("--revert pages").exits(0).reports_nothing();
    branch.prepare("--remove .gitattributes");
    branch.rehearse("--add --copy big.pdf=pages~2:big.pdf").reports(&["lfs_rule_changed"]);
    branch.report("--revert pages~1").exits(0).reports(&["lfs_rule_changed"]);
    assert_eq!(branch.names(), "a big.pdf");
}
