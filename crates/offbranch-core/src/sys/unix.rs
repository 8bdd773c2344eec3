//! Linux, macOS and their kin.

use std::borrow::Cow;
use std::ffi::{OsStr, OsString};
use std::fs::{self, File, FileType, Metadata, Permissions};
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{FileExt, FileTypeExt, MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::process::{Child, Command};

use bstr::{BString, ByteSlice};
use rustix::fs::{Access, AtFlags, CWD, Mode, OFlags, Timespec, Timestamps, UTIME_NOW};
use rustix::io::Errno;
use rustix::process::{Pid, Signal};

use super::{Account, system_variable};

pub(super) const TERMINAL: &str = "/dev/tty";
pub(crate) const HAS_EXECUTE_BIT: bool = true;
/// Whether the usual file system takes `Main` and `main` for one name.
pub(crate) const IGNORES_CASE: bool = cfg!(target_os = "macos");
/// Whether the file system may return names in decomposed Unicode, with accents as separate
/// characters.
pub(crate) const DECOMPOSES_NAMES: bool = cfg!(target_os = "macos");

pub(crate) fn os_string(bytes: &[u8]) -> OsString {
    OsStr::from_bytes(bytes).into()
}

/// Returns the path's bytes as git spells them, with forward slashes.
pub(crate) fn path_bytes(path: &Path) -> Cow<'_, [u8]> {
    path.as_os_str().as_bytes().into()
}

/// Converts a name that the user typed to forward slashes. On Unix, nothing changes.
pub(crate) fn with_slashes(name: &[u8]) -> Cow<'_, [u8]> {
    name.into()
}

/// How many bytes at the start of `path` name a drive.
pub(crate) fn drive_length(_path: &[u8]) -> usize {
    0
}

/// The absolute path without links.
pub(crate) fn real_path(path: &Path) -> io::Result<PathBuf> {
    path.canonicalize()
}

/// Where git's system-wide file of this name is, such as `gitconfig`.
pub(crate) fn system_file(name: &str) -> Option<PathBuf> {
    Some(Path::new("/etc").join(name))
}

/// Opens a path that was a regular file when it was listed. If it has since become a symbolic link
/// or a pipe, this neither follows the link nor blocks.
pub(crate) fn open_unfollowed(path: &[u8]) -> io::Result<File> {
    let flags = OFlags::RDONLY | OFlags::CLOEXEC | OFlags::NOFOLLOW | OFlags::NONBLOCK;
    Ok(rustix::fs::open(path, flags, Mode::empty())?.into())
}

pub(crate) fn read_exact_at(file: &File, bytes: &mut [u8], offset: u64) -> io::Result<()> {
    file.read_exact_at(bytes, offset)
}

pub(crate) fn write_all_at(file: &File, bytes: &[u8], offset: u64) -> io::Result<()> {
    file.write_all_at(bytes, offset)
}

pub(crate) fn has_execute_bit(metadata: &Metadata) -> bool {
    metadata.mode() & 0o100 != 0
}

pub(crate) fn can_execute(path: &Path) -> bool {
    rustix::fs::access(path, Access::EXEC_OK).is_ok()
}

pub(crate) fn is_pipe(file_type: FileType) -> bool {
    file_type.is_fifo()
}

/// Returns the id of the file system that holds `path`.
pub(crate) fn device(path: &Path) -> Option<u64> {
    path.metadata().ok().map(|metadata| metadata.dev())
}

/// Sets the file's time to now. Unlike setting a given time, that needs no ownership.
pub(crate) fn touch(path: &Path) -> io::Result<()> {
    let now = Timespec { tv_sec: 0, tv_nsec: UTIME_NOW };
    let times = Timestamps { last_access: now, last_modification: now };
    Ok(rustix::fs::utimensat(CWD, path, &times, AtFlags::empty())?)
}

/// Starts writing the file to disk without waiting, so that [`sync_file`] finishes sooner.
pub(crate) fn start_sync(_file: &File) {
    // Linux answers this advice by writing dirty pages back. Elsewhere we just wait longer.
    #[cfg(target_os = "linux")]
    let _ = rustix::fs::fadvise(_file, 0, None, rustix::fs::Advice::DontNeed);
}

pub(crate) fn sync_file(file: &File) -> io::Result<()> {
    unless_unsupported(file.sync_data())
}

pub(crate) fn sync_directory(directory: &Path) -> io::Result<()> {
    unless_unsupported(File::open(directory)?.sync_all())
}

