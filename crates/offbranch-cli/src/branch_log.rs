//! The output of `--log`.

use std::io::{self, Write};
use std::time::SystemTime;

use bstr::ByteSlice;
use offbranch_core::{Log, LogEntry};
use serde_json::{Value, json};

use crate::console::{self, Stdout, Style, escaped};
use crate::failure::Failure;
use crate::pager::Pager;
use crate::settings::Format;

/// The most changed paths that a line names. The rest are only counted.
const MAX_PLACES: usize = 5;

/// Prints the log, which is `None` if the branch does not exist.
pub(crate) fn print(
    log: Option<&Log>,
    format: Format,
    lists_files: bool,
    pager: Pager<'_>,
) -> Result<(), Failure> {
    let entries = log.map_or(&[][..], Log::entries);
    if format == Format::Json {
        let commits = Vec::from_iter(entries.iter().map(as_json));
        let mut out = Stdout::new();
        out.write_json(&json!({"commits": commits})).map_err(Failure::stdout)?;
        out.flush().map_err(Failure::stdout)?;
    } else if !entries.is_empty() {
        pager.page(|out| entries.iter().try_for_each(|it| print_entry(it, lists_files, out)))?;
    }
    log.iter().flat_map(|log| log.notes()).for_each(|note| console::note(note));
    if log.is_some_and(Log::is_cut_short) {
        console::note("the search has stopped 10,000 commits back");
    }
    Ok(())
}

fn print_entry(entry: &LogEntry, lists_files: bool, out: &mut Stdout) -> Result<(), Failure> {
    let written =
        if out.is_terminal() { write_for_people(entry, out) } else { write_columns(entry, out) };
    written.map_err(Failure::stdout)?;
    if lists_files {
        entry.write_changes(out)?;
    }
    Ok(())
}

/// Scripts count these columns, so an empty one holds `-`.
fn write_columns(entry: &LogEntry, out: &mut Stdout) -> io::Result<()> {
    let commit = entry.commit();
    let date = date(commit.committer_date());
    let author = escaped(commit.author_name());
    let places = places(entry).unwrap_or("-".into());
    let source = entry.source_commit().map_or("-".into(), |id| format!("{id:.7}"));
    let subject = escaped(commit.subject());
    writeln!(out, "{:.7}  {date}  {author}  {places}  {source}  {subject}", commit.id())
}

/// On a terminal, the line uses words where the columns have a `-` or a bare id.
fn write_for_people(entry: &LogEntry, out: &mut Stdout) -> io::Result<()> {
    let commit = entry.commit();
    out.write_styled(Style::Yellow, format!("{:.7}", commit.id()).as_bytes())?;
    write!(out, "  {}  {}  ", date(commit.committer_date()), escaped(commit.author_name()))?;
    out.write_styled(Style::Cyan, places(entry).unwrap_or("(no change)".into()).as_bytes())?;
    write!(out, "  {}", escaped(commit.subject()))?;
    if let Some(source) = entry.source_commit() {
        write!(out, "  (built from {source:.7})")?;
    }
    writeln!(out)
}

/// Sums up the changed paths. Returns `None` if the commit changed nothing.
fn places(entry: &LogEntry) -> Option<String> {
    let mut places = Vec::from_iter(entry.paths().map(escaped));
    if places.len() > MAX_PLACES {
        let more = places.split_off(MAX_PLACES - 1).len();
        places.push(format!("and {more} more"));
    }
    (!places.is_empty()).then(|| places.join(", "))
}

fn as_json(entry: &LogEntry) -> Value {
    let commit = entry.commit();
    json!({
        "commit": commit.id().to_string(),
        "parent": commit.parent().map(|id| id.to_string()),
        "date": date(commit.committer_date()),
        "author": commit.author_name().to_str_lossy(),
        "subject": commit.subject().to_str_lossy(),
        "source_commit": entry.source_commit().map(|id| id.to_string()),
        "paths": Vec::from_iter(entry.paths().map(ByteSlice::to_str_lossy)),
    })
}

/// Formats a date in UTC, so that commits from jobs in different time zones can be compared.
fn date(moment: SystemTime) -> String {
    jiff::Timestamp::try_from(moment).unwrap_or(jiff::Timestamp::MAX).strftime("%FT%TZ").to_string()
}
