//! What it takes to reach a remote, besides its address.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use bstr::{BString, ByteSlice};

use super::Secret;
use crate::git::Config;
use crate::progress::Monitor;
use crate::sys;

const DEFAULT_STALL_SECONDS: u32 = 60;

#[derive(Clone)]
pub(crate) struct Access {
    pub(crate) config: Arc<Config>,
    /// Where programs start, and relative paths in settings.
    pub(crate) top: PathBuf,
    pub(crate) token: Option<Secret>,
    pub(crate) allows_prompts: bool,
    pub(crate) monitor: Monitor,
}

impl Access {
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
