//! Running programs, with a failure as an error that names the command.

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};

pub(crate) fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap_or(Path::new(".."))
}

pub(crate) fn target_dir() -> PathBuf {
    root().join(std::env::var_os("CARGO_TARGET_DIR").unwrap_or_else(|| "target".into()))
}

/// A command that starts in the root of the workspace.
pub(crate) fn command(program: impl AsRef<OsStr>) -> Command {
    let mut command = Command::new(program);
    command.current_dir(root());
    command
}

pub(crate) fn cargo(words: &str) -> Command {
    let mut cargo = command(env!("CARGO"));
    cargo.args(words.split(' '));
    cargo
}

/// A command in `directory` that sees neither this user's git configuration nor their variables.
pub(crate) fn sealed(directory: &Path, program: impl AsRef<OsStr>, words: &str) -> Command {
    let mut command = Command::new(program);
    command.current_dir(directory).args(words.split_whitespace()).stdin(Stdio::null()).env_clear();
    command.env("PATH", std::env::var_os("PATH").unwrap_or_default());
    command.env("GIT_CONFIG_NOSYSTEM", "1");
    command
}

pub(crate) fn git(directory: &Path, words: &str) -> Command {
    sealed(directory, "git", words)
}

/// Makes `directory` a new, empty repository.
pub(crate) fn init(directory: &Path) -> Result<()> {
    recreate(directory)?;
    git(directory, "init --quiet --initial-branch=main --template=").run()?;
    git(directory, "config user.name Test").run()?;
    git(directory, "config user.email test@example.com").run()
}

pub(crate) fn recreate(directory: &Path) -> Result<()> {
    if directory.exists() {
        fs::remove_dir_all(directory)?;
    }
    Ok(fs::create_dir_all(directory)?)
}

pub(crate) fn write(path: &Path, content: impl AsRef<[u8]>) -> Result<()> {
    path.parent().map(fs::create_dir_all).transpose()?;
    fs::write(path, content).with_context(|| format!("cannot write {}", path.display()))
}

pub(crate) trait Run {
    fn run(&mut self) -> Result<()>;

    /// Runs the command and returns its stdout, trimmed.
    fn read(&mut self) -> Result<String>;
}

impl Run for Command {
    fn run(&mut self) -> Result<()> {
        let status = self.status().with_context(|| format!("cannot run {self:?}"))?;
        ensure!(status.success(), "{self:?} failed with {status}");
        Ok(())
    }

    fn read(&mut self) -> Result<String> {
        self.stderr(Stdio::inherit());
        let output = self.output().with_context(|| format!("cannot run {self:?}"))?;
        ensure!(output.status.success(), "{self:?} failed with {}", output.status);
        Ok(String::from_utf8(output.stdout)?.trim().into())
    }
}
