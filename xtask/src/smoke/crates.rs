//! The crates: their examples, an embedder, and installing from their packages and from git.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, ensure};

use super::{Server, expect, expect_published, project};
use crate::dist::{self, CRATES, VERSION};
use crate::shell::{self, Run, cargo, sealed};

const NEED_C: [&str; 5] = ["bindgen", "cc", "cmake", "pkg-config", "vcpkg"];
const NEED_A_TERMINAL: [&str; 7] =
    ["anstream", "clap", "console", "indicatif", "miette", "signal-hook", "terminal_size"];
const NEED_A_NETWORK: [&str; 5] = ["graviola", "http", "ring", "rustls", "ureq"];

pub(super) fn run(scratch: &Path) -> Result<()> {
    refuse_dependencies(&mut cargo("tree --package offbranch-cli"), &NEED_C)?;
    examples(scratch)?;
    let packages = unpacked_packages(scratch)?;
    embedder(scratch, &packages)?;
    install_from_packages(scratch, &packages)?;
    install_from_git(scratch)
}

fn refuse_dependencies(tree: &mut Command, refused: &[&str]) -> Result<()> {
    let tree = tree.args(["--edges", "normal,build", "--prefix", "none"]).read()?;
    ensure!(tree.lines().any(|line| line.starts_with("gix ")), "cargo tree said: {tree}");
    for name in tree.lines().filter_map(|line| line.split(' ').next()) {
        ensure!(!refused.contains(&name), "the crate {name} has become a dependency");
    }
    Ok(())
}

fn examples(scratch: &Path) -> Result<()> {
    cargo("build --locked --examples").run()?;
    let project = project(scratch.join("examples"))?;
    let example =
        |name| sealed(&project, shell::target_dir().join("debug/examples").join(name), "");
    example("publish_directory").run()?;
    expect_published(&project)?;
    example("publish_from_memory").run()?;
    expect(&project, "ls-tree -r --name-only pages", "badges/tests.json\nindex.html")?;
    example("revise_plan").run()?;
    expect(&project, "show release:index.html", "Final")?;
    let patched = example("edit_patch").read()?;
    ensure!(patched == "one\n2\nthree", "edit_patch printed {patched:?}");
    Ok(())
}

/// Returns the directory that holds the content of each `.crate` file.
fn unpacked_packages(scratch: &Path) -> Result<PathBuf> {
    let packages = scratch.join("packages");
    for name in CRATES {
        let file = dist::directory().join(format!("{name}-{VERSION}.crate"));
        fs::create_dir_all(packages.join(name))?;
        sealed(&packages.join(name), "tar", "--strip-components=1 -mxzf").arg(file).run()?;
        for expected in ["README.md", "LICENSE-APACHE", "LICENSE-MIT"] {
            ensure!(packages.join(name).join(expected).is_file(), "{name} lacks {expected}");
        }
    }
    Ok(packages)
}

/// Cargo with one cheap profile for every project, so that they share what they compile.
fn quick_cargo(directory: &Path, words: &str) -> Command {
    let mut cargo = cargo(words);
    cargo.current_dir(directory).env("CARGO_TARGET_DIR", shell::target_dir().join("smoke"));
    cargo.args(["--config", "profile.dev.debug=false"]);
    cargo.args(["--config", "profile.dev.package.'*'.opt-level=0"]);
    cargo
}

/// Cargo outside the checkout, where the unpacked libraries stand in for published ones.
fn cargo_outside(directory: &Path, packages: &Path, words: &str) -> Command {
    let mut cargo = quick_cargo(directory, words);
    for name in &CRATES[..2] {
        cargo.arg("--config").arg(format!("patch.crates-io.{name}.path={:?}", packages.join(name)));
    }
    cargo
}

fn embedder(scratch: &Path, packages: &Path) -> Result<()> {
    let tool = scratch.join("tool");
    let manifest = "[package]\nname = 'tool'\nedition = '2024'\n[dependencies]\noffbranch-core";
    shell::write(&tool.join("Cargo.toml"), format!("{manifest} = '{VERSION}'\n"))?;
    let example = fs::read(packages.join("offbranch-core/examples/publish_directory.rs"))?;
    shell::write(&tool.join("src/main.rs"), example)?;
    refuse_dependencies(
        &mut cargo_outside(&tool, packages, "tree"),
        &[&NEED_A_TERMINAL[..], &NEED_A_NETWORK].concat(),
    )?;
    cargo_outside(&tool, packages, "build").run()?;

    let project = project(scratch.join("embedded"))?;
    sealed(&project, shell::target_dir().join("smoke/debug/tool"), "").run()?;
    expect_published(&project)
}

fn install_from_packages(scratch: &Path, packages: &Path) -> Result<()> {
    let mut install = cargo_outside(packages, packages, "install --debug --path offbranch-cli");
    try_install(&mut install, &scratch.join("from-packages"))
}

/// Installs the last commit, which is all that git serves.
fn install_from_git(scratch: &Path) -> Result<()> {
    let mut install = quick_cargo(scratch, "install --debug --locked offbranch-cli");
    install.arg("--git").arg(format!("file://{}", shell::root().display()));
    try_install(&mut install, &scratch.join("from-git"))
}

fn try_install(install: &mut Command, prefix: &Path) -> Result<()> {
    install.arg("--root").arg(prefix).run()?;
    let project = project(prefix.join("project"))?;
    let server = Server::start(&prefix.join("server"))?;
    for (entries, code) in [("site:. docs:", 2), ("site:. docs:", 3), ("missing", 8)] {
        let mut push = sealed(
            &project,
            prefix.join("bin/offbranch"),
            &format!("--push -b pages {entries} --remote"),
        );
        push.arg(server.url())
            .env("OFFBRANCH_TOKEN", "token")
            .env("SSL_CERT_FILE", server.authority());
        ensure!(push.output()?.status.code() == Some(code), "{push:?} did not exit {code}");
    }
    expect_published(&server.repository())
}
