//! Publishes `site/` to the branch `release`, and changes a line on the way by editing the diff.

use offbranch_core::{Outcome, Repository, Result};

fn main() -> Result<()> {
    let draft = Repository::discover(".")?.branch("release")?.add("site", ".").message("Release");
    let review = draft.plan()?.review()?;
    let edited = String::from_utf8_lossy(review.text()).replace("\n+Draft\n", "\n+Final\n");
    if let Outcome::Created(commit) | Outcome::Updated(commit) = review.revise(edited)?.commit()? {
        println!("{}", commit.id());
    }
    Ok(())
}
