//! Runaway input ends in an error, within a cap on memory.

use crate::harness::{Sandbox, rounds};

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
