//! One running ssh process: requests go to its stdin, replies come from its stdout, and its stderr
//! is relayed to the user.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStderr, ExitStatus};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex};
use std::thread::Builder;
use std::time::{Duration, Instant};

use bstr::ByteSlice;

use crate::error::{ErrorKind, Symptom};
use crate::git::{Program, packet};
use crate::parallel::lock;
use crate::progress::Speaker;
use crate::remote::Access;
use crate::remote::failure::{Failure, Fallible, Transcript, lines_in, quoted};
use crate::remote::transport::{Conversation, Inbox, Request, Watch};

/// How long ssh gets to end by itself.
const EXIT_TIME: Duration = Duration::from_secs(1);
/// How long ssh's stderr is held back before it is shown. If ssh fails within that time, the text
/// goes into the error instead.
const RELAY_DELAY: Duration = Duration::from_millis(500);
const MAX_STDERR_BYTES: u64 = 16 << 20;
/// The status with which ssh reports a failure of its own, and not one of the remote command.
const SSH_FAILED: i32 = 255;

pub(in crate::remote) struct Session {
    child: Child,
    /// The queue of requests to write to ssh. Dropping the sender closes ssh's stdin.
    requests: Option<Sender<Request>>,
    inbox: Inbox,
    stderr: Arc<Stderr>,
    /// Disconnects when the child has closed its standard error.
    stderr_end: Receiver<()>,
    stall_time: Duration,
    has_sent: bool,
}

struct Stderr {
    access: Access,
    all: Mutex<Transcript>,
    /// The part of stderr that has not been shown to the user yet.
    pending: Mutex<Transcript>,
}

impl Stderr {
    fn relay(&self) {
        let Access { monitor, secrets, .. } = &self.access;
        for line in lines_in(std::mem::take(&mut *lock(&self.pending)).as_bytes()) {
            monitor.relay(Speaker::Ssh, &secrets.hide_in(&line));
        }
    }

    /// Reads `stream` to its end on another thread. Text is shown once ssh has been silent for
    /// `RELAY_DELAY`, because ssh may be waiting for the user to act on it. The returned channel
    /// disconnects when the stream ends.
    fn follow(self: &Arc<Self>, stream: ChildStderr) -> io::Result<Receiver<()>> {
        let (is_open, end) = mpsc::channel();
        let (heard, news) = mpsc::channel();
        let reader = Arc::clone(self);
        let timer = Arc::clone(self);
        Builder::new().spawn(move || {
            let _is_open: Sender<()> = is_open;
            let mut line = Vec::new();
            let mut stream = BufReader::new(stream).take(MAX_STDERR_BYTES);
            while stream.read_until(b'\n', &mut line)? > 0 {
                lock(&reader.all).push(&line);
                lock(&reader.pending).push(&line);
                line.clear();
                let _ = heard.send(());
            }
            io::copy(stream.get_mut(), &mut io::sink())
        })?;
        Builder::new().spawn(move || {
            loop {
                match news.recv_timeout(RELAY_DELAY) {
                    Ok(()) => {}
                    Err(RecvTimeoutError::Timeout) => timer.relay(),
                    Err(RecvTimeoutError::Disconnected) => return,
                }
            }
        })?;
        Ok(end)
    }
}

impl Session {
    pub(super) fn new(mut child: Child, access: &Access, may_ask: bool) -> io::Result<Self> {
        let (Some(mut stdin), Some(stdout), Some(stream)) =
            (child.stdin.take(), child.stdout.take(), child.stderr.take())
        else {
            return Err(io::ErrorKind::BrokenPipe.into());
        };
        let (requests, queue) = mpsc::channel::<Request>();
        Builder::new().spawn(move || {
            // A write error needs no report, since reading the reply then fails too. The final
            // flush packet tells a waiting server that we are done.
            queue.iter().try_for_each(|it| io::copy(&mut it.reader(), &mut stdin).map(drop))?;
            stdin.write_all(packet::FLUSH)
        })?;
        let (all, pending) = Default::default();
        let stderr = Arc::new(Stderr { access: access.clone(), all, pending });

        let config = &access.config;
        let setting = config.env.nonempty("GIT_HTTP_LOW_SPEED_TIME");
        let stall_time = Access::stall_time(setting.or_else(|| config.string("http.lowSpeedTime")));
        // Until the server has greeted us, the user may be typing a passphrase.
        let watch = Watch::new(&access.monitor, (!may_ask).then_some(stall_time));
        Ok(Self {
            child,
            requests: Some(requests),
            inbox: Inbox::new(stdout, watch)?,
            stderr_end: stderr.follow(stream)?,
            stderr,
            stall_time,
            has_sent: false,
        })
    }

    fn end(&mut self, patience: Duration) -> Option<ExitStatus> {
        self.requests = None;
        let start = Instant::now();
        Program::wait(&mut self.child, || start.elapsed() > patience).ok().flatten()
    }

    /// Explains a failed connection, using the exit status of ssh and its stderr, `said`.
    fn diagnose(&self, failure: Failure, status: Option<ExitStatus>, said: &[u8]) -> Failure {
        let says = |words: &[&str]| words.iter().any(|words| said.contains_str(words));
        let is_cut = says(&["Connection reset", "Connection closed", "Broken pipe"]);
        let (kind, hint) = if says(&["Host key verification failed", "host key is not cached"]) {
            (
                ErrorKind::Authentication,
                "check the server's host key, and add it to ~/.ssh/known_hosts",
            )
        } else if says(&["Permission denied"]) && !self.has_sent {
            (
                ErrorKind::Authentication,
                "check that ssh has a key which the server accepts, and that it needs no passphrase here",
            )
        } else if self.has_sent || said.is_empty() || is_cut {
            return failure.with_words(said);
        } else {
            (ErrorKind::Network, "check the URL, and that you may use that repository")
        };
        let ending = status.map_or("failed".into(), |status| format!("ended with {status}"));
        let error = kind.error(format!("ssh {ending}{}", quoted(said))).with_hint(hint);
        let command_has_run = status.and_then(|it| it.code()).is_some_and(|it| it != SSH_FAILED);
        error.with_symptom(command_has_run.then_some(Symptom::NoRepository)).into()
    }
}

impl Conversation for Session {
    fn send(&mut self, request: Request) -> Fallible<()> {
        log::debug!("sending {} bytes over ssh", request.size());
        self.has_sent = true;
        self.inbox.watch.stall_time = Some(self.stall_time);
        self.inbox.watch.request = request.clone();
        let queued = self.requests.as_ref().and_then(|requests| requests.send(request).ok());
        Ok(queued.ok_or(io::Error::from(io::ErrorKind::BrokenPipe))?)
    }

    fn reply(&mut self) -> &mut Inbox {
        &mut self.inbox
    }

    fn finish_reply(&mut self) {
        log::debug!("{} bytes have come over this login", self.inbox.received_bytes());
        self.stderr.relay();
    }

    fn is_stateless(&self) -> bool {
        false
    }

    fn explain(&mut self, failure: Failure) -> Failure {
        let is_explained = failure.retry_after.is_none();
        let status = self.end(if is_explained { Duration::ZERO } else { EXIT_TIME });
        if is_explained {
            return failure;
        }
        let _ = self.stderr_end.recv_timeout(EXIT_TIME);
        let said = std::mem::take(&mut *lock(&self.stderr.all));
        self.diagnose(failure, status, said.as_bytes())
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.end(EXIT_TIME);
    }
}
