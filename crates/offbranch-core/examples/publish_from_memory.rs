//! Replaces `badges/` on the branch `pages` with a file that never exists on disk.

use offbranch_core::{Outcome, Repository, Result};

fn main() -> Result<()> {
    let plan = Repository::discover(".")?
        .branch("pages")?
        .into_dir("badges")
        .add_bytes("tests.json", r#"{"label": "tests", "message": "passing"}"#)
        .message("Update the badge")
        .plan()?;
    let report = plan.publish()?;
    for warning in report.all_warnings() {
        eprintln!("warning: {warning}");
    }
    if let Outcome::Created(commit) | Outcome::Updated(commit) = report.outcome() {
        println!("{:.7}: {:?}", commit.id(), commit.counts());
    }
    Ok(())
}
