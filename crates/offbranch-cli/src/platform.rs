//! All that differs between Unix and Windows.

#[cfg(unix)]
pub(crate) use self::unix::*;
#[cfg(windows)]
pub(crate) use self::windows::*;

#[cfg(unix)]
mod unix {
    use std::ffi::OsString;
    use std::os::unix::ffi::OsStringExt;

    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXFSZ};

    pub(crate) const TERMINAL: &str = "/dev/tty";
    pub(crate) const LAST_RESORT_EDITOR: &str = "vi";
    pub(crate) const KEYBOARD_SIGNALS: &[i32] = &[SIGINT, SIGQUIT];
    pub(crate) const TERMINATION_SIGNALS: &[i32] = &[SIGTERM, SIGHUP];
    /// With any handler, passing the file-size limit fails the write and does not kill us.
    pub(crate) const HARMLESS_SIGNALS: &[i32] = &[SIGXFSZ];

    pub(crate) fn os_string(bytes: Vec<u8>) -> OsString {
        OsString::from_vec(bytes)
    }

    /// The mask of signals that `nohup` or a shell has us ignore. Asking `sigaction` would be unsafe.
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
