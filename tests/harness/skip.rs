//! Tests that need something which this machine may lack.

use std::io::Write;
use std::path::{Path, PathBuf};

/// Says that the running test is skipped. With `OFFBRANCH_TEST_STRICT` set, as in CI, it fails.
#[track_caller]
pub(crate) fn skip(reason: &str) {
    assert!(std::env::var_os("OFFBRANCH_TEST_STRICT").is_none(), "cannot run: {reason}");
    let test = std::thread::current().name().unwrap_or_default().to_owned();
    // Written directly, because the test runner hides what `eprintln!` prints.
    std::io::stderr().write_all(format!("skipped {test}: {reason}\n").as_bytes()).unwrap();
}

/// Whether one of `programs` is not installed, in which case the test has been skipped.
#[track_caller]
pub(crate) fn lacks(programs: &[&str]) -> bool {
    let path = search_path();
    let is_missing = |program: &&&str| {
        !std::env::split_paths(&path).any(|directory| directory.join(program).is_file())
    };
    let missing = programs.iter().find(is_missing);
    if let Some(program) = missing {
        skip(&format!("{program} is not installed"));
    }
    missing.is_some()
}

/// A program from conda-forge, which `.ci/run` installs. None if the test has been skipped.
#[track_caller]
pub(crate) fn from_forge(program: &str) -> Option<PathBuf> {
    let path = tools().join("forge/bin").join(program);
    if !path.exists() {
        skip(&format!("the test needs the {program} of conda-forge, which .ci/install brings"));
    }
    path.exists().then_some(path)
}

/// Where `.ci/install` puts the programs that Debian does not have.
pub(crate) fn tools() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../target/tools")
}

/// Where a sandbox finds `program`. By its whole path, it starts without a costly fork of this process.
pub(super) fn locate(root: &Path, program: &str) -> PathBuf {
    let path = format!("{}/bin:{}", root.display(), search_path());
    let mut candidates = std::env::split_paths(&path).map(|directory| directory.join(program));
    candidates.find(|it| it.is_file()).unwrap_or_else(|| program.into())
}

/// Servers are often installed where a user's PATH does not look.
pub(super) fn search_path() -> String {
    let (own, tools) = (std::env::var("PATH").unwrap(), tools());
    format!("{own}:/usr/sbin:{0}/python/bin:{0}/npm/node_modules/.bin", tools.display())
}

/// How often a test repeats what it tries: `quick` times, or `thorough` ones under
/// `OFFBRANCH_TEST_THOROUGH`, as in `.ci/full`.
pub(crate) fn rounds<T>(quick: T, thorough: T) -> T {
    if std::env::var_os("OFFBRANCH_TEST_THOROUGH").is_some() { thorough } else { quick }
}

/// The seeds of a random test. `OFFBRANCH_TEST_SEEDS=FIRST..END` chooses others.
pub(crate) fn seeds(quick: u64, thorough: u64) -> std::ops::Range<u64> {
    let Ok(chosen) = std::env::var("OFFBRANCH_TEST_SEEDS") else {
        return 0..rounds(quick, thorough);
    };
    let (first, end) = chosen.split_once("..").unwrap();
    first.parse().unwrap()..end.parse().unwrap()
}
