//! The command itself: options, output, the terminal, the manual's recipes and the library.

mod command_line;
mod completion;
mod dry_runs;
mod hints;
mod idle_options;
mod library;
mod limits;
mod paging;
mod recipes;
mod recovering;
mod reference;
mod snapshots;
mod terminal;
mod tutorial;
