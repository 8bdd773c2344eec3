//! One publish, from the options to the moved refs, for any destination. Start at `run.rs`.

mod attempt;
mod branch;
mod commit;
mod destination;
mod job;
mod lfs_rules;
mod lint;
mod local;
mod outcome;
#[cfg(feature = "push")]
pub(crate) mod push;
mod races;
mod request;
mod revision;
mod run;
pub(crate) mod steps;
mod tags;
mod wording;

pub(crate) use self::attempt::{Action, Attempt};
pub(crate) use self::branch::{Branch, BranchName};
pub(crate) use self::destination::{ObjectStore, RefValues};
pub(crate) use self::job::Job;
pub use self::outcome::{Outcome, Report};
pub(crate) use self::request::{Options, Request};
pub use self::steps::UpdateInput;
pub(crate) use self::tags::IfTaken;
