//! Unified diffs in git's format: render them, parse them after a person has edited them, and
//! apply them exactly. Names and contents are bytes, and only `\n` ends a line.
//!
//! ```
//! use offbranch_diff::{FileDiff, Mode, Version, parse};
//!
//! let (old, new) = (b"one\ntwo\n", b"one\n2\n");
//! let mut text = Vec::new();
//! FileDiff::new(b"list", Some(Version::new(Mode::File, old)), Some(Version::new(Mode::File, new)))
//!     .render(&mut text);
//!
//! // Add a line, and leave the counts in the `@@` line wrong.
//! text.extend_from_slice(b"+three\n");
//!
//! let sections = parse(&text)?;
//! assert_eq!(sections[0].name()?, b"list");
//! assert_eq!(sections[0].apply(old)?, b"one\n2\nthree\n");
//! # Ok::<(), offbranch_diff::Error>(())
//! ```
//!
//! [`parse`] does not rely on the counts in `@@` lines, which edits make wrong. It also takes what
//! `diff -u` and `git format-patch` write. [`Section::apply`] puts a hunk where its old line number says, or else at
//! the nearest exact match. It never guesses: a tie, or context that matches nowhere, is an
//! [`Error`] whose span points into the diff.

mod apply;
mod error;
mod foreign;
mod header;
mod hunk;
mod lines;
mod mode;
mod quote;
mod render;
mod section;

pub use error::{Error, ErrorKind};
pub use mode::Mode;
pub use quote::Quoting;
pub use render::{FileDiff, Version};
pub use section::{Body, Operation, Section, parse};
