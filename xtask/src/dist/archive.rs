//! The archive that holds a binary, and its checksum. Packing twice gives the same bytes.

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::Result;
use flate2::write::GzEncoder;
use sha2::{Digest, Sha256};

use super::Binary;
use crate::shell;

/// The time of every file. It is late enough that tar does not call it implausible.
const MODIFIED: u64 = 1_700_000_000;
/// The documents to ship. They go into the archive without the leading `docs/`.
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
/// The links in the archive that make `git offbranch` and `git offbranch --help` work.
const LINKS: [(&str, &str); 2] =
    [("git-offbranch", "offbranch"), ("man/git-offbranch.1", "offbranch.1")];

struct Member {
    name: String,
    mode: u32,
    content: Vec<u8>,
}

/// Returns the archive's path. Its checksum lies beside it.
pub(crate) fn pack(binary: &Binary, dist: &Path) -> Result<PathBuf> {
    let program = fs::read(&binary.path)?;
    let binary = &binary.build;
    let name = binary.archive_name();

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

    let file_name = format!("{name}.{}", if binary.is_for_windows() { "zip" } else { "tar.gz" });
    let archive = dist.join(&file_name);
    fs::create_dir_all(dist)?;
    if binary.is_for_windows() {
        write_zip(&archive, &members)?;
    } else {
        write_tar(&archive, &members, &name)?;
    }
    shell::write(
        &archive.with_added_extension("sha256"),
        checksum(&fs::read(&archive)?, &file_name),
    )?;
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
    let header = |kind, mode, size: usize| {
        let mut header = tar::Header::new_gnu();
        header.set_entry_type(kind);
        header.set_mode(mode);
        header.set_mtime(MODIFIED);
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
