//! Runaway input ends in an error, within a cap on memory.

use crate::harness::{Branch, Outcome, Sandbox, rounds};

const CAPPED: &str = "ulimit -d 400000; offbranch";

#[test]
fn endless_lists_and_messages_are_refused() {
    let repo = Sandbox::new();
    for (arguments, cause) in [
        ("-l /dev/zero", "NUL"),
        ("-z /dev/zero", "10 million entries"),
        ("-l <(yes a)", "10 million entries"),
        (r"-l <(yes | tr -d '\n')", "64 KiB"),
        (r"-z <(yes)", "64 KiB"),
        ("-l <(yes $(seq -s '' 1000))", "memory"),
        ("-F /dev/zero a", "16 MiB"),
        ("-F <(yes) a", "16 MiB"),
        ("-t /dev/zero a", "16 MiB"),
    ] {
        repo.run(&format!("{CAPPED} {arguments}")).refuses(cause);
    }
}

#[test]
fn running_out_of_memory_anywhere_is_an_error() {
    let repo = Sandbox::new();
    repo.sh("seq -f 'a:%.0f' 400000 > ../list");
    // Each cap stops a different allocation, and most of those cannot return an error.
    for kibibytes in (20_000..=60_000).step_by(rounds(40_000, 10_000)) {
        repo.run(&format!("ulimit -c 0 -d {kibibytes}; offbranch -m New -l ../list"))
            .exits(8)
            .says("memory")
            .writes_nothing();
    }
}

#[test]
#[ignore = "writes 4 GiB"]
fn an_endless_pipe_is_refused() {
    let repo = Sandbox::new();
    repo.run(&format!("{CAPPED} -m x /dev/stdin:zeros < /dev/zero")).refuses("4 GiB");
}

#[test]
fn a_huge_edited_file_is_refused() {
    let repo = Sandbox::new();
    repo.editor("truncate -s 100G \"$1\"");
    repo.run(&format!("{CAPPED} a")).refuses("256 MiB");
}

#[test]
fn names_work_up_to_their_limits() {
    let repo = Sandbox::new();
    repo.write(".gitattributes", "* text=auto\n");
    let long = format!("{}{}", format!("{}/", "d".repeat(199)).repeat(20), "f".repeat(96));
    let deep = format!("{}f", "d/".repeat(511));
    for (name, longer, cause) in [
        (&long, "x", "4096 bytes"),
        (&deep, "/x", "512 levels"),
        (&"w".repeat(4096), "w", "4096 bytes"),
    ] {
        repo.run(&format!("offbranch -q a:{name}")).exits(0);
        assert_eq!(&repo.names("offbranch"), name);
        repo.run(&format!("offbranch a:{name}{longer}")).refuses(cause);
    }
}

#[test]
fn a_file_larger_than_memory_is_streamed() {
    let repo = Sandbox::new();
    repo.sh("mkdir ../site; cd ../site; truncate -s 150M large");
    for setup in ["", "seq 150 | split -l1; echo more >> large"] {
        repo.sh(&format!("cd ../site; {setup}"));
        repo.run("ulimit -d 100000; offbranch -q ../site:.").exits(0);
        assert_eq!(repo.id("offbranch:large"), repo.sh("git hash-object ../site/large"));
    }
}

#[test]
fn a_stored_file_larger_than_memory_is_shown_and_updated() {
    let repo = Sandbox::new();
    repo.sh("truncate -s 70M ../large; offbranch -q -m x ../large:large");
    for pack in [":", "git -c pack.compression=1 repack -adq"] {
        repo.sh(pack);
        repo.run("ulimit -d 60000; offbranch --show large | cmp - ../large").exits(0);
        repo.run("ulimit -d 60000; offbranch -m x --dry-run --update 'large=wc -c'").exits(0);
    }
}

/// Runs `options` on the branch within 300 MiB. The cap on the processor's time only turns a run
/// without end into a failure.
#[track_caller]
fn run_capped(branch: &Branch, options: &str) -> Outcome {
    let offbranch = format!("offbranch {} -b pages -m Publish", branch.options);
    branch.repo.run(&format!("ulimit -c 0 -d 307200 -t 20; {offbranch} {options}"))
}

