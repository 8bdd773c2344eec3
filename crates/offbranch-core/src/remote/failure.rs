//! An exchange that went wrong, and whether to try it again.

use std::io;
use std::time::{Duration, Instant};

use bstr::ByteSlice;

use crate::error::{Error, ErrorKind, Result};
use crate::progress::Monitor;
use crate::text::escaped;

const ATTEMPTS: u32 = 5;
const FIRST_PAUSE: Duration = Duration::from_millis(200);
const LONGEST_RETRY_AFTER: Duration = Duration::from_secs(120);
const MAX_QUOTED_BYTES: usize = 8 << 10;

pub(crate) type Fallible<T> = std::result::Result<T, Failure>;

pub(crate) struct Failure {
    pub(crate) error: Error,
    /// None if trying again will not help. Otherwise the least time to wait.
    pub(crate) retry_after: Option<Duration>,
}

impl Failure {
    pub(crate) fn passing(error: Error) -> Self {
        Self { error, retry_after: Some(Duration::ZERO) }
    }

    /// The server broke the protocol, or something on the way damaged what it said.
    pub(super) fn garbled(what: impl std::fmt::Display) -> Self {
        let error = ErrorKind::Network.error(format!("the reply is damaged: {what}"));
        Self::passing(
            error.with_hint("check that the URL names a git repository, and any proxy on the way"),
        )
    }

    pub(super) fn too_large(what: &str) -> Self {
        ErrorKind::Limit
            .error(what)
            .with_hint("check that the URL names a git repository, and that its server is sound")
            .into()
    }

    /// The server has said no, in its own `words`.
    pub(super) fn refused(what: &str, words: &[u8]) -> Self {
        ErrorKind::Refused
            .error(format!("{what}{}", quoted(words)))
            .with_hint("do what the server asks")
            .into()
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self { error, retry_after: None }
    }
}

/// Lets a failure pass through a reader.
impl From<Failure> for io::Error {
    fn from(failure: Failure) -> Self {
        Self::other(Carried(failure))
    }
}

impl From<io::Error> for Failure {
    fn from(cause: io::Error) -> Self {
        let cause = match cause.downcast::<Carried>() {
            Ok(Carried(failure)) => return failure,
            Err(cause) => cause,
        };
        let error = match cause.kind() {
            io::ErrorKind::InvalidData | io::ErrorKind::InvalidInput => {
                return Self::garbled(cause);
            }
            io::ErrorKind::UnexpectedEof => ErrorKind::Network.error("the connection ended early"),
            _ => ErrorKind::Network.caused_by("the connection failed", &cause),
        };
        Self::passing(error.with_hint("check the URL and the network, then run again"))
    }
}

struct Carried(Failure);

impl std::fmt::Debug for Carried {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        std::fmt::Display::fmt(self, f)
    }
}

impl std::fmt::Display for Carried {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        std::fmt::Display::fmt(&self.0.error, f)
    }
}

impl std::error::Error for Carried {}

/// The server's words, escaped, to end a message. Only whole lines are left out, so that no secret
/// is cut in two and so escapes being hidden.
pub(super) fn quoted(words: &[u8]) -> String {
    let mut room = MAX_QUOTED_BYTES;
    let lines = words
        .split(|byte| b"\r\n".contains(byte))
        .map(ByteSlice::trim)
        .filter(|line| !line.is_empty());
    let fitting =
        lines.take_while(|line| room.checked_sub(line.len()).map(|left| room = left).is_some());
    fitting.map(|line| format!("\nremote: {}", escaped(line))).collect()
}

/// A few attempts, with a growing pause between them.
#[derive(Default)]
pub(crate) struct Backoff {
    pub(super) failures: u32,
}

impl Backoff {
    pub(crate) fn is_first(&self) -> bool {
        self.failures == 0
    }

    /// Waits until it is time for the next attempt, or gives up with the failure's error.
    pub(crate) fn wait(&mut self, failure: Failure, monitor: &Monitor) -> Result<()> {
        self.failures += 1;
        match failure
            .retry_after
            .filter(|least| self.failures < ATTEMPTS && *least <= LONGEST_RETRY_AFTER)
        {
            Some(least) => {
                Self::pause(least.max(FIRST_PAUSE * (1 << (self.failures - 1))), monitor)
            }
            None => Err(failure.error),
        }
    }

    /// Sleeps, unless the work is cancelled.
    pub(crate) fn pause(duration: Duration, monitor: &Monitor) -> Result<()> {
        let start = Instant::now();
        while let Some(left) = duration.checked_sub(start.elapsed()) {
            monitor.check_cancelled()?;
            std::thread::sleep(left.min(Duration::from_millis(20)));
        }
        Ok(())
    }
}
