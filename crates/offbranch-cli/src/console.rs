//! The standard streams and the terminal. A closed stream is never a reason to panic.

use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, IsTerminal, StdoutLock, Write};
use std::path::Path;

use miette::{Diagnostic, GraphicalReportHandler, GraphicalTheme, MietteDiagnostic, Severity};
use offbranch_core::{Warning, escape_controls, hide_logins};

use crate::platform;

/// Stdout for previews. On a terminal it escapes control characters, and it outlives its reader.
pub(crate) struct Stdout {
    out: BufWriter<StdoutLock<'static>>,
    is_terminal: bool,
}

impl Stdout {
    pub(crate) fn new() -> Self {
        Self { out: BufWriter::new(io::stdout().lock()), is_terminal: io::stdout().is_terminal() }
    }

    /// For the result of a run, which failing to print must not change.
    pub(crate) fn print_line(line: &[u8]) {
        let mut out = Self::new();
        let _ = out.write_all(&[line, b"\n"].concat()).and_then(|()| out.flush());
    }
}

impl Write for Stdout {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let result = match self.is_terminal {
            true => self.out.write_all(escape_controls(bytes, &['\n', '\t']).as_bytes()),
            false => self.out.write_all(bytes),
        };
        unless_broken_pipe(result).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        unless_broken_pipe(self.out.flush())
    }
}

pub(crate) fn unless_broken_pipe(result: io::Result<()>) -> io::Result<()> {
    result.or_else(
        |cause| if cause.kind() == io::ErrorKind::BrokenPipe { Ok(()) } else { Err(cause) },
    )
}

pub(crate) fn escaped(bytes: &[u8]) -> String {
    hide_logins(&escape_controls(bytes, &[])).into()
}

pub(crate) fn escaped_path(path: &Path) -> String {
    escaped(path.as_os_str().as_encoded_bytes())
}

pub(crate) fn note(line: &str) {
    let _ = io::stderr().write_all(format!("{line}\n").as_bytes());
}

pub(crate) fn warn(warning: &Warning) {
    let mut diagnostic =
        MietteDiagnostic::new(warning.to_string()).with_severity(Severity::Warning);
    diagnostic.help = warning.hint().map(String::from);
    diagnose(&diagnostic);
}

pub(crate) fn diagnose(diagnostic: &dyn Diagnostic) {
    let has_colour = io::stderr().is_terminal()
        && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && std::env::var_os("TERM").is_none_or(|value| value != "dumb");
    let mut theme = if has_colour { GraphicalTheme::ascii() } else { GraphicalTheme::none() };
    theme.characters.error = "error:".into();
    theme.characters.warning = "warning:".into();
    // A wrapped path or command could not be copied or searched for.
    let handler = GraphicalReportHandler::new_themed(theme).with_wrap_lines(false);
    let mut text = String::new();
    let _ = handler.with_context_lines(2).render_report(&mut text, diagnostic);
    note(text.trim_matches('\n'));
}

pub(crate) fn open_terminal() -> io::Result<File> {
    File::options().read(true).write(true).open(platform::TERMINAL)
}

/// Whether someone can see a question and answer it.
pub(crate) fn is_interactive() -> bool {
    io::stderr().is_terminal() && (io::stdin().is_terminal() || open_terminal().is_ok())
}

/// Asks until the answer is clear. Enter means yes, and the end of input no.
pub(crate) fn confirm(question: &str) -> bool {
    let mut input: Box<dyn BufRead> = match open_terminal() {
        Ok(terminal) if !io::stdin().is_terminal() => Box::new(BufReader::new(terminal)),
        _ => Box::new(io::stdin().lock()),
    };
    loop {
        let _ = write!(io::stderr(), "{question} [Y/n] ");
        let mut answer = Vec::new();
        if !matches!(input.read_until(b'\n', &mut answer), Ok(1..)) {
            note("");
            return false;
        }
        match answer.trim_ascii().to_ascii_lowercase().as_slice() {
            b"" | b"y" | b"yes" => return true,
            b"n" | b"no" => return false,
            _ => {}
        }
    }
}
