//! Real `git http-backend` on loopback, behind a front that a test can watch and make misbehave.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Mutex};

use bstr::ByteSlice;

use super::Sandbox;

/// A reply that "never ends" does after this much, far beyond the client's limits.
const MAX_ENDLESS_BYTES: usize = 2 << 30;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stage {
    Advertisement,
    ListRefs,
    Fetch,
    PushAdvertisement,
    Push,
}

#[derive(Clone)]
pub(crate) struct Request {
    pub(crate) target: String,
    /// With names in lower case.
    pub(crate) headers: Vec<(String, String)>,
    pub(crate) body: Vec<u8>,
    /// How many earlier requests were for the same stage.
    pub(crate) repeats: usize,
    pub(crate) connection: usize,
    pub(crate) root: PathBuf,
}

pub(crate) struct Reply {
    pub(crate) status: u16,
    pub(crate) headers: String,
    pub(crate) body: Vec<u8>,
    pub(crate) ending: Ending,
}

pub(crate) enum Ending {
    Whole,
    /// More was promised, and the connection closes.
    Cut,
    /// More was promised, and nothing comes.
    Stall,
    Endless(Vec<u8>),
    /// Not even the status is sent.
    Silence,
}

impl Reply {
    pub(crate) fn text(status: u16, headers: &str, body: &str) -> Self {
        Self {
            status,
            headers: format!("{headers}Content-Type: text/plain\r\n"),
            body: body.into(),
            ending: Ending::Whole,
        }
    }

    /// For when the client gets `other`, although this one was made.
    pub(crate) fn then(self, other: Self) -> Self {
        other
    }

    pub(crate) fn first_half(mut self, ending: Ending) -> Self {
        self.body.truncate(self.body.len() / 2);
        Self { ending, ..self }
    }
}

impl Request {
    pub(crate) fn stage(&self) -> Stage {
        match (self.target.contains("/info/refs"), self.target.ends_with("receive-pack")) {
            (true, false) => Stage::Advertisement,
            (true, true) => Stage::PushAdvertisement,
            (false, true) => Stage::Push,
            (false, false) if self.body.contains_str("command=ls-refs") => Stage::ListRefs,
            (false, false) => Stage::Fetch,
        }
    }

    pub(crate) fn header(&self, name: &str) -> Vec<&str> {
        self.headers.iter().filter(|(own, _)| own == name).map(|(_, value)| &**value).collect()
    }

    pub(crate) fn without_header(&self, name: &str) -> Self {
        let mut request = self.clone();
        request.headers.retain(|(own, _)| own != name);
        request
    }

    pub(crate) fn without_body(&self) -> Self {
        Self { body: Vec::new(), ..self.clone() }
    }

    /// Runs bash in the sandbox's root, as a rival or an administrator would.
    pub(crate) fn sh(&self, script: &str) {
        let mut bash = self.command("bash");
        assert!(bash.args(["-ec", script]).status().unwrap().success(), "{script}");
    }

    /// What git answers.
    pub(crate) fn pass(&self) -> Reply {
        let (path, query) = self.target.split_once('?').unwrap_or((&self.target, ""));
        let mut backend = self.command("git");
        backend
            .arg("http-backend")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null());
        backend
            .env("GIT_PROJECT_ROOT", &self.root)
            .env("CONTENT_LENGTH", self.body.len().to_string());
        backend.envs([
            ("PATH_INFO", path),
            ("QUERY_STRING", query),
            ("GIT_HTTP_EXPORT_ALL", "1"),
            ("REMOTE_USER", "user"),
        ]);
        backend.env("REQUEST_METHOD", if query.is_empty() { "POST" } else { "GET" });
        for (variable, name) in [
            ("CONTENT_TYPE", "content-type"),
            ("GIT_PROTOCOL", "git-protocol"),
            ("HTTP_CONTENT_ENCODING", "content-encoding"),
        ] {
            backend.envs(self.header(name).first().map(|value| (variable, value)));
        }
        let mut child = backend.spawn().unwrap();
        let (mut stdin, body) = (child.stdin.take().unwrap(), self.body.clone());
        std::thread::spawn(move || stdin.write_all(&body));
        let output = child.wait_with_output().unwrap().stdout;
        let (head, body) = output.split_once_str("\r\n\r\n").unwrap();
        let status = ByteSlice::lines(head)
            .find_map(|line| line.strip_prefix(b"Status: ")?[..3].to_str().ok()?.parse().ok());
        Reply {
            status: status.unwrap_or(200),
            headers: format!("{}\r\n", head.as_bstr()),
            body: body.into(),
            ending: Ending::Whole,
        }
    }

    fn command(&self, program: &str) -> Command {
        let mut command = Command::new(super::skip::locate(&self.root, program));
        command
            .current_dir(&self.root)
            .env_clear()
            .env("GIT_CONFIG_NOSYSTEM", "1")
            .env("HOME", self.root.join("server-home"));
        command.env("PATH", format!("{}/bin:{}", self.root.display(), super::skip::search_path()));
        command
    }
}

