//! The options for versions, through the library.

use offbranch_core::{AliasType, Draft, OpenOptions, Result};

use super::fixture::Site;

fn draft(site: &Site) -> Result<Draft> {
    let draft = OpenOptions::new().isolated(true).open(site.repo.path(""))?.branch("pages")?;
    Ok(draft.committer("Test", "test@example.com").message("Publish"))
}

#[test]
fn the_library_gives_the_tree_that_the_command_gives() -> Result<()> {
    let site = Site::with(&["2.8", "2.9", "2.10 --alias latest"]);
    let options = "--remove-version 2.10 --doc-version 2.9=Nine --move-alias latest \
        --alias-type copy --default-version 2.8";
    let by_command = site.run(&format!("--dry-run {options}")).warns_of_nothing();

    let report = draft(&site)?
        .remove_version("2.10")
        .doc_version("2.9")
        .doc_title("Nine")
        .move_alias("latest")
        .alias_type(AliasType::Copy)
        .default_version("2.8")
        .plan()?
        .publish()?;
    assert!(report.all_warnings().is_empty());
    assert_eq!(by_command.json["tree"], site.repo.id("pages^{tree}"));
    assert_eq!(site.tip().holds_together().redirect(), Some("2.8/"));
    Ok(())
}

#[test]
fn the_library_returns_the_notes_and_the_warnings() -> Result<()> {
    let site = Site::with(&["2.9", "2.10 --alias latest"]);
    let backport = draft(&site)?.doc_version("2.9").alias("latest").plan()?;
    assert!(backport.is_unchanged());
    assert!(backport.notes().concat().contains("stays with '2.10'"));

    let removal = draft(&site)?.remove_version("2.10").plan()?;
    let kinds = Vec::from_iter(removal.warnings().iter().map(|warning| warning.kind().code()));
    assert_eq!(kinds, ["offbranch::deletes_alias"]);
    Ok(())
}
