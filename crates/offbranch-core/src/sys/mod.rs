//! Everything that differs between Unix and Windows. Both modules define the same names.

mod directory;
#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

use std::io;
use std::path::PathBuf;
use std::time::Duration;

use bstr::BString;

pub(crate) use self::directory::{FileKind, for_each_child};
#[cfg(unix)]
pub(crate) use self::unix::*;
#[cfg(windows)]
pub(crate) use self::windows::*;

/// The user who runs this process, according to the system.
pub(crate) struct Account {
    pub(crate) login: BString,
    pub(crate) full_name: Option<BString>,
    pub(crate) host: BString,
}

pub(crate) fn to_path(bytes: &[u8]) -> PathBuf {
    os_string(bytes).into()
}

/// Reads a variable of the process that names the user or the host. An empty one counts as unset.
fn system_variable(name: &str) -> Option<BString> {
    let value = std::env::var_os(name).filter(|value| !value.is_empty())?;
    Some(value.into_encoded_bytes().into())
}

/// Returns git's installation prefix, which `%(prefix)` stands for: the parent of the `bin` or
/// `cmd` directory that holds git.
pub(crate) fn git_prefix() -> Option<PathBuf> {
    let program = find_program("git").and_then(|program| real_path(&program).ok());
    Some(program.as_deref().map_or(Some("/usr".as_ref()), |path| path.parent()?.parent())?.into())
}

/// Renames `file`, and tries again for a few seconds while a virus scanner holds it open.
/// `rename` hands the file back when it fails.
pub(crate) fn rename_patiently<File>(
    mut file: File,
    rename: impl Fn(File) -> Result<(), (File, io::Error)>,
) -> Result<(), (File, io::Error)> {
    for pause in [1, 10, 20, 40, 100, 200, 500, 1000, 2000].map(Duration::from_millis) {
        match rename(file) {
            Err((same, cause)) if is_held_up(&cause) => file = same,
            result => return result,
        }
        std::thread::sleep(pause);
    }
    rename(file)
}

/// The program of this name on the PATH.
pub(crate) fn find_program(name: &str) -> Option<PathBuf> {
    let name = format!("{name}{}", std::env::consts::EXE_SUFFIX);
    let path = std::env::var_os("PATH")?;
    let directories = std::env::split_paths(&path).filter(|directory| directory.is_absolute());
    directories.map(|directory| directory.join(&name)).find(|program| program.is_file())
}

/// Whether the process has a terminal on which to prompt the user.
pub(crate) fn has_terminal() -> bool {
    std::fs::File::options().read(true).write(true).open(TERMINAL).is_ok()
}

/// Cryptography in pure Rust, if this processor has the instructions for it.
#[cfg(all(feature = "push", not(feature = "ring")))]
pub(crate) fn tls_provider() -> Option<rustls::crypto::CryptoProvider> {
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    return graviola::util::is_cpu_supported().then(rustls_graviola::default_provider);
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    None
}

/// The variables that say how the system is laid out, and nothing about the user or git.
pub(crate) const SYSTEM_VARIABLES: [&str; 9] =
    ["PATH", "TMPDIR", "TZ", "TZDIR", "COMSPEC", "PATHEXT", "SYSTEMROOT", "TEMP", "TMP"];
