//! Publishes `site/` to the branch `release`, and changes a line on the way by editing the diff.

use offbranch_core::{Outcome, Repository, Result};

fn main() -> Result<()> {
    let draft = Repository::discover(".")?.branch("release")?.add("site", ".").message("Release");
    let review = draft.plan()?.review()?;
    let edited = String::from_utf8_lossy(review.text()).replace("\n+Draft\n", "\n+Final\n");
    let report = review.revise(edited)?.publish()?;
    for warning in report.all_warnings() {
        eprintln!("warning: {warning}");
    }
    if let Outcome::Created(commit) | Outcome::Updated(commit) = report.outcome() {
        println!("{}", commit.id());
    }
    Ok(())
}
