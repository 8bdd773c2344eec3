//! A relay on loopback that counts what passes, and can be as slow as a real network.

use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::{Arc, Mutex, PoisonError, mpsc};
use std::thread;
use std::time::{Duration, Instant};

/// How a client starts an HTTP request or a login by SSH. In protocol version 0, a login serves one
/// request.
const REQUEST_STARTS: [&[u8]; 3] = [b"GET /", b"POST /", b"SSH-2.0-"];

#[derive(Clone, Copy)]
pub(super) struct Link {
    pub(super) round_trip: Duration,
    pub(super) bits_per_second: f64,
}

impl Link {
    pub(super) const LOOPBACK: Self =
        Self { round_trip: Duration::ZERO, bits_per_second: f64::INFINITY };
    pub(super) const DELAYED: Self =
        Self { round_trip: Duration::from_millis(50), bits_per_second: f64::INFINITY };
    pub(super) const DISTANT: Self =
        Self { round_trip: Duration::from_millis(50), bits_per_second: 50e6 };
}

#[derive(Clone, Copy, Default)]
pub(super) struct Traffic {
    pub(super) bytes: usize,
    pub(super) requests: usize,
    /// One to connect, and one whenever the server's turn follows the client's.
    pub(super) round_trips: usize,
    last: Option<Direction>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Direction {
    Up,
    Down,
}

/// A TCP relay that simulates a network link and counts the traffic. It listens until the process
/// ends.
pub(super) struct Relay {
    pub(super) port: u16,
    traffic: Arc<Mutex<Traffic>>,
}

impl Relay {
    pub(super) fn start(server_port: u16, link: Link) -> io::Result<Self> {
        let listener = TcpListener::bind("127.0.0.1:0")?;
        let relay = Self { port: listener.local_addr()?.port(), traffic: Arc::default() };
        let traffic = Arc::clone(&relay.traffic);
        thread::spawn(move || -> io::Result<()> {
            for client in listener.incoming() {
                thread::sleep(link.round_trip);
                traffic.lock().unwrap_or_else(PoisonError::into_inner).round_trips += 1;
                let client = client?;
                let server = TcpStream::connect(("127.0.0.1", server_port))?;
                carry(
                    client.try_clone()?,
                    server.try_clone()?,
                    Direction::Up,
                    link,
                    Arc::clone(&traffic),
                )?;
                carry(server, client, Direction::Down, link, Arc::clone(&traffic))?;
            }
            Ok(())
        });
        Ok(relay)
    }

    /// Returns the traffic since the last call, and resets the count.
    pub(super) fn take(&self) -> Traffic {
        std::mem::take(&mut self.traffic.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

fn carry(
    mut from: TcpStream,
    mut to: TcpStream,
    direction: Direction,
    link: Link,
    traffic: Arc<Mutex<Traffic>>,
) -> io::Result<()> {
    to.set_nodelay(true)?;
    let (sender, receiver) = mpsc::sync_channel::<(Instant, Vec<u8>)>(256);
    thread::spawn(move || {
        let mut buffer = vec![0; 64 << 10];
        let mut sent_at = Instant::now();
        while let Ok(count @ 1..) = from.read(&mut buffer) {
            let mut traffic = traffic.lock().unwrap_or_else(PoisonError::into_inner);
            traffic.bytes += count;
            let is_request = direction == Direction::Up
                && REQUEST_STARTS.iter().any(|start| buffer[..count].starts_with(start));
            traffic.requests += usize::from(is_request);
            let is_answer = traffic.last.replace(direction) == Some(Direction::Up)
                && direction == Direction::Down;
            traffic.round_trips += usize::from(is_answer);
            drop(traffic);
            let on_the_wire = Duration::from_secs_f64(8.0 * count as f64 / link.bits_per_second);
            sent_at = sent_at.max(Instant::now()) + on_the_wire;
            if sender.send((sent_at + link.round_trip / 2, buffer[..count].into())).is_err() {
                break;
            }
        }
    });
    thread::spawn(move || {
        for (arrival, chunk) in receiver {
            thread::sleep(arrival.saturating_duration_since(Instant::now()));
            to.write_all(&chunk)?;
        }
        to.shutdown(Shutdown::Write)
    });
    Ok(())
}
