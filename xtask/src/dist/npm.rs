//! The npm packages: a launcher, and one that holds the binary for each platform.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result};
use serde_json::{Map, Value, json};

use super::{Binary, VERSION, package_directory};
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
    let own = json!({ "name": package_name(os, cpu), "os": [os], "cpu": [cpu] });
    let about = format!(
        "This package holds the program for {os} on {cpu}. Install `offbranch`, which chooses it by itself."
    );
    pack_one(own, &about, &binary.path, dist, repository)?;

    let platforms = PLATFORMS.map(|(_, os, cpu)| (package_name(os, cpu), VERSION.into()));
    let launcher = json!({
        "name": "offbranch",
        "bin": { "offbranch": "offbranch.js" },
        "engines": { "node": ">=18" },
        "optionalDependencies": Map::from_iter(platforms),
    });
    let about = "This package starts the program for your platform, which needs neither git nor a compiler.\n\
        Run it with `npx offbranch`, or add it with `npm install --save-dev offbranch`.";
    pack_one(launcher, about, &shell::root().join("packaging/npm/offbranch.js"), dist, repository)
}

/// Returns the name of a platform's npm package. It avoids `win32`, which npm's spam filter often
/// refuses.
fn package_name(os: &str, cpu: &str) -> String {
    format!("offbranch-{}-{cpu}", if os == "win32" { "windows" } else { os })
}

fn pack_one(
    mut manifest: Value,
    about: &str,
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
    let directory = package_directory(about)?;
    shell::write(&directory.path().join("package.json"), format!("{manifest:#}\n"))?;
    fs::copy(program, directory.path().join(program.file_name().context("no file name")?))?;
    let mut npm = command("npm");
    npm.current_dir(directory.path())
        .args(["pack", "--silent", "--pack-destination"])
        .arg(dist)
        .run()
}
