//! End-to-end tests: the real binary on real repositories, with real git as the oracle.

// They type GNU shell commands, and need a pseudo-terminal.
#![cfg(target_os = "linux")]

mod harness;

mod action;
mod branches;
mod command_line;
mod configuration;
mod conversions;
mod diff_editing;
mod drivers;
mod editor;
mod entries;
mod exports;
mod faults;
mod filters;
mod history;
mod hooks;
mod identity;
mod library;
mod like_git_commit;
mod like_git_elsewhere;
mod limits;
mod lists;
mod messages;
mod model;
mod near_misses;
mod packages;
mod preview;
mod protection;
mod publishing;
mod push;
mod random_dates;
mod random_rules;
mod random_trailers;
mod recipes;
mod reftable;
mod remotes;
mod repositories;
mod restarts;
mod seeing;
mod sharing;
mod signing;
mod site_options;
mod site_warnings;
mod snapshots;
mod terminal;
mod tidying_editors;
mod undoing;
mod versions;
