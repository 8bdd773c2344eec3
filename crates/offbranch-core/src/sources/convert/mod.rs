//! Git's conversions on the way in: filter drivers, encodings, line ends and `ident`.
//!
//! `decide` is the one place that says what happens to a file, and `driver` the one that starts
//! filters. gix's pipeline would do both, but it knows one path for each file where we have two.

mod attributes;
mod builtin;
mod decide;
mod driver;

pub(crate) use self::attributes::Attributes;
pub(super) use self::builtin::{Hazard, LineEnds, SafeCrlf, collapse_ident, to_utf8};
pub(super) use self::decide::{Conversion, Decider, NamedFilter};
pub(super) use self::driver::Drivers;
