//! `--undo`, of the site and of one directory.

use super::strict_support::{
    SAME_MOMENT, command, contents, prepare, protected, rival, run_unedited,
};
use crate::harness::{Branch, Outcome};

#[track_caller]
fn undo(branch: &Branch, options: &str) -> Outcome {
    run_unedited(branch, &format!("--undo {options}"))
}

/// A good and a bad publish of the site, each followed by a preview.
fn with_bad_site(branch: Branch) -> Branch {
    prepare(
        &branch,
        &[
            "--text index=good --text gone=good",
            "--into pr/1 --text x=one --protect pr",
            "--text index=bad --text new=bad -m 'Break the site'",
            "--into pr/2 --text x=two",
        ],
    );
    branch
}

const RESTORED: &str = "gone:good index:good pr/1/x:one pr/2/x:two";

#[test]
fn it_takes_back_the_sites_last_publish_and_leaves_the_previews() {
    for branch in Branch::everywhere().map(with_bad_site) {
        let tip = branch.git("rev-parse pages");
        undo(&branch, "--strict").exits(0).prints("updating pages\n").never_says("warning");
        assert_eq!(contents(&branch), RESTORED);
        assert_eq!(protected(&branch), "pr");
        assert_eq!(branch.git("rev-parse pages^"), tip);
    }
}

#[test]
fn it_makes_the_very_commit_of_a_revert_and_the_root_is_the_site() {
    for branch in Branch::here_and_over_http().map(with_bad_site) {
        branch.git("branch reverted pages");
        branch.git("branch dotted pages");
        let run = format!("{} --no-edit", command(&branch));
        let line = format!(
            "{SAME_MOMENT} {run} -b reverted --revert reverted~1 &&
             {run} -qb dotted --undo --into . && {run} -q --undo"
        );
        branch.repo.run(&line).exits(0);
        let reverted = branch.git("rev-parse reverted");
        assert_eq!(branch.git("rev-parse pages dotted"), format!("{reverted} {reverted}"));
    }
}

#[test]
fn it_names_the_commit_with_its_date_and_subject_in_a_dry_run_and_in_json() {
    for branch in Branch::here_and_over_http().map(with_bad_site) {
        let id = branch.git("rev-parse --short=7 pages~1");
        let names_it = |text: &str| {
            [&*id, "2023-11-14", "Break the site"].iter().all(|part| text.contains(part))
        };
        let changes = "A  gone\nM  index\nD  new\n";
        let dry = undo(&branch, "--porcelain").exits(0).writes_nothing().prints(changes);
        assert!(names_it(&dry.stderr), "{dry}");
        let quiet = undo(&branch, "-q --json").exits(0);
        assert!(names_it(&quiet.stderr), "{quiet}");
        assert!(names_it(quiet.json()["notes"][0].as_str().unwrap()), "{quiet}");
    }
}

#[test]
fn a_directory_is_a_place_whether_it_is_protected_or_not() {
    for branch in Branch::here_and_over_http() {
        prepare(
            &branch,
            &[
                "--text index=1 --text open/x=1 --text pr/1/x=1 --text pr/10/x=1 --protect pr",
                "--add --text index=2 --text open/x=2 --text pr/1/x=2 --text pr/10/x=2",
                "--into pr/2 --text x=3",
            ],
        );
        undo(&branch, "--strict --into pr/1").exits(0).never_says("warning");
        assert_eq!(contents(&branch), "index:2 open/x:2 pr/1/x:1 pr/10/x:2 pr/2/x:3");
        // An undo in another place does not hide the commit from this one.
        undo(&branch, "--strict --into open/").exits(0).never_says("warning");
        assert_eq!(contents(&branch), "index:2 open/x:1 pr/1/x:1 pr/10/x:2 pr/2/x:3");
    }
}

