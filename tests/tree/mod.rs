//! The options that decide what the new tree holds, one feature a file.

mod near_misses;
mod protection;
mod publishing;
mod restarts;
mod sharing;
mod site_options;
mod site_warnings;
mod undoing;
mod versions;
