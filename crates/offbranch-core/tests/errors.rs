//! What an embedder can learn from an error.

use std::error::Error as _;

use offbranch_core::{ErrorKind, OpenOptions};

#[test]
fn a_cause_is_the_source_and_is_in_the_text_only_on_request() {
    let directory = tempfile::tempdir().unwrap();
    let repo = OpenOptions::new().isolated(true).create_bare(directory.path()).unwrap();
    let draft = repo.branch("pages").unwrap().message("x").committer("Test", "test@example.com");
    let error = draft.clone().update("n", |_| Ok(vec!["x".parse()?])).plan().unwrap_err();
    let source = error.source().unwrap().downcast_ref::<std::num::ParseIntError>().unwrap();
    assert_eq!(error.to_string(), "cannot update 'n': the closure failed");
    assert_eq!(format!("{error:#}"), format!("{error}: {source}"));
    assert!(!error.may_have_landed());

    let error = draft.add("n".repeat(5000), "a").plan().unwrap_err();
    let source = error.source().unwrap().to_string();
    assert!(!error.to_string().contains(&source) && format!("{error:#}").ends_with(&source));
}

#[test]
fn a_key_that_git_would_refuse_is_refused() {
    let directory = tempfile::tempdir().unwrap();
    let options = || OpenOptions::new().isolated(true);
    options().config("url.https://a b/.insteadOf", "x").create_bare(directory.path()).unwrap();
    for key in ["username", "user.", ".name", "us er.name", "user.1st", "a.b\nc.d"] {
        let error = options().config(key, "x").open(directory.path()).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Config, "{key}");
    }
}
