//! Commit files to a git branch that is not checked out. HEAD, the index and the working tree stay
//! as they are, and no `git` program is needed.
//!
//! ```no_run
//! use offbranch_core::{Outcome, Repository};
//!
//! let repo = Repository::discover(".")?;
//! let plan = repo.branch("gh-pages")?.add("site", ".").describe_by("docs").plan()?;
//! match plan.commit()? {
//!     Outcome::Created(commit) | Outcome::Updated(commit) => println!("{}", commit.id()),
//!     Outcome::Unchanged | Outcome::Aborted => {}
//! }
//! # Ok::<(), offbranch_core::Error>(())
//! ```
//!
//! # The steps
//!
//! 1. [`Repository::branch`] starts a [`Draft`]. Tell it which files go under which names, what
//!    stays from the branch's tip, and where the message comes from.
//! 2. [`Draft::plan`] reads and hashes the files and returns a [`Plan`]: the changes, the tree id
//!    and the message. Nothing is written yet, so a dry run simply drops the plan.
//! 3. Optionally, [`Plan::review`] renders the message and the diff as one text, and
//!    [`Review::revise`] turns an edited copy of that text into a new plan.
//! 4. [`Plan::commit`] writes the objects, makes them durable, and only then moves the branch.
//!
//! With the cargo feature `push`, `Repository::remote_branch` starts a draft whose commit is made on
//! the remote's branch. The steps are the same. Without the feature, no HTTP or TLS crate is built.
//!
//! # What to expect
//!
//! The library never prints, exits, changes directory, installs a signal handler or opens an
//! editor. [`Warning`]s are returned, and [`Draft::on_progress`] reports progress and can cancel.
//! It reads git's configuration and `GIT_*` variables, and starts only the programs that those
//! name: filters, hooks, trailer commands, the signer and, for a push, ssh and credential helpers.
//! [`OpenOptions`] opens a repository that ignores them. What a run does is logged through the `log`
//! crate, at the debug level, and holds no secret; the HTTP client's own events may.
//!
//! Names and messages are bytes. Relative paths start at the directory that was given to
//! [`Repository::discover`].

mod api;
mod commit;
mod content;
mod environment;
mod error;
mod export;
#[cfg(any(fuzzing, test))]
pub mod fuzzing;
mod git;
mod history;
mod hooks;
mod limits;
mod message;
mod model;
mod pack;
mod parallel;
mod pattern;
mod progress;
mod publish;
mod queue;
mod refs;
#[cfg(feature = "push")]
mod remote;
mod repo;
mod review;
mod sources;
mod spec;
mod store;
mod sys;
#[cfg(test)]
mod testing;
mod text;
mod tree;
mod warning;

pub use api::{
    Child, Draft, Export, Log, LogEntry, OpenOptions, Plan, Repository, Review, Snapshot,
};
pub use commit::Commit;
pub use error::{Error, ErrorKind, Result};
#[doc(hidden)]
pub use git::Program;
pub use model::{
    Change, ChangeKind, Cleanup, Counts, History, Hooks, Id, Message, Mode, Preview, Remote,
    Signing, Version,
};
pub use progress::{Phase, Progress, Speaker};
#[doc(hidden)]
pub use publish::Query;
pub use publish::{AliasType, Outcome, Report, UpdateInput};
pub use spec::{Entry, List, ListFormat};
#[doc(hidden)]
pub use text::{escape_controls, hide_logins};
pub use warning::{Warning, WarningKind};
