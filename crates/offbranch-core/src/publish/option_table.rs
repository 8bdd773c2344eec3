//! The one table of which option acts in which kind of run. One that does not act is a warning.
//!
//! An option that is in no row either acts everywhere, or is refused where it does not. Or it is
//! one that wrappers pass on every run, and that nobody could take to change what is read: `-m`,
//! `--no-edit`, `--dry-run`, `--strict` and the like. `--tip` is silent, since it takes the options
//! of a publish.

use bstr::ByteSlice;

use super::request::{Entries, RunKind};
use super::{IfTaken, Options, Overwriting, Query, Request};
use crate::message::Autosquash;
use crate::model::{History, Hooks, Message, Signing};
use crate::sources::Conversions;
use crate::warning::{Warning, WarningKind};

/// The columns of the table.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Run {
    Files,
    OnlyCopies,
    NoEntries,
    Revert,
    Undo,
    Show,
    Log,
    Export,
}

use Run::{Export, Files, Log, NoEntries, OnlyCopies, Revert, Show, Undo};

const PUBLISHES: &[Run] = &[Files, OnlyCopies, NoEntries];
const COMMITS: &[Run] = &[Files, OnlyCopies, NoEntries, Revert, Undo];
const COMMITS_AND_LOG: &[Run] = &[Files, OnlyCopies, NoEntries, Revert, Undo, Log];

/// An option's name, the runs in which it acts, and whether it is given.
type Row = (&'static str, &'static [Run], fn(&Options) -> bool);

#[rustfmt::skip]
const TABLE: &[Row] = &[
    ("--include", &[Files, OnlyCopies, Revert, Undo], |it| !it.sources.include.is_empty()),
    ("--exclude", &[Files, OnlyCopies, Revert, Undo], |it| !it.sources.exclude.is_empty()),
    ("--exclude-standard", &[Files], |it| it.sources.exclude_standard),
    ("--dereference", &[Files], |it| it.sources.dereference),
    ("--no-filters", &[Files], |it| it.sources.conversions == Conversions::None && it.updates.is_empty()),
    ("--into", &[Files, OnlyCopies, NoEntries, Undo, Log, Export], |it| it.into.is_some()),
    ("--at-root", &[Files, OnlyCopies, NoEntries, Export], |it| is_typed(it, "--at-root")),
    ("--keep", COMMITS, |it| !it.keep.is_empty()),
    ("--add", COMMITS, |it| it.keep_all),
    ("--remove", PUBLISHES, |it| !it.remove.is_empty()),
    ("--no-overwrite", COMMITS, |it| it.overwriting == Overwriting::Refuse),
    ("--ignore-changes", PUBLISHES, |it| !it.stamps.expressions.is_empty()),
    ("--ignore-changes-in", COMMITS, |it| !it.stamps.pathspecs.is_empty()),
    ("--amend", COMMITS, |it| it.history == History::Amend),
    ("--no-history", COMMITS, |it| it.history == History::Discard && it.from.is_none()),
    ("--allow-empty", COMMITS, |it| it.allow_empty),
    ("--tag", COMMITS, |it| it.tags.iter().any(|tag| tag.1 == IfTaken::Refuse)),
    ("--move-tag", COMMITS, |it| it.tags.iter().any(|tag| tag.1 == IfTaken::Move)),
    ("--tag-message", COMMITS, |it| it.tag_message.is_some()),
    ("--if-current", COMMITS, |it| push_options(it).contains(&"--if-current")),
    ("--push-option", COMMITS, |it| push_options(it).contains(&"--push-option")),

    ("--number", COMMITS_AND_LOG, |it| is_typed(it, "--number")),
    ("--since-last", COMMITS, |it| it.message.since_last),
    ("--record-source", COMMITS, |it| it.message.record_source),
    ("--all-repos", COMMITS, |it| it.message.all_repos),
    ("--file", COMMITS, |it| matches!(it.message.source, Message::File(_))),
    ("--reuse-message", COMMITS, |it| is_typed(it, "--reuse-message")),
    ("--reedit-message", COMMITS, |it| is_typed(it, "--reedit-message")),
    ("--fixup", COMMITS, |it| is_typed(it, "--fixup")),
    ("--squash", COMMITS, |it| matches!(it.message.autosquash, Some(Autosquash::Squash(_)))),
    ("--template", COMMITS, |it| it.message.template.is_some()),
    ("--edit", COMMITS, |it| is_typed(it, "--edit")),
    ("--cleanup", COMMITS, |it| it.message.cleanup.is_some()),
    ("--status", COMMITS, |it| it.status == Some(true)),
    ("--signoff", COMMITS, |it| it.message.signoff),
    ("--trailer", COMMITS, |it| !it.message.trailers.is_empty()),
    ("--allow-empty-message", COMMITS, |it| it.message.allows_empty),
    ("--author", COMMITS, |it| it.authorship.author.is_some()),
    ("--date", COMMITS, |it| it.authorship.date.is_some()),
    ("--reset-author", COMMITS, |it| it.authorship.reset_author),
    ("--gpg-sign", COMMITS, |it| matches!(it.signing, Signing::DefaultKey | Signing::Key(_))),
    ("--verify", COMMITS, |it| it.hooks != Hooks::Skip),
    ("--no-status", COMMITS, |it| it.status == Some(false)),
    ("--no-signoff", COMMITS, |it| is_typed(it, "--no-signoff")),
    ("--no-gpg-sign", COMMITS, |it| is_typed(it, "--no-gpg-sign")),
    ("--no-verify", COMMITS, |it| is_typed(it, "--no-verify")),
    ("--no-post-rewrite", COMMITS, |it| is_typed(it, "--no-post-rewrite")),
    ("--separator", &[Files, OnlyCopies, NoEntries, Revert, Undo, Export], |it| is_typed(it, "--separator")),

    ("--verbose", COMMITS_AND_LOG, |it| is_typed(it, "--verbose")),
    ("--short", COMMITS, |it| is_typed(it, "--short")),
    ("--porcelain", COMMITS, |it| is_typed(it, "--porcelain")),
    ("--long", COMMITS, |it| is_typed(it, "--long")),
    ("--null", &[Files, OnlyCopies, NoEntries, Revert, Undo, Show], |it| is_typed(it, "--null")),
];

