//! Replaces `badges/` on the branch `pages` with a file that never exists on disk.

use offbranch_core::{Outcome, Repository, Result};

fn main() -> Result<()> {
    let plan = Repository::discover(".")?
        .branch("pages")?
        .into_dir("badges")
        .add_bytes("tests.json", r#"{"label": "tests", "message": "passing"}"#)
        .message("Update the badge")
        .plan()?;
    if let Outcome::Created(commit) | Outcome::Updated(commit) = plan.commit()? {
        println!("{:.7}: {:?}", commit.id(), commit.counts());
    }
    Ok(())
}
