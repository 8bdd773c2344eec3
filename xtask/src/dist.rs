//! The static binary, and the archive that holds it.

use std::fs;
use std::os::unix::fs::symlink;
use std::path::PathBuf;

use anyhow::{Result, ensure};

use crate::shell::{self, Run, cargo, command};

const MAX_BINARY_BYTES: u64 = 8_000_000;
const CONTENTS: [&str; 6] =
    ["README.md", "CHANGELOG.md", "LICENSE-APACHE", "LICENSE-MIT", "docs/man", "docs/completions"];

pub(crate) struct StaticBinary {
    pub(crate) path: PathBuf,
    pub(crate) target: String,
}

impl StaticBinary {
    pub(crate) fn build() -> Result<Self> {
        let mut target = format!("{}-unknown-linux-musl", std::env::consts::ARCH);
        let mut build = cargo("build --release --locked --package offbranch-cli");
        if !install(&target)? {
            eprintln!("{target} cannot be installed, so the binary links glibc statically");
            target = target.replace("musl", "gnu");
            build.env("RUSTFLAGS", "-C target-feature=+crt-static");
        }
        build.args(["--target", &target]).run()?;
        Ok(Self { path: shell::target_dir().join(&target).join("release/offbranch"), target })
    }
}

fn install(target: &str) -> Result<bool> {
    let libraries =
        command("rustc").args(["--print", "target-libdir", "--target", target]).read()?;
    Ok(fs::exists(libraries)? || command("rustup").args(["target", "add", target]).run().is_ok())
}

/// Returns the archive's path. Its checksum lies beside it.
pub(crate) fn build() -> Result<PathBuf> {
    let binary = StaticBinary::build()?;
    let size = binary.path.metadata()?.len();
    ensure!(size < MAX_BINARY_BYTES, "the binary has grown to {size} bytes");

    let dist = shell::target_dir().join("dist");
    let name = format!("offbranch-{}-{}", env!("CARGO_PKG_VERSION"), binary.target);
    let staging = dist.join(&name);
    shell::recreate(&dist)?;
    fs::create_dir(&staging)?;
    command("cp").arg("-R").args(CONTENTS).arg(&binary.path).arg(&staging).run()?;
    symlink("offbranch", staging.join("git-offbranch"))?;
    // `git offbranch --help` opens this page.
    symlink("offbranch.1", staging.join("man/git-offbranch.1"))?;
    let checksum =
        |directory, file: &str| command("sha256sum").current_dir(directory).arg(file).read();
    shell::write(&staging.join("offbranch.sha256"), checksum(&staging, "offbranch")? + "\n")?;

    let archive = format!("{name}.tar.gz");
    let owner = ["--owner=0", "--group=0", "--numeric-owner"];
    command("tar")
        .current_dir(&dist)
        .args(owner)
        .args(["--sort=name", "-czf", &archive, &name])
        .run()?;
    shell::write(&dist.join(format!("{archive}.sha256")), checksum(&dist, &archive)? + "\n")?;
    // A path that does not change with the version, for the Dockerfile.
    fs::copy(&binary.path, dist.join("offbranch"))?;
    fs::remove_dir_all(staging)?;
    Ok(dist.join(archive))
}
