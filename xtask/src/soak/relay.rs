//! HTTP on loopback that cuts, stalls and fails requests at random, before or after they take effect.

use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::thread;
use std::time::Duration;

use anyhow::{Context, Result};
use fastrand::Rng;

use super::server::{self, Request};
use crate::body::read_body;

/// How long the publishers wait for a silent server.
pub(super) const STALL_LIMIT: Duration = Duration::from_secs(5);
/// One request in this many meets a fault. For pushes, where faults matter most, it is one in ten.
const FAULT_ODDS: u32 = 50;
const PUSH_FAULT_ODDS: u32 = 10;
/// One stall in this many outlasts the publisher's patience.
const LONG_STALL_ODDS: u32 = 100;

#[derive(Clone, Copy)]
enum Fault {
    Cut,
    Stall,
    Fail,
}

/// An HTTP relay that injects faults into requests. It listens until the process ends.
pub(super) struct Relay {
    pub(super) url: String,
    /// A URL of the same repository at which no faults are injected.
    pub(super) honest_url: String,
    shared: Arc<Shared>,
}

struct Shared {
    remote: PathBuf,
    faults: AtomicUsize,
    open_connections: AtomicUsize,
}

impl Relay {
    pub(super) fn start(remote: &Path, seed: u64) -> Result<Self> {
        let listener = TcpListener::bind("127.0.0.1:0")?;
        let shared = Arc::new(Shared {
            remote: remote.into(),
            faults: 0.into(),
            open_connections: 0.into(),
        });
        let relay = Self {
            url: format!("http://{}/site.git", listener.local_addr()?),
            honest_url: format!("http://{}/honest/site.git", listener.local_addr()?),
            shared: Arc::clone(&shared),
        };
        thread::spawn(move || {
            let mut rng = Rng::with_seed(seed);
            for stream in listener.incoming().flatten() {
                let shared = Arc::clone(&shared);
                let mut rng = rng.fork();
                shared.open_connections.fetch_add(1, SeqCst);
                thread::spawn(move || {
                    // Every connection ends in an error: ours, or the publisher's leaving.
                    let _ = shared.serve(&stream, &mut rng);
                    shared.open_connections.fetch_sub(1, SeqCst);
                });
            }
        });
        Ok(relay)
    }

    /// Waits for the requests whose publishers have gone, and returns the number of faults.
    pub(super) fn finish(self) -> usize {
        while self.shared.open_connections.load(SeqCst) > 0 {
            thread::sleep(Duration::from_millis(50));
        }
        self.shared.faults.load(SeqCst)
    }
}

impl Shared {
    fn serve(&self, mut stream: &TcpStream, rng: &mut Rng) -> Result<()> {
        stream.set_nodelay(true)?;
        let mut reader = BufReader::new(stream);
        loop {
            let request = read_request(&mut reader)?;
            let odds = if request.target.ends_with("/git-receive-pack") {
                PUSH_FAULT_ODDS
            } else {
                FAULT_ODDS
            };
            let fault = rng
                .choice([Fault::Cut, Fault::Stall, Fault::Fail])
                .filter(|_| rng.u32(..odds) == 0 && !request.target.starts_with("/honest/"));
            self.faults.fetch_add(fault.is_some().into(), SeqCst);
            // A stalled request is carried out in the end, even if nobody waits for it any more.
            let (early, late) = if rng.bool() { (fault, None) } else { (None, fault) };
            let mut reply = Vec::new();
            if !matches!(early, Some(Fault::Cut | Fault::Fail)) {
                early.inspect(|_| stall(rng));
                let (kind, body) = server::answer(&self.remote, &request)?;
                reply = format!(
                    "HTTP/1.1 200 OK\r\nContent-Type: {kind}\r\nContent-Length: {}\r\n\r\n",
                    body.len()
                )
                .into();
                reply.extend(body);
            }
            match (early, late) {
                (Some(Fault::Cut), _) | (_, Some(Fault::Cut)) => {
                    return Ok(stream.write_all(&reply[..rng.usize(..=reply.len())])?);
                }
                (Some(Fault::Fail), _) | (_, Some(Fault::Fail)) => {
                    reply = b"HTTP/1.1 502 Bad Gateway\r\nContent-Length: 0\r\n\r\n".into()
                }
                (_, Some(Fault::Stall)) => stall(rng),
                _ => {}
            }
            stream.write_all(&reply)?;
        }
    }
}

fn stall(rng: &mut Rng) {
    let is_long = rng.u32(..LONG_STALL_ODDS) == 0;
    thread::sleep(if is_long {
        STALL_LIMIT.mul_f64(1.2)
    } else {
        Duration::from_millis(rng.u64(..1000))
    });
}

fn read_request(reader: &mut impl BufRead) -> Result<Request> {
    let head =
        Vec::from_iter(reader.lines().map_while(Result::ok).take_while(|line| !line.is_empty()));
    let header = |name: &str| {
        head.iter().find_map(|line| Some(line.to_ascii_lowercase().strip_prefix(name)?.to_owned()))
    };
    let target = head.first().and_then(|line| line.split(' ').nth(1)).context("no request")?.into();
    let length = header("content-length: ").map_or(Ok(0), |it| it.parse())?;
    let mut body = Vec::new();
    read_body(reader, header("transfer-encoding: ").is_none().then_some(length), &mut body)?;
    Ok(Request { host: header("host: ").unwrap_or_default(), target, body })
}
