//! The binary for one target, and the archive that holds it.

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use flate2::write::GzEncoder;
use sha2::{Digest, Sha256};

use crate::shell::{self, Run, cargo, command};

const MAX_STATIC_BYTES: u64 = 12_000_000;
/// They go into the archive without the leading `docs/`.
const DOCUMENTS: [&str; 8] = [
    "README.md",
    "CHANGELOG.md",
    "LICENSE-APACHE",
    "LICENSE-MIT",
    "docs/man/offbranch.1",
    "docs/completions/_offbranch",
    "docs/completions/offbranch.bash",
    "docs/completions/offbranch.fish",
];
/// For `git offbranch` and `git offbranch --help`.
const LINKS: [(&str, &str); 2] =
    [("git-offbranch", "offbranch"), ("man/git-offbranch.1", "offbranch.1")];

pub(crate) struct Binary {
    pub(crate) path: PathBuf,
    pub(crate) target: String,
}

struct Member {
    name: String,
    mode: u32,
    content: Vec<u8>,
}

impl Binary {
    /// For Linux on this processor.
    pub(crate) fn linked_statically() -> Result<Self> {
        Self::build(&format!("{}-unknown-linux-musl", std::env::consts::ARCH))
    }

    pub(crate) fn build(target: &str) -> Result<Self> {
        let libraries =
            command("rustc").args(["--print", "target-libdir", "--target", target]).read()?;
        if !fs::exists(libraries)? {
            command("rustup").args(["target", "add", target]).run()?;
        }
        let mut build = cargo("build --release --locked --package offbranch-cli --target");
        build.arg(target);
        // Rust brings musl and this linker, so another processor needs no cross compiler.
        if target.ends_with("musl") && !target.starts_with(std::env::consts::ARCH) {
            build.arg("--config").arg(format!("target.{target}.linker='rust-lld'"));
        }
        build.run()?;
        let mut binary =
            Self { path: shell::target_dir().join(target).join("release"), target: target.into() };
        binary.path.push(binary.file_name());
        Ok(binary)
    }

    pub(crate) fn is_for_windows(&self) -> bool {
        self.target.contains("windows")
    }

    pub(crate) fn file_name(&self) -> &'static str {
        if self.is_for_windows() { "offbranch.exe" } else { "offbranch" }
    }

    /// Also the name of the one directory in the archive.
    pub(crate) fn archive_name(&self) -> String {
        format!("offbranch-{}-{}", env!("CARGO_PKG_VERSION"), self.target)
    }
}

/// Returns the archive's path. Its checksum lies beside it.
pub(crate) fn pack(binary: &Binary) -> Result<PathBuf> {
    let (program, name) = (fs::read(&binary.path)?, binary.archive_name());
    let (size, is_static) = (program.len() as u64, binary.target.ends_with("musl"));
    ensure!(!is_static || size < MAX_STATIC_BYTES, "the binary has grown to {size} bytes");

    let member =
        |file: &str, mode, content| Member { name: format!("{name}/{file}"), mode, content };
    let mut members = vec![
        member("offbranch.sha256", 0o644, checksum(&program, binary.file_name()).into()),
        member(binary.file_name(), 0o755, program),
    ];
    for path in DOCUMENTS {
        members.push(member(
            path.trim_start_matches("docs/"),
            0o644,
            fs::read(shell::root().join(path))?,
        ));
    }

    let dist = shell::target_dir().join("dist");
    let file_name = format!("{name}.{}", if binary.is_for_windows() { "zip" } else { "tar.gz" });
    let archive = dist.join(&file_name);
    fs::create_dir_all(&dist)?;
    if binary.is_for_windows() {
        write_zip(&archive, &members)?;
    } else {
        write_tar(&archive, &members, &name)?;
    }
    shell::write(
        &archive.with_added_extension("sha256"),
        checksum(&fs::read(&archive)?, &file_name),
    )?;
    if is_static && binary.target.starts_with(std::env::consts::ARCH) {
        // A path that does not change with the version, for the Dockerfile.
        fs::copy(&binary.path, dist.join("offbranch"))?;
    }
    Ok(archive)
}

/// A line for `sha256sum --check`.
fn checksum(content: &[u8], name: &str) -> String {
    format!("{:x}  {name}\n", Sha256::digest(content))
}

fn write_zip(path: &Path, members: &[Member]) -> Result<()> {
    let mut zip = zip::ZipWriter::new(File::create(path)?);
    for Member { name, mode, content } in members {
        zip.start_file(name, zip::write::SimpleFileOptions::default().unix_permissions(*mode))?;
        zip.write_all(content)?;
    }
    Ok(zip.finish().map(drop)?)
}

fn write_tar(path: &Path, members: &[Member], directory: &str) -> Result<()> {
    let now = std::time::UNIX_EPOCH.elapsed()?.as_secs();
    let header = |kind, mode, size: usize| {
        let mut header = tar::Header::new_gnu();
        header.set_entry_type(kind);
        header.set_mode(mode);
        header.set_mtime(now);
        header.set_size(size as u64);
        header
    };
    let mut tar = tar::Builder::new(GzEncoder::new(File::create(path)?, Default::default()));
    for Member { name, mode, content } in members {
        tar.append_data(
            &mut header(tar::EntryType::Regular, *mode, content.len()),
            name,
            &content[..],
        )?;
    }
    for (link, target) in LINKS {
        tar.append_link(
            &mut header(tar::EntryType::Symlink, 0o777, 0),
            format!("{directory}/{link}"),
            target,
        )?;
    }
    Ok(tar.into_inner()?.finish().map(drop)?)
}
