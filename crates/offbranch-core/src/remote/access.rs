//! The settings, credentials and callbacks needed to reach a remote.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use bstr::{BString, ByteSlice};

use super::Secret;
use super::secrets::Secrets;
use crate::git::Config;
use crate::parallel::lock;
use crate::progress::Monitor;
use crate::sys;
use crate::warning::Warning;

const DEFAULT_STALL_SECONDS: u32 = 60;

/// Everything needed to reach a remote, apart from its address. Clones share one list of secrets to
/// hide, and one list of warnings.
#[derive(Clone)]
pub(crate) struct Access {
    pub(crate) config: Arc<Config>,
    /// The directory in which programs start, and from which relative paths in settings are
    /// resolved.
    pub(crate) top: PathBuf,
    /// The remote's name, unless it was given by its URL.
    pub(crate) remote_name: Option<BString>,
    /// The password for the remote's own origin, and the name of its source for use in messages.
    pub(crate) token: Option<(Secret, &'static str)>,
    pub(crate) allows_prompts: bool,
    pub(crate) monitor: Monitor,
    pub(crate) secrets: Secrets,
    pub(crate) warnings: Arc<Mutex<Vec<Warning>>>,
}

impl Access {
    /// Records a warning, unless the same warning has been recorded already.
    pub(super) fn warn(&self, warning: Warning) {
        let mut warnings = lock(&self.warnings);
        if !warnings.contains(&warning) {
            warnings.push(warning);
        }
    }
    /// Whether we may ask for a password on the terminal.
    pub(super) fn may_prompt(&self) -> bool {
        self.allows_prompts
            && self.config.env.boolean("GIT_TERMINAL_PROMPT") != Some(false)
            && sys::has_terminal()
    }

    pub(super) fn wants_version_2(&self) -> bool {
        self.config.string("protocol.version").is_none_or(|version| version == "2")
    }

    /// How long a connection may be silent. `setting` is the value of `http.lowSpeedTime`.
    pub(super) fn stall_time(setting: Option<BString>) -> Duration {
        let seconds = setting.and_then(|text| text.to_str().ok()?.parse::<u32>().ok());
        let seconds = seconds.filter(|seconds| *seconds > 0).unwrap_or(DEFAULT_STALL_SECONDS);
        Duration::from_secs(seconds.into())
    }
}
