//! Git's conversions when adding a file: filter drivers, encodings, line endings and `ident`.
//!
//! Only `decide` chooses a file's conversions, and only `driver` starts filters. gix's pipeline
//! would do both, but it knows one path for each file, where we have two: the source's, and the
//! name on the branch.

mod attributes;
mod builtin;
mod decide;
mod driver;

pub(crate) use self::attributes::Attributes;
pub(super) use self::builtin::{Hazard, LineEnds, SafeCrlf, collapse_ident, to_utf8};
pub(super) use self::decide::{Conversion, Decider, NamedFilter};
pub(super) use self::driver::Drivers;
