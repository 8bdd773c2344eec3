//! Kills, failing writes and rivals. The branch is always at its old or its new tip.

use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Stdio};
use std::time::Instant;

use fastrand::Rng;
use rustix::process::{Pid, Signal, kill_process};

use crate::harness::{Sandbox, rounds};

/// Enough files for loose objects, and enough for a pack.
const SIZES: [usize; 2] = [40, 300];
const ARGUMENTS: [&str; 4] = ["-q", "-m", "New", "../site:."];

/// A branch with an old tip, tagged `old`, and a site that differs from it in every file.
fn prepared(files: usize) -> Sandbox {
    let repo = Sandbox::new();
    repo.run("offbranch -q --tag old a").exits(0);
    rebuild(&repo, files, &mut Rng::with_seed(0));
    repo
}

fn rebuild(repo: &Sandbox, files: usize, rng: &mut Rng) {
    for number in 0..files {
        let content: String = std::iter::repeat_with(|| rng.alphanumeric()).take(2000).collect();
        repo.write(&format!("../site/{}/{number}", number % 7), content);
    }
}

fn start(repo: &Sandbox) -> Child {
    let mut command = repo.command("env");
    command
        .args(["--default-signal", "offbranch"])
        .args(ARGUMENTS)
        .stderr(Stdio::null())
        .spawn()
        .unwrap()
}

/// Sends `signal` at seeded moments of a publish, and returns how many runs it ended.
fn interrupt(signal: Signal, count: usize, files: usize) -> usize {
    let (repo, mut rng) = (prepared(files), Rng::with_seed(signal.as_raw() as u64));
    let mut ended = 0;
    let mut duration = std::time::Duration::MAX;
    for round in 0..10 * count {
        // On a busy machine, the first signals may all come too late.
        if round > count && ended > 0 {
            break;
        }
        repo.sh("git branch -f offbranch old; git reflog expire --expire=all --all; git prune; git repack -adq");
        rebuild(&repo, files, &mut rng);
        let (mut child, started) = (start(&repo), Instant::now());
        // The first round shows how long a publish takes here.
        if round > 0 {
            std::thread::sleep(duration.mul_f64(rng.f64() * 1.1));
            kill_process(Pid::from_child(&child), signal).unwrap();
        }
        let status = child.wait().unwrap();
        ended += usize::from(!status.success());
        assert!(status.success() || status.signal() == Some(signal.as_raw()), "{status}");
        if status.success() {
            duration = duration.min(started.elapsed());
        }

        repo.fsck();
        let has_moved = repo.id("offbranch") != repo.id("old");
        let litter =
            repo.sh("find .git ../tmp -name '*.lock' -o -name 'tmp_*' -o -name 'offbranch-*'");
        assert!(
            signal == Signal::KILL || litter.is_empty() && has_moved == status.success(),
            "{litter}"
        );
        let line = format!("offbranch {}", ARGUMENTS.join(" "));
        if litter.contains(".lock") {
            repo.run(&line).fails(repo.branch_lock());
            std::fs::remove_file(repo.path(repo.branch_lock())).unwrap();
        }
        repo.run(&line).exits(0);
        repo.fsck();
        assert_eq!(
            [repo.id("offbranch~"), repo.id("offbranch^{tree}")],
            [repo.id("old"), repo.tree_by_git("../site")]
        );
    }
    ended
}

#[test]
fn a_kill_at_any_moment_leaves_a_sound_repository() {
    assert!(
        SIZES
            .map(|files| interrupt(Signal::KILL, rounds(4, 10), files))
            .iter()
            .all(|ended| *ended > 0)
    );
}

#[test]
#[ignore = "takes a minute"]
fn two_hundred_kills_on_each_write_path() {
    let ended = SIZES.map(|files| interrupt(Signal::KILL, 200, files));
    println!("runs that the kill ended: {ended:?}");
    assert!(ended.iter().all(|ended| *ended > 100));
}

#[test]
fn ctrl_c_and_sigterm_leave_no_lock_and_no_temporary_file() {
    for signal in [Signal::INT, Signal::TERM] {
        assert!(
            SIZES
                .map(|files| interrupt(signal, rounds(4, 8), files))
                .iter()
                .all(|ended| *ended > 0)
        );
    }
}

#[test]
fn sigterm_ends_the_editor_a_hook_and_the_wait_for_a_lock() {
    let repo = Sandbox::new();
    let terminate = "kill -TERM $PPID; exec sleep 600 >&- 2>&-";
    repo.editor(terminate);
    repo.script(".git/hooks/commit-msg", terminate);
    for options in ["", "--no-edit --verify"] {
        repo.run(&format!("offbranch {options} a; echo $?")).prints("143\n").writes_nothing();
    }
    // The objects are written just before the branch is locked.
    repo.write(repo.branch_lock(), "");
    let line =
        "offbranch -m x --no-edit --text new=file & id=$(echo file | git hash-object --stdin)
                until git cat-file -e $id; do :; done; sleep 0.2; kill $!; wait $!";
    repo.run(line).exits(143).moves_no_ref();
}

