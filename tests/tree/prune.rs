//! `--prune`, by count and by age.

use super::reports::{Report, Reporting};
use super::support::published;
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
        branch.run("--prune 'n/20*=1' --update n/2026-02-01=date --update 'n/list=cat $OFFBRANCH_SIBLINGS'").exits(0);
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
            // Unless suffixes are set, we know more prereleases than git does, and ignore a `v`.
            let is_pythons =
                |it: &[u8]| it[1] == b'a' && it[0].is_ascii_digit() && it[2].is_ascii_digit();
            let is_word = |it: &[u8]| {
                it[0].is_ascii_digit() && [b"-r", b"-b"].iter().any(|word| it[1..] == **word)
            };
            let has_v = matches!(name.as_bytes(), [b'v', b'0'..=b'9', ..]);
            let has_mark = name.as_bytes().windows(3).any(|it| {
                is_pythons(it)
                    || is_word(it)
                    || it[0].is_ascii_digit() && it[2] == b'a' && it[1] != b'a'
            });
            let differs = suffixes.is_empty() && (has_v || has_mark);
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

#[test]
fn names_expire_by_age_and_one_backdated_commit_expires_nothing() {
    for branch in Branch::here_and_over_http() {
        let on = |day: u32, options: &str| {
            let date = 1_800_000_000 + day * 86_400;
            branch.repo.run(&format!(
                "GIT_COMMITTER_DATE='@{date} +0000' offbranch {} -b pages -m Publish {options}",
                branch.options
            ))
        };
        on(10, "--text pr/1/x= --text pr/2/x= --text pr/3/x= --text pr/4/x= --protect pr").exits(2);
        on(30, "--into pr/2 --text x=new").exits(0);
        on(0, "--add --text backdated=").exits(0);
        on(35, "--prune 'pr/*=30d'").exits(3);
        on(45, "--prune 'pr/*=30d' --add --keep pr/3 --text pr/4/x=")
            .exits(0)
            .never_says("warning");
        assert_eq!(branch.names(), ".offbranch-keep backdated pr/2/x pr/3/x pr/4/x");
        on(46, "--prune 'pr/*=300d' --no-history --json").exits(0).reports(&["never_expires"]);
        on(46, "--prune 'pr/*=0d'").fails("would keep nothing");
    }
}

#[test]
fn a_wildcard_matches_no_leading_dot_and_the_list_is_never_pruned() {
    let branch = published("--text={1..3}= --text .x= --text .y= --protect 3");
    for (prune, changes) in [("'*=2'", "D  1\n"), ("'.*=1'", "D  .x\n")] {
        branch.run(&format!("--short --prune {prune}")).prints(changes).never_says("warning");
    }
    branch.prepare("--add --text=b/{1,2}= --text b/.gitattributes=");
    branch.report("--prune 'b/*=1'").exits(0).reports_nothing();
    assert_eq!(branch.names(), ".offbranch-keep .x .y 1 2 3 b/.gitattributes b/2");
}

#[test]
fn a_file_that_the_run_updates_does_not_count() {
    let branch = published("--text=b/{1..4}.zip= --text b/index.txt=");
    branch
        .report("--prune 'b/*=3' --update 'b/index.txt=cat $OFFBRANCH_SIBLINGS'")
        .exits(0)
        .reports_nothing();
    assert_eq!(branch.names(), "b/2.zip b/3.zip b/4.zip b/index.txt");
    assert_eq!(branch.git("show pages:b/index.txt"), "2.zip 3.zip 4.zip");
}

#[test]
fn an_alias_that_is_a_directory_does_not_count() {
    let branch = published("--into v --doc-version 1.0 a");
    branch.prepare("--into v --doc-version 2.0 a");
    branch.prepare("--into v --doc-version 3.0 --alias latest a");
    branch.prepare("--into v/latest --copy .=:v/3.0");
    branch.report("--prune 'v/*=2'").exits(0).reports_nothing();
    assert_eq!(branch.git("ls-tree -d --name-only pages:v"), "2.0 3.0 latest");
}

/// What goes before a command that runs on that day.
fn on_day(day: u32) -> String {
    format!("GIT_COMMITTER_DATE='@{} +0000'", 1_800_000_000 + day * 86_400)
}

const EXPIRE: &str = "offbranch --json -b pages -m Expire --prune 'pr/*=30d'";

/// `pr/1` was published on day 0, and `pr/2` on day 40.
fn with_old_and_new_preview() -> Sandbox {
    let repo = Sandbox::new();
    for (day, number) in [(0, 1), (40, 2)] {
        repo.sh(&format!("{} offbranch -q -b pages -m Preview --into pr/{number} a", on_day(day)));
    }
    repo
}

#[test]
fn a_run_that_drops_the_history_expires_names_once_and_warns_of_later_runs() {
    let repo = with_old_and_new_preview();
    repo.run(&format!("{} {EXPIRE} --no-history", on_day(41))).exits(0).reports(&["never_expires"]);
    assert_eq!(repo.names("pages"), "pr/2/a");
}

#[test]
fn a_shallow_history_is_warned_of_and_a_young_one_is_not() {
    let repo = with_old_and_new_preview();
    repo.sh("git clone -q --bare --depth 1 -b pages file://$PWD ../shallow.git");
    repo.run(&format!("cd ../shallow.git; {} {EXPIRE}", on_day(41)))
        .exits(3)
        .reports(&["never_expires"]);
    repo.run(&format!("{} {EXPIRE}", on_day(20))).exits(3).reports_nothing();
    repo.run(&format!("{} {EXPIRE}", on_day(41))).exits(0).reports_nothing();
    assert_eq!(repo.names("pages"), "pr/2/a");
}

#[test]
fn a_history_that_is_too_long_to_tell_an_age_is_warned_of() {
    let repo = with_old_and_new_preview();
    let commit = "commit refs/heads/pages\ncommitter A <a@example.com> 1803456000 +0000\ndata 0\n";
    repo.write("../commits", format!("{commit}from pages^0\n{}", commit.repeat(10_000)));
    repo.sh("git -c core.compression=0 fast-import --quiet < ../commits");
    repo.run(&format!("{} {EXPIRE}", on_day(41))).exits(3).reports(&["never_expires"]);
}

#[test]
fn a_glob_that_nearly_matches_is_shown_as_it_should_be() {
    let branch = published("--text pr/1/x= --text v/v1.2/x=");
    for (typed, meant) in [("prs/*=30d", "pr/*"), ("v/[0-9]*=5", "v/v[0-9]*")] {
        branch
            .report(&format!("--prune '{typed}'"))
            .exits(3)
            .reports(&["unmatched_pattern"])
            .reports_hint("unmatched_pattern", meant);
    }
    branch.report("--prune 'v/v[0-9]*=5' --prune 'nightly/*=5'").exits(3).reports_nothing();
}
