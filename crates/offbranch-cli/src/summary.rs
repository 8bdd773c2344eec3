//! The output of `-h`: examples for a new user, and the short options in a form that wrappers parse.

use std::fmt::Write;

use clap::{Arg, Command};

use crate::args::{introduction, short_help};

/// The options that wrappers look for, each with the word for its value. Only their lines may start
/// with one space and a dash.
const PARSED_BY_WRAPPERS: [(char, &str); 7] = [
    ('h', ""),
    ('s', " <separator>"),
    ('b', " <branch>"),
    ('n', " <number>"),
    ('m', " <message>"),
    ('l', " <file>"),
    ('z', " <file>"),
];
const ALSO_LISTED: [&str; 17] = [
    "push",
    "remote",
    "into",
    "add",
    "remove",
    "keep",
    "protect",
    "log",
    "show",
    "undo",
    "no_edit",
    "dry_run",
    "strict",
    "exit_zero",
    "quiet",
    "json",
    "help",
];

pub(crate) fn render(command: &Command) -> String {
    let about = command.get_about().unwrap_or_default();
    let mut text =
        format!("usage: offbranch [option | file[:name]]...\n{about}\n\n{}\n\n", introduction());
    let mut push = |usage: String, arg: &Arg| {
        let _ = writeln!(text, "{usage:23}  {}", short_help(arg));
    };
    for (letter, value) in PARSED_BY_WRAPPERS {
        for arg in command.get_arguments().filter(|arg| arg.get_short() == Some(letter)) {
            push(format!(" -{letter}{value}"), arg);
        }
    }
    for id in ALSO_LISTED {
        for arg in command.get_arguments().filter(|arg| arg.get_id() == id) {
            let names = arg.get_value_names().filter(|_| arg.get_action().takes_values());
            let value =
                names.into_iter().flatten().map(|name| format!(" <{}>", name.to_lowercase()));
            push(
                format!("    --{}{}", arg.get_long().unwrap_or(id), String::from_iter(value)),
                arg,
            );
        }
    }
    text
}
