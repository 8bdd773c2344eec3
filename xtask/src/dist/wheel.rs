//! The wheel for pip, pipx and uv.

use std::fs;
use std::path::Path;

use anyhow::Result;
use serde_json::json;

use super::{Binary, package_directory};
use crate::shell::{self, Run, command};

const ABOUT: &str = "This wheel holds the program, which needs neither git nor a compiler. Install it with\n\
    `pip install offbranch`, or run it with `pipx run offbranch` or `uvx offbranch`.";

/// Packs the binary as a Python wheel. maturin asks cargo for the same build, so nothing is
/// rebuilt.
pub(super) fn pack(binary: &Binary, dist: &Path, repository: Option<&str>) -> Result<()> {
    let directory = package_directory(ABOUT)?;
    let mut project = fs::read_to_string(shell::root().join("packaging/pyproject.toml"))?;
    // A string of JSON is one of TOML too.
    let manifest = json!(shell::root().join("crates/offbranch-cli/Cargo.toml"));
    project += &format!("manifest-path = {manifest}\n");
    if let Some(url) = repository {
        project += &format!("\n[project.urls]\nRepository = {}\n", json!(url));
    }
    shell::write(&directory.path().join("pyproject.toml"), project)?;

    let mut maturin = command("maturin");
    maturin.current_dir(directory.path()).args(["build", "--quiet", "--out"]).arg(dist);
    binary.build.configure(&mut maturin);
    if binary.build.is_static() {
        maturin.args(["--compatibility", "manylinux_2_17", "musllinux_1_1"]);
    }
    maturin.run()
}
