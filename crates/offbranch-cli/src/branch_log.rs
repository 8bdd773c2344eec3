//! The output of `--log`.

use std::io::Write;
use std::time::SystemTime;

use bstr::ByteSlice;
use offbranch_core::{Log, LogEntry};
use serde_json::{Value, json};

use crate::console::{self, Stdout, escaped};
use crate::failure::Failure;
use crate::settings::Format;

/// A line names so many places, and counts the rest.
const MAX_PLACES: usize = 5;

/// Without a `log`, there is no branch.
pub(crate) fn print(log: Option<&Log>, format: Format, lists_files: bool) -> Result<(), Failure> {
    let (entries, mut out) = (log.map_or(&[][..], Log::entries), Stdout::new());
    if format == Format::Json {
        let commits = Vec::from_iter(entries.iter().map(as_json));
        out.write_json(&json!({"commits": commits})).map_err(Failure::stdout)?;
    } else {
        for entry in entries {
            writeln!(out, "{}", as_line(entry)).map_err(Failure::stdout)?;
            lists_files.then(|| entry.write_changes(&mut out)).transpose()?;
        }
    }
    out.flush().map_err(Failure::stdout)?;
    log.iter().flat_map(|log| log.notes()).for_each(|note| console::note(note));
    if log.is_some_and(Log::is_cut_short) {
        console::note("the search has stopped 10,000 commits back");
    }
    Ok(())
}

fn as_line(entry: &LogEntry) -> String {
    let (commit, mut places) = (entry.commit(), Vec::from_iter(entry.paths().map(escaped)));
    if places.len() > MAX_PLACES {
        let more = places.split_off(MAX_PLACES - 1).len();
        places.push(format!("and {more} more"));
    }
    let places = if places.is_empty() { "-".into() } else { places.join(", ") };
    let source = entry.source_commit().map_or("-".into(), |id| format!("{id:.7}"));
    let (date, author) = (date(commit.committer_date()), escaped(commit.author_name()));
    format!(
        "{:.7}  {date}  {author}  {places}  {source}  {}",
        commit.id(),
        escaped(commit.subject())
    )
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

/// In UTC, so that the lines of all jobs compare.
fn date(moment: SystemTime) -> String {
    jiff::Timestamp::try_from(moment).unwrap_or(jiff::Timestamp::MAX).strftime("%FT%TZ").to_string()
}
