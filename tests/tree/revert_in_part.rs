//! `--revert` with `--include` and `--exclude`, and the ways out of a conflict.

use super::strict_support::{
    command, contents, offered_commands, prepare, protected, rival, run_unedited,
};
use crate::harness::Branch;

/// The tip has changed four files from 1 to 2, and added one.
fn with_bad_commit(branch: Branch) -> Branch {
    let files = |content: u8| {
        ["a.html", "b.css", "d/b.css", "d/c.html"].map(|it| format!("--text {it}={content} "))
    };
    prepare(&branch, &[&files(1).concat(), &format!("{} --text new.css=2", files(2).concat())]);
    branch
}

#[test]
fn patterns_from_the_root_limit_a_revert_to_some_files() {
    for branch in Branch::here_and_over_http().map(with_bad_commit) {
        for (patterns, changes) in [
            ("--exclude b.css", "M  a.html\nM  d/c.html\nD  new.css\n"),
            ("--exclude /b.css --exclude '*.html'", "M  d/b.css\nD  new.css\n"),
            ("--include d", "M  d/b.css\nM  d/c.html\n"),
            ("--include '*.css' --exclude d/", "M  b.css\nD  new.css\n"),
        ] {
            let options = format!("--strict --porcelain --revert pages {patterns}");
            run_unedited(&branch, &options).exits(0).prints(changes).never_says("warning");
        }
        run_unedited(&branch, "--revert pages --include absent").exits(3).writes_nothing();
        run_unedited(&branch, "--revert pages --exclude b.css").exits(0).never_says("warning");
        assert_eq!(contents(&branch), "a.html:1 b.css:2 d/b.css:2 d/c.html:1");
    }
}

#[test]
fn a_file_that_is_left_out_is_no_conflict_even_after_a_lost_race() {
    for branch in Branch::here_and_over_http().map(with_bad_commit) {
        prepare(&branch, &["--add --text b.css=3"]);
        branch.repo.editor(&rival(&branch, "-m Rival --add --text d/b.css=4"));
        let revert = format!("{} --revert pages~1 --exclude b.css", command(&branch));
        branch.repo.run(&revert).exits(0);
        assert_eq!(contents(&branch), "a.html:1 b.css:3 d/b.css:4 d/c.html:1");
    }
}

#[test]
fn a_directory_that_is_left_out_stays_protected() {
    for branch in Branch::here_and_over_http() {
        prepare(&branch, &["--text index=1", "--text index=2 --text pr/1/x=2 --protect pr"]);
        run_unedited(&branch, "--revert pages --exclude /pr").exits(0);
        assert_eq!(contents(&branch), "index:1 pr/1/x:2");
        assert_eq!(protected(&branch), "pr");
    }
}

#[test]
fn a_conflict_names_all_the_files_and_the_newest_commit_that_changed_them() {
    for branch in Branch::here_and_over_http() {
        let names = Vec::from_iter((10..22).map(|number| format!("page{number}")));
        let files = |content: u8| {
            String::from_iter(names.iter().map(|name| format!(" --text {name}={content}")))
        };
        let later = ["--add --text page21=4", "--add --text unrelated=5"];
        prepare(&branch, &[&files(1), &files(2), &files(3), later[0], later[1]]);
        let newest = branch.git("rev-parse --short=7 pages~1");
        let conflict = run_unedited(&branch, "--revert pages~3 --json").refuses(&newest);
        let message = conflict.json()["message"].as_str().unwrap().to_owned();
        assert!(message.contains(&newest), "{conflict}");
        assert!(names.iter().all(|name| conflict.stderr.contains(name)), "{conflict}");
    }
}

#[test]
fn each_way_out_of_a_conflict_works_when_it_is_pasted() {
    let contested = |content: u8| {
        ["'$(touch ran)'", "-rf", "'[ab]'", "'a b'", "\"it's\"", "'!x'", "'#y'"]
            .map(|name| format!("--text={name}={content} "))
            .concat()
    };
    // A pattern that was not escaped or anchored would match these too.
    let bystanders = |content: u8| format!("--text a={content} --text 'd/a b={content}'");
    for branch in Branch::here_and_over_http() {
        prepare(
            &branch,
            &[
                &(contested(1) + &bystanders(1)),
                &(contested(2) + &bystanders(2)),
                &format!("--add {}", contested(3)),
            ],
        );
        let tip = branch.git("rev-parse pages");
        let revert = format!("--revert {}", branch.git("rev-parse pages~1"));
        let versions =
            |pathspecs: &str| branch.git(&format!("grep -h -e '' pages -- {pathspecs} | sort -u"));
        let mut results = Vec::new();
        for way_out in offered_commands(&run_unedited(&branch, &revert).refuses("a b")) {
            branch.git(&format!("update-ref refs/heads/pages {tip}"));
            branch.repo.run(&way_out).exits(0).never_says("warning");
            // Where the later commit has been taken back, the first revert can now go through.
            if versions("a d") == "2" {
                run_unedited(&branch, &revert).exits(0);
            }
            assert_eq!(versions("a d"), "1", "{way_out}");
            results.push(versions("':!a' ':!d'"));
        }
        results.sort();
        results.dedup();
        assert_eq!(results, ["1", "3"], "one way restores the files, and one leaves them");
    }
}

#[test]
fn a_pattern_that_matches_no_file_of_the_commit_is_a_warning() {
    for branch in Branch::here_and_over_http().map(with_bad_commit) {
        for run in ["--revert pages", "--undo"] {
            let missed = run_unedited(&branch, &format!("{run} --include A.html"));
            missed.exits(3).warns("--include 'A.html' matches none");
            for option in ["--exclude", "--keep"] {
                run_unedited(&branch, &format!("{run} --strict {option} b.cs"))
                    .refuses(&format!("{option} 'b.cs' matches none"));
            }
            let options = "--dry-run --exclude '*.css' --exclude '!d/b.css' --keep d/c.html";
            run_unedited(&branch, &format!("{run} {options}")).exits(0).never_says("warning");
        }
    }
}
