//! What we ship, tried outside the checkout as its users would.

mod platforms;
mod server;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use self::server::Server;
use crate::dist::{self, Binary};
use crate::shell::{self, Run, cargo, command, git, sealed};

const VERSION: &str = env!("CARGO_PKG_VERSION");
const CRATES: [&str; 3] = ["offbranch-diff", "offbranch-core", "offbranch-cli"];
const NEED_C: [&str; 5] = ["bindgen", "cc", "cmake", "pkg-config", "vcpkg"];
const NEED_A_TERMINAL: [&str; 7] =
    ["anstream", "clap", "console", "indicatif", "miette", "signal-hook", "terminal_size"];
const NEED_A_NETWORK: [&str; 5] = ["graviola", "http", "ring", "rustls", "ureq"];
const MAIN_JOB: &str = "--exit-zero -b pages site:. docs:";

pub(crate) fn run() -> Result<()> {
    let scratch = tempfile::tempdir()?;
    let scratch = scratch.path();
    refuse_dependencies(&mut cargo("tree --package offbranch-cli"), &NEED_C)?;
    let native = Binary::linked_statically()?;
    let unpacked = unpacked_archive(scratch, &native)?;
    commit_in_empty_chroot(scratch, &unpacked)?;
    push_from_empty_chroot(scratch, &unpacked)?;
    platforms::run(scratch, &native)?;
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
    let archive = dist::pack(binary)?;
    let dist = archive.parent().context("the archive has no directory")?;
    sealed(dist, "sha256sum", "--check").arg(archive.with_added_extension("sha256")).run()?;
    let directory = scratch.join(&binary.target);
    fs::create_dir(&directory)?;
    let (program, words) = if binary.is_for_windows() { ("unzip", "-q") } else { ("tar", "-xzf") };
    sealed(&directory, program, words).arg(&archive).run()?;
    let unpacked = directory.join(binary.archive_name());
    sealed(&unpacked, "sha256sum", "--check offbranch.sha256").run()?;
    Ok(unpacked)
}

/// Puts nothing but the binary in `root`, and prepares to run it there.
fn chroot(root: &Path, unpacked: &Path, words: &str) -> Result<Command> {
    fs::copy(unpacked.join("git-offbranch"), root.join("offbranch"))?;
    let is_root = command("id").arg("-u").read()? == "0";
    let mut chroot = sealed(root, "unshare", if is_root { "" } else { "--map-root-user" });
    chroot.args(["--root=.", "--wd=/", "/offbranch"]).args(words.split(' '));
    Ok(chroot)
}

fn commit_in_empty_chroot(scratch: &Path, unpacked: &Path) -> Result<()> {
    let root = project(scratch.join("root"))?;
    git(&root, "config --remove-section user").run()?;
    chroot(&root, unpacked, MAIN_JOB)?.run()?;
    expect_published(&root)
}

/// With no repository, over HTTPS with a token. `OFFBRANCH_SMOKE_SITE` may name a real site.
fn push_from_empty_chroot(scratch: &Path, unpacked: &Path) -> Result<()> {
    let (root, server) = (scratch.join("empty"), Server::start(&scratch.join("server"))?);
    let site = root.join("site");
    shell::write(&site.join("index.html"), "Draft\n")?;
    if let Some(real) = std::env::var_os("OFFBRANCH_SMOKE_SITE") {
        command("cp").arg("-R").arg(Path::new(&real).join(".")).arg(&site).run()?;
    }
    fs::copy(server.authority(), root.join("authority.pem"))?;
    let oracle = scratch.join("oracle");
    shell::init(&oracle)?;
    for (changes, code) in [(false, 2), (true, 0), (false, 3)] {
        if changes {
            crate::bench::change_one_percent(&site, 0)?;
        }
        let mut push = chroot(&root, unpacked, "--push -b pages -m Publish site:. --remote")?;
        push.arg(server.url())
            .env("OFFBRANCH_TOKEN", "token")
            .env("SSL_CERT_FILE", "/authority.pem");
        let status = push.status()?;
        ensure!(status.code() == Some(code), "{push:?} ended with {status}");
        git(&site, "add -A -f").env("GIT_DIR", oracle.join(".git")).run()?;
        expect(
            &server.repository(),
            "rev-parse pages^{tree}",
            &git(&oracle, "write-tree").read()?,
        )?;
    }
    expect(&server.repository(), "rev-list --count pages", "2")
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
    // Verifying would build each crate; the installs below do that once.
    cargo("package --workspace --exclude xtask --locked --allow-dirty --no-verify").run()?;
    let packages = scratch.join("packages");
    for name in CRATES {
        let file = shell::target_dir().join(format!("package/{name}-{VERSION}.crate"));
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
    sealed(&project, prefix.join("bin/offbranch"), MAIN_JOB).arg("--no-edit").run()?;
    expect_published(&project)
}
