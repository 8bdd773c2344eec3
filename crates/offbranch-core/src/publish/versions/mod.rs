//! Versioned documentation in the layout of mike: a directory for each version, aliases beside them,
//! a list of both, and a redirect.
//!
//! This module is their one owner. It reads a [`Layout`] from a tree, changes it as a value, and
//! writes it once. It does so for the directory that the options name, and for each protected list
//! whose versions the run disturbs by other means.

mod faults;
mod layout;
mod read;
mod redirect;
mod request;
mod write;

use bstr::BString;

pub(super) use self::faults::{Fault, faults, stranded_front_page};
use self::layout::Layout;
pub(super) use self::read::{bookkeeping, disturbed, is_list, list_path, read_list};
pub(super) use self::redirect::FrontPage;
pub use self::request::AliasType;
pub(super) use self::request::VersionRequest;
pub(crate) use self::request::{Claim, VersionOptions};
use super::Request;
use super::commands::Commands;
use super::protection::ListEdit;
use crate::error::{Result, usage};
use crate::git::Config;
use crate::model::{ExistingCommit, Leaf, PathSet};
use crate::spec::VersionOrder;
use crate::text::shown;
use crate::tree::{PlannedTree, TreeReader};
use crate::warning::Remarks;

pub(super) struct Context<'a> {
    pub(super) request: &'a Request,
    pub(super) commands: &'a Commands,
    pub(super) config: &'a Config,
    pub(super) old_tip: Option<&'a ExistingCommit>,
}

/// The versions on their way from the tip to the new tree.
#[derive(Default)]
pub(super) struct Versions {
    /// The layout that the options name, until it is written.
    requested: Option<Layout>,
    given: Option<String>,
    protected: PathSet,
    /// The whole name of each alias that must become a copy, with that of its version.
    pending_copies: Vec<(BString, BString)>,
    written: Written,
}

/// The whole names that this module has changed.
#[derive(Default)]
pub(super) struct Written {
    pub(super) files: PathSet,
    pub(super) copies: PathSet,
    pub(super) deleted: PathSet,
}

/// The names in one directory that `--prune` treats apart.
#[derive(Default)]
pub(super) struct ForPruning {
    /// Aliases, and the versions that go anyway.
    pub(super) uncounted: PathSet,
    /// The versions that have an alias, and the one that is given.
    pub(super) spared: PathSet,
}

impl Versions {
    /// Reads the layout that the options name, and makes the changes that they ask for.
    pub(super) fn as_requested(
        context: &Context<'_>,
        tree: &PlannedTree,
        edit: &ListEdit,
        remarks: &mut Remarks,
    ) -> Result<Self> {
        let Some(request) = &context.request.versions else { return Ok(Self::default()) };
        let tree = tree.view();
        let reader = tree.reader();
        let directory = &request.directory;
        read::prefetch(tree, directory)?;
        let protected = context.request.protection.in_force_on(&tree.old_reader(), edit)?;
        let list = match read_list(&reader, directory)? {
            Ok(list) => list,
            Err(reason) => return Err(read::unusable(context, tree, directory, &reason)?),
        };
        let mut layout = Layout::new(tree, directory, list, &protected)?;
        layout.remove(request, remarks)?;
        // A version whose directory is gone must not hold an alias back.
        layout.drop_missing(tree, request.given.as_deref(), remarks)?;
        if let Some(given) = &request.given {
            layout.add(given, request, &reader, &VersionOrder::of(context.config), remarks)?;
            let path = layout.path(given);
            if !reader.entry(&path)?.is_some_and(Leaf::is_tree) {
                return Err(usage(
                    format!("there are no files for the version {}", shown(&path)),
                    "give the built site, as in 'site:.'; if the versions lie in a directory, add --into",
                ));
            }
        }
        Ok(Self {
            requested: Some(layout),
            given: request.given.clone(),
            protected,
            ..Self::default()
        })
    }

    /// A list counts here whoever wrote it. The inspection warns of one that cannot be read.
    pub(super) fn for_pruning(
        &self,
        tree: &TreeReader<'_>,
        directory: &[u8],
    ) -> Result<ForPruning> {
        let mut names = ForPruning::default();
        let list = match self.requested.as_ref().filter(|layout| layout.directory == directory) {
            Some(layout) => {
                names.uncounted.extend(layout.delisted());
                names.spared.extend(self.given.as_deref());
                layout.list.clone()
            }
            None => read_list(tree, directory)?.unwrap_or_default(),
        };
        for version in list.0.into_iter().filter(|version| !version.aliases.is_empty()) {
            names.uncounted.extend(version.aliases);
            names.spared.insert(version.name.into());
        }
        Ok(names)
    }

    pub(super) fn into_written(self) -> Written {
        self.written
    }
}
