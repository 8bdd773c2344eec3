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
