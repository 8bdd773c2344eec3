//! What embedders hold in their hands. This is the only owner of the settings.

mod draft;
mod open;
mod outcome;
mod plan;
mod planning;
#[cfg(feature = "push")]
mod push;
mod repository;
mod review;
#[cfg(test)]
mod review_tests;
mod settings;
mod sharing;
mod snapshot;

pub use self::draft::Draft;
pub use self::open::OpenOptions;
pub use self::outcome::{Commit, Outcome, Report};
pub use self::plan::Plan;
pub use self::repository::Repository;
pub use self::review::Review;
pub use self::snapshot::{Child, Snapshot};
