//! Everything that depends on the operating system.

use std::process::ExitStatus;

#[cfg(unix)]
pub(crate) use self::unix::*;
#[cfg(windows)]
pub(crate) use self::windows::*;

/// Whether this is how a shell ends when it cannot find or start a command.
pub(crate) fn is_failure_to_start(status: ExitStatus) -> bool {
    matches!(status.code(), Some(126 | 127))
}

#[cfg(unix)]
mod unix {
    use std::ffi::OsString;
    use std::os::unix::ffi::OsStringExt;

    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXFSZ};

    pub(crate) const TERMINAL: &str = "/dev/tty";
    pub(crate) const LAST_RESORT_EDITOR: &str = "vi";
    pub(crate) const KEYBOARD_SIGNALS: &[i32] = &[SIGINT, SIGQUIT];
    pub(crate) const TERMINATION_SIGNALS: &[i32] = &[SIGTERM, SIGHUP];
    /// Signals that only need a handler. With one, a write beyond the file-size limit fails with
    /// an error, and does not kill the process.
    pub(crate) const HARMLESS_SIGNALS: &[i32] = &[SIGXFSZ];

    pub(crate) fn os_string(bytes: Vec<u8>) -> OsString {
        OsString::from_vec(bytes)
    }

    /// Returns the mask of the signals that `nohup` or a shell has told us to ignore. It comes from
    /// `/proc`, since calling `sigaction` would need `unsafe`.
    pub(crate) fn ignored_signals() -> u64 {
        let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
        let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
        mask.and_then(|mask| u64::from_str_radix(mask.trim(), 16).ok()).unwrap_or(0)
    }
}

#[cfg(windows)]
mod windows {
    use std::ffi::OsString;

    use signal_hook::consts::{SIGBREAK, SIGINT, SIGTERM};

    pub(crate) const TERMINAL: &str = "CONIN$";
    pub(crate) const LAST_RESORT_EDITOR: &str = "notepad";
    pub(crate) const KEYBOARD_SIGNALS: &[i32] = &[SIGINT, SIGBREAK];
    pub(crate) const TERMINATION_SIGNALS: &[i32] = &[SIGTERM];
    pub(crate) const HARMLESS_SIGNALS: &[i32] = &[];

    pub(crate) fn os_string(bytes: Vec<u8>) -> OsString {
        String::from_utf8_lossy(&bytes).into_owned().into()
    }

    pub(crate) fn ignored_signals() -> u64 {
        0
    }
}
