//! The options that read the branch and commit nothing.

mod as_of;
mod checked_out;
mod escaping;
mod exports;
mod log;
