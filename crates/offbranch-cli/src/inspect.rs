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
    let tip = bar.during(|| draft.tip())?;
    tip.iter().flat_map(|tip| tip.commit().warnings()).for_each(console::warn);
    let branch = escaped(&settings.branch);
    let absence = match (&tip, query) {
        (None, _) => format!("there is no branch {branch}"),
        (Some(tip), Query::Tip) => return print(format!("{}\n", tip.commit().id()).as_bytes()),
        (Some(tip), Query::Show { name, terminator }) => {
            match bar.during(|| content(tip, name, *terminator))? {
                Some(content) => return print(&content),
                None => format!("there is no '{}' on {branch}", escaped(name)),
            }
        }
    };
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
