//! A program written against release 0.1.1, which uses what that release added, with `push`.
//!
//! Never edit this file. If it stops compiling or passing, the change broke someone's program.

#![cfg(feature = "push")]

use std::ops::ControlFlow;
use std::path::Path;
use std::process::Command;

use offbranch_core::{
    Child, Draft, ErrorKind, History, Mode, Outcome, Phase, Program, Remote, Report, Repository,
    Result, Signing, Snapshot, Version, escape_controls,
};

fn git(directory: &Path, words: &str) -> String {
    let mut command = Command::new("git");
    let output = command.current_dir(directory).args(words.split(' ')).output().unwrap();
    assert!(output.status.success(), "git {words}: {output:?}");
    String::from_utf8(output.stdout).unwrap().trim().into()
}

fn signed_off(draft: Draft) -> Draft {
    draft
        .message("Publish")
        .signing(Signing::Never)
        .committer("Test", "test@example.com")
        .committer_date("1700000000 +0000")
}

#[test]
fn pushing_and_reading_back() -> Result<()> {
    let directory = tempfile::tempdir().unwrap();
    let (root, server) = (directory.path(), directory.path().join("server.git"));
    std::fs::create_dir_all(root.join("site")).unwrap();
    std::fs::write(root.join("site/index.html"), "built today\n").unwrap();
    std::fs::write(root.join("site/build.log"), "").unwrap();
    Repository::create_bare(&server)?;

    let repo = Repository::discover_or_none(root)?;
    let draft = || -> Result<Draft> {
        let draft = repo.remote_branch("pages")?.remote(Remote::Named(b"server.git".to_vec()));
        Ok(signed_off(draft).token("unused").allow_prompts(false).on_progress(|progress| {
            match progress.phase {
                Phase::Fetching | Phase::Sending => ControlFlow::Break(()),
                _ => ControlFlow::Continue(()),
            }
        }))
    };
    assert!(draft()?.tip()?.is_none());
    let first = draft()?
        .into_dir("v1")
        .add("site", ".")
        .include("*.html")
        .at_root()
        .add_link("latest", "v1");
    let plan = first.expect_tip(None).tag("one").push_option("ci.skip").plan()?;
    assert!(plan.remote_url().is_some_and(|url| url.ends_with("server.git")));
    let after: Option<Version> = plan.changes()[0].after();
    assert_eq!((plan.changes()[0].before(), after.map(|it| it.mode())), (None, Some(Mode::Link)));
    let report: Report = plan.publish()?;
    let id = match report.outcome() {
        Outcome::Created(commit) => commit.id(),
        Outcome::Updated(_) | Outcome::Unchanged | Outcome::Aborted => panic!("{report:?}"),
    };
    assert_eq!(report.tip().map(|tip| tip.id()), Some(id));
    assert_eq!(git(&server, "rev-parse one"), id.to_string());
    assert_eq!(git(&server, "ls-tree -r --name-only pages"), "latest\nv1/index.html");

    let tip: Snapshot = draft()?.tip()?.unwrap();
    let children: Vec<Child> = tip.list(".")?.unwrap();
    assert_eq!((children[1].name(), children[1].version().mode()), (&b"v1"[..], Mode::Directory));
    assert_eq!(tip.read("v1/index.html")?.unwrap(), b"built today\n");
    assert_eq!(tip.find("latest")?.map(|it| it.id()), after.map(|it| it.id()));
    assert!(tip.remote_url().is_some() && tip.commit().id() == id);
    assert_eq!(Repository::open(&server)?.snapshot("pages")?.unwrap().commit().id(), id);

    let stamped = draft()?.keep_all(true).add_bytes("v1/index.html", "built tomorrow\n");
    let stamped = stamped
        .ignore_changes("built .*")
        .ignore_changes_in("*.gz")
        .expect_tip(Some(id.to_string().parse()?));
    let report = stamped.plan()?.publish()?;
    assert!(matches!(report.outcome(), Outcome::Unchanged) && report.warnings().is_empty());
    let stale = draft()?.history(History::Discard).expect_tip(None).plan();
    assert_eq!(stale.unwrap_err().kind(), ErrorKind::BranchMoved);
    Ok(())
}

#[test]
fn the_codes_of_a_push_and_the_helpers_of_the_command() {
    let kinds = [
        ErrorKind::Network,
        ErrorKind::Authentication,
        ErrorKind::Refused,
        ErrorKind::ResultUnknown,
    ];
    let codes = ["network", "authentication", "refused", "result_unknown"];
    assert_eq!(kinds.map(ErrorKind::code), codes.map(|code| format!("offbranch::{code}")));
    assert_eq!(escape_controls(b"a\x1b\n", &['\n']), "a\\u{1b}\n");
    let quiet = |command: &mut Command| _ = command.stdout(std::process::Stdio::null());
    let mut child = Program::new("git").arg("--version").spawn(quiet).unwrap();
    assert!(Program::wait(&mut child, || false).unwrap().unwrap().success());
}
