//! The options that decide what the new tree holds, one feature a file.

mod copy;
mod expectations;
mod housekeeping;
mod keep_and_remove;
mod links;
mod overwriting;
mod placement;
mod protection;
mod prune;
mod recorded_sources;
mod reverting_history;
mod selection;
mod stamps;
mod start;
mod support;
mod suspect_sources;
mod tags;
mod update;
mod versions;
mod wipes;
