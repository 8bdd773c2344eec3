//! A program written against release 0.1.3, which uses what that release added.
//!
//! Never edit this file. If it stops compiling or passing, the change broke someone's program.

use std::time::Duration;

use offbranch_core::{Draft, ErrorKind, Export, Log, OpenOptions, Outcome, Repository, Result};

fn repository(directory: &std::path::Path) -> Result<Repository> {
    let options = OpenOptions::new()
        .isolated(true)
        .config("user.name", "Test")
        .config("user.email", "test@example.com")
        .variable("GIT_AUTHOR_DATE", "1700000000 +0000")
        .variable("GIT_COMMITTER_DATE", "1700000000 +0000");
    options.create_bare(directory)
}

/// Returns the id of the new commit.
fn publish(draft: Draft) -> Result<String> {
    match draft.plan()?.publish()?.outcome() {
        Outcome::Created(commit) | Outcome::Updated(commit) => Ok(commit.id().to_string()),
        Outcome::Unchanged | Outcome::Aborted => panic!("no commit was made"),
    }
}

#[test]
fn versions_protections_and_taking_back() -> Result<()> {
    let directory = tempfile::tempdir().unwrap();
    let repo = repository(directory.path())?;
    let draft = || Result::<_>::Ok(repo.branch("pages")?.message("Publish"));

    let first = draft()?.doc_version("1.0").doc_title("First").alias("latest");
    publish(first.add_bytes("index.html", "one"))?;
    let second = draft()?.doc_version("2.0").move_alias("latest");
    publish(second.add_bytes("index.html", "two"))?;
    let preview = draft()?.into_dir("pr/1").add_bytes("index.html", "preview").protect("pr");
    let preview = publish(preview)?;

    let again = draft()?.into_dir("pr/1").add_bytes("index.html", "other").overwrite(false);
    assert_eq!(again.plan().err().map(|error| error.kind()), Some(ErrorKind::Conflict));
    let year = Duration::from_secs(365 * 24 * 60 * 60);
    let expiry = draft()?.prune_older_than("pr/*", year).plan()?.publish()?;
    assert!(matches!(expiry.outcome(), Outcome::Unchanged));

    publish(draft()?.revert(&preview))?;
    publish(draft()?.copy("saved", &preview, "pr/1").into_dir("old"))?;
    let last = publish(draft()?.remove_version("1.0"))?;
    assert_eq!(last, "7bbbee57f9896a5b4d30c238018e2a9617f17c7e");

    let tip = repo.snapshot("pages")?.unwrap();
    let log: Log = tip.log("pr", 10)?;
    assert!(!log.is_cut_short());
    let [reverting, publishing] = log.entries() else { panic!("two commits changed pr") };
    assert_eq!(publishing.commit().id().to_string(), preview);
    assert_eq!(publishing.source_commit(), None);
    assert_eq!(reverting.changes()?.len(), 2);
    let mut saved = Vec::new();
    tip.prefetch(["old/saved/index.html"])?;
    assert!(tip.read_to("old/saved/index.html", &mut saved)?);
    assert_eq!(saved, b"preview");

    let out = tempfile::tempdir().unwrap();
    let export: Export = draft()?.add(out.path().join("two"), "2.0").export()?.unwrap();
    assert_eq!((export.files(), export.missing().count()), (1, 0));
    assert_eq!(std::fs::read(out.path().join("two/index.html")).unwrap(), b"two");
    Ok(())
}
