//! The npm packages: a launcher, and one that holds the binary for each platform.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result};
use serde_json::{Map, Value, json};

use super::{Binary, VERSION};
use crate::shell::{self, Run, command};

/// Each target with Node's names for its system and its processor.
const PLATFORMS: [(&str, &str, &str); 5] = [
    ("x86_64-unknown-linux-musl", "linux", "x64"),
    ("aarch64-unknown-linux-musl", "linux", "arm64"),
    ("x86_64-apple-darwin", "darwin", "x64"),
    ("aarch64-apple-darwin", "darwin", "arm64"),
    ("x86_64-pc-windows-gnu", "win32", "x64"),
];

pub(super) fn pack(binary: &Binary, dist: &Path, repository: Option<&str>) -> Result<()> {
    let Some((_, os, cpu)) = PLATFORMS.iter().find(|(target, ..)| *target == binary.build.target)
    else {
        eprintln!("skipped the npm packages: there is none for this target");
        return Ok(());
    };
    let own = json!({ "name": format!("offbranch-{os}-{cpu}"), "os": [os], "cpu": [cpu] });
    pack_one(own, &binary.path, dist, repository)?;

    let platforms = PLATFORMS.map(|(_, os, cpu)| (format!("offbranch-{os}-{cpu}"), VERSION.into()));
    let launcher = json!({
        "name": "offbranch",
        "bin": { "offbranch": "offbranch.js" },
        "engines": { "node": ">=18" },
        "optionalDependencies": Map::from_iter(platforms),
    });
    pack_one(launcher, &shell::root().join("packaging/npm/offbranch.js"), dist, repository)
}

fn pack_one(
    mut manifest: Value,
    program: &Path,
    dist: &Path,
    repository: Option<&str>,
) -> Result<()> {
    manifest["version"] = VERSION.into();
    manifest["description"] = "Commit files to a git branch that is not checked out".into();
    manifest["license"] = env!("CARGO_PKG_LICENSE").into();
    if let Some(url) = repository {
        manifest["repository"] = json!({ "type": "git", "url": format!("git+{url}.git") });
    }
    let (directory, cli) = (tempfile::tempdir()?, shell::root().join("crates/offbranch-cli"));
    shell::write(&directory.path().join("package.json"), format!("{manifest:#}\n"))?;
    let documents = ["README.md", "LICENSE-APACHE", "LICENSE-MIT"].map(|name| cli.join(name));
    for path in documents.iter().map(|path| &**path).chain([program]) {
        fs::copy(path, directory.path().join(path.file_name().context("no file name")?))?;
    }
    let mut npm = command("npm");
    npm.current_dir(directory.path())
        .args(["pack", "--silent", "--pack-destination"])
        .arg(dist)
        .run()
}