/// Makes the branch a commit whose root is the tree that the bash `script` prints, on top of an empty one.
fn commit_tree(branch: &Branch, script: &str) {
    branch.repo.expect_git_to_fail();
    branch.repo.sh(&format!(
        "export GIT_DIR=$({} rev-parse --absolute-git-dir); cd ..
         parent=$(git commit-tree -m Empty $(git mktree < /dev/null)); tree=$({script})
         git update-ref refs/heads/pages $(git commit-tree -p $parent -m Large $tree)",
        branch.git
    ));
}

/// Gives the branch one tree for each of the `widths`, from the bottom up. Each tree has that many
/// names for the one below it, so the files number the product of all.
fn commit_repeated_trees(branch: &Branch, widths: &str) {
    let script = format!(
        r#"entry="100644 blob $(git hash-object -w /dev/null)"
        for width in {widths}; do entry="40000 tree $(seq -f "$entry"$'\t%.0f' $width | git mktree)"; done
        echo ${{entry##* }}"#
    );
    commit_tree(branch, &script);
}

#[test]
fn twelve_trees_that_stand_for_a_trillion_files_are_refused_by_every_walk() {
    for branch in Branch::here_and_over_http() {
        commit_repeated_trees(&branch, &"10 ".repeat(12));
        for options in [
            "--add --copy copy=:1",
            "a",
            "--into 1 a",
            "--remove 1/2",
            "--remove '*.pdf'",
            "--prune '*=1'",
            "--dry-run -v a",
            "--revert pages",
            "--log -v",
            "--export ../out:.",
        ] {
            run_capped(&branch, options).refuses("0 million");
        }
        assert!(!branch.repo.path("../out").exists());
        run_capped(&branch, "--show 1/2").exits(0).shows("9\n");
        run_capped(&branch, "--into new a").exits(0);
    }
}

#[test]
fn an_export_of_too_many_files_is_refused_before_it_writes_any() {
    for branch in Branch::here_and_over_http() {
        commit_repeated_trees(&branch, "1000 1000 11");
        branch.repo.sh("mkdir ../exports");
        run_capped(&branch, "--export ../exports/out:.").refuses("10 million");
        assert_eq!(branch.repo.sh("ls -A ../exports"), "");
    }
}

/// Gives the branch `index.html`, and the file `name` with what the bash `script` prints.
fn commit_file(branch: &Branch, name: &str, script: &str) {
    let script = format!(
        r"printf '100644 blob %s\t%s\n' $(git hash-object -w /dev/null) index.html \
            $({{ {script}; }} | git -c core.compression=1 hash-object -w --stdin) {name} | git mktree"
    );
    commit_tree(branch, &script);
}

#[test]
fn a_list_of_protected_paths_beyond_its_limits_is_refused_and_can_be_dropped() {
    for branch in Branch::here_and_over_http() {
        for (script, limits) in [
            (
                "yes d | head -n 1000000 | paste -sd /",
                &["4096 bytes", "4,096 bytes", "512 levels"][..],
            ),
            ("yes d | head -n 513 | paste -sd /", &["512 levels"]),
            ("seq 100001", &["100,000", "100000"]),
            ("printf '# '; head -c 17M /dev/zero | tr '\\0' x", &["16 MiB"]),
        ] {
            commit_file(&branch, ".offbranch-keep", script);
            let outcome = run_capped(&branch, "a").refuses(".offbranch-keep");
            assert!(limits.iter().any(|limit| outcome.stderr.contains(limit)), "{outcome}");

            run_capped(&branch, "--remove .offbranch-keep").exits(0);
            assert_eq!(branch.names(), "index.html");
        }
    }
}

#[test]
fn a_list_of_versions_beyond_its_limit_is_refused_and_can_be_dropped() {
    for branch in Branch::here_and_over_http() {
        // Parsed, each of these zeros would take many times its two bytes.
        let zeros = format!("echo [; yes 0, | tr -d '\\n' | head -c {}M; echo 0]", rounds(12, 50));
        commit_file(&branch, "versions.json", &zeros);
        for options in ["--doc-version 1.0 a", "--remove-version 1.0"] {
            run_capped(&branch, options).refuses("4 MiB").says("versions.json");
        }
        run_capped(&branch, "--remove versions.json").exits(0);
        assert_eq!(branch.names(), "index.html");
    }
}
