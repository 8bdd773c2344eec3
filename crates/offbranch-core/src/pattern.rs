//! Regular expressions on bytes.

use regex_automata::Input;
use regex_automata::hybrid::dfa::{Cache, DFA};
use regex_automata::meta::Regex;
use regex_automata::nfa::thompson;
use regex_automata::util::syntax;

/// The syntax of our expressions: `.` matches any byte but a newline, and classes such as `\w`
/// match only ASCII.
pub(crate) fn syntax() -> syntax::Config {
    syntax::Config::new().unicode(false).utf8(false).multi_line(true)
}

/// Compiles `pattern`. The error is one line that says what is wrong with the pattern.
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

/// How many matches a text may have before the work of finding them is measured.
const UNMEASURED_MATCHES: usize = 16;
/// The measured searches may together read this many times the length of the text.
const WORK_FACTOR: usize = 16;

/// Cuts all matches of some expressions out of a text, in linear time.
///
/// One search is linear. But each may read to the end of the text before it settles for a short
/// match, so a row of them can be quadratic. A second automaton measures how far they read.
pub(crate) struct Cutter {
    regex: Regex,
    gauge: DFA,
}

impl Cutter {
    /// Compiles `expressions`. The error holds the offending expression, and the reason.
    pub(crate) fn new(expressions: &[String]) -> Result<Self, (&str, String)> {
        for expression in expressions {
            compile(expression, syntax()).map_err(|reason| (&**expression, reason))?;
        }
        let too_large = || (&*expressions[0], "it is too large".into());
        let regex = Regex::builder()
            .syntax(syntax())
            .configure(Regex::config().utf8_empty(false))
            .build_many(expressions);
        let settings = DFA::config().skip_cache_capacity_check(true);
        let gauge = DFA::builder()
            .syntax(syntax())
            .thompson(thompson::Config::new().utf8(false))
            .configure(settings)
            .build_many(expressions);
        Ok(Self { regex: regex.map_err(|_| too_large())?, gauge: gauge.map_err(|_| too_large())? })
    }

    /// Fills `rest` with the text between the matches. Returns `None` if that would take more than
    /// linear time.
    pub(crate) fn cut(&self, text: &[u8], rest: &mut Vec<u8>) -> Option<()> {
        rest.clear();
        let mut position = 0;
        let mut budget = WORK_FACTOR * text.len() + 1024;
        let mut cache = None;
        for (count, found) in self.regex.find_iter(text).enumerate() {
            if count >= UNMEASURED_MATCHES {
                let cache = cache.get_or_insert_with(|| self.gauge.create_cache());
                budget = budget.checked_sub(self.reach(cache, text, position)?)?;
            }
            rest.extend_from_slice(&text[position..found.start()]);
            position = found.end();
        }
        rest.extend_from_slice(&text[position..]);
        Some(())
    }

    /// How many bytes a search from `start` reads before it is sure of its match.
    fn reach(&self, cache: &mut Cache, text: &[u8], start: usize) -> Option<usize> {
        let mut state =
            self.gauge.start_state_forward(cache, &Input::new(text).range(start..)).ok()?;
        for (length, &byte) in text[start..].iter().enumerate() {
            state = self.gauge.next_state(cache, state, byte).ok()?;
            if state.is_dead() {
                return Some(length + 1);
            }
        }
        Some(text.len() - start)
    }
}
