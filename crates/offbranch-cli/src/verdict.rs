//! Reporting a run that did not fail: on stdout, on stderr and in the exit code.

use bstr::ByteSlice;
use offbranch_core::{Commit, Counts, Id, Outcome, Plan, Warning};

use crate::console::{self, Stdout, escaped};
use crate::settings::{Action, Format, Settings};

const MAX_NAMED_DIRECTORIES: usize = 10;

pub(crate) struct Verdict {
    ending: Ending,
    /// The branch's tip afterwards. A dry run has none.
    commit: Option<Commit>,
    parent: Option<Id>,
    tree: Option<Id>,
    counts: Counts,
    /// The URL of a push.
    remote: Option<String>,
    /// The top directories that are gone, escaped for printing.
    deleted_directories: Vec<String>,
    warnings: Vec<Warning>,
    /// Notes on decisions that the run made by itself, such as leaving an alias alone. Even `-q`
    /// prints these.
    notes: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Ending {
    Created,
    Updated,
    Unchanged,
    Aborted,
}

impl Verdict {
    pub(crate) fn of_run(report: &offbranch_core::Report, remote: Option<String>) -> Self {
        let ending = match report.outcome() {
            Outcome::Created(_) => Ending::Created,
            Outcome::Updated(_) => Ending::Updated,
            Outcome::Unchanged => Ending::Unchanged,
            Outcome::Aborted => Ending::Aborted,
        };
        Self {
            remote,
            deleted_directories: report
                .deleted_directories()
                .map(|name| format!("{}/", escaped(name)))
                .collect(),
            warnings: report.all_warnings().to_vec(),
            notes: report.notes().to_vec(),
            ..Self::of_commit(ending, report.tip().cloned())
        }
    }

    pub(crate) fn of_plan(plan: &Plan) -> Self {
        let remote = plan.remote_url().map(String::from);
        let warnings = plan.warnings().to_vec();
        let notes = plan.notes().to_vec();
        if plan.is_unchanged() {
            return Self {
                notes,
                commit: None,
                remote,
                warnings,
                ..Self::of_commit(Ending::Unchanged, plan.tip())
            };
        }
        Self {
            ending: if plan.creates_branch() { Ending::Created } else { Ending::Updated },
            commit: None,
            parent: plan.parent(),
            tree: Some(plan.tree()),
            counts: plan.counts(),
            remote,
            deleted_directories: Vec::new(),
            warnings,
            notes,
        }
    }

    fn of_commit(ending: Ending, commit: Option<Commit>) -> Self {
        Self {
            ending,
            parent: commit.as_ref().and_then(Commit::parent),
            tree: commit.as_ref().map(Commit::tree),
            counts: commit.as_ref().map(Commit::counts).unwrap_or_default(),
            commit,
            remote: None,
            deleted_directories: Vec::new(),
            warnings: Vec::new(),
            notes: Vec::new(),
        }
    }

    pub(crate) fn exit_code(&self, settings: &Settings) -> u8 {
        match self.ending {
            Ending::Aborted => 1,
            Ending::Created if !settings.exits_zero => 2,
            Ending::Unchanged if !settings.exits_zero => 3,
            _ => 0,
        }
    }

    pub(crate) fn print(&self, settings: &Settings) {
        let branch = escaped(&settings.branch);
        match (self.ending, &self.commit) {
            (Ending::Aborted, _) => {
                console::note("aborted: the message is empty, or still the template");
            }
            _ if settings.is_quiet => {}
            (Ending::Unchanged, _) => console::note(&format!("nothing changed on {branch}")),
            (_, None) => {}
            (ending, Some(commit)) => {
                if settings.format == Format::Text {
                    let verb: &[u8] =
                        if ending == Ending::Created { b"creating " } else { b"updating " };
                    Stdout::print_line(&[verb, &settings.branch].concat());
                }
                let pushed = self
                    .remote
                    .as_ref()
                    .map(|url| format!("; pushed to {url}"))
                    .unwrap_or_default();
                let Counts { added, modified, deleted, .. } = self.counts;
                console::note(&format!(
                    "[{branch} {:.7}] {}\n {added} added, {modified} modified, {deleted} deleted{pushed}",
                    commit.id(),
                    escaped(commit.subject()),
                ));
            }
        }
        if !settings.is_quiet && !self.deleted_directories.is_empty() {
            console::note(&format!(" deleted whole: {}", abridged(&self.deleted_directories)));
        }
        self.notes.iter().for_each(|note| console::note(note));
        if settings.format == Format::Json {
            Stdout::print_json(&self.json(settings));
        }
    }

    fn json(&self, settings: &Settings) -> serde_json::Value {
        let hex = |id: Option<Id>| id.map(|id| id.to_string());
        let mut object = serde_json::json!({
            "outcome": match self.ending {
                Ending::Created => "created",
                Ending::Updated => "updated",
                Ending::Unchanged => "unchanged",
                Ending::Aborted => "aborted",
            },
            "branch": settings.branch.to_str_lossy(),
            "commit": hex(self.commit.as_ref().map(Commit::id)),
            "parent": hex(self.parent),
            "tree": hex(self.tree),
            "added": self.counts.added,
            "modified": self.counts.modified,
            "deleted": self.counts.deleted,
            "dry_run": matches!(settings.action, Action::Preview(_)),
            "warnings": console::warnings_as_json(&self.warnings),
            "notes": self.notes,
        });
        if let Some(url) = &self.remote {
            object["remote"] = url.as_str().into();
        }
        object
    }
}

/// Joins the first few names, and counts the rest.
fn abridged(names: &[String]) -> String {
    match names.split_at_checked(MAX_NAMED_DIRECTORIES) {
        None | Some((_, [])) => names.join(", "),
        Some((first, rest)) => format!("{}, and {} more", first.join(", "), rest.len()),
    }
}
