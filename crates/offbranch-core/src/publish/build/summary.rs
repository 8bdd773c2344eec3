//! The message that says what a run does, where the sources' history would say something else.

use bstr::{BString, ByteSlice};

use crate::error::Result;
use crate::message::Suggestion;
use crate::publish::Job;
use crate::publish::branch::Base;
use crate::publish::request::{Entries, RunKind};

/// A subject names no more than so many things, and counts the rest.
const MAX_NAMED: usize = 3;

/// Suggests a commit message for the run. `so_far` is the message of the commit that the run copies
/// or reverts.
pub(super) fn suggest(
    job: &Job,
    base: &Base,
    so_far: Option<Suggestion>,
) -> Result<Option<Suggestion>> {
    let request = &job.branch.request;
    let options = &request.options;
    if options.message.since_last {
        return Ok(so_far);
    }
    if let Some(versions) = &request.versions {
        let source = job.branch.repo.head()?.filter(|_| !job.hashed.files.is_empty());
        let replaces_amended =
            base.tip.commit.as_ref().is_some_and(|tip| versions.is_untrue(&tip.message));
        let text = versions.subject(request.has_entries(), source);
        return Ok(Some(Suggestion { replaces_amended, ..Suggestion::new(text.into()) }));
    }
    if request.kind != RunKind::Publish(Entries::None) || !job.described_by.is_empty() {
        return Ok(so_far);
    }
    let copied_lists = request.protection.copied_lists.iter();
    let deeds = [
        ("remove", options.remove.clone()),
        ("prune", options.prunes.iter().map(|(glob, _)| glob.clone()).collect()),
        ("update", request.retention.updated.iter().cloned().collect()),
        ("protect", request.protection.protect.iter().cloned().collect()),
        ("unprotect", request.protection.unprotect.iter().cloned().collect()),
        ("merge the protections of", copied_lists.map(|copy| copy.revision.clone()).collect()),
    ];
    let clauses = deeds.iter().filter(|(_, names)| !names.is_empty());
    let mut subject =
        bstr::join("; ", clauses.map(|(verb, names)| clause(verb, names))).replace("\n", " ");
    let Some(first) = subject.first_mut() else { return Ok(None) };
    first.make_ascii_uppercase();
    subject.push(b'\n');
    Ok(Some(Suggestion::new(subject)))
}

fn clause(verb: &str, names: &[BString]) -> Vec<u8> {
    let (named, rest) = names.split_at(names.len().min(MAX_NAMED));
    let more = if rest.is_empty() { String::new() } else { format!(" and {} more", rest.len()) };
    [verb.as_bytes(), b" ", &bstr::join(", ", named), more.as_bytes()].concat()
}