#[test]
fn sigterm_while_waiting_for_a_tag_releases_the_branch() {
    let repo = Sandbox::with_files_for_refs();
    repo.write(".git/refs/tags/v1.lock", "");
    let line = "offbranch --no-edit --tag v1 a & until [ -e .git/refs/heads/offbranch.lock ]; do :; done; kill $!; wait $!";
    repo.run(line).exits(143).moves_no_ref();
}

#[test]
fn a_failing_write_moves_nothing() {
    for files in SIZES {
        let repo = prepared(files);
        repo.sh("head -c 100000 /dev/urandom > ../site/large");
        for kibibytes in [0, 1, 64] {
            repo.run(&format!("ulimit -f {kibibytes}; offbranch -m New ../site:."))
                .refuses("ulimit -f");
        }
        repo.run("offbranch -m New ../site:.").exits(0);
    }
}

#[test]
fn a_reflog_that_cannot_grow_moves_nothing() {
    let repo = Sandbox::with_files_for_refs();
    repo.run("offbranch a").exits(2);
    let reflog = repo.read(".git/logs/refs/heads/offbranch");
    repo.run("ulimit -f 1; offbranch -m $(printf %02000d) a:b").fails("logs/refs").moves_no_ref();
    assert_eq!(repo.read(".git/logs/refs/heads/offbranch"), reflog);
}

#[test]
fn a_source_that_changes_after_it_was_hashed_is_named() {
    for files in SIZES {
        let repo = prepared(files);
        for change in [
            "tr a-z A-Z < $F > ../new; cat ../new > $F",
            ": > $F",
            "echo >> $F",
            "rm $F",
            "rm $F; mkfifo $F",
        ] {
            repo.sh("rm -f ../site/3/x; echo lower > ../site/3/x");
            repo.editor(&format!("F=../site/3/x; {change}"));
            repo.run("offbranch -m New ../site:.").refuses("site/3/x' changed");
        }
        repo.run("offbranch --no-edit -m New ../site:.").exits(0);
    }
}

#[test]
fn a_source_that_is_rewritten_while_it_is_read_is_never_stored_under_a_wrong_id() {
    for files in SIZES {
        let repo = prepared(files);
        // Of the ten quiet runs, some fail and others may commit.
        repo.expect_lookalikes();
        let outcome = repo.run(
            "while [ ! -e ../stop ]; do head -c 3000000 /dev/urandom > ../site/busy; done &
             until [ -e ../site/busy ]; do :; done
             for n in $(seq 10); do git branch -f offbranch old; offbranch -q -m New ../site:. || [ $? = 8 ] || echo bad; done
             touch ../stop; wait",
        );
        outcome.prints("").says("busy' changed while");
        repo.run("offbranch -q -m New ../site:.").exits(0);
    }
}

#[test]
fn a_held_lock_is_waited_for_and_then_named() {
    let repo = prepared(SIZES[1]);
    let lock = repo.branch_lock();
    repo.write(lock, "");
    repo.run("offbranch -m New ../site:.").fails(lock).says("remove").moves_no_ref();
    repo.sh(&format!("(sleep 1; rm {lock}) >&- 2>&- & offbranch -m New ../site:."));
    assert_eq!(repo.id("offbranch~"), repo.id("old"));
}

#[test]
fn git_gc_may_run_alongside() {
    for files in SIZES {
        let repo = prepared(files);
        let outcome = repo.run_unguarded(
            "while [ ! -e ../stop ]; do git gc --quiet --prune=1.hour.ago 2>&-; done &
             for n in $(seq 15); do sed -i \"1s/^/$n/\" ../site/*/*; offbranch -q -m $n ../site:. || echo failed; done
             touch ../stop; wait",
        );
        outcome.prints("");
        assert_eq!(repo.sh("git rev-list --count offbranch"), "16");
        assert_eq!(repo.id("offbranch^{tree}"), repo.tree_by_git("../site"));
    }
}

#[test]
fn old_unreachable_objects_are_freshened_before_they_are_relied_on() {
    for files in SIZES {
        let repo = prepared(files);
        repo.run("offbranch -q -m New ../site:. && git branch -f offbranch old").exits(0);
        repo.sh("find .git/objects -type f -exec touch -d '1 year ago' {} +");
        repo.run("offbranch -m Again ../site:.").exits(0);
        let blob = repo.id("offbranch:0/0");
        let stale =
            format!("find .git/objects -mtime +1 -name '*.pack' -o -mtime +1 -name {}", &blob[2..]);
        assert_eq!(repo.sh(&stale), "");
    }
}
