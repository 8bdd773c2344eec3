//! The `offbranch` command: arguments, the editor, output and exit codes.

mod args;
mod branch_log;
mod colour;
mod console;
mod debug;
mod draft_options;
mod edit_file;
mod editor;
mod excerpt;
mod failure;
mod hints;
mod inspect;
mod pager;
mod parse;
mod platform;
mod progress;
mod review;
mod run;
mod settings;
mod signals;
mod summary;
mod verdict;
mod wrapping;

use std::process::ExitCode;

use crate::failure::Failure;
use crate::parse::CommandLine;
use crate::signals::Signals;

/// musl's allocator is several times slower than glibc's, and a large site has many small names.
#[cfg(target_env = "musl")]
#[global_allocator]
static ALLOCATOR: dlmalloc::GlobalDlmalloc = dlmalloc::GlobalDlmalloc;

fn main() -> ExitCode {
    let command_line = CommandLine::new(std::env::args_os().skip(1));
    let wants_json = command_line.wants_json();
    let signals = Signals::new();
    let result = Failure::catching(|| run::run(command_line, &signals));
    ExitCode::from(result.unwrap_or_else(|failure| {
        failure.print(wants_json);
        signals.die_if_pending();
        failure.exit_code()
    }))
}
