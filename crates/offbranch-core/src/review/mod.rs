//! Presents the message and the changes as one text to edit, and reads the edited text back.
//! Nothing is written, and the caller runs the editor.

mod differ;
mod page;
mod preview;
mod revise;
mod split;
mod untidy;

pub(crate) use self::page::Page;
pub(crate) use self::preview::{Subject, short_line};
use crate::content::File;
use crate::error::{ErrorKind, Result};
use crate::limits;
use crate::message::Wording;
use crate::tree::{Composition, NewTree};
use crate::warning::{Warning, WarningKind};

/// Puts the edited message into `wording`. Returns the files and the tree, if the diff was edited.
pub(crate) fn revise(
    page: &Page,
    edited: &[u8],
    tree: NewTree<'_>,
    hash: gix::hash::Kind,
    wording: &mut Wording,
    warnings: &mut Vec<Warning>,
) -> Result<Option<(Vec<File>, Composition)>> {
    wording.mark_reviewed();
    if edited == page.text {
        return Ok(None);
    }
    if edited.len() > limits::EDITED_BYTES {
        return Err(ErrorKind::Limit
            .error("the edited file is larger than 256 MiB")
            .with_hint("put large content in a file, and name that as an entry"));
    }

    let parts = split::split(page, wording, edited)?;
    if parts.message != page.message() {
        wording.text = parts.message;
    }
    // An empty message aborts the commit, so errors in the diff do not matter then.
    if wording.finish()?.is_none() || parts.diff.text == page.diff() {
        return Ok(None);
    }
    if parts.diff.text.trim_ascii().is_empty() {
        warnings.push(
            WarningKind::DiffDeleted
                .warning("the whole diff was deleted, so the files are committed as given"),
        );
        return Ok(None);
    }
    revise::apply(tree, hash, page.diff(), &parts.diff).map(Some)
}
