//! The command of `--update`, which turns a file's old content into the new.

use std::fs::File;
use std::io::Seek;
use std::process::Stdio;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use bstr::BString;

use crate::content::{Content, Spool, TempSpace};
use crate::error::{ErrorKind, Result};
use crate::git::Program;
use crate::progress::{Monitor, Phase, cancelled};
use crate::repo::Repo;
use crate::sys;

const POLL_INTERVAL: Duration = Duration::from_millis(20);

/// Runs `command` with `input` as its stdin, and returns its stdout. The names in `siblings` are
/// passed in the file that `OFFBRANCH_SIBLINGS` names.
pub(crate) fn pipe_through(
    repo: &Repo,
    command: &[u8],
    mut input: File,
    siblings: &[&BString],
    monitor: &Monitor,
) -> Result<Content> {
    let failed = |reason: String| {
        ErrorKind::Update
            .error(reason)
            .with_hint("try the command by hand, with the file as its input")
    };
    let space = repo.temp_space();
    let quoting = repo.config.quoting()?;
    let directory = space.private_directory()?;
    let list = directory.path().join("siblings");
    let lines = siblings.iter().flat_map(|name| [&quoting.quote(name), &b"\n"[..]].concat());
    std::fs::write(&list, Vec::from_iter(lines))
        .and_then(|()| input.rewind())
        .map_err(TempSpace::cannot_write)?;

    let program = Program::new(sys::os_string(command)).reading(input).in_own_group();
    let started = program.start(&repo.config.env, |process| {
        process
            .current_dir(&*repo.current_dir)
            .env("OFFBRANCH_SIBLINGS", &list)
            .stdout(Stdio::piped());
    });
    let mut child = started.map_err(|cause| failed(format!("cannot run the command: {cause}")))?;

    // The thread is left behind if we are cancelled while something holds the pipe open.
    let (sender, receiver) = mpsc::channel();
    let stdout = child.stdout.take();
    let read = move || {
        let spool = Spool::new(space);
        let monitor = Monitor::default();
        let meter = monitor.start(Phase::Hashing, None);
        stdout.map(|stdout| sender.send(spool.drain(stdout, "stdout".as_ref(), &meter)))
    };
    std::thread::Builder::new().spawn(read).map_err(|cause| failed(cause.to_string()))?;
    let output = loop {
        match (receiver.recv_timeout(POLL_INTERVAL), monitor.check_cancelled()) {
            (_, Err(cancelled)) => break Err(cancelled),
            (Ok(output), _) => break output.map_err(|error| failed(format!("{error:#}"))),
            (Err(RecvTimeoutError::Timeout), _) => {}
            (Err(cause), _) => break Err(failed(cause.to_string())),
        }
    };
    let should_stop = || output.is_err() || monitor.check_cancelled().is_err();
    let status =
        Program::wait(&mut child, should_stop).map_err(|cause| failed(cause.to_string()))?;
    match (output?, status) {
        (output, Some(status)) if status.success() => Ok(output),
        (_, Some(status)) => Err(failed(format!("the command ended with {status}"))),
        (_, None) => Err(cancelled()),
    }
}
