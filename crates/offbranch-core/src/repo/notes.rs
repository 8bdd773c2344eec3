//! The notes that git would carry over to an amended commit.

use bstr::{BString, ByteSlice};
use gix::ObjectId;
use gix::glob::wildmatch;

use super::Repo;
use crate::error::Result;
use crate::text::{escaped, shell_word};
use crate::warning::{Warning, WarningKind};

/// Returns a warning for each note on `amended` that git would copy under `notes.rewriteRef`, since
/// we do not copy notes.
pub(crate) fn left_behind(repo: &Repo, amended: ObjectId, branch: &[u8]) -> Result<Vec<Warning>> {
    let patterns: Vec<BString> = match repo.config.env.variable("GIT_NOTES_REWRITE_REF") {
        Some(list) => list.split_str(":").map(Into::into).collect(),
        None => repo.config.all("notes.rewriteRef").map(|setting| setting.text().into()).collect(),
    };
    if patterns.is_empty() || repo.config.boolean("notes.rewrite.amend")? == Some(false) {
        return Ok(Vec::new());
    }
    let is_wanted = |name: &BString| {
        patterns.iter().any(|it| wildmatch(it.as_bstr(), name.as_bstr(), wildmatch::Mode::empty()))
    };
    let objects = repo.objects();
    let has_note = |name: &BString| {
        let notes = repo
            .find_tree(name)
            .and_then(|tree| gix::note::plumbing::State::new(tree, &objects).ok());
        notes
            .is_some_and(|mut notes| notes.get(&amended, &objects).is_ok_and(|note| note.is_some()))
    };
    let warning = |name: BString| {
        let notes = shell_word(&name);
        let branch = shell_word(branch);
        let name = escaped(&name);
        WarningKind::NoteLeftBehind
            .warning(format!("the note in {name} stays on the commit that is amended"))
            .with_hint(format!(
                "afterwards, run: GIT_NOTES_REF={notes} git notes copy {amended} {branch}"
            ))
    };
    Ok(repo
        .refs
        .list(b"refs/notes/")?
        .into_iter()
        .filter(is_wanted)
        .filter(has_note)
        .map(warning)
        .collect())
}
