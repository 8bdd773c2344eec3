//! Commit files to a git branch that is not checked out. HEAD, the index and the working tree stay
//! as they are, and no `git` program is needed.
//!
//! Open a repository, usually with [`Repository::discover`], and publish a directory:
//!
//! ```
//! # let directory = tempfile::tempdir()?;
//! # let repo = offbranch_core::OpenOptions::new()
//! #     .isolated(true)
//! #     .config("user.name", "Site builder")
//! #     .config("user.email", "builder@example.com")
//! #     .create_bare(directory.path().join("project.git"))?;
//! # let site = directory.path().join("site");
//! # std::fs::create_dir(&site)?;
//! # std::fs::write(site.join("index.html"), "Hello")?;
//! use offbranch_core::Outcome;
//!
//! let plan = repo.branch("gh-pages")?.add(&site, ".").message("Publish the site").plan()?;
//! let report = plan.publish()?;
//! for warning in report.all_warnings() {
//!     eprintln!("warning: {warning}");
//! }
//! match report.outcome() {
//!     Outcome::Created(commit) | Outcome::Updated(commit) => println!("{}", commit.id()),
//!     Outcome::Unchanged | Outcome::Aborted => println!("nothing was published"),
//! }
//!
//! let snapshot = repo.snapshot("gh-pages")?.expect("the branch exists now");
//! assert_eq!(snapshot.read("index.html")?, Some(b"Hello".to_vec()));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The directory replaces all files of the branch, except those that the branch
//! [protects](Draft::protect). To add files and delete none, use [`Draft::keep_all`].
//!
//! # The steps
//!
//! 1. [`Repository::branch`] starts a [`Draft`]. Tell it which files go under which names, which
//!    files stay from the branch's tip, and where the message comes from.
//! 2. [`Draft::plan`] reads and hashes the files and returns a [`Plan`]: the changes, the tree id
//!    and the message. Nothing is written yet, so a dry run simply drops the plan.
//! 3. Optionally, [`Plan::review`] renders the message and the diff as one text, and
//!    [`Review::revise`] turns an edited copy of that text into a new plan.
//! 4. [`Plan::publish`] writes the objects, makes them durable, and only then moves the branch. Its
//!    [`Report`] has the outcome and the warnings.
//!
//! To read a branch, take a [`Snapshot`] of it with [`Repository::snapshot`].
//!
//! # Remotes
//!
//! With the cargo feature `push`, `Repository::remote_branch` starts a draft whose commit is made
//! on the remote's branch. The steps are the same, and that method has an example.
//! `Repository::remote_snapshot` reads a remote's branch. Without the feature, no HTTP or TLS crate
//! is built.
//!
//! # What to expect
//!
//! The library never prints, exits, changes directory, installs a signal handler or opens an
//! editor. [`Warning`]s are returned, and [`Draft::strict`] turns those about the commit's files
//! into an error. [`Draft::on_progress`] reports progress and can cancel.
//!
//! The library reads git's configuration and `GIT_*` variables, and starts only the programs that
//! you or those settings name: filters, hooks, update and trailer commands, the signer and, for a
//! push, ssh and credential helpers. [`OpenOptions`] opens a repository that ignores the user's
//! configuration and the variables.
//!
//! Each step is logged through the `log` crate, at the debug level. This crate's events hold no
//! secrets, but those of the HTTP client may.
//!
//! Names and messages are bytes. Relative paths start at the directory that was given to
//! [`Repository::discover`]. A commit is named by a [revision](ToRevision): an [`Id`], or text such
//! as `gh-pages~2`.

#![warn(clippy::missing_errors_doc)]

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
    ToRevision,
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
