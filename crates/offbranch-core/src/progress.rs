//! Telling the embedder what is going on, and letting it cancel.

use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use crate::error::{Error, ErrorKind, Result};

/// The kind of work that is in progress.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Phase {
    /// Listing the files.
    Walking,
    /// Reading and hashing the files.
    Hashing,
    /// Looking for the message in history.
    Searching,
    /// Writing objects.
    Writing,
    /// Waiting for a hook, a lock or a remote. Another program may be using the terminal.
    Waiting,
    /// Receiving from a remote, which may overlap with hashing. Progress is counted in bytes.
    Fetching,
    /// Sending to a remote. Progress is counted in bytes.
    Sending,
}

/// How far the current [`Phase`] has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The kind of work that is in progress.
    pub phase: Phase,
    /// How many files, commits or objects are done.
    pub done: u64,
    /// How many files, commits or objects there are in all, if that is known.
    pub total: Option<u64>,
    /// How many bytes were read.
    pub bytes: u64,
}

/// The source of a message for the user during a push.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Speaker {
    /// The server, about a push that it has accepted. Git shows this after `remote:`.
    Server,
    /// The ssh program. It may be waiting for the user to act, such as to open a URL.
    Ssh,
}

type ProgressCallback = dyn Fn(Progress) -> ControlFlow<()> + Send + Sync;
type MessageCallback = dyn Fn(Speaker, &str) + Send + Sync;

/// The embedder's callbacks, where there are any.
#[derive(Clone, Default)]
pub(crate) struct Monitor {
    pub(crate) on_progress: Option<Arc<ProgressCallback>>,
    #[cfg_attr(not(feature = "push"), expect(dead_code))]
    pub(crate) on_message: Option<Arc<MessageCallback>>,
}

impl Monitor {
    /// Passes `progress` to the callback, and fails if the callback cancels.
    pub(crate) fn report(&self, progress: Progress) -> Result<()> {
        match self.on_progress.as_ref().map(|callback| callback(progress)) {
            Some(ControlFlow::Break(())) => Err(cancelled()),
            _ => Ok(()),
        }
    }

    /// Passes on one line, which must be safe to print.
    #[cfg(feature = "push")]
    pub(crate) fn relay(&self, speaker: Speaker, line: &str) {
        self.on_message.iter().for_each(|callback| callback(speaker, line));
    }

    pub(crate) fn start(&self, phase: Phase, total: Option<usize>) -> Meter<'_> {
        let total = total.map(|total| total as u64);
        Meter { monitor: self, phase, total, done: AtomicU64::new(0), bytes: AtomicU64::new(0) }
    }

    /// Gives the callback a chance to cancel.
    pub(crate) fn check_cancelled(&self) -> Result<()> {
        self.start(Phase::Waiting, None).check_cancelled()
    }

    /// Sleeps, unless the work is cancelled.
    pub(crate) fn pause(&self, duration: Duration) -> Result<()> {
        let start = Instant::now();
        while let Some(left) = duration.checked_sub(start.elapsed()) {
            self.check_cancelled()?;
            std::thread::sleep(left.min(Duration::from_millis(20)));
        }
        Ok(())
    }
}

impl fmt::Debug for Monitor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Monitor").finish_non_exhaustive()
    }
}

/// The counters of one phase, shared by its workers.
pub(crate) struct Meter<'a> {
    monitor: &'a Monitor,
    phase: Phase,
    total: Option<u64>,
    done: AtomicU64,
    bytes: AtomicU64,
}

impl Meter<'_> {
    /// Gives the callback a chance to cancel.
    pub(crate) fn check_cancelled(&self) -> Result<()> {
        self.advance(0, 0)
    }

    /// Counts more work, and fails if the callback cancels.
    pub(crate) fn advance(&self, items: usize, bytes: usize) -> Result<()> {
        let add = |counter: &AtomicU64, more| counter.fetch_add(more as u64, Relaxed) + more as u64;
        let done = add(&self.done, items);
        let bytes = add(&self.bytes, bytes);
        self.monitor.report(Progress { phase: self.phase, done, total: self.total, bytes })
    }
}

pub(crate) fn cancelled() -> Error {
    ErrorKind::Cancelled.error("interrupted")
}

/// Runs one step of a publish, and logs how long it took.
pub(crate) fn timed<T>(step: &str, work: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    let result = work();
    log::debug!("{step} took {:.1?}", start.elapsed());
    result
}
