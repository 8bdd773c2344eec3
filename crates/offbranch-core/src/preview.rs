//! Describing a plan without committing it.

use std::io::Write;

use bstr::ByteSlice;
use offbranch_diff::Quoting;

use crate::repo::Config;
use crate::review::{Audience, Differ};
use crate::{Change, ChangeKind, ErrorKind, Plan, Result};

/// A format for [`Plan::preview`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Preview {
    /// The branch, the changes and the message, for people.
    Long,
    /// A line such as `A  name` for each change, quoted as by `git status --porcelain`.
    Short,
    /// The same with raw names, each ended by NUL.
    Nul,
    /// The diff, as `git diff` would print it.
    Diff,
}

pub(crate) fn write(plan: &Plan, format: Preview, out: &mut dyn Write) -> Result<()> {
    let mut emit = |bytes: &[u8]| {
        out.write_all(bytes).map_err(|cause| {
            ErrorKind::Io
                .caused_by("cannot write the preview", &cause)
                .with_hint("check where the output goes")
        })
    };
    let quoting = Config::of(&plan.repo.git()).quoting()?;
    let mut changes = plan.changes().iter();
    match format {
        Preview::Long => emit(&long(plan, quoting)),
        Preview::Short => changes.try_for_each(|change| {
            let mut name = quoting.quote(&change.name).into_owned();
            if name.contains(&b' ') && !name.starts_with(b"\"") {
                name = [b"\"", &name[..], b"\""].concat();
            }
            emit(&[letter(change), &name, b"\n"].concat())
        }),
        Preview::Nul => changes.try_for_each(|it| emit(&[letter(it), &it.name, b"\0"].concat())),
        Preview::Diff => {
            let mut differ = Differ::new(plan, Audience::Program)?;
            let mut section = Vec::new();
            changes.try_for_each(|change| {
                section.clear();
                differ.render(change, &mut section)?;
                emit(&section)
            })
        }
    }
}

fn long(plan: &Plan, quoting: Quoting) -> Vec<u8> {
    let mut text = Vec::new();
    status(plan, quoting, |line| text.extend([line, b"\n"].concat()));
    let message = plan.message();
    if !plan.is_unchanged() && !message.is_empty() {
        text.extend_from_slice(b"\nMessage:\n");
        for line in message.lines() {
            let indent: &[u8] = if line.is_empty() { b"" } else { b"\t" };
            text.extend([indent, line, b"\n"].concat());
        }
    }
    text
}

/// Hands `line` the lines that name the branch and list the changes.
pub(crate) fn status(plan: &Plan, quoting: Quoting, mut line: impl FnMut(&[u8])) {
    let novelty: &[u8] = if plan.creates_branch() { b" (new)" } else { b"" };
    line(&[b"On branch ", plan.target.name.as_slice(), novelty].concat());
    line(if plan.changes().is_empty() { b"No files change." } else { b"Changes to be committed:" });
    for change in plan.changes() {
        let label: &[u8] = match change.kind() {
            ChangeKind::Added => b"\tnew file:   ",
            ChangeKind::Modified => b"\tmodified:   ",
            ChangeKind::TypeChanged => b"\ttypechange: ",
            ChangeKind::Deleted => b"\tdeleted:    ",
        };
        line(&[label, &quoting.quote(&change.name)].concat());
    }
}

fn letter(change: &Change) -> &'static [u8] {
    match change.kind() {
        ChangeKind::Added => b"A  ",
        ChangeKind::Modified => b"M  ",
        ChangeKind::TypeChanged => b"T  ",
        ChangeKind::Deleted => b"D  ",
    }
}
