//! Running filter drivers as git does: one file at a time, and one process for a long-running one.
//!
//! gix lets a required driver without a command pass, fails on an optional one that is missing, and
//! ends no packet of text in a newline.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::io::{self, BufReader, BufWriter, Read, Write};
use std::path::PathBuf;
use std::process::{Child, ChildStdin, ChildStdout, Stdio};
use std::sync::Arc;

use bstr::{BString, ByteSlice};

use crate::error::{ErrorKind, Result};
use crate::git::remotes::key;
use crate::git::{Config, Program, packet};
use crate::repo::Repo;
use crate::sys;
use crate::text::{escaped, shown};
use crate::warning::{Warning, WarningKind};

pub(super) const LFS: &[u8] = b"lfs";

#[derive(Clone)]
pub(super) struct Driver {
    pub(super) name: BString,
    command: Option<Command>,
    is_required: bool,
}

#[derive(Clone)]
enum Command {
    ForEachFile(BString),
    LongRunning(BString),
}

impl Driver {
    /// Looks up the driver `name`. Returns `None` if it has no command and is not required.
    pub(super) fn configured(config: &Config, name: &[u8]) -> Result<Option<Self>> {
        let setting = |setting| key("filter", name, setting);
        // As in git, a `process` setting disables `clean`, even if it is empty.
        let command = match config.last(setting("process")) {
            Some(_) => config.nonempty(setting("process")).map(Command::LongRunning),
            None => config.nonempty(setting("clean")).map(Command::ForEachFile),
        };
        let is_required = config.boolean(setting("required"))? == Some(true);
        Ok((command.is_some() || is_required).then(|| Self {
            name: name.into(),
            command,
            is_required,
        }))
    }
}

/// A driver to run on one file.
#[derive(Clone)]
pub(in crate::sources) struct Call {
    pub(super) driver: Driver,
    /// The repository in whose working tree the driver runs.
    pub(super) host: Arc<Repo>,
    /// The path that the driver is given for the file.
    pub(super) path: BString,
}

/// The long-running drivers, by directory and command. They end when this is dropped.
#[derive(Default)]
pub(in crate::sources) struct Drivers(HashMap<(PathBuf, BString), Process>);

enum Failure {
    /// The driver has no way to clean files, which is an error only if it is required.
    CannotClean,
    Failed(io::Error),
    /// The driver failed the handshake. Git treats that as fatal even for an optional driver.
    Broken(io::Error),
}

impl Call {
    pub(in crate::sources) fn is_lfs(&self) -> bool {
        self.driver.name == LFS
    }
}

impl Drivers {
    /// Runs the clean filter on `content`. Returns `None` if an optional filter fails or cannot
    /// clean, in which case the content stays as it is.
    pub(in crate::sources) fn clean(
        &mut self,
        call: &Call,
        content: &[u8],
        warnings: &mut Vec<Warning>,
    ) -> Result<Option<Vec<u8>>> {
        let Call { driver, path, .. } = call;
        let result = match &driver.command {
            None => Err(Failure::CannotClean),
            Some(Command::ForEachFile(command)) => {
                run_once(command, call, content).map_err(Failure::Failed)
            }
            Some(Command::LongRunning(command)) => self.ask(command, call, content),
        };
        let failed = format!("the filter {} failed on {}", shown(&driver.name), shown(path));
        let error = match result {
            Ok(output) => return Ok(Some(output)),
            Err(Failure::CannotClean) if !driver.is_required => return Ok(None),
            Err(Failure::Failed(cause)) if !driver.is_required => {
                warnings.push(
                    WarningKind::Filter
                        .warning(format!("{failed}: {cause}"))
                        .with_hint("it is stored unfiltered"),
                );
                return Ok(None);
            }
            Err(Failure::CannotClean) => {
                ErrorKind::Filter.error(format!("{failed}: it has no clean command"))
            }
            Err(Failure::Failed(cause) | Failure::Broken(cause)) => {
                ErrorKind::Filter.caused_by(failed, &cause)
            }
        };
        Err(error.with_hint(match call.is_lfs() {
            true => "install git-lfs, or store the real content with --no-filters",
            false => "install the filter, or mend its settings",
        }))
    }

    fn ask(&mut self, command: &BString, call: &Call, content: &[u8]) -> Result<Vec<u8>, Failure> {
        let mut entry = match self.0.entry((call.host.working_directory().into(), command.clone()))
        {
            Entry::Occupied(running) => running,
            Entry::Vacant(vacant) => vacant.insert_entry(Process::start(command, &call.host)?),
        };
        let process = entry.get_mut();
        if !process.can_clean {
            return Err(Failure::CannotClean);
        }
        let (status, output) = match process.clean(&call.path, content) {
            Ok(reply) => reply,
            Err(cause) => {
                // The next file gets a new process.
                entry.remove().end();
                return Err(Failure::Failed(in_plain_words(cause)));
            }
        };
        match status.as_slice() {
            b"success" => return Ok(output),
            b"error" => {}
            b"abort" => process.can_clean = false,
            _ => entry.remove().end(),
        }
        Err(Failure::Failed(io::Error::other(format!("it answered '{}'", escaped(&status)))))
    }
}

