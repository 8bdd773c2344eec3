//! The interface that HTTP and SSH share: send a request, and read the reply.
//!
//! Every call that can block runs on another thread. The caller only waits for that thread, and so
//! quickly notices a cancellation or a stalled connection.

use std::io::{self, BufRead, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::time::{Duration, Instant};

use super::failure::{Failure, Fallible};
use crate::error::{ErrorKind, Symptom};
use crate::progress::{Monitor, Phase, Progress};

/// The bounds on how long a waiting thread sleeps between checks for cancellation. The pause grows
/// while no bytes move.
const SHORTEST_PAUSE: Duration = Duration::from_millis(20);
const LONGEST_PAUSE: Duration = Duration::from_millis(200);
const CHUNK_BYTES: usize = 64 << 10;
const QUEUED_CHUNKS: usize = 32;
/// The slowest rate at which a server is assumed to unpack. It is a fifth of the rate at which git
/// unpacks files that do not compress.
const SLOWEST_UNPACKING_BYTES_PER_SECOND: u64 = 4 << 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Service {
    UploadPack,
    ReceivePack,
}

impl Service {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::UploadPack => "git-upload-pack",
            Self::ReceivePack => "git-receive-pack",
        }
    }
}

pub(super) trait Transport: Send + Sync {
    /// Connects to `service`. The conversation's first reply is the server's advertisement.
    fn open(self: Arc<Self>, service: Service) -> Fallible<Box<dyn Conversation>>;
}

pub(super) trait Conversation: Send {
    fn send(&mut self, request: Request) -> Fallible<()>;

    fn reply(&mut self) -> &mut Inbox;

    /// Lets the connection be used again, after a reply has been read to its logical end.
    fn finish_reply(&mut self) {}

    /// Whether each request stands alone, as over HTTP. Only such a conversation can continue after
    /// a fetch in protocol version 0.
    fn is_stateless(&self) -> bool;

    /// Adds to `failure` whatever else the transport knows about its cause, such as ssh's stderr.
    fn explain(&mut self, failure: Failure) -> Failure {
        failure
    }
}

/// Content that is too large to hold in memory, and can be read any number of times.
pub(crate) trait Payload: Send + Sync {
    fn size(&self) -> u64;

    fn reader(self: Arc<Self>) -> Box<dyn Read + Send>;

    /// For one of several concurrent uploads, returns the bytes sent and the total bytes of them
    /// all.
    fn overall_progress(&self) -> Option<(u64, u64)> {
        None
    }
}

/// The body of a request, which can be sent again.
#[derive(Clone, Default)]
pub(super) struct Request {
    head: Arc<[u8]>,
    payload: Option<Arc<dyn Payload>>,
    /// How many bytes have been read from the latest [`reader`](Self::reader).
    sent: Arc<AtomicU64>,
}

impl Request {
    pub(super) fn new(head: Vec<u8>, payload: Option<Arc<dyn Payload>>) -> Self {
        Self { head: head.into(), payload, sent: Arc::default() }
    }

    pub(super) fn size(&self) -> u64 {
        self.head.len() as u64 + self.payload.as_ref().map_or(0, |payload| payload.size())
    }

    pub(super) fn reader(&self) -> impl Read + Send + use<> {
        self.sent.store(0, Relaxed);
        let payload = self.payload.clone().map_or(Box::new(io::empty()) as _, Payload::reader);
        let source = io::Cursor::new(Arc::clone(&self.head)).chain(payload);
        Counted { source, count: Arc::clone(&self.sent) }
    }

    /// How long the server may stay silent after receiving the whole request.
    ///
    /// Behind a proxy that buffers requests, git starts to unpack only then, and it sends nothing
    /// while it unpacks.
    pub(super) fn unpacking_time(&self) -> Duration {
        Duration::from_secs(self.size() / SLOWEST_UNPACKING_BYTES_PER_SECOND)
    }
}

struct Counted<Source> {
    source: Source,
    count: Arc<AtomicU64>,
}

impl<Source: Read> Read for Counted<Source> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.source.read(buffer).inspect(|length| _ = self.count.fetch_add(*length as u64, Relaxed))
    }
}

/// Waits for another thread, and gives up when the run is cancelled or the connection stalls.
#[derive(Clone)]
pub(super) struct Watch {
    monitor: Monitor,
    /// How long the connection may be silent. `None` sets no limit, for when the user may be
    /// answering a prompt.
    pub(super) stall_time: Option<Duration>,
    /// The request on its way out.
    pub(super) request: Request,
    received: u64,
}

impl Watch {
    pub(super) fn new(monitor: &Monitor, stall_time: Option<Duration>) -> Self {
        Self { monitor: monitor.clone(), stall_time, request: Request::default(), received: 0 }
    }

