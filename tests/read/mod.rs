//! The options that read the branch and commit nothing.

mod checked_out;
mod as_of;
mod escaping;
mod exports;
mod log;
