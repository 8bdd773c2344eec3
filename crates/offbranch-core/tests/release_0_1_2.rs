//! A program written against release 0.1.2, which uses what that release added, with `push`.
//!
//! Never edit this file. If it stops compiling or passing, the change broke someone's program.

#![cfg(feature = "push")]

use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::Path;
use std::process::Command;

use offbranch_core::{
    Draft, Error, ErrorKind, History, Id, OpenOptions, Outcome, Remote, Repository, Result,
    Speaker, UpdateInput, Warning, WarningKind,
};

fn git(directory: &Path, words: &str) -> String {
    let mut command = Command::new("git");
    command.env_clear().envs(std::env::var_os("PATH").map(|path| ("PATH", path)));
    let output = command.current_dir(directory).args(words.split(' ')).output().unwrap();
    assert!(output.status.success(), "git {words}: {output:?}");
    String::from_utf8(output.stdout).unwrap().trim().into()
}

fn options() -> OpenOptions {
    OpenOptions::new()
        .isolated(true)
        .config("user.name", "Test")
        .config("user.email", "test@example.com")
        .variable("GIT_AUTHOR_DATE", "1700000000 +0000")
        .variable("GIT_COMMITTER_DATE", "1700000000 +0000")
}

fn list_siblings(
    old: &UpdateInput<'_>,
) -> Result<Vec<u8>, Box<dyn std::error::Error + Send + Sync>> {
    let newest = old.siblings().rev().find(|name| name.starts_with(b"v")).ok_or("no version")?;
    Ok([old.content(), newest, b"\n"].concat())
}

#[test]
fn sharing_a_branch() -> Result<()> {
    let directory = tempfile::tempdir().unwrap();
    let (root, server) = (directory.path(), directory.path().join("server.git"));
    options().create_bare(&server)?;
    let repo = options().discover_or_none(root)?;
    let draft = |branch: &str| -> Result<Draft> {
        let draft = repo.remote_branch(branch)?.remote(Remote::Named(b"server.git".to_vec()));
        let draft = draft.on_message(|speaker, line| match speaker {
            Speaker::Server | Speaker::Ssh => panic!("a path says nothing: {line}"),
            _ => {}
        });
        Ok(draft.message("Publish").create_repository(false).will_read_files(true))
    };

    let (missing, warnings): (Option<Id>, Vec<Warning>) = draft("pages")?.tip_id()?;
    assert!(missing.is_none() && warnings.is_empty());
    for version in ["v8", "v9", "v10"] {
        let draft = draft("pages")?.into_dir(version).add_bytes("index.html", version).at_root();
        let draft = draft.update("log", list_siblings).prune("v*", 2);
        let report = draft.move_tag("last").tag_message("Newest").plan()?.publish()?;
        assert!(report.all_warnings().is_empty());
    }
    assert_eq!(git(&server, "ls-tree --name-only pages"), "log\nv10\nv9");
    assert_eq!(git(&server, "show last:log"), "v8\nv9\nv10");
    assert_eq!(git(&server, "cat-file -t last"), "tag");
    let tip = draft("pages")?.tip_id()?.0.unwrap().to_string();
    assert_eq!(tip, "8e74b4ce40ab39058324d1f7b2d805c05486e5da");

    for _ in 0..2 {
        let draft = draft("next")?.start_from("pages").history(History::Discard);
        let draft = draft.update_with_command("log", "git stripspace").add_bytes("new", "new");
        let _ = draft.plan()?.commit()?;
        assert_eq!(git(&server, "rev-parse next^"), tip);
    }
    let failing = draft("next")?.update("log", |_| Err("no".into())).plan();
    assert_eq!(failing.unwrap_err().kind(), ErrorKind::Update);
    assert_eq!(options().open(&server)?.tip("pages")?.unwrap().id().to_string(), tip);
    Ok(())
}

#[test]
fn a_stale_build_is_not_published() -> Result<()> {
    let directory = tempfile::tempdir().unwrap();
    let root = directory.path();
    let server = options().create_bare(root.join("server.git"))?;
    let commit = |text| server.branch("main")?.add_bytes("a", text).message(text).plan()?.commit();
    let _ = commit("one")?;
    git(root, "clone --quiet server.git clone");
    let _ = commit("two")?;

    let repo: Repository = options().discover(root.join("clone"))?;
    let draft = repo.remote_branch("pages")?.add("a", "a").message("Publish").if_current("main");
    let report = draft.plan()?.publish()?;
    assert!(matches!(report.outcome(), Outcome::Unchanged));
    let kinds = Vec::from_iter(report.all_warnings().iter().map(Warning::kind));
    assert_eq!(kinds, [WarningKind::Superseded]);
    Ok(())
}

#[test]
fn the_codes_and_the_traits() {
    fn is_plain<T: Send + Sync + UnwindSafe + RefUnwindSafe>() {}
    is_plain::<Error>();
    is_plain::<OpenOptions>();
    assert!(format!("{:?}", OpenOptions::default().clone()).starts_with("OpenOptions"));
    assert_eq!(ErrorKind::Update.code(), "offbranch::update");
    assert_eq!(ErrorKind::Lfs.code(), "offbranch::lfs");
    let kinds = [
        (WarningKind::LargeFile, "large_file"),
        (WarningKind::EscapingLink, "escaping_link"),
        (WarningKind::BrokenLink, "broken_link"),
        (WarningKind::DeletesPagesFile, "deletes_pages_file"),
        (WarningKind::AmendDeletes, "amend_deletes"),
        (WarningKind::RestartDeletes, "restart_deletes"),
        (WarningKind::IncompleteCheckout, "incomplete_checkout"),
        (WarningKind::EmptyDirectory, "empty_directory"),
        (WarningKind::SpecialFile, "special_file"),
        (WarningKind::UnmatchedPattern, "unmatched_pattern"),
        (WarningKind::KeptAndRemoved, "kept_and_removed"),
        (WarningKind::KeepWithoutEffect, "keep_without_effect"),
        (WarningKind::OddName, "odd_name"),
        (WarningKind::LineEnds, "line_ends"),
        (WarningKind::Filter, "filter"),
        (WarningKind::LfsPointer, "lfs_pointer"),
        (WarningKind::LfsBypassed, "lfs_bypassed"),
        (WarningKind::SlowExpression, "slow_expression"),
        (WarningKind::NoIdentity, "no_identity"),
        (WarningKind::AmbiguousDate, "ambiguous_date"),
        (WarningKind::NotUtf8, "not_utf8"),
        (WarningKind::Trailer, "trailer"),
        (WarningKind::SourceCommit, "source_commit"),
        (WarningKind::DiffDeleted, "diff_deleted"),
        (WarningKind::Hook, "hook"),
        (WarningKind::NoteLeftBehind, "note_left_behind"),
        (WarningKind::MisleadingBranchName, "misleading_branch_name"),
        (WarningKind::OutOfStep, "out_of_step"),
        (WarningKind::NotFetched, "not_fetched"),
        (WarningKind::UnpushedCommits, "unpushed_commits"),
        (WarningKind::Superseded, "superseded"),
        (WarningKind::TagsNotSet, "tags_not_set"),
        (WarningKind::Redirected, "redirected"),
        (WarningKind::Insecure, "insecure"),
        (WarningKind::ReceiveHooksSkipped, "receive_hooks_skipped"),
        (WarningKind::UnreadableSettings, "unreadable_settings"),
        (WarningKind::ManyPacks, "many_packs"),
    ];
    for (kind, code) in kinds {
        assert_eq!(kind.code(), format!("offbranch::{code}"));
    }
}
