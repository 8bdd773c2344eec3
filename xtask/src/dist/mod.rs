//! One binary, and all the packages that hold it.

pub(crate) mod archive;
mod binary;
mod npm;
mod wheel;

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use tempfile::TempDir;

pub(crate) use self::binary::{Binary, Build, Profile, Tls};
use crate::shell::{self, Run, cargo, command};

pub(crate) const VERSION: &str = env!("CARGO_PKG_VERSION");
/// The published crates, each after those that it depends on.
pub(crate) const CRATES: [&str; 3] = ["offbranch-diff", "offbranch-core", "offbranch-cli"];

#[derive(clap::Args, Default)]
pub(crate) struct Options {
    /// The target to build for; this processor's static Linux one by default
    #[arg(long)]
    target: Option<String>,
    /// Build only the archive for old processors, which needs a C compiler for the target
    #[arg(long)]
    baseline: bool,
    /// The project's public address, for the installer and the packages to name
    #[arg(long)]
    repository_url: Option<String>,
}

pub(crate) fn directory() -> PathBuf {
    shell::target_dir().join("dist")
}

pub(crate) fn run(options: &Options) -> Result<Binary> {
    let mut build = options.target.as_deref().map_or_else(Build::native, Build::release);
    build.tls = if options.baseline { Tls::Ring } else { Tls::PureRust };
    let binary = build.run()?;
    let dist = &directory();
    archive::pack(&binary, dist)?;
    if !options.baseline {
        let repository = options.repository_url.as_deref();
        bare_binary(&binary, dist)?;
        installer(dist, repository)?;
        crates(dist)?;
        if is_installed("maturin", "the wheel") {
            wheel::pack(&binary, dist, repository)?;
        }
        if is_installed("npm", "the npm packages") {
            npm::pack(&binary, dist, repository)?;
        }
    }
    eprintln!("the packages are in {}", dist.display());
    Ok(binary)
}

fn is_installed(program: &str, package: &str) -> bool {
    let is_installed = command(program).arg("--version").output().is_ok();
    if !is_installed {
        eprintln!("skipped {package}: {program} is not installed");
    }
    is_installed
}

/// Copies the binary to paths that do not change with the version, for people and for the
/// Dockerfile.
fn bare_binary(binary: &Binary, dist: &Path) -> Result<()> {
    let Build { target, .. } = &binary.build;
    if binary.build.is_static() {
        let platform = if target.starts_with("x86_64") { "linux-amd64" } else { "linux-arm64" };
        fs::create_dir_all(dist.join(platform))?;
        fs::copy(&binary.path, dist.join(platform).join("offbranch"))?;
    }
    if *target == Build::native().target {
        fs::copy(&binary.path, dist.join("offbranch"))?;
    }
    Ok(())
}

fn installer(dist: &Path, repository: Option<&str>) -> Result<()> {
    let url = repository
        .map(|url| format!("{url}/releases/download/release-{VERSION}"))
        .unwrap_or_default();
    ensure!(!url.contains('\''), "the repository's URL holds a quote");
    let script = fs::read_to_string(shell::root().join("packaging/install.sh"))?
        .replace("\ndefault_version=\n", &format!("\ndefault_version={VERSION}\n"))
        .replace("\ndefault_url=\n", &format!("\ndefault_url='{url}'\n"));
    shell::write(&dist.join("install.sh"), script)
}

fn crates(dist: &Path) -> Result<()> {
    // Verifying would build each crate. The smoke test does that once, by installing them.
    cargo("package --quiet --workspace --exclude xtask --locked --allow-dirty --no-verify")
        .run()?;
    for name in CRATES.map(|name| format!("{name}-{VERSION}.crate")) {
        fs::copy(shell::target_dir().join("package").join(&name), dist.join(name))?;
    }
    Ok(())
}

/// A directory with a package's licences, and its page, of which `about` is one paragraph.
fn package_directory(about: &str) -> Result<TempDir> {
    let directory = tempfile::tempdir()?;
    for name in ["LICENSE-APACHE", "LICENSE-MIT"] {
        fs::copy(shell::root().join(name), directory.path().join(name))?;
    }
    let page = fs::read_to_string(shell::root().join("packaging/page.md"))?;
    shell::write(&directory.path().join("README.md"), page.replace("@PACKAGE@", about))?;
    Ok(directory)
}
