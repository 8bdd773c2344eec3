//! A command on a pseudo-terminal of its own.

use std::ffi::OsStr;
use std::fs::File;
use std::io::{Read, Write};
use std::os::unix::ffi::OsStrExt;
use std::process::{Child, ExitStatus};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};

use super::Sandbox;

/// Only turns a hang into a failure.
const PATIENCE: Duration = Duration::from_secs(120);

pub(crate) struct Terminal {
    child: Child,
    keyboard: File,
    output: Receiver<Vec<u8>>,
    screen: Vec<u8>,
    /// How much of the screen earlier waits have used up.
    seen: usize,
}

impl Terminal {
    pub(crate) fn start(sandbox: &Sandbox, line: &str) -> Self {
        let master =
            openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC).unwrap();
        grantpt(&master).and_then(|()| unlockpt(&master)).unwrap();
        let name = ptsname(&master, Vec::new()).unwrap();
        let open = || {
            let flags =
                rustix::fs::OFlags::RDWR | rustix::fs::OFlags::NOCTTY | rustix::fs::OFlags::CLOEXEC;
            rustix::fs::open(OsStr::from_bytes(name.as_bytes()), flags, rustix::fs::Mode::empty())
                .unwrap()
        };
        let mut command = sandbox.command("setsid");
        command.args(["--ctty", "--wait", "env", "--default-signal", "bash", "-c", line]);
        command.env("TERM", "xterm").stdin(open()).stdout(open()).stderr(open());
        let child = command.spawn().unwrap();

        let keyboard = File::from(master);
        let (mut reader, (sender, output)) = (keyboard.try_clone().unwrap(), mpsc::channel());
        std::thread::spawn(move || {
            let mut chunk = [0; 4096];
            while let Ok(length @ 1..) = reader.read(&mut chunk) {
                let _ = sender.send(chunk[..length].to_vec());
            }
        });
        Self { child, keyboard, output, screen: Vec::new(), seen: 0 }
    }

    #[track_caller]
    pub(crate) fn wait_for(&mut self, text: &str) -> &mut Self {
        loop {
            if let Some(at) = bstr::ByteSlice::find(&self.screen[self.seen..], text) {
                self.seen += at + text.len();
                return self;
            }
            assert!(self.receive(), "no {text:?} in {}", String::from_utf8_lossy(&self.screen));
        }
    }

    pub(crate) fn types(&mut self, keys: &str) -> &mut Self {
        self.keyboard.write_all(keys.as_bytes()).unwrap();
        self
    }

    /// Waits for the end, and returns all that was shown.
    #[track_caller]
    pub(crate) fn finish(&mut self) -> (ExitStatus, String) {
        while self.receive() {}
        (self.child.wait().unwrap(), String::from_utf8_lossy(&self.screen).into())
    }

    #[track_caller]
    fn receive(&mut self) -> bool {
        match self.output.recv_timeout(PATIENCE) {
            Ok(chunk) => self.screen.extend(chunk),
            Err(RecvTimeoutError::Disconnected) => return false,
            Err(RecvTimeoutError::Timeout) => {
                panic!("hung at {}", String::from_utf8_lossy(&self.screen))
            }
        }
        true
    }
}
