//! Publishes `site/` to the branch `pages`, with the message of the last commit to `docs/`.

use offbranch_core::{Outcome, Repository, Result};

fn main() -> Result<()> {
    let repo = Repository::discover(".")?;
    let plan = repo.branch("pages")?.add("site", ".").describe_by("docs").plan()?;
    let report = plan.publish()?;
    for warning in report.all_warnings() {
        eprintln!("warning: {warning}");
    }
    match report.outcome() {
        Outcome::Created(commit) | Outcome::Updated(commit) => println!("{}", commit.id()),
        Outcome::Unchanged | Outcome::Aborted => println!("nothing was published"),
    }
    Ok(())
}
