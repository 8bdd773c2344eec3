//! The command itself: options, output, the terminal, the manual's recipes and the library.

mod command_line;
mod dry_runs;
mod idle_options;
mod library;
mod limits;
mod recipes;
mod recovering;
mod snapshots;
mod terminal;
mod tutorial;
