//! The standard streams and the terminal. A closed stream is never a reason to panic.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, IsTerminal, Write};
use std::path::Path;
use std::process::ChildStdin;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use miette::{Diagnostic, GraphicalReportHandler, GraphicalTheme, MietteDiagnostic, Severity};
use offbranch_core::{Error, ErrorKind, Warning, escape_controls, hide_logins};
use serde_json::Value;

use crate::platform;

/// Whether errors and warnings may have colours. Some are printed before git's settings are read.
static MESSAGES_MAY_HAVE_COLOUR: AtomicBool = AtomicBool::new(true);

/// Standard output. On a terminal it escapes control characters. If the reader goes away, as `head`
/// does, the rest of the output is dropped without an error.
pub(crate) struct Stdout {
    out: BufWriter<Box<dyn Write>>,
    is_terminal: bool,
    has_colour: bool,
}

/// Each value is the terminal's code for that style.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Style {
    Plain = 0,
    Bold = 1,
    Red = 31,
    Green = 32,
    Yellow = 33,
    Cyan = 36,
}

impl Stdout {
    pub(crate) fn new() -> Self {
        let out: Box<dyn Write> = Box::new(io::stdout().lock());
        Self {
            out: BufWriter::new(out),
            is_terminal: io::stdout().is_terminal(),
            has_colour: false,
        }
    }

    /// Output that reaches the terminal by way of a pager.
    pub(crate) fn through_pager(input: ChildStdin) -> Self {
        let out: Box<dyn Write> = Box::new(input);
        Self { out: BufWriter::new(out), is_terminal: true, has_colour: false }
    }

    /// Turns colours on if they are wanted, and if a terminal can show them.
    pub(crate) fn with_colour(self, is_wanted: bool) -> Self {
        Self { has_colour: is_wanted && self.is_terminal && environment_allows_colour(), ..self }
    }

    pub(crate) fn is_terminal(&self) -> bool {
        self.is_terminal
    }

    /// Writes `text` in a style. Only our own control codes get past the escaping.
    pub(crate) fn write_styled(&mut self, style: Style, text: &[u8]) -> io::Result<()> {
        if !self.has_colour || style == Style::Plain {
            return self.write_all(text);
        }
        unless_broken_pipe(write!(self.out, "\x1b[{}m", style as u8))?;
        self.write_all(text)?;
        unless_broken_pipe(self.out.write_all(b"\x1b[m"))
    }

    /// Prints the result of a run. The branch may have moved by now, so a failure to print is ignored.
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

pub(crate) fn variable(name: &str) -> Option<OsString> {
    std::env::var_os(name)
}

fn environment_allows_colour() -> bool {
    variable("NO_COLOR").is_none_or(|value| value.is_empty())
        && variable("TERM").is_none_or(|value| value != "dumb")
}

pub(crate) fn allow_colour_in_messages(is_allowed: bool) {
    MESSAGES_MAY_HAVE_COLOUR.store(is_allowed, Relaxed);
}

pub(crate) fn diagnose(diagnostic: &dyn Diagnostic) {
    let has_colour = io::stderr().is_terminal()
        && MESSAGES_MAY_HAVE_COLOUR.load(Relaxed)
        && environment_allows_colour();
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
