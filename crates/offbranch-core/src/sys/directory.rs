//! The names in a directory.

use std::fs::FileType;
use std::io;
use std::path::Path;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum FileKind {
    Directory,
    File,
    Link,
    Special,
}

impl From<FileType> for FileKind {
    fn from(file_type: FileType) -> Self {
        match file_type {
            it if it.is_dir() => Self::Directory,
            it if it.is_file() => Self::File,
            it if it.is_symlink() => Self::Link,
            _ => Self::Special,
        }
    }
}

/// Calls `visit` with the name and kind of each entry in the directory `path`. This asks the kernel
/// directly, because with musl, `read_dir` reads 2 kB at a time and allocates twice for each name.
#[cfg(target_os = "linux")]
pub(crate) fn for_each_child(
    path: &Path,
    mut visit: impl FnMut(&[u8], FileKind),
) -> io::Result<()> {
    use rustix::fs::{FileType, Mode, OFlags, RawDir};

    let flags = OFlags::RDONLY | OFlags::DIRECTORY | OFlags::CLOEXEC;
    let mut buffer = [std::mem::MaybeUninit::uninit(); 32 << 10];
    let mut directory = RawDir::new(rustix::fs::open(path, flags, Mode::empty())?, &mut buffer);
    while let Some(child) = directory.next().transpose()? {
        let name = child.file_name().to_bytes();
        let kind = match child.file_type() {
            _ if name == b"." || name == b".." => continue,
            FileType::Directory => FileKind::Directory,
            FileType::RegularFile => FileKind::File,
            FileType::Symlink => FileKind::Link,
            // Some file systems do not report the type in the directory entry.
            _ => path.join(super::to_path(name)).symlink_metadata()?.file_type().into(),
        };
        visit(name, kind);
    }
    Ok(())
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn for_each_child(
    path: &Path,
    mut visit: impl FnMut(&[u8], FileKind),
) -> io::Result<()> {
    for child in std::fs::read_dir(path)? {
        let child = child?;
        let name = child.file_name();
        visit(name.as_encoded_bytes(), child.file_type()?.into());
    }
    Ok(())
}
