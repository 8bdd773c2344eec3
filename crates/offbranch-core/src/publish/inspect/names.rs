//! Names that git cannot check out, and files that a host refuses.

use gix::objs::tree::EntryKind;

use super::Inspection;
use crate::error::Result;
use crate::model::{Change, name};
use crate::warning::{Tally, Warning, WarningKind};

const GITHUB_LIMIT_BYTES: u64 = 100 << 20;

/// Every name that is new to the branch is one that git accepts, wherever it came from.
pub(super) fn are_valid(it: &Inspection<'_>) -> Result<Vec<Warning>> {
    for Change { name, old, new } in it.tree.changes {
        if let Some(new) = new.filter(|new| old.is_none_or(|old| old.kind != new.kind)) {
            name::check_last(name, new.kind)?;
        }
    }
    for directory in
        it.tree.composition.trees.iter().filter(|it| it.replaces.is_none() && !it.name.is_empty())
    {
        name::check_last(&directory.name, EntryKind::Tree)?;
    }
    Ok(Vec::new())
}

pub(super) fn no_file_is_too_large(it: &Inspection<'_>) -> Result<Vec<Warning>> {
    let has_new_content =
        |change: &Change| change.old.map(|old| old.id) != change.new.map(|new| new.id);
    let large = it.tree.files.iter().filter(|file| file.size > GITHUB_LIMIT_BYTES);
    let new = large.filter(|file| it.tree.change(&file.name).is_some_and(has_new_content));
    Ok(Vec::from_iter(Tally::from_iter(new.map(|file| &file.name)).warning(
        WarningKind::LargeFile,
        "a file is over 100 MiB, which GitHub refuses, also later from history",
        "leave it out with --exclude; to take the commit back, run again with that and --amend",
    )))
}

#[cfg(test)]
mod tests {
    use crate::error::ErrorKind;
    use crate::publish::inspect::testing::Expected::{Fails, Passes, Warns};
    use crate::publish::inspect::testing::check;
    use crate::warning::WarningKind::LargeFile;

    #[test]
    #[rustfmt::skip]
    fn a_new_name_must_be_one_that_git_accepts() {
        check(super::are_valid, &[
            ("", "site:.", ".git", Fails(ErrorKind::BadName)),
            ("", "site:.", "a/.GIT/config", Fails(ErrorKind::BadName)),
            ("", "site:.", ".gitattributes/a", Fails(ErrorKind::BadName)),
            (".gitmodules", "site:.", ".gitmodules->a", Fails(ErrorKind::BadName)),
            ("| git~1", "--copy=.=other:.", "git~1", Fails(ErrorKind::BadName)),
            ("", "site:.", ".github/a .gitmodules .gitattributes", Passes),
            // The branch has these names already.
            ("git~1 .git/a", "--add site:.", "git~1=new .git/a .git/b", Passes),
            (".git/a b", "--remove=.git", "b", Passes),
        ]);
    }

    #[test]
    #[rustfmt::skip]
    fn new_content_over_the_limit_of_github_is_a_warning() {
        check(super::no_file_is_too_large, &[
            ("", "site:.", "a=101MiB", Warns(&[LargeFile])),
            ("a=101MiB", "site:.", "a=102MiB", Warns(&[LargeFile])),
            ("", "site:.", "a=100MiB b=100MiB", Passes),
            ("a=101MiB", "site:.", "+a=101MiB b", Passes),
        ]);
    }
}
