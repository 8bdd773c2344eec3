//! From entries to hashed files: the walk, git's conversions, and reading.

mod checkout;
mod command;
mod convert;
mod hash;
mod hashed;
mod walk;

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Arc;

use bstr::BString;
use gix::objs::tree::EntryKind;

use self::checkout::Checkouts;
pub(crate) use self::command::pipe_through;
pub(crate) use self::convert::Attributes;
use self::convert::Decider;
pub(crate) use self::hashed::Hashed;
pub(crate) use self::walk::Patterns;
use crate::content::{Content, Spool};
use crate::error::Result;
use crate::progress::Monitor;
use crate::repo::Repo;
use crate::spec::Input;
use crate::warning::Warning;

#[derive(Clone, Debug, Default)]
pub(crate) struct Options {
    pub(crate) exclude: Vec<BString>,
    pub(crate) include: Vec<BString>,
    pub(crate) exclude_standard: bool,
    pub(crate) dereference: bool,
    pub(crate) conversions: Conversions,
    pub(crate) lfs: Lfs,
}

/// Who makes the pointers for Git LFS.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Lfs {
    /// The configured filter, as for any other.
    #[default]
    Filter,
    /// A push does, once the new tree's attributes are known.
    #[cfg_attr(not(feature = "push"), expect(dead_code))]
    BuiltIn,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Conversions {
    #[default]
    All,
    None,
}

/// A file to commit, not yet read.
struct Source {
    name: BString,
    content: Content,
    /// The kind of tree entry. For a regular file on disk it is `Blob` until the mode has been
    /// read.
    kind: EntryKind,
}

/// Facts about the names that the entries give explicitly, as opposed to those found by walking a
/// directory.
#[derive(Default)]
pub(crate) struct ExplicitEntries {
    /// The directories that the entries' own names lie in.
    pub(crate) directories: BTreeSet<BString>,
    /// Whether a directory is given as the root of the branch.
    pub(crate) has_root: bool,
    /// For each copy, how many files were given before it.
    pub(crate) copies: Vec<usize>,
    /// If there is a copy: for each file, how many were given before it.
    pub(crate) ranks: Vec<usize>,
}

/// The files that the entries stand for.
pub(crate) struct Sources<'a> {
    repo: &'a Arc<Repo>,
    options: &'a Options,
    checkouts: Checkouts,
    spool: Spool,
    /// The files to hash, sorted by name. No name is repeated, or is the directory of another.
    files: Vec<Source>,
    /// The real paths whose history describes the commit.
    pub(crate) described_by: Vec<PathBuf>,
    explicit: ExplicitEntries,
}

impl<'a> Sources<'a> {
    /// Lists the files, under names that start with `into`. Of their content, only pipes are read.
    pub(crate) fn list(
        repo: &'a Arc<Repo>,
        inputs: Vec<Input>,
        into: &[u8],
        options: &'a Options,
        monitor: &Monitor,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self> {
        let checkouts = Checkouts::new(repo);
        let spool = Spool::new(repo.temp_space());
        let (files, described_by, explicit) = Default::default();
        let mut sources = Self { repo, options, checkouts, spool, files, described_by, explicit };
        (sources.files, sources.described_by, sources.explicit) =
            walk::walk(&sources, inputs, into, monitor, warnings)?;
        Ok(sources)
    }

    /// The first of `names` for which this checkout's attributes name a filter.
    pub(crate) fn first_filtered<'n>(
        &self,
        names: impl Iterator<Item = &'n BString>,
    ) -> Result<Option<&'n BString>> {
        let mut names = names.peekable();
        let mut repeated_warnings = Vec::new();
        if names.peek().is_some() && self.options.conversions == Conversions::All {
            let mut decider = Decider::new(self.repo, &self.checkouts, &mut repeated_warnings)?;
            for name in names {
                if decider.names_filter(name)? {
                    return Ok(Some(name));
                }
            }
        }
        Ok(None)
    }
}
