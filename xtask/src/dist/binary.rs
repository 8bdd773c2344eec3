//! Compiling the command for one target, to the same bytes wherever that is done.

use std::env::consts::ARCH;
use std::fs;
use std::path::PathBuf;
use std::process::Command;

use anyhow::Result;

use super::VERSION;
use crate::shell::{self, Run, cargo, command};

#[derive(Clone)]
pub(crate) struct Build {
    pub(crate) target: String,
    pub(crate) profile: Profile,
    pub(crate) tls: Tls,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Profile {
    Release,
    Quick,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Tls {
    PureRust,
    /// TLS with ring, for old processors.
    Ring,
}

pub(crate) struct Binary {
    pub(crate) path: PathBuf,
    pub(crate) build: Build,
}

impl Build {
    pub(crate) fn release(target: &str) -> Self {
        Self { target: target.into(), profile: Profile::Release, tls: Tls::PureRust }
    }

    /// Returns the statically linked build for Linux on this processor.
    pub(crate) fn native() -> Self {
        Self::release(&format!("{ARCH}-unknown-linux-musl"))
    }

    pub(crate) fn run(self) -> Result<Binary> {
        let libraries =
            command("rustc").args(["--print", "target-libdir", "--target", &self.target]).read()?;
        if !fs::exists(libraries)? {
            command("rustup").args(["target", "add", &self.target]).run()?;
        }
        let mut build = cargo("build --package offbranch-cli");
        self.configure(&mut build);
        build.run()?;

        let path =
            shell::target_dir().join(&self.target).join(self.profile_name()).join(self.file_name());
        Ok(Binary { path, build: self })
    }

    /// Adds the options and the variables that cargo and maturin have in common.
    pub(super) fn configure(&self, build: &mut Command) {
        build.args(["--locked", "--profile", self.profile_name(), "--target", &self.target]);
        if self.tls == Tls::Ring {
            build.args(["--features", "ring"]);
        }
        // Messages of panics would otherwise hold the paths of this machine.
        let home = std::env::var_os("CARGO_HOME").map(PathBuf::from);
        let home = home.or_else(|| Some(std::env::home_dir()?.join(".cargo"))).unwrap_or_default();
        let mut flags = Vec::from(
            [(home, "/cargo"), (shell::target_dir(), "/target")]
                .map(|(path, name)| format!("--remap-path-prefix={}={name}", path.display())),
        );
        // LLVM takes a block of assembly for one instruction, and would copy graviola's long ones
        // into every caller.
        flags.push("-Cllvm-args=-inline-asm-instr-cost=1000".into());
        if self.is_for_windows() {
            flags.push("-Clink-arg=-Wl,--no-insert-timestamp".into());
        } else if self.is_static() && !self.target.starts_with(ARCH) {
            // Rust brings musl and this linker, so another processor needs no cross compiler.
            flags.push("-Clinker=rust-lld".into());
        }
        build.env("CARGO_ENCODED_RUSTFLAGS", flags.join("\x1f"));
    }

    pub(crate) fn is_static(&self) -> bool {
        self.target.ends_with("musl")
    }

    pub(crate) fn is_for_windows(&self) -> bool {
        self.target.contains("windows")
    }

    pub(crate) fn file_name(&self) -> &'static str {
        if self.is_for_windows() { "offbranch.exe" } else { "offbranch" }
    }

    /// Returns the archive's name, which is also that of the one directory in it.
    pub(crate) fn archive_name(&self) -> String {
        let variant = if self.tls == Tls::Ring { "-baseline" } else { "" };
        format!("offbranch-{VERSION}-{}{variant}", self.target)
    }

    fn profile_name(&self) -> &'static str {
        if self.profile == Profile::Release { "release" } else { "quick" }
    }
}
