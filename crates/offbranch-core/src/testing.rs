//! Helpers that the unit tests share.

use std::io::{Seek, Write};
use std::path::Path;
use std::process::Command;

use bstr::ByteSlice;
use proptest::test_runner::{Config, RngSeed};

/// Returns a configuration for property tests with a fixed seed. Only a thorough run tries all the
/// `cases`.
pub(crate) fn seeded(cases: u32) -> Config {
    let cases = effort(cases / 5, cases);
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// `quick`, or `thorough` under `OFFBRANCH_TEST_THOROUGH`, as in `.ci/full`.
pub(crate) fn effort<T>(quick: T, thorough: T) -> T {
    if std::env::var_os("OFFBRANCH_TEST_THOROUGH").is_some() { thorough } else { quick }
}

/// Runs real git in a sealed environment, and returns its output. It must succeed.
pub(crate) fn git(directory: &Path, args: &[&str]) -> String {
    git_reading(directory, args, "")
}

pub(crate) fn git_reading(directory: &Path, args: &[&str], input: &str) -> String {
    let mut stdin = tempfile::tempfile().unwrap();
    stdin.write_all(input.as_bytes()).and_then(|()| stdin.rewind()).unwrap();
    let output = Command::new("git")
        .env_clear()
        .env("PATH", std::env::var_os("PATH").unwrap())
        .env("GIT_CONFIG_NOSYSTEM", "1")
        .env("GIT_COMMITTER_DATE", "1600000000 +0200")
        .current_dir(directory)
        .args(args)
        .stdin(stdin)
        .output()
        .unwrap();
    assert!(output.status.success(), "git {args:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// Whether git is too old for reftable, in which case the test says that it is skipped. With
/// `OFFBRANCH_TEST_STRICT` set, as in CI, it fails.
pub(crate) fn lacks_reftable() -> bool {
    let usage = Command::new("git").args(["init", "-h"]).output().unwrap();
    let is_too_old = ![usage.stdout, usage.stderr].concat().contains_str("ref-format");
    if is_too_old {
        assert!(std::env::var_os("OFFBRANCH_TEST_STRICT").is_none(), "git has no reftable");
        // Written directly, because the test runner hides what `eprintln!` prints.
        std::io::stderr().write_all(b"skipped a test: git is too old for reftable\n").unwrap();
    }
    is_too_old
}