/// The warnings for the options that are given and do not act.
pub(super) fn idle_options(request: &Request, is_push: bool) -> Vec<Warning> {
    let options = &request.options;
    let (run, place) = match (&request.kind, options.query) {
        (RunKind::Publish(Entries::Files), _) => (Files, "here"),
        (RunKind::Publish(Entries::OnlyCopies), _) => {
            (OnlyCopies, "on a copy, whose files are stored already")
        }
        (RunKind::Publish(Entries::None), _) => (NoEntries, "in a run without entries"),
        (RunKind::Revert(_), _) => (Revert, "with --revert"),
        (RunKind::Undo(_), _) => (Undo, "with --undo"),
        (RunKind::Read, Some(Query::Show)) => (Show, "with --show"),
        (RunKind::Read, Some(Query::Log)) => (Log, "with --log"),
        (RunKind::Read, Some(Query::Export)) => (Export, "with --export"),
        (RunKind::Read, None) => return Vec::new(),
    };
    let idle = TABLE.iter().filter(|(_, runs, is_given)| !runs.contains(&run) && is_given(options));
    let mut warnings = Vec::from_iter(idle.map(|(option, ..)| {
        let hint = match (*option, run) {
            ("--into", Show) => "give --show the whole name, from the root of the branch",
            _ => "drop it",
        };
        without_effect(option, place, hint)
    }));
    if !is_push && COMMITS.contains(&run) {
        let idle = push_options(options).into_iter();
        warnings.extend(idle.map(|it| without_effect(it, "on a local branch", "push, or drop it")));
    }
    warnings
}

pub(super) fn without_effect(option: &str, place: &str, hint: &str) -> Warning {
    WarningKind::OptionWithoutEffect
        .warning(format!("{option} has no effect {place}"))
        .with_hint(hint)
}

/// Looks for an option that only the command has.
fn is_typed(options: &Options, option: &str) -> bool {
    let mut words = options.command_line.iter().take_while(|word| *word != "--");
    words.any(|word| word.split_str("=").next() == Some(option.as_bytes()))
}

/// The given options that act only in a push.
#[cfg(feature = "push")]
fn push_options(options: &Options) -> Vec<&'static str> {
    let if_current = options.push.if_current.as_ref().map(|_| "--if-current");
    if_current
        .into_iter()
        .chain(options.push.server_options.first().map(|_| "--push-option"))
        .collect()
}

#[cfg(not(feature = "push"))]
fn push_options(_: &Options) -> Vec<&'static str> {
    Vec::new()
}
