//! `--show`, `--tip`, `--log` and `--export`, which read the branch and commit nothing.

use std::io::Write;

use offbranch_core::{Draft, Export, Mode, Snapshot};
use serde_json::json;

use crate::branch_log;
use crate::console::{self, Stdout, escaped};
use crate::failure::Failure;
use crate::progress::Bar;
use crate::settings::{Format, Query, Settings};
use crate::verdict::warning_as_json;

/// Prints the answer, and returns the exit code.
pub(crate) fn run(
    draft: &Draft,
    query: &Query,
    settings: &Settings,
    bar: &Bar,
) -> Result<u8, Failure> {
    let branch = escaped(&settings.branch);
    let mut absence = format!("there is no branch {branch}");
    match query {
        Query::Tip => {
            let (id, warnings) = bar.during(|| draft.tip_id())?;
            warnings.iter().for_each(console::warn);
            if let Some(id) = id {
                return print(format!("{id}\n").as_bytes());
            }
        }
        Query::Log { directory, count, lists_files } => {
            let tip = bar.during(|| draft.tip())?;
            tip.iter().flat_map(|tip| tip.commit().warnings()).for_each(console::warn);
            let log = bar.during(|| tip.map(|tip| tip.log(directory, *count)).transpose())?;
            bar.hide();
            branch_log::print(log.as_ref(), settings.format, *lists_files)?;
            match log {
                Some(log) if !log.entries().is_empty() => return Ok(0),
                Some(_) if *count == 0 => absence = "-n 0 asks for no commit".into(),
                Some(_) => {
                    absence = format!("no commit on {branch} has changed '{}'", escaped(directory))
                }
                None => {}
            }
        }
        Query::Export => {
            let export = bar.during(|| draft.export())?;
            export.iter().flat_map(Export::warnings).for_each(console::warn);
            let done = export.as_ref().filter(|it| it.missing().next().is_none());
            if settings.format == Format::Json {
                let warnings =
                    Vec::from_iter(export.iter().flat_map(Export::warnings).map(warning_as_json));
                let outcome = if done.is_some() { "exported" } else { "missing" };
                let object = json!({"outcome": outcome, "files": done.map_or(0, Export::files), "warnings": warnings});
                Stdout::print_line(object.to_string().as_bytes());
            }
            if let Some(done) = done {
                if !settings.is_quiet {
                    console::note(&format!("{} exported from {branch}", done.files()));
                }
                return Ok(0);
            } else if let Some(name) = export.as_ref().and_then(|it| it.missing().next()) {
                absence = format!("there is no '{}' on {branch}", escaped(name));
            }
        }
        Query::Show { name, terminator } => {
            if let Some(tip) = bar.during(|| draft.tip())? {
                tip.commit().warnings().iter().for_each(console::warn);
                if show(&tip, name, *terminator, bar)? {
                    return Ok(0);
                }
                absence = format!("there is no '{}' on {branch}", escaped(name));
            }
        }
    }
    if !settings.is_quiet {
        console::note(&absence);
    }
    Ok(if settings.exits_zero { 0 } else { 3 })
}

/// Returns whether there is such a name.
fn show(tip: &Snapshot, name: &[u8], terminator: u8, bar: &Bar) -> Result<bool, Failure> {
    let Some(version) = bar.during(|| tip.find(name))? else { return Ok(false) };
    let text = match version.mode() {
        Mode::Directory => {
            let children = bar.during(|| tip.list(name))?.unwrap_or_default();
            children.iter().flat_map(|child| [child.name(), &[terminator]].concat()).collect()
        }
        Mode::Submodule => format!("{}\n", version.id()).into_bytes(),
        _ => {
            bar.during(|| tip.prefetch([name]))?;
            // A bar would be drawn into the middle of the output.
            bar.hide();
            let mut out = Stdout::new();
            tip.read_to(name, &mut out)?;
            return out.flush().map(|()| true).map_err(Failure::stdout);
        }
    };
    print(&text).map(|_| true)
}

fn print(bytes: &[u8]) -> Result<u8, Failure> {
    let mut out = Stdout::new();
    out.write_all(bytes).and_then(|()| out.flush()).map(|()| 0).map_err(Failure::stdout)
}
