//! Regular expressions on bytes.

use regex_automata::meta::Regex;
use regex_automata::util::syntax;

/// `.` matches any byte but a newline, and classes such as `\w` know only ASCII.
pub(crate) fn syntax() -> syntax::Config {
    syntax::Config::new().unicode(false).utf8(false).multi_line(true)
}

/// The error says what is wrong with it, on one line.
pub(crate) fn compile(pattern: &str, syntax: syntax::Config) -> Result<Regex, String> {
    let built =
        Regex::builder().syntax(syntax).configure(Regex::config().utf8_empty(false)).build(pattern);
    built.map_err(|cause| match cause.syntax_error() {
        Some(cause) => cause
            .to_string()
            .lines()
            .last()
            .unwrap_or_default()
            .trim_start_matches("error: ")
            .into(),
        None => "it is too large".into(),
    })
}