type Handler = dyn Fn(&Request) -> Reply + Send + Sync;

/// It serves the repositories in the sandbox's root, until it is dropped.
pub(crate) struct Front {
    pub(crate) port: u16,
    log: Arc<Mutex<Vec<(Request, usize)>>>,
    is_stopped: Arc<AtomicBool>,
}

impl Front {
    pub(crate) fn start(
        sandbox: &Sandbox,
        handler: impl Fn(&Request) -> Reply + Send + Sync + 'static,
    ) -> Self {
        sandbox.write(
            "../server-home/.gitconfig",
            "[user]\nname = Rival\nemail = rival@example.com\n[gc]\nauto = 0\n",
        );
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let front = Self {
            port: listener.local_addr().unwrap().port(),
            log: Arc::default(),
            is_stopped: Arc::default(),
        };
        let (root, handler) = (sandbox.root().to_owned(), Arc::new(handler) as Arc<Handler>);
        let (log, is_stopped) = (front.log.clone(), front.is_stopped.clone());
        std::thread::spawn(move || {
            for (connection, stream) in
                listener.incoming().flatten().enumerate().take_while(|_| !is_stopped.load(SeqCst))
            {
                let (root, handler, log) = (root.clone(), handler.clone(), log.clone());
                std::thread::spawn(move || {
                    stream.set_nodelay(true).unwrap();
                    let mut reader = BufReader::new(&stream);
                    while let Some(mut request) =
                        read_request(&mut reader, root.clone(), connection)
                    {
                        let position = {
                            let mut log = log.lock().unwrap();
                            request.repeats = log
                                .iter()
                                .filter(|(earlier, _)| earlier.stage() == request.stage())
                                .count();
                            log.push((request.clone(), 0));
                            log.len() - 1
                        };
                        let reply = handler(&request);
                        log.lock()
                            .unwrap()
                            .get_mut(position)
                            .into_iter()
                            .for_each(|(_, size)| *size = reply.body.len());
                        if !write_reply(&stream, reply).unwrap_or(false) {
                            return;
                        }
                    }
                });
            }
        });
        front
    }

    pub(crate) fn honest(sandbox: &Sandbox) -> Self {
        Self::start(sandbox, Request::pass)
    }

    /// That of `$ROOT/server.git`.
    pub(crate) fn url(&self) -> String {
        format!("http://127.0.0.1:{}/server.git", self.port)
    }

    /// The requests since the last call, each with the size of its reply.
    pub(crate) fn take_log(&self) -> Vec<(Request, usize)> {
        std::mem::take(&mut self.log.lock().unwrap())
    }
}

impl Drop for Front {
    fn drop(&mut self) {
        self.is_stopped.store(true, SeqCst);
        let _ = TcpStream::connect(("127.0.0.1", self.port));
    }
}

fn read_request(reader: &mut impl BufRead, root: PathBuf, connection: usize) -> Option<Request> {
    let mut lines = reader.lines().map_while(Result::ok).take_while(|line| !line.is_empty());
    let target = lines.next()?.split(' ').nth(1)?.to_owned();
    let split = |line: String| {
        line.split_once(": ").map(|(name, value)| (name.to_lowercase(), value.to_owned()))
    };
    let mut request = Request {
        target,
        headers: lines.filter_map(split).collect(),
        body: Vec::new(),
        repeats: 0,
        connection,
        root,
    };
    let length = request.header("content-length").first().map_or(0, |it| it.parse().unwrap());
    let length = request.header("transfer-encoding").is_empty().then_some(length);
    // Like a real server, the handler sees a request that was cut short.
    let _ = super::body::read_body(reader, length, &mut request.body);
    Some(request)
}

/// Returns whether the connection can go on.
fn write_reply(
    mut stream: &TcpStream,
    Reply { status, headers, body, ending }: Reply,
) -> std::io::Result<bool> {
    let promised = match ending {
        Ending::Silence => return Ok(false),
        Ending::Whole => body.len(),
        _ => 2 * MAX_ENDLESS_BYTES,
    };
    stream.write_all(
        &[
            format!("HTTP/1.1 {status} Status\r\n{headers}Content-Length: {promised}\r\n\r\n")
                .as_bytes(),
            &body,
        ]
        .concat(),
    )?;
    match ending {
        Ending::Whole => return Ok(true),
        Ending::Stall => _ = stream.read(&mut [0])?,
        Ending::Endless(unit) => {
            let chunk = unit.repeat((1 << 16) / unit.len() + 1);
            (0..MAX_ENDLESS_BYTES / chunk.len()).try_for_each(|_| stream.write_all(&chunk))?;
        }
        Ending::Cut | Ending::Silence => {}
    }
    Ok(false)
}
