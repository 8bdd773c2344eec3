//! Smoke tests that try the released packages outside the checkout, as their users would.

mod crates;
mod platforms;
mod server;

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Result, ensure};
use clap::ValueEnum;

use self::server::Server;
use crate::dist::{self, Binary, Build, Profile, Tls, archive};
use crate::shell::{self, Run, cargo, command, git, sealed};

#[derive(clap::Args)]
pub(crate) struct Options {
    /// The parts to try
    #[arg(default_values = ["packages", "platforms", "crates"])]
    parts: Vec<Part>,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Part {
    /// The archive, the installer, the wheel, npm, the image and the action
    Packages,
    /// ARM under qemu, and Windows under Wine
    Platforms,
    Crates,
    /// A second optimised build in another directory, which must give the same archive
    Reproducible,
}

pub(crate) fn run(options: &Options) -> Result<()> {
    let native = dist::run(&dist::Options::default())?;
    for part in &options.parts {
        let scratch = tempfile::tempdir()?;
        let start = Instant::now();
        match part {
            Part::Packages => packages(scratch.path()),
            Part::Platforms => platforms::run(scratch.path(), &native),
            Part::Crates => crates::run(scratch.path()),
            Part::Reproducible => reproduce(scratch.path(), &native),
        }?;
        eprintln!("{part:?} passed in {} s", start.elapsed().as_secs());
    }
    Ok(())
}

/// Runs the end-to-end tests that need the packages, which `cargo test` leaves out.
fn packages(scratch: &Path) -> Result<()> {
    let baseline = Build { profile: Profile::Quick, tls: Tls::Ring, ..Build::native() }.run()?;
    let mut tests = cargo("test --test end-to-end -- --ignored --test-threads 4 packages::");
    tests.env("OFFBRANCH_TEST_DIST", dist::directory());
    tests.env("OFFBRANCH_TEST_BASELINE", archive::pack(&baseline, scratch)?).run()
}

fn reproduce(scratch: &Path, native: &Binary) -> Result<()> {
    let copy =
        "git ls-files -z --cached --others --exclude-standard | xargs -0 cp --parents -t \"$0\"";
    command("bash").args(["-ec", copy]).arg(scratch).run()?;
    cargo("xtask dist").current_dir(scratch).env_remove("CARGO_TARGET_DIR").run()?;
    let name = format!("{}.tar.gz", native.build.archive_name());
    let [here, there] = [dist::directory(), scratch.join("target/dist")].map(|it| it.join(&name));
    ensure!(fs::read(here)? == fs::read(there)?, "the second {name} differs");
    Ok(())
}

/// Makes a repository with a built `site/` and a commit to `docs/`.
fn project(directory: PathBuf) -> Result<PathBuf> {
    shell::init(&directory)?;
    shell::write(&directory.join("docs/index.md"), "Draft\n")?;
    git(&directory, "add docs").run()?;
    git(&directory, "commit --quiet -m Document").run()?;
    shell::write(&directory.join("site/index.html"), "Draft\n")?;
    Ok(directory)
}

fn expect(project: &Path, query: &str, expected: &str) -> Result<()> {
    git(project, "fsck --strict --no-dangling").run()?;
    let found = git(project, query).read()?;
    ensure!(found == expected, "'git {query}' gave {found:?} and not {expected:?}");
    Ok(())
}

fn expect_published(project: &Path) -> Result<()> {
    expect(project, "log --format=%s --name-only pages", "Document\n\nindex.html")
}

/// Returns the directory that holds the archive's content.
fn unpacked_archive(scratch: &Path, binary: &Binary) -> Result<PathBuf> {
    let archive = archive::pack(binary, scratch)?;
    let binary = &binary.build;
    sealed(scratch, "sha256sum", "--check").arg(archive.with_added_extension("sha256")).run()?;
    let directory = scratch.join(&binary.target);
    fs::create_dir(&directory)?;
    let (program, words) = if binary.is_for_windows() { ("unzip", "-q") } else { ("tar", "-xzf") };
    sealed(&directory, program, words).arg(&archive).run()?;
    let unpacked = directory.join(binary.archive_name());
    sealed(&unpacked, "sha256sum", "--check offbranch.sha256").run()?;
    Ok(unpacked)
}
