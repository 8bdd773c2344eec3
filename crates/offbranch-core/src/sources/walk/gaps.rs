//! Warns of files that a walk misses because they are not on disk, as in a sparse checkout or a
//! submodule that is not checked out.

use std::path::Path;

use gix::objs::tree::EntryKind;

use super::patterns::Patterns;
use crate::model::name;
use crate::sources::checkout::Checkouts;
use crate::sys;
use crate::warning::{Tally, Warning, WarningKind};

#[derive(Default)]
pub(super) struct Gaps {
    submodules: Tally,
    sparse: Tally,
    pub(super) empty_directories: Tally,
}

impl Gaps {
    /// Looks at what the index has below the real path `root`. This only ever leads to a warning,
    /// so an index that cannot be read is passed over.
    pub(super) fn look_below(
        &mut self,
        root: &Path,
        checkouts: &Checkouts,
        patterns: &Patterns<'_>,
    ) -> Option<()> {
        let checkout = checkouts.holding(root).ok()??;
        let index = checkout.index().ok()?;
        let directory = name::below(&checkout.root, root)?;
        let itself = index.find(&directory).ok()?.map(|tracked| (directory.as_ref(), tracked));
        for (name, tracked) in itself.into_iter().chain(index.below(&directory)) {
            let is_submodule = tracked.leaf.kind == EntryKind::Commit;
            if !is_submodule && !tracked.is_skipped {
                continue;
            }
            let path = checkout.root.join(sys::to_path(name));
            let relative = name::tidy(&name[directory.len()..]);
            let is_directory = is_submodule || tracked.leaf.kind == EntryKind::Tree;
            if !relative.is_empty() && !patterns.would_take(&relative, is_directory) {
                continue;
            }
            if tracked.is_skipped && path.symlink_metadata().is_err() {
                self.sparse.add(name);
            } else if is_submodule
                && !path.read_dir().is_ok_and(|mut children| children.next().is_some())
            {
                self.submodules.add(name);
            }
        }
        Some(())
    }

    pub(super) fn warnings(&self) -> impl Iterator<Item = Warning> {
        let all = [
            self.submodules.warning(
                WarningKind::IncompleteCheckout,
                "a submodule is not checked out, so its files are missing",
                "run: git submodule update --init --recursive",
            ),
            self.sparse.warning(
                WarningKind::IncompleteCheckout,
                "a sparse checkout has left out tracked files",
                "run: git sparse-checkout disable",
            ),
            self.empty_directories.warning(
                WarningKind::EmptyDirectory,
                "a directory yields no file",
                "check that the build succeeded",
            ),
        ];
        all.into_iter().flatten()
    }
}