/// Treats an unsupported sync as a success. Some mounts cannot sync at all, and refusing them would
/// not make anything safer.
fn unless_unsupported(synced: io::Result<()>) -> io::Result<()> {
    let is_unsupported = |cause: &io::Error| {
        let errno = Errno::from_io_error(cause);
        [Errno::INVAL, Errno::NOSYS, Errno::NOTSUP].map(Some).contains(&errno)
    };
    synced.or_else(|cause| if is_unsupported(&cause) { Ok(()) } else { Err(cause) })
}

/// Whether a rename that failed for this cause may work a moment later.
pub(crate) fn is_held_up(_cause: &io::Error) -> bool {
    false
}

/// Has `builder` make files or directories with these permissions, less the umask.
pub(crate) fn set_mode(builder: &mut tempfile::Builder<'_, '_>, mode: u32) {
    builder.permissions(Permissions::from_mode(mode));
}

/// A file in memory, for when no directory can be written to.
pub(crate) fn memory_file() -> io::Result<File> {
    #[cfg(target_os = "linux")]
    return Ok(rustix::fs::memfd_create("offbranch", rustix::fs::MemfdFlags::CLOEXEC)?.into());
    #[cfg(not(target_os = "linux"))]
    Err(io::ErrorKind::Unsupported.into())
}

/// Looks up the current user. A static binary cannot use NSS, so this reads `/etc/passwd`, which
/// may be missing.
pub(crate) fn account() -> Account {
    let uid = rustix::process::getuid().as_raw().to_string();
    let passwd = fs::read("/etc/passwd").unwrap_or_default();
    let listed =
        passwd.lines().find_map(|line| match line.split_str(":").collect::<Vec<_>>()[..] {
            [login, _, id, _, details, ..] if id == uid.as_bytes() => Some((login, details)),
            _ => None,
        });
    let login = listed
        .map(|(login, _)| BString::from(login))
        .or_else(|| system_variable("USER"))
        .unwrap_or_else(|| if uid == "0" { "root".into() } else { format!("uid{uid}").into() });
    let full_name = listed.and_then(|(_, details)| details.split_str(",").next());
    Account {
        login,
        full_name: full_name.filter(|name| *name != b"&").map(BString::from),
        host: rustix::system::uname().nodename().to_bytes().into(),
    }
}

pub(crate) fn shell() -> Option<PathBuf> {
    Some("/bin/sh".into())
}

/// Whether starting a file failed because it is a script without `#!`.
pub(crate) fn is_not_a_program(cause: &io::Error) -> bool {
    Errno::from_io_error(cause) == Some(Errno::NOEXEC)
}

/// Has the child lead a process group, or stay in ours.
pub(crate) fn set_group(command: &mut Command, is_own: bool) {
    if is_own {
        std::os::unix::process::CommandExt::process_group(command, 0);
    }
}

/// Sends SIGTERM to the child and its descendants. Any of them may have exited already.
pub(crate) fn terminate(child: &mut Child) {
    let pid = Pid::from_child(child);
    let leads_group = rustix::process::kill_process_group(pid, Signal::TERM).is_ok();
    let mut pending =
        Vec::from_iter((!leads_group && matches!(child.try_wait(), Ok(None))).then_some(pid));
    while let Some(pid) = pending.pop() {
        // Only Linux lists a process's children in `/proc`. Elsewhere, only the child is signalled.
        let list = format!("/proc/{0}/task/{0}/children", pid.as_raw_nonzero());
        let children = std::fs::read_to_string(list).unwrap_or_default();
        pending.extend(children.split(' ').filter_map(|it| Pid::from_raw(it.parse().ok()?)));
        let _ = rustix::process::kill_process(pid, Signal::TERM);
    }
}

/// The home directory when `HOME` is not set. As in git, there is none.
pub(crate) fn profile_directory() -> Option<PathBuf> {
    None
}

/// The spelling under which an environment variable is looked up.
pub(crate) fn variable_key(name: &[u8]) -> BString {
    name.into()
}

/// Whether a name without a slash stands for one ordinary file in a directory.
pub(crate) fn is_plain_file_name(_name: &[u8]) -> bool {
    true
}

/// Creates a file that must not exist yet.
pub(crate) fn create_new(path: &Path, is_executable: bool) -> io::Result<File> {
    let mode = if is_executable { 0o777 } else { 0o666 };
    std::os::unix::fs::OpenOptionsExt::mode(File::options().write(true).create_new(true), mode)
        .open(path)
}

pub(crate) fn create_link(target: &[u8], path: &Path) -> io::Result<()> {
    std::os::unix::fs::symlink(os_string(target), path)
}
