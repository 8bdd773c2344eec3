//! An exchange that went wrong, and whether to try it again.

use std::io;
use std::time::Duration;

use bstr::ByteSlice;

use crate::error::{Error, ErrorKind, Symptom};
use crate::progress::Monitor;
use crate::text::escaped;

const ATTEMPTS: u32 = 5;
const FIRST_PAUSE: Duration = Duration::from_millis(200);
const LONGEST_RETRY_AFTER: Duration = Duration::from_secs(120);
const MAX_QUOTED_BYTES: usize = 8 << 10;

pub(crate) type Fallible<T> = std::result::Result<T, Failure>;

pub(crate) struct Failure {
    pub(crate) error: Error,
    /// The least time to wait before a retry, or `None` if trying again will not help.
    pub(crate) retry_after: Option<Duration>,
}

impl Failure {
    pub(crate) fn passing(error: Error) -> Self {
        Self { retry_after: Some(Duration::ZERO), ..error.into() }
    }

    /// The failure that has passed through a reader as `cause`, if that is one.
    pub(super) fn carried_by(cause: io::Error) -> std::result::Result<Self, io::Error> {
        cause.downcast::<Carried>().map(|Carried(failure)| failure)
    }

    /// Adds what the server said before it failed.
    pub(super) fn with_words(self, words: &[u8]) -> Self {
        let symptom = symptom_in(words).filter(|_| self.error.kind() == ErrorKind::Refused);
        let error = self.error.map_message(|message| format!("{message}{}", quoted(words)));
        let error = error.with_symptom(symptom);
        Self { error, ..self }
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
            .with_symptom(symptom_in(words))
            .into()
    }
}

/// Guesses the cause of a refusal from the server's message, `words`, since the protocol has no
/// error codes.
pub(super) fn symptom_in(words: &[u8]) -> Option<Symptom> {
    let by_jgit = ["Missing blob", "Missing tree", "Missing unknown"];
    if by_jgit.iter().any(|sign| words.contains_str(sign)) {
        return Some(Symptom::MissingObjects);
    }
    words.contains_str("filter").then_some(Symptom::RefusedFilter)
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
        let cause = match Self::carried_by(cause) {
            Ok(failure) => return failure,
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

/// The lines in a server's `words`, escaped. Of too many, the first and the last are kept, since a
/// verdict tends to stand at either end. No line is cut, so that no secret escapes being hidden.
pub(super) fn lines_in(words: &[u8]) -> Vec<String> {
    let lines = words.split(|byte| b"\r\n".contains(byte)).map(ByteSlice::trim);
    let lines: Vec<&[u8]> = lines.filter(|line| !line.is_empty()).collect();
    let count_fitting = |lines: &mut dyn Iterator<Item = &&[u8]>| {
        let mut bytes = 0;
        lines
            .take_while(|line| {
                bytes += line.len() + 1;
                bytes <= MAX_QUOTED_BYTES / 2
            })
            .count()
    };
    let (first, rest) = lines.split_at(count_fitting(&mut lines.iter()));
    let (left_out, last) = rest.split_at(rest.len() - count_fitting(&mut rest.iter().rev()));
    let mark = (!left_out.is_empty()).then_some(&b"[... lines left out ...]"[..]);
    first.iter().chain(&mark).chain(last).map(|line| escaped(line)).collect()
}

/// Formats the server's message as `remote:` lines, to append to an error message.
pub(super) fn quoted(words: &[u8]) -> String {
    lines_in(words).iter().map(|line| format!("\nremote: {line}")).collect()
}

/// Collects what a server says in bounded memory, with more of both ends than is ever shown.
#[derive(Default)]
pub(super) struct Transcript(Vec<u8>);

impl Transcript {
    pub(super) fn push(&mut self, words: &[u8]) {
        const KEPT_BYTES: usize = 4 * MAX_QUOTED_BYTES;
        self.0.extend_from_slice(words);
        if self.0.len() > 4 * KEPT_BYTES {
            self.0.drain(KEPT_BYTES..self.0.len() - KEPT_BYTES);
            // The joint is made too long to be shown, since it may hold half a secret.
            self.0.splice(KEPT_BYTES..KEPT_BYTES, [b'.'; MAX_QUOTED_BYTES]);
        }
    }

    pub(super) fn as_bytes(&self) -> &[u8] {
        &self.0
    }
}

/// A few attempts, with a growing pause between them.
#[derive(Default)]
pub(crate) struct Backoff {
    failures: u32,
}

impl Backoff {
    /// Runs `attempt` until it works, or fails in a way that will not pass.
    pub(super) fn retry<T>(
        monitor: &Monitor,
        mut attempt: impl FnMut() -> Fallible<T>,
    ) -> Fallible<T> {
        let mut backoff = Self::default();
        loop {
            match attempt() {
                Ok(value) => return Ok(value),
                Err(failure) => backoff.wait(failure, monitor)?,
            }
        }
    }

    /// Waits until it is time for the next attempt, or gives the failure back.
    pub(crate) fn wait(&mut self, failure: Failure, monitor: &Monitor) -> Fallible<()> {
        self.failures += 1;
        match failure
            .retry_after
            .filter(|least| self.failures < ATTEMPTS && *least <= LONGEST_RETRY_AFTER)
        {
            Some(least) => {
                let pause = least.max(FIRST_PAUSE * (1 << (self.failures - 1)));
                log::debug!("trying again in {pause:?}, after {}", failure.error.kind().code());
                Ok(monitor.pause(pause)?)
            }
            None => Err(failure),
        }
    }
}
