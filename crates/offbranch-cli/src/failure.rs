//! The one error type of the command. It carries the hint and decides the exit code.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use clap::error::ContextKind;
use miette::MietteDiagnostic;
use offbranch_core::{ErrorKind, Warning};

use crate::console::{self, Stdout, escaped};
use crate::excerpt::Excerpt;

/// The exit code of any failure that has none of its own.
pub(crate) const ERROR: u8 = 8;
const NO_REPOSITORY: u8 = 9;

pub(crate) struct Failure(Box<Details>);

struct Details {
    cause: Cause,
    message: String,
    hint: Option<String>,
    line: Option<usize>,
    excerpt: Option<Excerpt>,
    /// The line that says where the user's text is.
    kept: Option<String>,
    /// The warnings that have stopped a strict run.
    warnings: Vec<Warning>,
    is_shown: bool,
}

#[derive(Clone, Copy)]
enum Cause {
    Known(ErrorKind),
    Editor,
    Panic,
}

impl Failure {
    fn new(cause: Cause, message: impl Into<String>, hint: Option<&str>) -> Self {
        Self(Box::new(Details {
            cause,
            message: message.into(),
            hint: hint.map(String::from),
            line: None,
            excerpt: None,
            kept: None,
            warnings: Vec::new(),
            is_shown: false,
        }))
    }

    pub(crate) fn usage(message: impl Into<String>, hint: &str) -> Self {
        Self::new(Cause::Known(ErrorKind::Usage), message, Some(hint))
    }

    pub(crate) fn conflict(first: &str, second: &str) -> Self {
        Self::usage(format!("{first} conflicts with {second}"), "give only one of them")
    }

    pub(crate) fn io(message: String, hint: &str) -> Self {
        Self::new(Cause::Known(ErrorKind::Io), message, Some(hint))
    }

    pub(crate) fn stdout(cause: io::Error) -> Self {
        Self::io(format!("cannot write the output: {cause}"), "check where it goes")
    }

    pub(crate) fn editor(message: String, hint: &str) -> Self {
        Self::new(Cause::Editor, message, Some(hint))
    }

    pub(crate) fn interrupted() -> Self {
        Self::new(Cause::Known(ErrorKind::Cancelled), "interrupted", None)
    }

    /// Turns a panic in `work` into a failure. Rust would exit with 101, which scripts do not expect.
    pub(crate) fn catching<T>(work: impl FnOnce() -> Result<T, Self>) -> Result<T, Self> {
        catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| {
            let hint = Some("please report the lines above");
            Err(Self::new(Cause::Panic, "offbranch has a bug", hint))
        })
    }

    pub(crate) fn kind(&self) -> Option<ErrorKind> {
        match self.0.cause {
            Cause::Known(kind) => Some(kind),
            Cause::Editor | Cause::Panic => None,
        }
    }

    pub(crate) fn message(&self) -> &str {
        &self.0.message
    }

    pub(crate) fn with_hint(mut self, hint: String) -> Self {
        self.0.hint = Some(hint);
        self
    }

    /// Adds the offending line of `text`, and the lines around it.
    pub(crate) fn quoting(mut self, path: &Path, text: &[u8]) -> Self {
        self.0.excerpt = self.0.line.and_then(|line| Excerpt::new(path, text, line));
        self
    }

    /// Adds the line that says where the user's text is kept.
    pub(crate) fn keeping(mut self, whereabouts: Option<String>) -> Self {
        self.0.kept = whereabouts;
        self
    }

    /// Marks the failure as printed on stderr, so that it is not printed a second time.
    pub(crate) fn already_shown(mut self) -> Self {
        self.0.is_shown = true;
        self
    }

    pub(crate) fn exit_code(&self) -> u8 {
        match self.kind() {
            Some(ErrorKind::NoRepository | ErrorKind::UnsupportedRepository) => NO_REPOSITORY,
            _ => ERROR,
        }
    }

    pub(crate) fn show(&self) {
        let mut diagnostic = MietteDiagnostic::new(&self.0.message);
        diagnostic.help = self.0.hint.clone();
        match &self.0.excerpt {
            None => console::diagnose(&diagnostic),
            Some(excerpt) => console::diagnose(excerpt.attach_to(diagnostic).as_ref()),
        }
    }

    pub(crate) fn print(&self, wants_json: bool) {
        if !self.0.is_shown {
            self.show();
            self.0.kept.as_deref().into_iter().for_each(console::note);
        }
        if wants_json {
            let code = match self.0.cause {
                Cause::Known(kind) => kind.code(),
                Cause::Editor => "offbranch::editor",
                Cause::Panic => "offbranch::panic",
            };
            let mut object = serde_json::json!({
                "outcome": "error",
                "code": code,
                "message": self.0.message,
                "hint": self.0.hint,
            });
            if self.kind() == Some(ErrorKind::Strict) {
                object["warnings"] = console::warnings_as_json(&self.0.warnings);
            }
            Stdout::print_json(&object);
        }
    }
}

impl From<offbranch_core::Error> for Failure {
    fn from(error: offbranch_core::Error) -> Self {
        let mut failure = Self::new(Cause::Known(error.kind()), format!("{error:#}"), error.hint());
        failure.0.line = error.line();
        failure.0.warnings = error.warnings().to_vec();
        failure
    }
}

impl From<clap::Error> for Failure {
    fn from(error: clap::Error) -> Self {
        let rendered = error.render().to_string();
        let first_paragraph = rendered.split("\n\n").next().unwrap_or_default();
        let message = first_paragraph.trim_start_matches("error: ").replace("\n  ", " ");
        Self::usage(escaped(message.trim_end().as_bytes()), &usage_hint(&error))
    }
}

fn usage_hint(error: &clap::Error) -> String {
    let context = |kind| error.get(kind).map(ToString::to_string).unwrap_or_default();
    let typed = context(ContextKind::InvalidArg);
    let suggested = context(ContextKind::SuggestedArg);
    if is_near(&typed, &suggested) {
        format!("did you mean {suggested}?")
    } else if error.kind() == clap::error::ErrorKind::UnknownArgument {
        "see 'offbranch --help'; a file that starts with '-' goes after '--'".into()
    } else if typed.starts_with("--number") {
        "-n takes a number of messages or commits; ghp-import's -n is --text .nojekyll=".into()
    } else {
        "see 'offbranch --help'".into()
    }
}

/// Whether `typed` is the option `known` cut short or misspelled. Clap's own guesses go much further,
/// such as from `--foo` to `--from`.
fn is_near(typed: &str, known: &str) -> bool {
    let typed = typed.trim_start_matches('-');
    let known = known.trim_start_matches('-');
    let allowed_mistakes = if known.len() < 6 { 1 } else { 2 };
    let is_cut_short = typed.len() >= 3 && known.starts_with(typed);
    !known.is_empty() && (is_cut_short || strsim::osa_distance(typed, known) <= allowed_mistakes)
}

#[cfg(test)]
mod tests {
    use super::Failure;

    /// No input may cause a panic, so the end-to-end tests cannot show this.
    #[test]
    fn a_panic_exits_8() {
        let result = Failure::catching::<()>(|| panic!("a bug"));
        assert_eq!(result.map_err(|failure| failure.exit_code()), Err(8));
    }
}
