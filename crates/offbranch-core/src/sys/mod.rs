//! All that differs between Unix and Windows. Both halves offer the same names.

#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

use std::io;
use std::path::PathBuf;
use std::time::Duration;

use bstr::BString;

#[cfg(unix)]
pub(crate) use self::unix::*;
#[cfg(windows)]
pub(crate) use self::windows::*;

/// Who runs this process, as far as the system says.
pub(crate) struct Account {
    pub(crate) login: BString,
    pub(crate) full_name: Option<BString>,
    pub(crate) host: BString,
}

pub(crate) fn to_path(bytes: &[u8]) -> PathBuf {
    os_string(bytes).into()
}

/// The value of an environment variable, even if it is empty.
pub(crate) fn variable(name: &str) -> Option<BString> {
    std::env::var_os(name).map(|value| value.into_encoded_bytes().into())
}

pub(crate) fn nonempty_variable(name: &str) -> Option<BString> {
    variable(name).filter(|value| !value.is_empty())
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
#[cfg(any(windows, feature = "push"))]
pub(crate) fn find_program(name: &str) -> Option<PathBuf> {
    let name = format!("{name}{}", std::env::consts::EXE_SUFFIX);
    let path = std::env::var_os("PATH")?;
    let directories = std::env::split_paths(&path).filter(|directory| directory.is_absolute());
    directories.map(|directory| directory.join(&name)).find(|program| program.is_file())
}

/// Whether someone could be asked a question.
#[cfg(feature = "push")]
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
