//! `--strict` and `--allow`: which runs are stopped, and which go on.

use super::strict_support::{
    SAME_MOMENT, assert_stopped, command, contents, prepare, rival, warning_kinds,
};
use crate::harness::Branch;

const SITE: &str = "--text CNAME=host --text index.html=old";

/// A run with exactly one mistake, and the kind of its warning.
const MISTAKES: [(&str, &str); 22] = [
    ("--add --link out=../elsewhere", "escaping_link"),
    ("--remove 1.0", "broken_link"),
    ("site:. --keep 1.0 --keep latest --keep charts", "deletes_pages_file"),
    ("a --keep CNAME --keep 1.0 --keep latest", "deletes_directories"),
    ("--amend --into charts a", "amend_deletes"),
    ("--from main --no-history --into other a --keep CNAME", "restart_deletes"),
    ("--add a ../empty:e", "empty_directory"),
    ("--add ../special:s", "special_file"),
    ("--add a --remove absent", "unmatched_pattern"),
    ("--add --keep charts/1.tgz --remove charts", "kept_and_removed"),
    ("--keep charts --remove index.html", "keep_without_effect"),
    ("--add ../pointer:model.bin", "lfs_pointer"),
    ("--from unrelated --allow-empty", "start_ignored"),
    ("--text f=new --update 'f=echo newer'", "update_overrides"),
    ("--remove '*.css'", "protected"),
    ("--no-history --prune 'pr/*=30d'", "never_expires"),
    ("--no-overwrite --into charts --text 1.tgz=1 --text 3.tgz=3", "deletes_released_file"),
    ("--into 1.0 site", "nested_site"),
    ("--add --copy domain=:CNAME --dereference", "option_without_effect"),
    ("--into v --remove-version 2", "deletes_alias"),
    ("--into v --doc-version 3 --alias a,b site:.", "versions"),
    ("--into v --doc-version 3 site:. --text _static/x=", "hidden_by_jekyll"),
];

#[test]
fn each_kind_of_mistake_stops_a_strict_run_unless_it_is_allowed() {
    for branch in Branch::here_and_over_http() {
        prepare(
            &branch,
            &[
                "-b unrelated --text x=",
                &format!("{SITE} --text 1.0/index.html= --link latest=1.0 --text charts/1.tgz=1"),
                "--add --text charts/2.tgz=2 --text pr/1/a.css= --text b.css= --protect pr",
                "--into v --doc-version 1 --text index.html=",
                "--into v --doc-version 2 --text index.html= --alias latest",
            ],
        );
        branch.repo.sh("mkdir ../empty ../special; touch ../special/file; mkfifo ../special/pipe");
        branch.repo.write(
            "../pointer",
            format!("version https://git-lfs.github.com/spec/v1\noid sha256:{:064}\nsize 8\n", 0),
        );
        for (options, kind) in MISTAKES {
            assert_stopped(branch.run(&format!("--strict --json {options}")), kind);
            branch
                .run(&format!("--strict --allow {kind} --dry-run {options}"))
                .exits(0)
                .never_says("warning");
        }
    }
}