#[test]
fn the_site_is_what_neither_the_tip_nor_the_commit_nor_its_parent_protects() {
    for branch in Branch::here_and_over_http() {
        let files = |content: u8| {
            let names = ["index", "by-commit/x", "by-parent/x", "by-tip/x"];
            names.map(|name| format!("--text {name}={content}")).join(" ")
        };
        prepare(
            &branch,
            &[
                &format!("{} --protect by-parent", files(1)),
                &format!("{} --add --unprotect by-parent --protect by-commit", files(2)),
                "--unprotect by-commit --protect by-tip",
            ],
        );
        undo(&branch, "").exits(0);
        assert_eq!(contents(&branch), "by-commit/x:2 by-parent/x:2 by-tip/x:2 index:1");
        assert_eq!(protected(&branch), "by-tip");
    }
}

#[test]
fn a_directory_comes_and_goes_with_its_own_lines_of_the_list() {
    for branch in Branch::here_and_over_http() {
        prepare(
            &branch,
            &[
                "--text index=1 --text old/x=1 --protect old",
                "--remove old",
                "--add --text new/x=1 --protect new --protect index",
            ],
        );
        undo(&branch, "--into old").exits(0);
        undo(&branch, "--into new").exits(0);
        assert_eq!(contents(&branch), "index:1 old/x:1");
        assert_eq!(protected(&branch), "index old");
    }
}

#[test]
fn each_undo_goes_one_further_back_and_a_revert_of_it_redoes() {
    for branch in Branch::here_and_over_http() {
        prepare(&branch, &["--text v=1", "--text v=2", "--text v=3", "--text v=4"]);
        for (options, expected) in [
            ("--undo", "v:3"),
            ("--undo", "v:2"),
            ("--revert pages", "v:3"),
            ("--undo", "v:2"),
            ("--undo", "v:1"),
        ] {
            run_unedited(&branch, options).exits(0);
            assert_eq!(contents(&branch), expected, "{options}");
        }
        undo(&branch, "").refuses("earlier");
    }
}

#[test]
fn it_passes_over_a_revert_by_git_and_an_undo_before_a_newer_publish() {
    for branch in Branch::here_and_over_http() {
        prepare(&branch, &["--text v=1", "--text v=2", "--text v=3"]);
        branch.git("worktree add -q ../by-git pages");
        branch.repo.sh("cd ../by-git; git revert --no-edit HEAD; git switch -q --detach");
        prepare(&branch, &["--text v=4"]);
        for expected in ["v:2", "v:1"] {
            undo(&branch, "").exits(0);
            assert_eq!(contents(&branch), expected);
        }
    }
}

#[test]
fn an_undo_with_a_message_of_ones_own_is_passed_over_too() {
    for branch in Branch::here_and_over_http() {
        prepare(&branch, &["--text v=1", "--text v=2", "--text v=3"]);
        for expected in ["v:2", "v:1"] {
            undo(&branch, "-m 'Roll back'").exits(0);
            assert_eq!(contents(&branch), expected);
        }
        assert_eq!(branch.git("log -1 --format=%s pages"), "Roll back");
    }
}

#[test]
fn an_expectation_keeps_a_second_job_from_going_further_back() {
    for branch in Branch::here_and_over_http() {
        prepare(&branch, &["--text v=1", "--text v=2", "--text v=3"]);
        let expectation = format!("--expect {}", branch.git("rev-parse pages"));
        undo(&branch, &expectation).exits(0);
        undo(&branch, &expectation).refuses("pages");
    }
}

