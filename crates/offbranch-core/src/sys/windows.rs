//! Windows, where files have no modes and paths are not bytes.

use std::borrow::Cow;
use std::ffi::OsString;
use std::fs::{File, FileType, Metadata};
use std::io;
use std::os::windows::fs::{FileExt, OpenOptionsExt};
use std::os::windows::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command};
use std::time::SystemTime;

use bstr::ByteSlice;

use super::{Account, find_program, system_variable};

pub(super) const TERMINAL: &str = "CONIN$";
pub(crate) const HAS_EXECUTE_BIT: bool = false;
pub(crate) const IGNORES_CASE: bool = true;
pub(crate) const DECOMPOSES_NAMES: bool = false;

const FILE_WRITE_ATTRIBUTES: u32 = 0x100;
const ERROR_ACCESS_DENIED: i32 = 5;
const ERROR_SHARING_VIOLATION: i32 = 32;
const ERROR_BAD_EXE_FORMAT: i32 = 193;

/// On Windows, git's names are UTF-8. Other bytes cannot name a file, and are replaced.
pub(crate) fn os_string(bytes: &[u8]) -> OsString {
    bytes.to_str_lossy().into_owned().into()
}

pub(crate) fn path_bytes(path: &Path) -> Cow<'_, [u8]> {
    with_slashes(path.as_os_str().as_encoded_bytes())
}

pub(crate) fn with_slashes(name: &[u8]) -> Cow<'_, [u8]> {
    if name.contains(&b'\\') { name.replace("\\", "/").into() } else { name.into() }
}

pub(crate) fn drive_length(path: &[u8]) -> usize {
    let rest = path.strip_prefix(br"\\?\").unwrap_or(path);
    match rest {
        [letter, b':', b'\\' | b'/', ..] if letter.is_ascii_alphabetic() => {
            path.len() - rest.len() + 2
        }
        _ => 0,
    }
}

/// Returns the absolute path without links, and without the `\\?\` prefix. Other programs do not
/// accept that prefix, and after it a forward slash is not a separator.
pub(crate) fn real_path(path: &Path) -> io::Result<PathBuf> {
    let real = path.canonicalize()?;
    let Some(rest) = real.to_str().and_then(|text| text.strip_prefix(r"\\?\")) else {
        return Ok(real);
    };
    Ok(match rest.strip_prefix(r"UNC\") {
        Some(share) => format!(r"\\{share}").into(),
        None if drive_length(rest.as_bytes()) > 0 => rest.into(),
        None => real,
    })
}

pub(crate) fn system_file(name: &str) -> Option<PathBuf> {
    Some(git_installation()?.join("etc").join(name))
}

/// Finds the installation of Git for Windows through the PATH, without running git.
fn git_installation() -> Option<PathBuf> {
    let git = find_program("git")?;
    git.ancestors().skip(2).take(2).find(|root| root.join("etc").is_dir()).map(Path::to_owned)
}

/// Opens the file normally. Windows has no pipes to block on here, and a file that has become a
/// link fails the check of its hash.
pub(crate) fn open_unfollowed(path: &[u8]) -> io::Result<File> {
    File::open(os_string(path))
}

pub(crate) fn read_exact_at(file: &File, bytes: &mut [u8], offset: u64) -> io::Result<()> {
    let mut done = 0;
    while done < bytes.len() {
        match file.seek_read(&mut bytes[done..], offset + done as u64)? {
            0 => return Err(io::ErrorKind::UnexpectedEof.into()),
            count => done += count,
        }
    }
    Ok(())
}

pub(crate) fn write_all_at(file: &File, bytes: &[u8], offset: u64) -> io::Result<()> {
    let mut done = 0;
    while done < bytes.len() {
        match file.seek_write(&bytes[done..], offset + done as u64)? {
            0 => return Err(io::ErrorKind::WriteZero.into()),
            count => done += count,
        }
    }
    Ok(())
}

pub(crate) fn has_execute_bit(_metadata: &Metadata) -> bool {
    false
}

pub(crate) fn can_execute(path: &Path) -> bool {
    path.is_file()
}

pub(crate) fn is_pipe(_file_type: FileType) -> bool {
    false
}

/// Returns `None`, since git on Windows does not stop discovery at a file system boundary.
pub(crate) fn device(_path: &Path) -> Option<u64> {
    None
}

/// Sets the file's time to now. Object files are read-only, but can still be opened with just the
/// right to write attributes.
pub(crate) fn touch(path: &Path) -> io::Result<()> {
    File::options().access_mode(FILE_WRITE_ATTRIBUTES).open(path)?.set_modified(SystemTime::now())
}

pub(crate) fn start_sync(_file: &File) {}

pub(crate) fn sync_file(file: &File) -> io::Result<()> {
    file.sync_data()
}

/// Does nothing: NTFS journals its directories, and offers no way to sync one.
pub(crate) fn sync_directory(_directory: &Path) -> io::Result<()> {
    Ok(())
}

pub(crate) fn is_held_up(cause: &io::Error) -> bool {
    matches!(cause.raw_os_error(), Some(ERROR_ACCESS_DENIED | ERROR_SHARING_VIOLATION))
}

/// Does nothing: new files inherit the permissions of their directory, and a user's temporary
/// directory is private.
pub(crate) fn set_mode(_builder: &mut tempfile::Builder<'_, '_>, _mode: u32) {}

pub(crate) fn memory_file() -> io::Result<File> {
    Err(io::ErrorKind::Unsupported.into())
}

pub(crate) fn account() -> Account {
    Account {
        login: system_variable("USERNAME").unwrap_or_else(|| "user".into()),
        full_name: None,
        host: system_variable("COMPUTERNAME").unwrap_or_else(|| "localhost".into()),
    }
}

pub(crate) fn shell() -> Option<PathBuf> {
    let gits = || Some(git_installation()?.join("bin/sh.exe")).filter(|shell| shell.is_file());
    find_program("sh").or_else(gits)
}

pub(crate) fn is_not_a_program(cause: &io::Error) -> bool {
    cause.raw_os_error() == Some(ERROR_BAD_EXE_FORMAT)
}

/// Clears the creation flag with which gix starts a program without a console, where an editor or
/// ssh could not be seen.
pub(crate) fn set_group(command: &mut Command, _is_own: bool) {
    command.creation_flags(0);
}

/// Kills the child, since Windows has no equivalent of SIGTERM.
pub(crate) fn terminate(child: &mut Child) {
    // The child may have exited already, so an error is ignored.
    let _ = child.kill();
}

pub(crate) fn profile_directory() -> Option<PathBuf> {
    std::env::home_dir()
}

pub(crate) fn variable_key(name: &[u8]) -> bstr::BString {
    name.to_ascii_uppercase().into()
}

/// Whether `name` stands for one ordinary file in a directory. A backslash, a drive, a stream or a
/// device name would lead somewhere else.
pub(crate) fn is_plain_file_name(name: &[u8]) -> bool {
    let options = gix::validate::path::component::Options {
        protect_windows: true,
        protect_hfs: false,
        protect_ntfs: true,
    };
    gix::validate::path::component(name.into(), None, options).is_ok()
}

pub(crate) fn create_new(path: &Path, _is_executable: bool) -> io::Result<File> {
    File::create_new(path)
}

/// Writes the link's target into a regular file, as git does without `core.symlinks`, because
/// creating a symbolic link on Windows takes a privilege.
pub(crate) fn create_link(target: &[u8], path: &Path) -> io::Result<()> {
    io::Write::write_all(&mut File::create_new(path)?, target)
}