impl Drop for Drivers {
    fn drop(&mut self) {
        for (_, Process { mut child, input, output, .. }) in self.0.drain() {
            // Closing the driver's stdin tells it to exit.
            drop((input, output));
            let _ = child.wait();
        }
    }
}

fn start(command: &[u8], host: &Repo) -> io::Result<(Child, ChildStdin, ChildStdout)> {
    let mut child = Program::new(sys::os_string(command)).start(&host.config.env, |command| {
        host.set_up(command.stdin(Stdio::piped()).stdout(Stdio::piped()))
    })?;
    let (input, output) =
        child.stdin.take().zip(child.stdout.take()).ok_or(io::ErrorKind::BrokenPipe)?;
    Ok((child, input, output))
}

fn run_once(command: &[u8], call: &Call, content: &[u8]) -> io::Result<Vec<u8>> {
    let quoted = gix::quote::single(call.path.as_bstr());
    let command = bstr::join("%", command.split_str("%%").map(|part| part.replace("%f", &quoted)));
    let (mut child, mut input, mut output) = start(&command, &call.host)?;
    let mut filtered = Vec::new();
    let exchanged = std::thread::scope(|scope| {
        let feed = move || match input.write_all(content) {
            // A filter may succeed without reading all of its input.
            Err(cause) if cause.kind() == io::ErrorKind::BrokenPipe => Ok(()),
            written => written,
        };
        let feeder = std::thread::Builder::new().spawn_scoped(scope, feed)?;
        let read = output.read_to_end(&mut filtered);
        drop(output);
        read.and(feeder.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    });
    match child.wait()? {
        status if status.success() => exchanged.map(|()| filtered),
        status => Err(io::Error::other(format!("it ended with {status}"))),
    }
}

struct Process {
    child: Child,
    input: BufWriter<ChildStdin>,
    output: BufReader<ChildStdout>,
    can_clean: bool,
}

impl Process {
    fn start(command: &[u8], host: &Repo) -> Result<Self, Failure> {
        let (child, input, output) = start(command, host).map_err(Failure::Failed)?;
        let input = BufWriter::new(input);
        let output = BufReader::new(output);
        let mut process = Self { child, input, output, can_clean: false };
        match process.greet() {
            Ok(()) => Ok(process),
            Err(cause) => {
                process.end();
                Err(Failure::Broken(in_plain_words(cause)))
            }
        }
    }

    fn greet(&mut self) -> io::Result<()> {
        self.send(&[b"git-filter-client", b"version=2"])?;
        if self.receive()? != ["git-filter-server", "version=2"] {
            return Err(io::Error::other("it does not speak version 2 of the filter protocol"));
        }
        self.send(&[b"capability=clean", b"capability=smudge", b"capability=delay"])?;
        self.can_clean = self.receive()?.iter().any(|line| line == "capability=clean");
        Ok(())
    }

    /// Sends one file to the driver. Returns the last status that it reported, and its output.
    fn clean(&mut self, path: &[u8], content: &[u8]) -> io::Result<(BString, Vec<u8>)> {
        self.send(&[b"command=clean", &[b"pathname=", path].concat()])?;
        packet::write_data(&mut self.input, content)?;
        self.send(&[])?;

        let mut output = Vec::new();
        let mut data = Vec::new();
        let mut status = self.receive_status()?.unwrap_or_default();
        if status == "success" {
            while packet::read(&mut self.output, &mut data)? {
                output.try_reserve(data.len())?;
                output.extend_from_slice(&data);
            }
            status = self.receive_status()?.unwrap_or(status);
        }
        Ok((status, output))
    }

    fn send(&mut self, lines: &[&[u8]]) -> io::Result<()> {
        self.input.write_all(&packet::lines(lines))?;
        self.input.write_all(packet::FLUSH)?;
        self.input.flush()
    }

    fn receive(&mut self) -> io::Result<Vec<BString>> {
        let mut lines = Vec::new();
        let mut line = Vec::new();
        while packet::read_line(&mut self.output, &mut line)? {
            lines.push(line.as_bstr().to_owned());
        }
        Ok(lines)
    }

    fn receive_status(&mut self) -> io::Result<Option<BString>> {
        Ok(self
            .receive()?
            .iter()
            .rev()
            .find_map(|line| line.strip_prefix(b"status="))
            .map(BString::from))
    }

    fn end(mut self) {
        drop((self.input, self.output));
        let _ = Program::wait(&mut self.child, || true);
    }
}

fn in_plain_words(cause: io::Error) -> io::Error {
    match cause.kind() {
        io::ErrorKind::UnexpectedEof | io::ErrorKind::BrokenPipe => {
            io::Error::other("it ended before it had answered")
        }
        _ => cause,
    }
}
