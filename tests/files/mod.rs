//! Which files are taken from disk, and how they are converted.

mod conversions;
mod drivers;
mod entries;
mod filters;
pub(crate) mod lists;
