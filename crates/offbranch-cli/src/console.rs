//! The standard streams and the terminal. A closed stream is never a reason to panic.

use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, IsTerminal, StdoutLock, Write};
use std::path::Path;

use miette::{Diagnostic, GraphicalReportHandler, GraphicalTheme, MietteDiagnostic, Severity};
use offbranch_core::{Error, ErrorKind, Warning, escape_controls, hide_logins};
use serde_json::Value;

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

    /// Prints the result of a run as JSON. As with `print_line`, a failure to print is ignored.
    pub(crate) fn print_json(value: &Value) {
        let mut out = Self::new();
        let _ = out.write_json(value).and_then(|()| out.flush());
    }

    /// Writes one line of JSON. A terminal gets JSON's own escapes, since ours would break it.
    pub(crate) fn write_json(&mut self, value: &Value) -> io::Result<()> {
        let mut line = value.to_string();
        if self.is_terminal {
            line = line.chars().map(escaped_for_json).collect();
        }
        line.push('\n');
        self.write_all(line.as_bytes())
    }
}

fn escaped_for_json(character: char) -> String {
    let plain = character.to_string();
    let is_safe = escape_controls(plain.as_bytes(), &[]) == plain;
    if is_safe { plain } else { format!("\\u{:04x}", u32::from(character)) }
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

/// Prints the warnings of a run that `error` may end. A strict run's error lists its own reasons,
/// so they are left out here.
pub(crate) fn warn_before(warnings: &[Warning], error: Option<&Error>) {
    let is_stopped = error.is_some_and(|error| error.kind() == ErrorKind::Strict);
    let is_reason = |warning: &Warning| is_stopped && warning.kind().stops_strict_run();
    warnings.iter().filter(|warning| !is_reason(warning)).for_each(warn);
}

pub(crate) fn warnings_as_json(warnings: &[Warning]) -> Value {
    let as_json = |warning: &Warning| {
        serde_json::json!({
            "code": warning.kind().code(),
            "message": warning.to_string(),
            "hint": warning.hint(),
        })
    };
    warnings.iter().map(as_json).collect()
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
