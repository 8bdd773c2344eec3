//! `--show`, `--tip`, `--log` and `--export`, which read the branch and commit nothing.

use std::borrow::Cow;
use std::io::Write;

use offbranch_core::{Draft, Export, Mode, Query as Purpose, Snapshot, Warning};
use offbranch_diff::Quoting;
use serde_json::json;

use crate::console::{self, Stdout, escaped};
use crate::failure::Failure;
use crate::pager::Pager;
use crate::progress::Bar;
use crate::settings::{Format, Query, Settings};
use crate::{branch_log, hints};

enum Answer {
    Given,
    /// There is nothing to print or to export, for this reason.
    Missing(String),
}

struct Reader<'a> {
    settings: &'a Settings,
    bar: &'a Bar,
    pager: Pager<'a>,
}

/// Prints the answer, and returns the exit code.
pub(crate) fn run(
    draft: Draft,
    query: &Query,
    settings: &Settings,
    bar: &Bar,
    pager: Pager<'_>,
) -> Result<u8, Failure> {
    let reader = Reader { settings, bar, pager };
    let answer = match query {
        Query::Tip => reader.tip(&draft)?,
        Query::Log { directory, count, lists_files } => {
            reader.log(&draft.query(Purpose::Log), directory, *count, *lists_files)?
        }
        Query::Export => reader.export(&draft.query(Purpose::Export))?,
        Query::Show { name, terminator } => {
            reader.show(&draft.query(Purpose::Show), name, *terminator)?
        }
    };
    let Answer::Missing(reason) = answer else { return Ok(0) };
    if !settings.is_quiet {
        console::note(&reason);
    }
    Ok(if settings.exits_zero { 0 } else { 3 })
}

impl Reader<'_> {
    fn tip(&self, draft: &Draft) -> Result<Answer, Failure> {
        let (id, warnings) = self.bar.during(|| draft.tip_id())?;
        self.warn(&warnings);
        match id {
            Some(id) => print(format!("{id}\n").as_bytes()),
            None => Ok(self.no_branch()),
        }
    }

    fn log(
        &self,
        draft: &Draft,
        directory: &[u8],
        count: usize,
        lists_files: bool,
    ) -> Result<Answer, Failure> {
        let tip = self.snapshot(draft)?;
        let log = self.bar.during(|| tip.map(|tip| tip.log(directory, count)).transpose())?;
        self.bar.hide();
        branch_log::print(log.as_ref(), self.settings.format, lists_files, self.pager)?;
        Ok(match log {
            None => self.no_branch(),
            Some(log) if !log.entries().is_empty() => Answer::Given,
            Some(_) if count == 0 => Answer::Missing("-n 0 asks for no commit".into()),
            Some(_) => Answer::Missing(format!(
                "no commit on {} has changed '{}'",
                self.source(),
                escaped(directory)
            )),
        })
    }

    fn export(&self, draft: &Draft) -> Result<Answer, Failure> {
        let export = self.bar.during(|| draft.export())?;
        let warnings = self.warn(export.as_ref().map_or(&[][..], Export::warnings));
        let files = export.as_ref().map_or(0, Export::files);
        let answer = match export.as_ref().map(|export| export.missing().next()) {
            None => self.no_branch(),
            Some(Some(name)) => self.no_name(name, self.settings.typed.export_without_name(name)),
            Some(None) => Answer::Given,
        };
        let is_done = matches!(answer, Answer::Given);
        if self.settings.format == Format::Json {
            Stdout::print_json(&json!({
                "outcome": if is_done { "exported" } else { "missing" },
                "files": if is_done { files } else { 0 },
                "warnings": console::warnings_as_json(&warnings),
            }));
        }
        if is_done && !self.settings.is_quiet {
            console::note(&format!("{files} exported from {}", self.source()));
        }
        Ok(answer)
    }

    fn show(&self, draft: &Draft, name: &[u8], terminator: u8) -> Result<Answer, Failure> {
        let bar = self.bar;
        let Some(tip) = self.snapshot(draft)? else { return Ok(self.no_branch()) };
        let Some(version) = bar.during(|| tip.find(name))? else {
            return Ok(self.no_name(name, hints::show_with_revision(name)));
        };
        match version.mode() {
            Mode::Directory => {
                let mut text = Vec::new();
                for child in bar.during(|| tip.list(name))?.unwrap_or_default() {
                    text.extend_from_slice(&listed(child.name(), terminator));
                    text.push(terminator);
                }
                print(&text)
            }
            Mode::Submodule => print(format!("{}\n", version.id()).as_bytes()),
            _ => {
                bar.during(|| tip.prefetch([name]))?;
                // A bar would be drawn into the middle of the output.
                bar.hide();
                let mut out = Stdout::new();
                tip.read_to(name, &mut out)?;
                out.flush().map(|()| Answer::Given).map_err(Failure::stdout)
            }
        }
    }

    /// Finds the commit to read, and prints the warnings that come with it.
    fn snapshot(&self, draft: &Draft) -> Result<Option<Snapshot>, Failure> {
        let tip = self.bar.during(|| draft.tip())?;
        if let Some(tip) = &tip {
            self.warn(tip.commit().warnings());
        }
        Ok(tip)
    }

    /// Prints the warnings that `--allow` does not hide, and returns them.
    fn warn(&self, warnings: &[Warning]) -> Vec<Warning> {
        let mut warnings = warnings.to_vec();
        warnings.retain(|warning| !self.settings.allowed.contains(&warning.kind()));
        warnings.iter().for_each(console::warn);
        warnings
    }

    /// Names what is read, for a message.
    fn source(&self) -> String {
        let branch = escaped(&self.settings.branch);
        match &self.settings.as_of {
            Some(revision) => format!("{branch} as of {}", escaped(revision)),
            None => branch,
        }
    }

    fn no_branch(&self) -> Answer {
        Answer::Missing(format!("there is no branch {}", escaped(&self.settings.branch)))
    }

    fn no_name(&self, name: &[u8], hint: Option<String>) -> Answer {
        let hint = hint.map(|hint| format!("\n  help: {hint}")).unwrap_or_default();
        Answer::Missing(format!("there is no '{}' on {}{hint}", escaped(name), self.source()))
    }
}

/// Quotes a name as git does if it could break its line, or could be taken for a quoted one.
/// Scripts read all other names as they are.
fn listed(name: &[u8], terminator: u8) -> Cow<'_, [u8]> {
    let is_ambiguous = name.starts_with(b"\"") || name.iter().any(u8::is_ascii_control);
    if terminator == b'\n' && is_ambiguous { Quoting::Unicode.quote(name) } else { name.into() }
}

fn print(bytes: &[u8]) -> Result<Answer, Failure> {
    let mut out = Stdout::new();
    out.write_all(bytes).and_then(|()| out.flush()).map(|()| Answer::Given).map_err(Failure::stdout)
}
