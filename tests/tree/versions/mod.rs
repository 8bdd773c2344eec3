//! Versioned documentation, with mike as the oracle.

mod fixture;
mod published;
mod real_mike;

mod aliases;
mod browser;
mod damaged_lists;
mod guide;
mod layout;
mod library;
mod like_mike;
mod names;
mod order;
mod other_jobs;
mod races;
mod redirect;
mod removals;
mod turns;
mod updates;
mod without_a_build;
