//! `--no-overwrite`: a file that has been released stays as it is.

use gix::objs::tree::EntryKind;

use super::Inspection;
use crate::error::{ErrorKind, Result};
use crate::model::Change;
use crate::publish::Overwriting;
use crate::tree::TreeReader;
use crate::warning::{Tally, Warning, WarningKind};

pub(super) fn nothing_released_changes(it: &Inspection<'_>) -> Result<Vec<Warning>> {
    if it.request.options.overwriting == Overwriting::Allow {
        return Ok(Vec::new());
    }
    let start = it.restart.map(|root| TreeReader::new(it.tree.objects, root));
    let mut overwritten = Tally::default();
    for Change { name, old, new } in it.tree.changes {
        let Some((old, new)) = old.zip(*new).filter(|(old, new)| old.id != new.id) else {
            continue;
        };
        // A link such as `latest` is there to be moved, and a restart is there to follow its start.
        let is_moved_link = old.kind == EntryKind::Link && new.kind == EntryKind::Link;
        let in_start = start.as_ref().map(|start| start.entry(name)).transpose()?.flatten();
        let follows_start = in_start == Some(new) && it.tree.file(name).is_none();
        if !is_moved_link && !follows_start && !it.is_regenerated(name) {
            overwritten.add(name);
        }
    }
    if let Some(names) = overwritten.names() {
        return Err(ErrorKind::Conflict
            .error(format!("the branch already has other content for {names}"))
            .with_hint("publish it under a new name, or leave it out with --exclude"));
    }
    let deleted = Tally::from_iter(it.unaimed_deletions()?.iter().map(|change| &change.name));
    Ok(Vec::from_iter(deleted.warning(
        WarningKind::DeletesReleasedFile,
        "--no-overwrite is given, and the commit deletes a released file",
        "give it again, or keep it with --add; if an entry takes its place, rename that; if it should go, name it in --remove",
    )))
}

#[cfg(test)]
mod tests {
    use crate::error::ErrorKind;
    use crate::publish::inspect::testing::Expected::{Fails, Passes, Warns};
    use crate::publish::inspect::testing::check;
    use crate::warning::WarningKind::DeletesReleasedFile;

    #[test]
    #[rustfmt::skip]
    fn a_released_file_neither_changes_nor_goes_in_silence() {
        check(super::nothing_released_changes, &[
            ("a", "--no-overwrite site:.", "a=new", Fails(ErrorKind::Conflict)),
            ("a link->a", "--no-overwrite site:.", "+a link", Fails(ErrorKind::Conflict)),
            ("a | a=old", "--no-overwrite --revert=other", "a=old", Fails(ErrorKind::Conflict)),
            ("a | a=start", "--no-overwrite --from=other --no-history site:.", "a=new", Fails(ErrorKind::Conflict)),
            ("a b", "--no-overwrite site:.", "+a", Warns(&[DeletesReleasedFile])),
            ("a b", "site:.", "a=new", Passes),
            ("a", "--no-overwrite site:.", "+a b", Passes),
            ("a b", "--no-overwrite --remove=b", "a", Passes),
            ("a b link->a", "--no-overwrite site:.", "+a +b link->b", Passes),
            ("a", "--no-overwrite site:. written=a", "a=new", Passes),
            ("a | a=start", "--no-overwrite --from=other --no-history", "a=start", Passes),
        ]);
    }
}