    /// Runs `work` on a thread that is left behind if we give up on it.
    pub(super) fn run<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Fallible<T> {
        let (sender, receiver) = mpsc::sync_channel(1);
        std::thread::Builder::new().spawn(move || sender.send(work()))?;
        self.receive(&receiver)?.ok_or_else(|| Failure::garbled("it could not be read"))
    }

    /// Waits for a value from `receiver`. Returns `None` if the sending thread has ended.
    fn receive<T>(&self, receiver: &Receiver<T>) -> Fallible<Option<T>> {
        let mut last_movement = (Instant::now(), 0);
        loop {
            let sent = self.request.sent.load(Relaxed);
            self.monitor.report(self.progress(sent))?;
            let pause = last_movement.0.elapsed().clamp(SHORTEST_PAUSE, LONGEST_PAUSE);
            match receiver.recv_timeout(pause) {
                Ok(value) => return Ok(Some(value)),
                Err(RecvTimeoutError::Disconnected) => return Ok(None),
                Err(RecvTimeoutError::Timeout) if sent != last_movement.1 => {
                    last_movement = (Instant::now(), sent)
                }
                Err(RecvTimeoutError::Timeout) => {}
            }
            if let Some(limit) = self.longest_silence(sent)
                && last_movement.0.elapsed() > limit
            {
                return Err(stalled(limit));
            }
        }
    }

    fn longest_silence(&self, sent: u64) -> Option<Duration> {
        let limit = self.stall_time?;
        let is_sent = sent == self.request.size();
        Some(if is_sent { limit + self.request.unpacking_time() } else { limit })
    }

    fn progress(&self, sent: u64) -> Progress {
        match &self.request.payload {
            Some(payload) => {
                let (done, total) =
                    payload.overall_progress().unwrap_or((sent, self.request.size()));
                Progress { phase: Phase::Sending, done, total: Some(total), bytes: done }
            }
            // Short replies are not worth a progress bar, and ssh may be using the terminal.
            None if self.received < CHUNK_BYTES as u64 => {
                Progress { phase: Phase::Waiting, done: 0, total: None, bytes: 0 }
            }
            None => Progress {
                phase: Phase::Fetching,
                done: self.received,
                total: None,
                bytes: self.received,
            },
        }
    }
}

pub(super) fn stalled(limit: Duration) -> Failure {
    ErrorKind::Network
        .error(format!("the connection has stalled for {} s", limit.as_secs()))
        .with_hint("check the network and the server; http.lowSpeedTime sets how long to wait")
        .with_symptom(Some(Symptom::Stalled))
        .into()
}

/// A reader for the server's reply, which another thread receives.
pub(super) struct Inbox {
    pub(super) watch: Watch,
    chunks: Receiver<io::Result<Vec<u8>>>,
    current: io::Cursor<Vec<u8>>,
}

impl Inbox {
    pub(super) fn new(source: impl Read + Send + 'static, watch: Watch) -> io::Result<Self> {
        let (sender, chunks) = mpsc::sync_channel(QUEUED_CHUNKS);
        std::thread::Builder::new().spawn(move || pump(source, &sender))?;
        Ok(Self { watch, chunks, current: io::Cursor::default() })
    }

    pub(super) fn received_bytes(&self) -> u64 {
        self.watch.received
    }

    /// Waits briefly for the end of a reply that is logically complete, so that its connection can
    /// be reused.
    pub(super) fn await_end(&mut self) {
        let _ = self.chunks.recv_timeout(Duration::from_millis(200));
    }
}

fn pump(mut source: impl Read, sender: &SyncSender<io::Result<Vec<u8>>>) {
    let mut buffer = vec![0; CHUNK_BYTES];
    loop {
        let chunk = match source.read(&mut buffer) {
            // The connection goes back to the pool here, before the receiver learns of the end.
            Ok(0) => return,
            Err(cause) if cause.kind() == io::ErrorKind::Interrupted => continue,
            read => read.map(|length| buffer[..length].to_vec()),
        };
        let has_failed = chunk.is_err();
        if sender.send(chunk).is_err() || has_failed {
            return;
        }
    }
}

impl BufRead for Inbox {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.current.fill_buf()?.is_empty()
            && let Some(chunk) = self.watch.receive(&self.chunks)?
        {
            self.current = io::Cursor::new(chunk?);
            self.watch.received += self.current.get_ref().len() as u64;
        }
        self.current.fill_buf()
    }

    fn consume(&mut self, length: usize) {
        self.current.consume(length);
    }
}

impl Read for Inbox {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.fill_buf()?;
        self.current.read(buffer)
    }
}