#[test]
fn the_review_shows_the_undo_and_can_change_it() {
    for branch in Branch::here_and_over_http().map(with_bad_site) {
        branch.repo.editor(r#"sed -i '/^diff --git a.new/,/^-bad/d' "$1""#);
        branch.repo.run(&format!("{} --undo", command(&branch))).exits(0);
        assert!(branch.repo.read("../seen").starts_with("Revert \"Break the site\"\n"));
        assert_eq!(contents(&branch), "gone:good index:good new:bad pr/1/x:one pr/2/x:two");
    }
}

#[test]
fn a_rival_during_the_review_matters_only_if_it_changes_the_place() {
    for branch in Branch::here_and_over_http().map(with_bad_site) {
        let before = branch.git("rev-parse pages");
        let undo_while = |rival_options: &str| {
            branch.git(&format!("update-ref refs/heads/pages {before}"));
            branch.repo.editor(&rival(&branch, rival_options));
            branch.repo.run(&format!("{} --undo", command(&branch)))
        };
        undo_while("-m Rival --into pr/3 --text x=three").exits(0);
        assert_eq!(contents(&branch), format!("{RESTORED} pr/3/x:three"));

        // The commit that is being undone never touched this file, but it is in the place.
        undo_while("-m Rival --add --text other=rival").fails("changed");
        assert_eq!(branch.git("log -1 --format=%s pages"), "Rival");

        undo_while("--undo").exits(3);
        assert_eq!(contents(&branch), RESTORED);
        assert_eq!(branch.git("rev-parse pages^"), before);
    }
}

#[test]
fn with_nothing_earlier_it_is_an_error_that_says_so() {
    for branch in Branch::here_and_over_http() {
        undo(&branch, "").refuses("pages");
        let branch = with_bad_site(branch);
        undo(&branch, "--into absent").refuses("absent");
        prepare(&branch, &["--no-history", "--into pr/3 --text x=three"]);
        undo(&branch, "").refuses("earlier");
        undo(&branch, "--into pr/1").refuses("earlier");
        let json = undo(&branch, "--json --dry-run").exits(8).json();
        assert_eq!(json["outcome"], "error");
    }
}

#[test]
fn it_takes_no_entries_and_no_second_commit() {
    for branch in Branch::here_and_over_http().map(with_bad_site) {
        for entry in ["site:.", "--text a=", "--copy a=:index"] {
            undo(&branch, entry).refuses("entries");
        }
        undo(&branch, "--revert pages").refuses("--revert");
        undo(&branch, "--amend").refuses("--amend");
        undo(&branch, "--into ../pr").refuses("../pr");
    }
}

#[test]
fn it_works_outside_any_repository() {
    let branch = with_bad_site(Branch::pushed("sha1", true));
    branch.repo.run(&format!("cd ..; {} --no-edit --undo", command(&branch))).exits(0);
    assert_eq!(contents(&branch), RESTORED);
}

#[test]
fn what_a_partial_revert_has_left_of_a_commit_is_undone_next() {
    for branch in Branch::here_and_over_http() {
        prepare(&branch, &["--text v=1", "--text v=2", "--text v=3 --text log=3 --text new=3"]);
        run_unedited(&branch, "--revert pages --include log").exits(0);
        for expected in ["v:2", "v:1"] {
            undo(&branch, "--strict").exits(0);
            assert_eq!(contents(&branch), expected);
        }
    }
}

#[test]
fn the_undo_of_a_directory_takes_back_what_that_of_a_subdirectory_has_left() {
    for branch in Branch::here_and_over_http() {
        let previews = ["--into pr/1 --text x=1 --protect pr", "--into pr/2 --text x=2"];
        prepare(&branch, &["--text v=1", previews[0], previews[1], "--into pr --text x=oops"]);
        undo(&branch, "--into pr/1").exits(0);
        undo(&branch, "--strict --into pr").exits(0);
        assert_eq!(contents(&branch), "pr/1/x:1 pr/2/x:2 v:1");
    }
}

#[test]
fn a_file_that_each_undo_leaves_out_does_not_keep_it_from_going_further_back() {
    for branch in Branch::here_and_over_http() {
        let runs = [1, 2, 3].map(|number| format!("--text v={number} --text log={number}"));
        prepare(&branch, &runs.each_ref().map(String::as_str));
        for expected in ["log:3 v:2", "log:3 v:1"] {
            undo(&branch, "--strict --keep log").exits(0);
            assert_eq!(contents(&branch), expected);
        }
    }
}

#[test]
fn a_publish_that_has_the_message_of_a_revert_among_the_sources_is_no_revert() {
    for branch in Branch::here_and_over_http() {
        let source = branch.repo.sh("git rev-parse HEAD");
        let like_a_revert = format!("--text v=3 -m 'This reverts commit {source}.'");
        prepare(&branch, &["--text v=1", "--text v=2", &like_a_revert]);
        undo(&branch, "").exits(0);
        assert_eq!(contents(&branch), "v:2");
    }
}

#[test]
fn it_says_so_if_the_commit_also_deleted_protected_paths_and_the_revert_brings_those_back() {
    for branch in Branch::here_and_over_http() {
        let preview = "--into pr/1 --text x=1 --protect pr";
        prepare(&branch, &["--text v=1", preview, "--unprotect pr --text v=2"]);
        let revert = format!("--revert {}", branch.git("rev-parse --short=7 pages"));
        undo(&branch, "").exits(0).says("also dropped the protected 'pr'").says(&revert);
        assert_eq!(contents(&branch), "v:1");
        run_unedited(&branch, &revert).exits(0).never_says("warning");
        assert_eq!(contents(&branch), "pr/1/x:1 v:1");
        assert_eq!(protected(&branch), "pr");
    }
}

#[test]
fn a_commit_that_names_a_revert_and_does_something_else_is_a_publish() {
    for branch in Branch::here_and_over_http() {
        prepare(&branch, &["--text v=1", "--text v=2"]);
        undo(&branch, "").exits(0);
        prepare(&branch, &["--text v=3", "--text v=4"]);
        // The copy takes the message of the undo along with its files.
        run_unedited(&branch, "--copy .=pages~2").exits(0);
        undo(&branch, "--strict").exits(0);
        assert_eq!(contents(&branch), "v:4");
    }
}

#[test]
fn a_revert_with_an_abbreviated_id_is_passed_over() {
    for branch in Branch::here_and_over_http() {
        prepare(&branch, &["--text v=1", "--text v=2", "--text v=3"]);
        branch.git("worktree add -q ../by-git pages");
        branch
            .repo
            .sh("cd ../by-git; git revert --reference --no-edit HEAD; git switch -q --detach");
        undo(&branch, "--strict").exits(0);
        assert_eq!(contents(&branch), "v:1");
    }
}

#[test]
fn undoing_a_rollback_whose_message_hides_it_is_a_warning() {
    for branch in Branch::here_and_over_http() {
        let preview = "--into pr/1 --text x=1 --protect pr";
        prepare(&branch, &["--text v=1", "--text v=bad", preview, "--revert pages~1"]);
        let bad = branch.git("rev-parse --short=7 pages~2");
        undo(&branch, "--strict").refuses(&format!("publishes the files of {bad} again"));
        undo(&branch, "--strict --allow undoes_rollback").exits(0);
        assert_eq!(contents(&branch), "pr/1/x:1 v:bad");
    }
}

#[test]
fn undoing_the_removal_of_what_was_just_published_is_ordinary() {
    for branch in Branch::here_and_over_http() {
        prepare(&branch, &["--text v=1", "--into pr/1 --text x=1 --protect pr", "--remove pr/1"]);
        undo(&branch, "--strict --into pr/1").exits(0).never_says("warning");
        assert_eq!(contents(&branch), "pr/1/x:1 v:1");
    }
}

#[test]
fn a_directory_that_was_protected_and_removed_since_is_no_part_of_the_site() {
    for branch in Branch::here_and_over_http() {
        let beta = ["--into beta --text x=1 --text y=1", "--into beta --text x=2 --text y=1"];
        prepare(&branch, &["--text v=1", "--text v=2", beta[0], beta[1]]);
        prepare(&branch, &["--protect beta", "--remove beta"]);
        undo(&branch, "--strict").exits(0);
        assert_eq!(contents(&branch), "v:1");
    }
}