#[test]
fn a_file_that_is_too_large_and_a_gap_in_the_checkout_stop_it() {
    let branch = Branch::local("sha1");
    branch.repo.sh("truncate -s 104857601 ../large
        git add site; git commit -m Site; git sparse-checkout set elsewhere; mkdir site; touch site/new");
    let stopped = branch.run("--strict --json site:. ../large:large");
    assert_stopped(stopped, "incomplete_checkout large_file");
}

#[test]
fn the_error_has_every_reason_with_its_message_and_hint() {
    for branch in Branch::everywhere() {
        prepare(&branch, &[&format!("{SITE} --text charts/1.tgz=1")]);
        let run = "--strict site:. --link out=../elsewhere --tag live";
        let stopped = branch.run(&format!("{run} --json"));
        let kinds = "deletes_directories deletes_pages_file escaping_link";
        let json = assert_stopped(stopped, kinds).json();
        let in_text = branch.run(run).refuses("CNAME").says("charts").says("'out'").prints("");
        assert_eq!(json["outcome"], "error");
        for warning in json["warnings"].as_array().unwrap() {
            assert!(in_text.stderr.contains(warning["message"].as_str().unwrap()), "{in_text}");
            assert!(!warning["hint"].as_str().unwrap().is_empty(), "{warning}");
        }
        branch.run(&format!("{run} -q --exit-zero")).refuses("CNAME");
    }
}

#[test]
fn a_harmless_strict_run_makes_the_commit_of_the_plain_run() {
    for branch in Branch::here_and_over_http() {
        prepare(&branch, &[SITE]);
        branch.git("branch plain pages");
        let run = format!("{} -m Publish site:. --keep CNAME", command(&branch));
        branch.repo.run(&format!("{SAME_MOMENT} {run} -b plain && {run} --strict")).exits(0);
        assert_eq!(branch.git("rev-parse pages"), branch.git("rev-parse plain"));
        assert_eq!(branch.names(), "CNAME d/page index.html");
    }
}

#[test]
fn a_missing_identity_does_not_stop_it() {
    for branch in Branch::here_and_over_http() {
        branch.repo.sh("git config --global --remove-section user");
        let outcome = branch.run("--strict --json site:.").exits(2);
        assert_eq!(warning_kinds(&outcome), "no_identity");
    }
}

#[test]
fn a_run_that_makes_no_commit_is_not_stopped_so_a_job_can_run_twice() {
    for branch in Branch::here_and_over_http() {
        prepare(&branch, &[&format!("{SITE} --text pr/1/x= --protect pr")]);
        branch.run("--strict --remove pr/1").exits(0).never_says("warning");
        let again = branch.run("--strict --json --remove pr/1").exits(3).writes_nothing();
        assert_eq!(warning_kinds(&again), "unmatched_pattern");
        branch.run("--strict --dry-run --remove pr/1").exits(3);
        let forced = branch.run("--strict --json --remove pr/1 --allow-empty");
        assert_stopped(forced, "unmatched_pattern");
    }
}

#[test]
fn any_top_directory_that_loses_files_and_is_given_none_stops_a_whole_new_tree() {
    for branch in Branch::here_and_over_http() {
        prepare(&branch, &["--text index.html=old --text d/stale= --text charts/deep/1.tgz=1"]);
        // Three files come and two go, so the counts alone raise no suspicion.
        branch.run("--dry-run site:. a").exits(0).never_says("warning");
        for whole_tree in ["", "--into .", "--no-history"] {
            let stopped = branch.run(&format!("--strict --json site:. a {whole_tree}"));
            assert_stopped(stopped, "deletes_directories").says("charts");
        }
        for harmless in [
            "--keep charts",
            "--protect charts",
            "--into . --remove charts",
            "--text charts/2.tgz=2",
            "--into charts",
            "--allow deletes_directories",
        ] {
            let outcome = branch.run(&format!("--strict --dry-run site:. a {harmless}"));
            outcome.exits(0).never_says("warning");
        }
    }
}

#[test]
fn a_protected_remnant_does_not_hide_the_files_that_its_directory_loses() {
    for branch in Branch::here_and_over_http() {
        prepare(&branch, &["--text pr/old/x= --text pr/7/x= --protect pr/7"]);
        assert_stopped(branch.run("--strict --json site:."), "deletes_directories");
    }
}

#[test]
fn a_dry_run_prints_the_changes_and_then_fails() {
    for branch in Branch::here_and_over_http() {
        prepare(&branch, &[SITE]);
        branch.run("--strict --dry-run site:.").refuses("CNAME").shows("deleted:    CNAME");
        let changes = "D  CNAME\nA  d/page\nM  index.html\n";
        branch.run("--strict --porcelain site:.").refuses("CNAME").prints(changes);
        assert_stopped(branch.run("--strict --dry-run --json site:."), "deletes_pages_file");
    }
}

#[test]
fn a_review_that_takes_the_harm_out_lands() {
    for branch in Branch::here_and_over_http() {
        prepare(&branch, &[SITE]);
        branch.repo.editor("true");
        assert_stopped(branch.run("--strict --json site:."), "deletes_pages_file");
        branch.repo.editor(r#"sed -i '/^diff --git a.CNAME/,/^-host/d' "$1""#);
        branch.run("--strict site:.").exits(0);
        assert_eq!(branch.names(), "CNAME d/page index.html");
    }
}

#[test]
fn a_review_that_brings_the_harm_in_is_stopped() {
    for branch in Branch::here_and_over_http() {
        prepare(&branch, &[SITE]);
        branch.repo.write(
            "../pasted",
            "diff --git a/out b/out\nnew file mode 120000\n--- /dev/null\n+++ b/out\n\
             @@ -0,0 +1 @@\n+../elsewhere\n\\ No newline at end of file\n",
        );
        branch.repo.editor(r#"cat ../pasted >> "$1""#);
        assert_stopped(branch.run("--strict --json site:. --keep CNAME"), "escaping_link");
    }
}

#[test]
fn the_attempt_after_a_lost_race_is_judged_again() {
    for branch in Branch::here_and_over_http() {
        prepare(&branch, &["--text index.html=old"]);
        // An update runs after the tip has been read, so its command can play the rival.
        let rival = rival(&branch, "-m Rival --into charts --text 1.tgz=1");
        branch.repo.script("../bin/stamp", &format!("{rival}; echo built"));
        let stopped = branch.run("--strict --json --into . site:. --update stamp=stamp").exits(8);
        assert_eq!(stopped.json()["code"], "offbranch::strict", "{stopped}");
        assert_eq!(warning_kinds(&stopped), "deletes_directories");
        assert_eq!(contents(&branch), "charts/1.tgz:1 index.html:old");
    }
}

#[test]
fn an_allowed_kind_is_neither_printed_nor_a_reason_to_stop() {
    for branch in Branch::here_and_over_http() {
        prepare(&branch, &[SITE]);
        let run = "--json site:. --link out=../elsewhere --allow offbranch::escaping_link";
        let lenient = branch.run(&format!("{run} --dry-run")).exits(0).never_says("'out'");
        assert_eq!(warning_kinds(&lenient), "deletes_pages_file");
        assert_stopped(branch.run(&format!("{run} --strict")), "deletes_pages_file");
        let allowed = branch.run(&format!("{run} --strict --allow deletes_pages_file")).exits(0);
        assert_eq!(warning_kinds(&allowed.never_says("warning")), "");
        assert_eq!(branch.names(), "d/page index.html out");
    }
}

#[test]
fn a_kind_that_never_stops_a_run_can_be_allowed_too() {
    for branch in Branch::here_and_over_http() {
        branch.repo.sh("git config --global --remove-section user");
        let outcome = branch.run("--json site:. --allow no_identity").exits(2);
        assert_eq!(warning_kinds(&outcome.never_says("warning")), "");
    }
}

#[test]
fn an_unknown_kind_is_an_error_that_suggests_the_nearest() {
    for branch in Branch::here_and_over_http() {
        branch.run("site:. --allow broken_lnk").refuses("broken_lnk").says("broken_link");
        branch.run("site:. --strict --allow offbranch::large-file").refuses("large_file");
        branch.run("site:. --allow ''").refuses("kind");
    }
}

#[test]
fn it_stops_a_push_from_outside_any_repository() {
    let branch = Branch::pushed("sha1", true);
    prepare(&branch, &[SITE]);
    let run = format!("cd ..; {} -m Publish --strict --json repo/site:.", command(&branch));
    assert_stopped(branch.repo.run(&run), "deletes_pages_file");
    branch.repo.run(&format!("{run} --allow deletes_pages_file")).exits(0);
    assert_eq!(branch.names(), "d/page index.html");
}
