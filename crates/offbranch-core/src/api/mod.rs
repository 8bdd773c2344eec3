//! The public types that a program uses to publish to a branch and to read it.

mod draft;
mod export;
mod log;
mod open;
mod plan;
#[cfg(feature = "push")]
mod push;
mod recovering;
mod repository;
mod review;
#[cfg(test)]
mod review_tests;
mod revision;
mod sharing;
mod snapshot;
mod versions;

pub use self::draft::Draft;
pub use self::export::Export;
pub use self::log::{Log, LogEntry};
pub use self::open::OpenOptions;
pub use self::plan::Plan;
pub use self::repository::Repository;
pub use self::review::Review;
pub use self::revision::ToRevision;
pub use self::snapshot::{Child, Snapshot};
