//! Reads a repository as git does: its location, configuration, objects and index.
//!
//! We use gix's parts, and not its `Repository`, which reads configuration differently from git,
//! looks at refs that may be in a format it does not know, and cannot work without a repository.

mod config;
mod database;
mod discover;
mod format;
mod index;
mod objects;
pub(crate) mod packet;
mod program;
pub(crate) mod remotes;
mod stream;
mod trust;

pub(crate) use self::config::{Config, Scope, Switch};
pub(crate) use self::database::ObjectDatabase;
pub(crate) use self::discover::{Layout, Purpose, real};
pub(crate) use self::format::{Format, RefFormat};
pub(crate) use self::index::{Index, Tracked};
pub(crate) use self::objects::{Need, Objects};
pub use self::program::Program;
#[cfg(feature = "push")]
pub(crate) use self::{config::Setting, objects::Supplier};
