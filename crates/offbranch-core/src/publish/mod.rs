//! One publish, from the options to the moved refs, for any destination. Start at `run.rs`.

mod attempt;
mod branch;
mod build;
mod commands;
mod commit;
mod destination;
mod inspect;
mod job;
mod lint;
mod local;
mod option_table;
mod options;
mod outcome;
mod protection;
#[cfg(feature = "push")]
pub(crate) mod push;
mod races;
mod request;
mod revision;
mod run;
mod strict;
mod tags;
mod validation;
mod versions;
mod wording;

pub(crate) use self::attempt::{Action, Attempt};
pub(crate) use self::branch::{Branch, BranchName};
pub use self::build::UpdateInput;
pub(crate) use self::build::{Update, Updater};
pub(crate) use self::destination::{ObjectStore, RefValues};
pub(crate) use self::job::Job;
pub use self::options::Query;
pub(crate) use self::options::{Options, Overwriting};
pub use self::outcome::{Outcome, Report};
pub(crate) use self::request::Request;
pub(crate) use self::tags::IfTaken;
pub use self::versions::AliasType;
pub(crate) use self::versions::Claim;
