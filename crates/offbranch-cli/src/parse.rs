//! Parsing the command line with clap.
//!
//! Options are first respelled as `--long=VALUE`. On its own, clap would drop the `=` of `-s=`,
//! refuse `-SKEY`, and take `-m --json` for two options.

use std::ffi::OsString;

use bstr::ByteSlice;
use clap::error::ErrorKind;
use clap::{Arg, ArgMatches, Command, CommandFactory};

use crate::args::{Args, NEGATABLE};
use crate::failure::Failure;
use crate::{hints, platform};

pub(crate) struct CommandLine {
    command: Command,
    words: Vec<Vec<u8>>,
}

/// The action that the command line asks for: a run, or printing help or the version.
pub(crate) enum Invocation {
    Summary(Box<Command>),
    Help(Box<Command>),
    Version(clap::Error),
    /// `words` are the arguments, with each option spelled `--long` or `--long=VALUE`.
    Run {
        matches: ArgMatches,
        words: Vec<Vec<u8>>,
    },
}

impl CommandLine {
    pub(crate) fn new(mut typed: impl Iterator<Item = OsString>) -> Self {
        let mut this = Self { command: Args::command().no_binary_name(true), words: Vec::new() };
        while let Some(word) = typed.next() {
            match word.as_encoded_bytes() {
                b"--" => {
                    this.words.push(word.into_encoded_bytes());
                    this.words.extend(typed.by_ref().map(OsString::into_encoded_bytes));
                }
                [b'-', b'-', name @ ..] => this.push_long(name, &mut typed),
                [b'-', letters @ ..] if !letters.is_empty() => {
                    this.push_shorts(letters, &mut typed)
                }
                _ => this.words.push(word.into_encoded_bytes()),
            }
        }
        this
    }

    /// Whether `--json` is given. This needs no parsing, so a usage error can be JSON too.
    pub(crate) fn wants_json(&self) -> bool {
        self.options().any(|option| option == b"--json")
    }

    pub(crate) fn parse(mut self) -> Result<Invocation, Failure> {
        if self.options().any(|option| option == b"-h") {
            return Ok(Invocation::Summary(Box::new(self.command)));
        }
        self.options().map(option_name).try_for_each(hints::refuse_foreign_option)?;
        let words = self.words.iter().cloned().map(platform::os_string);
        match self.command.try_get_matches_from_mut(words) {
            Ok(matches) => Ok(Invocation::Run { matches, words: self.words }),
            Err(text) if text.kind() == ErrorKind::DisplayHelp => {
                // Only clap's long help shows the overview, and it takes three lines for each
                // option. So the overview is moved into the short help.
                let overview = self.command.get_long_about().cloned();
                Ok(Invocation::Help(Box::new(self.command.about(overview.unwrap_or_default()))))
            }
            Err(text) if text.kind() == ErrorKind::DisplayVersion => Ok(Invocation::Version(text)),
            Err(error) => Err(error.into()),
        }
    }

    fn options(&self) -> impl Iterator<Item = &[u8]> {
        self.words.iter().map(Vec::as_slice).take_while(|word| *word != b"--")
    }

    fn push_long(&mut self, name: &[u8], rest: &mut impl Iterator<Item = OsString>) {
        if let Some(group) = negated_by(name) {
            let is_in_group = |word: &[u8]| {
                let name = option_name(word).strip_prefix(b"--");
                group.split(' ').any(|member| Some(member.as_bytes()) == name)
            };
            return self.words.retain(|word| !is_in_group(word));
        }
        let has_name = |arg: &&Arg| arg.get_long().is_some_and(|long| long.as_bytes() == name);
        let arg = self.command.get_arguments().find(has_name);
        let value = arg.filter(|arg| needs_value(arg)).and_then(|_| rest.next());
        self.words.push(long_form(name, value.as_ref().map(|value| value.as_encoded_bytes())));
    }

    fn push_shorts(&mut self, letters: &[u8], rest: &mut impl Iterator<Item = OsString>) {
        for (start, end, letter) in letters.char_indices() {
            let has_letter = |arg: &&Arg| {
                arg.get_short() == Some(letter)
                    || arg.get_all_short_aliases().is_some_and(|aliases| aliases.contains(&letter))
            };
            let arg = self.command.get_arguments().find(has_letter);
            let Some((arg, long)) = arg.and_then(|arg| Some((arg, arg.get_long()?.as_bytes())))
            else {
                // Whatever follows an unknown option may be its value.
                let unknown = if letter == '-' { letters } else { &letters[start..end] };
                return self.words.push([b"-", unknown].concat());
            };
            match &letters[end..] {
                _ if !arg.get_action().takes_values() => self.words.push(long_form(long, None)),
                [] => return self.push_long(long.to_vec().as_slice(), rest),
                attached => return self.words.push(long_form(long, Some(attached))),
            }
        }
    }
}

/// Returns the options that `option` takes back, separated by spaces.
fn negated_by(option: &[u8]) -> Option<&'static str> {
    if option == b"post-rewrite" {
        return Some("no-post-rewrite");
    }
    let name = option.strip_prefix(b"no-")?;
    NEGATABLE.into_iter().find(|group| group.split(' ').any(|member| member.as_bytes() == name))
}

fn needs_value(arg: &Arg) -> bool {
    arg.get_action().takes_values() && arg.get_num_args().is_none_or(|count| count.min_values() > 0)
}

fn long_form(name: &[u8], value: Option<&[u8]>) -> Vec<u8> {
    match value {
        Some(value) => [b"--", name, b"=", value].concat(),
        None => [b"--", name].concat(),
    }
}

/// Returns an option without its value.
fn option_name(word: &[u8]) -> &[u8] {
    word.split_once_str("=").map_or(word, |(name, _)| name)
}
