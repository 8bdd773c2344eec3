//! The options that read the branch and commit nothing.

mod exports;
mod log;
