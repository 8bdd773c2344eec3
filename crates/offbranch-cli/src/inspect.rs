//! `--show` and `--tip`, which read the branch and commit nothing.

use std::io::Write;

use offbranch_core::{Draft, Mode, Snapshot};

use crate::console::{self, Stdout, escaped};
use crate::failure::Failure;
use crate::progress::Bar;
use crate::settings::{Query, Settings};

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
        Query::Show { name, terminator } => {
            if let Some(tip) = bar.during(|| draft.tip())? {
                tip.commit().warnings().iter().for_each(console::warn);
                if let Some(content) = bar.during(|| content(&tip, name, *terminator))? {
                    return print(&content);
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

fn content(tip: &Snapshot, name: &[u8], terminator: u8) -> offbranch_core::Result<Option<Vec<u8>>> {
    let Some(version) = tip.find(name)? else { return Ok(None) };
    match version.mode() {
        Mode::Directory => {
            let children = tip.list(name)?.unwrap_or_default();
            Ok(Some(
                children.iter().flat_map(|child| [child.name(), &[terminator]].concat()).collect(),
            ))
        }
        Mode::Submodule => Ok(Some(format!("{}\n", version.id()).into())),
        _ => tip.read(name),
    }
}

fn print(bytes: &[u8]) -> Result<u8, Failure> {
    let mut out = Stdout::new();
    out.write_all(bytes).and_then(|()| out.flush()).map(|()| 0).map_err(Failure::stdout)
}
