//! The notes that git would carry over to an amended commit.

use bstr::{BString, ByteSlice};
use gix::ObjectId;
use gix::glob::wildmatch;

use super::Repo;
use crate::error::Result;
use crate::model::{Warning, WarningKind};
use crate::text::escaped;

/// A notes tree gains a level of directories for every 256 times as many notes.
const MAX_FAN_OUT: usize = 4;

/// A warning for each note on `amended` that `notes.rewriteRef` asks to have copied.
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
    let has_note = |name: &BString| {
        (0..=MAX_FAN_OUT).any(|depth| {
            let mut path = amended.to_string();
            (1..=depth).rev().for_each(|level| path.insert(2 * level, '/'));
            repo.find_object(&[name, &b":"[..], path.as_bytes()].concat()).is_some()
        })
    };
    let warning = |name: BString| {
        let (name, branch) = (escaped(&name), escaped(branch));
        WarningKind::NoteLeftBehind
            .warning(format!("the note in {name} stays on the commit that is amended"))
            .with_hint(format!(
                "afterwards, run: GIT_NOTES_REF={name} git notes copy {amended} {branch}"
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
